//! Reading the implication graph: clauses from conflicts, and the decisions that literals rest on.

use rustc_hash::FxHashSet;

use super::trail::{Lit, Trail};

pub struct LearnedClause {
    /// The first is the only one of the current level.
    pub clause: Vec<Lit>,
    /// The lowest level at which the clause is unit.
    pub level: usize,
    /// Its literal block distance: the number of levels in it.
    pub glue: u32,
    /// Every literal that took part.
    pub involved: Vec<Lit>,
}

impl Trail {
    /// Resolves a conflict, which must reach the current level, to its first unique implication point.
    pub fn analyse(&mut self, mut premises: Vec<Lit>) -> LearnedClause {
        let (mut earlier, mut involved) = (Vec::new(), Vec::new());
        let (mut unresolved, mut position) = (0, self.assigned().len());
        let point = loop {
            for lit in premises.drain(..) {
                let (current, variable) = (self.level() as u32, &mut self.variables[lit.atom()]);
                if variable.level > 0 && !std::mem::replace(&mut variable.seen, true) {
                    involved.push(lit);
                    if variable.level == current { unresolved += 1 } else { earlier.push(lit) }
                }
            }
            let is_seen = |lit: &Lit| self.variables[lit.atom()].seen;
            position =
                self.assigned()[..position].iter().rposition(is_seen).expect("a literal is unresolved");
            let latest = self.assigned()[position];
            unresolved -= 1;
            if unresolved == 0 {
                break latest;
            }
            premises.extend(self.reason(latest));
        };
        let mut marked = Vec::new();
        earlier.retain(|&lit| !self.is_redundant(lit, 0, &mut marked));
        involved.iter().chain(&marked).for_each(|lit| self.variables[lit.atom()].seen = false);

        let mut levels: Vec<_> = earlier.iter().map(|&lit| self.level_of(lit)).collect();
        levels.sort_unstable();
        levels.dedup();
        let clause = [point].into_iter().chain(earlier).map(|lit| !lit).collect();
        let level = levels.last().copied().unwrap_or(0);
        LearnedClause { clause, level, glue: levels.len() as u32 + 1, involved }
    }

    /// Whether the literals already seen imply this one, within a few steps.
    fn is_redundant(&mut self, lit: Lit, depth: u32, marked: &mut Vec<Lit>) -> bool {
        const DEEPEST: u32 = 6;
        if self.is_decision(lit) || depth > DEEPEST {
            return false;
        }
        for index in 0..self.reason(lit).len() {
            let premise = self.reason(lit)[index];
            if self.level_of(premise) > 0 && !self.variables[premise.atom()].seen {
                if !self.is_redundant(premise, depth + 1, marked) {
                    return false;
                }
                self.variables[premise.atom()].seen = true;
                marked.push(premise);
            }
        }
        true
    }

    /// The decisions from which some true literals follow.
    pub fn decisions_behind(&self, literals: &[Lit]) -> impl Iterator<Item = Lit> {
        let (mut seen, mut pending) = (FxHashSet::default(), literals.to_vec());
        std::iter::from_fn(move || {
            while let Some(lit) = pending.pop() {
                if self.level_of(lit) > 0 && seen.insert(lit) {
                    if self.is_decision(lit) {
                        return Some(lit);
                    }
                    pending.extend(self.reason(lit));
                }
            }
            None
        })
    }
}
