//! A partial assignment, with unit propagation on clauses and sums. It learns nothing.

use std::ops::Range;

use smallvec::SmallVec;

use super::formula::{Clause, Formula, Literal, Sum, Variable};
use crate::interrupt::checkpoint;

/// The least and the greatest value that a sum can still take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub low: i128,
    pub high: i128,
}

/// What a literal's becoming true does to a sum: a gain raises its least value, a loss lowers its greatest.
#[derive(Clone, Copy)]
struct Effect {
    sum: u32,
    change: i128,
}

pub struct Trail {
    /// By literal.
    holds: Vec<bool>,
    assigned: Vec<Literal>,
    propagated: usize,
    /// The first two literals of each are watched.
    clauses: Vec<Clause>,
    watchers: Vec<SmallVec<[u32; 4]>>,
    sums: Vec<Sum>,
    spans: Vec<Span>,
    effects: Vec<Vec<Effect>>,
    stale_sums: Vec<u32>,
    is_stale: Vec<bool>,
    contradictory: bool,
}

impl Trail {
    pub fn new(formula: &Formula) -> Self {
        let literals = 2 * formula.variables as usize;
        let mut effects = vec![Vec::new(); if formula.sums.is_empty() { 0 } else { literals }];
        for (sum, Sum { terms, thresholds, .. }) in (0..).zip(&formula.sums) {
            for (weight, literal) in terms.iter().copied().chain(thresholds.iter().map(|&(_, t)| (0, t))) {
                effects[literal.index()].push(Effect { sum, change: weight });
                effects[(!literal).index()].push(Effect { sum, change: -weight });
            }
        }
        let mut trail = Self {
            holds: vec![false; literals],
            assigned: Vec::with_capacity(literals / 2),
            propagated: 0,
            clauses: Vec::with_capacity(formula.clauses.len()),
            watchers: vec![SmallVec::new(); literals],
            sums: formula.sums.clone(),
            spans: formula.sums.iter().map(|sum| Span { low: 0, high: sum.total }).collect(),
            effects,
            stale_sums: Vec::new(),
            is_stale: vec![false; formula.sums.len()],
            contradictory: false,
        };
        formula.clauses.iter().for_each(|clause| trail.add(clause.iter().copied()));
        trail
    }

    pub fn variables(&self) -> Variable {
        (self.holds.len() / 2) as Variable
    }

    pub fn fresh(&mut self) -> Literal {
        self.holds.extend([false; 2]);
        self.watchers.resize(self.holds.len(), SmallVec::new());
        Literal::positive(self.variables() - 1)
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.holds[literal.index()]
    }

    pub fn is_free(&self, variable: Variable) -> bool {
        !self.holds(Literal::positive(variable)) && !self.holds(Literal::negative(variable))
    }

    pub fn assigned(&self) -> &[Literal] {
        &self.assigned
    }

    pub fn clauses(&self) -> &[Clause] {
        &self.clauses
    }

    pub fn sums(&self) -> &[Sum] {
        &self.sums
    }

    pub fn span(&self, sum: usize) -> Span {
        self.spans[sum]
    }

    /// The positions of a sum's free thresholds. Clauses keep the true ones below them and the false ones above.
    pub fn free_thresholds(&self, sum: usize) -> Range<usize> {
        let thresholds = &self.sums[sum].thresholds;
        thresholds.partition_point(|&(_, reached)| self.holds(reached))
            ..thresholds.partition_point(|&(_, reached)| !self.holds(!reached))
    }

    /// The part of a sum's span that its assigned thresholds allow.
    pub fn allowed(&self, sum: usize) -> Span {
        let (Span { low, high }, free) = (self.spans[sum], self.free_thresholds(sum));
        let thresholds = &self.sums[sum].thresholds;
        Span {
            low: thresholds[..free.start].last().map_or(low, |&(bound, _)| low.max(bound)),
            high: thresholds.get(free.end).map_or(high, |&(bound, _)| high.min(bound - 1)),
        }
    }

    /// Whether propagation alone refutes the formula.
    pub fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    /// Adds a clause for good. No decision may be in force.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        checkpoint();
        let mut clause: Clause = clause.into_iter().filter(|&literal| !self.holds(!literal)).collect();
        clause.sort_unstable();
        clause.dedup();
        let is_valid = clause.windows(2).any(|pair| pair[0] == !pair[1]);
        if self.contradictory || is_valid || clause.iter().any(|&literal| self.holds(literal)) {
            return;
        }
        match clause[..] {
            [] => self.contradictory = true,
            [unit] => self.contradictory = !self.decide(unit),
            [first, second, ..] => {
                self.watchers[first.index()].push(self.clauses.len() as u32);
                self.watchers[second.index()].push(self.clauses.len() as u32);
                self.clauses.push(clause);
            }
        }
    }

    /// Assigns a literal and all that follows. After a conflict, which gives false, the caller must undo it.
    pub fn decide(&mut self, literal: Literal) -> bool {
        let mut consistent = self.assign(literal);
        while consistent {
            if let Some(&next) = self.assigned.get(self.propagated) {
                self.propagated += 1;
                consistent = self.propagate_clauses(!next);
            } else if let Some(sum) = self.stale_sums.pop() {
                self.is_stale[sum as usize] = false;
                consistent = self.propagate_sum(sum as usize);
            } else {
                break;
            }
        }
        consistent
    }

    /// Goes back to when `length` literals were assigned, just before some decision.
    pub fn undo(&mut self, length: usize) {
        for literal in self.assigned.drain(length..) {
            self.holds[literal.index()] = false;
            for &Effect { sum, change } in self.effects.get(literal.index()).into_iter().flatten() {
                let span = &mut self.spans[sum as usize];
                *(if change > 0 { &mut span.low } else { &mut span.high }) -= change;
            }
        }
        self.propagated = length;
    }

    fn assign(&mut self, literal: Literal) -> bool {
        if self.is_free(literal.variable()) {
            self.holds[literal.index()] = true;
            self.assigned.push(literal);
            for &Effect { sum, change } in self.effects.get(literal.index()).into_iter().flatten() {
                let span = &mut self.spans[sum as usize];
                *(if change > 0 { &mut span.low } else { &mut span.high }) += change;
                if !std::mem::replace(&mut self.is_stale[sum as usize], true) {
                    self.stale_sums.push(sum);
                }
            }
        }
        self.holds(literal)
    }

    fn propagate_clauses(&mut self, falsified: Literal) -> bool {
        let mut watchers = std::mem::take(&mut self.watchers[falsified.index()]);
        let mut consistent = true;
        watchers.retain(|&mut number| {
            let clause = &mut self.clauses[number as usize][..];
            if clause[0] == falsified {
                clause.swap(0, 1);
            }
            let other = clause[0];
            if !consistent || self.holds[other.index()] {
                return true;
            }
            // Decisions go up from the lowest variable, so the last literals are the slowest to fail.
            let spare = (2..clause.len()).rfind(|&position| !self.holds[(!clause[position]).index()]);
            match spare {
                Some(position) => {
                    clause.swap(1, position);
                    self.watchers[clause[1].index()].push(number);
                }
                None => consistent = self.assign(other),
            }
            spare.is_none()
        });
        self.watchers[falsified.index()] = watchers;
        consistent
    }

    fn propagate_sum(&mut self, sum: usize) -> bool {
        let (span, allowed) = (self.spans[sum], self.allowed(sum));
        let sum @ Sum { terms, thresholds, .. } = &self.sums[sum];
        // The ordering clauses propagate these two to the remaining thresholds.
        let reached = thresholds[..sum.level(span.low)].last().map(|&(_, reached)| reached);
        let missed = thresholds.get(sum.level(span.high)).map(|&(_, reached)| !reached);
        let mut implied: Clause = reached.into_iter().chain(missed).collect();
        let (may_gain, may_lose) = (allowed.high - span.low, span.high - allowed.low);
        if span != allowed {
            let heavy = terms.iter().take_while(|&&(weight, _)| weight > may_gain.min(may_lose));
            let free = heavy.filter(|(_, literal)| self.is_free(literal.variable()));
            implied.extend(free.map(|&(weight, literal)| if weight > may_gain { !literal } else { literal }));
        }
        allowed.low <= allowed.high && implied.into_iter().all(|literal| self.assign(literal))
    }
}
