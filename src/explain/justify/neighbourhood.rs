//! Assertions in the order of their distance from some individuals.
//!
//! A plain breadth-first search would spend itself on the first hub, such as a university with thousands of
//! graduates. So the `n`th row of any list counts as further away by `log n`: a hub's first few neighbours come
//! early, and the rest are interleaved with more distant rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::module::Module;
use crate::knowledge::{BaseRelation, Table};
use crate::program::visit::Use;
use crate::term::Term;

/// The distance across one link.
const HOP: u32 = 4;

/// Candidate premises: rows, and the relation that they are asserted to be in.
#[derive(Clone)]
pub struct CandidateTable {
    pub relation: BaseRelation,
    pub table: Table,
}

/// A row of a table. One with a single term repeats it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub table: usize,
    pub terms: [Term; 2],
}

impl Candidate {
    fn new(table: usize, row: &[Term]) -> Self {
        Self { table, terms: [row[0], row[row.len() - 1]] }
    }

    /// The row with its extra columns.
    pub fn full_row<'a>(&self, tables: &'a [CandidateTable]) -> &'a [Term] {
        let table = &tables[self.table].table;
        table.get(&self.terms[..table.arity()]).expect("a premise is a row of its table")
    }
}

enum Traversal {
    /// To the rows that have an individual in a column.
    Visit(Term, usize),
    Take(Candidate),
}

/// A list of steps, which is read as far as it is needed.
struct Frontier<'a> {
    steps: Box<dyn Iterator<Item = Traversal> + 'a>,
    distance: u32,
    taken: u32,
}

pub struct Neighbourhood<'a> {
    tables: &'a [CandidateTable],
    module: &'a Module<'a>,
    /// The tables that the module reads.
    relevant: Vec<usize>,
    frontiers: Vec<Frontier<'a>>,
    /// Each unfinished lead, by the distance of its next step.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    visited: FxHashSet<(Term, usize)>,
    given: FxHashSet<Candidate>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(tables: &'a [CandidateTable], module: &'a Module) -> Self {
        let relevant = (0..tables.len()).filter(|&at| module.reads(&tables[at].relation)).collect();
        let (frontiers, queue, visited, given) = Default::default();
        Self { tables, module, relevant, frontiers, queue, visited, given }
    }

    /// Starts from some individuals too, as if they were so many links away.
    pub fn start_at(&mut self, individuals: impl Iterator<Item = Term> + 'a, hops: u32) {
        self.follow(individuals.map(|individual| Traversal::Visit(individual, 0)), hops * HOP);
    }

    /// The rows that have not been given yet, however far off.
    pub fn rest(&mut self) -> impl Iterator<Item = Candidate> {
        let rows = |&at: &usize| self.tables[at].table.iter().map(move |row| Candidate::new(at, row));
        self.relevant.iter().flat_map(rows).filter(|&premise| self.given.insert(premise))
    }

    fn follow(&mut self, steps: impl Iterator<Item = Traversal> + 'a, distance: u32) {
        self.queue.push(Reverse((distance, self.frontiers.len())));
        self.frontiers.push(Frontier { steps: Box::new(steps), distance, taken: 0 });
    }

    fn visit(&mut self, individual: Term, column: usize, distance: u32) {
        for index in 0..self.relevant.len() {
            let at = self.relevant[index];
            let table = &self.tables[at].table;
            if table.arity() == 1 && (column == 1 || !table.contains(&[individual])) {
                continue;
            }
            let pattern = [0, 1].map(|position| (position == column).then_some(individual));
            let mut rows = table.matching(&pattern[..table.arity()]).peekable();
            if rows.peek().is_some() {
                let steps = rows.map(move |row| Traversal::Take(Candidate::new(at, row)));
                self.follow(steps, distance + table.arity() as u32 - 1);
            }
        }
        // Links that point here come later, since finding the first of them sorts each table.
        if column == 0 {
            self.follow([Traversal::Visit(individual, 1)].into_iter(), distance + HOP / 2);
        }
    }

    /// Goes on to the individuals that a row mentions.
    fn cross(&mut self, Candidate { table, terms }: Candidate, distance: u32) {
        let relation = &self.tables[table].relation;
        let ends = if self.module.is_value(relation, terms[1]) && !self.module.identifies { 1 } else { 2 };
        let mut others = terms[..ends].to_vec();
        if let BaseRelation::Member(class) = relation {
            class.for_each_term(&mut |term, role| others.extend((role == Use::Individual).then_some(term)));
        }
        others.retain(|&other| !self.visited.contains(&(other, 0)));
        if !others.is_empty() {
            self.follow(others.into_iter().map(|other| Traversal::Visit(other, 0)), distance + HOP - 1);
        }
    }
}

impl Iterator for Neighbourhood<'_> {
    type Item = Candidate;

    fn next(&mut self) -> Option<Candidate> {
        loop {
            let Reverse((distance, index)) = self.queue.pop()?;
            let frontier = &mut self.frontiers[index];
            let Some(step) = frontier.steps.next() else { continue };
            frontier.taken += 1;
            self.queue.push(Reverse((frontier.distance + (frontier.taken + 1).ilog2(), index)));
            match step {
                Traversal::Visit(individual, column) if self.visited.insert((individual, column)) => {
                    self.visit(individual, column, distance)
                }
                Traversal::Take(premise) if self.given.insert(premise) => {
                    self.cross(premise, distance);
                    return Some(premise);
                }
                _ => {}
            }
        }
    }
}
