//! The order in which the counter decides variables.
//!
//! Minimum-degree elimination gives an elimination tree. Deciding from its root down splits the formula early,
//! and finishing one branch before the next makes parts recur in the cache.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::super::sat::{Trail, Variable};
use crate::interrupt::checkpoint;

/// Longer constraints add no edges: their cliques would hide all structure, and the cache copes with them.
const SHORT: usize = 12;

/// Above this degree a split is unlikely, so no fill-in edges are added.
const DENSE: usize = 48;

/// For each variable, its place in the order.
pub fn ranks(trail: &Trail, hyperedges: &[Vec<Variable>]) -> Vec<u32> {
    let size = trail.variables() as usize;
    let mut neighbours = vec![FxHashSet::<usize>::default(); size];
    let mut join = |variables: &mut dyn Iterator<Item = Variable>| {
        let free: Vec<_> = variables.filter(|&x| trail.is_free(x)).map(|x| x as usize).collect();
        if free.len() <= SHORT {
            free.iter().for_each(|&one| neighbours[one].extend(free.iter().filter(|&&other| other != one)));
        }
    };
    for clause in trail.clauses().iter().filter(|clause| !clause.iter().any(|&literal| trail.holds(literal)))
    {
        join(&mut clause.iter().map(|literal| literal.variable()));
    }
    trail.sums().iter().for_each(|sum| join(&mut sum.variables()));
    hyperedges.iter().for_each(|hyperedge| join(&mut hyperedge.iter().copied()));

    // Ties go to the lowest subtree, which keeps the tree of a long chain shallow.
    let mut heights = vec![0; size];
    let mut queue: BinaryHeap<_> = (0..size).map(|x| Reverse((neighbours[x].len().max(2), 0, x))).collect();
    let mut eliminated = vec![None; size];
    let mut time = 0;
    while let Some(Reverse((degree, height, variable))) = queue.pop() {
        checkpoint();
        if eliminated[variable].is_some()
            || (degree, height) != (neighbours[variable].len().max(2), heights[variable])
        {
            continue;
        }
        eliminated[variable] = Some(time);
        time += 1;
        let around = std::mem::take(&mut neighbours[variable]);
        for &one in &around {
            neighbours[one].remove(&variable);
            if degree <= DENSE {
                neighbours[one].extend(around.iter().filter(|&&other| other != one));
            }
            heights[one] = heights[one].max(height + 1);
            queue.push(Reverse((neighbours[one].len().max(2), heights[one], one)));
        }
        neighbours[variable] = around;
    }

    let mut children = vec![Vec::new(); size];
    let mut stack = Vec::new();
    for variable in (0..size).rev() {
        match neighbours[variable].iter().min_by_key(|&&later| eliminated[later]) {
            Some(&parent) => children[parent].push(variable),
            None => stack.push(variable),
        }
    }
    // Isolated variables come last. If a sum is all that they share, it may then have a closed form.
    stack.sort_by_key(|&root| heights[root]);
    let mut ranks = vec![0; size];
    let mut rank = 0;
    while let Some(variable) = stack.pop() {
        ranks[variable] = rank;
        rank += 1;
        stack.append(&mut children[variable]);
    }
    ranks
}
