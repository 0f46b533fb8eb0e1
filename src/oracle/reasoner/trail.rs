//! The propositional core: literals, why each holds, and watched clauses.
//!
//! A literal gets the level at which it was noticed, which may be above that of its reasons. Backtracking can
//! therefore leave a clause unit and unpropagated. That loses no conflict, since the open literal stays watched.

use std::ops::Not;

use crate::diagnostic::Diagnostic;
use crate::interrupt::checkpoint;

/// A ground atom or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);

    pub fn atom(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Why a step of the search did not finish.
#[derive(Debug)]
pub enum Stop {
    /// True literals that cannot hold together.
    Conflict(Vec<Lit>),
    Interrupted(Diagnostic),
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Interrupted(diagnostic)
    }
}

pub type Step<T = ()> = Result<T, Stop>;

#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    pub level: u32,
    /// Where its reason lies in `Trail::reasons`.
    reason: (u32, u32),
    /// One more than its index in `Trail::watches`, if any clause mentions it.
    watches: u32,
    pub decided: bool,
    /// The value that it had last.
    pub phase: Option<bool>,
    pub seen: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. While it is true the clause need not be read.
    blocker: Lit,
}

struct WatchedClause {
    /// The first two are watched. Empty once the clause is forgotten.
    literals: Box<[Lit]>,
    /// The literal block distance of a learned clause; 0 for one that must stay.
    glue: u32,
    used: bool,
}

pub struct Trail {
    /// By literal.
    truths: Vec<bool>,
    pub(super) variables: Vec<Variable>,
    assigned: Vec<Lit>,
    reasons: Vec<Lit>,
    /// The lengths of `assigned` and `reasons` when each level began.
    levels: Vec<(usize, usize)>,
    propagated: usize,
    watches: Vec<[Vec<Watch>; 2]>,
    clauses: Vec<WatchedClause>,
}

impl Trail {
    pub fn new() -> Self {
        Self {
            truths: vec![true, false],
            variables: vec![Variable::default()],
            assigned: Vec::new(),
            reasons: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
            watches: Vec::new(),
            clauses: Vec::new(),
        }
    }

    pub fn new_atom(&mut self) -> Lit {
        checkpoint();
        self.truths.extend([false; 2]);
        self.variables.push(Variable::default());
        Lit(self.truths.len() as u32 - 2)
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.truths[lit.0 as usize]
    }

    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_true(!lit)
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn level_of(&self, lit: Lit) -> usize {
        self.variables[lit.atom()].level as usize
    }

    pub fn is_decision(&self, lit: Lit) -> bool {
        self.is_true(lit) && self.variables[lit.atom()].decided
    }

    pub fn phase(&self, lit: Lit) -> Option<bool> {
        self.variables[lit.atom()].phase
    }

    pub fn assigned(&self) -> &[Lit] {
        &self.assigned
    }

    /// How many literals backtracking to a level would keep.
    pub fn length_at(&self, level: usize) -> usize {
        self.levels.get(level).map_or(self.assigned.len(), |&(length, _)| length)
    }

    /// The true literals that implied a true literal.
    pub fn reason(&self, lit: Lit) -> &[Lit] {
        let (start, end) = self.variables[lit.atom()].reason;
        &self.reasons[start as usize..end as usize]
    }

    pub fn decide(&mut self, lit: Lit) {
        debug_assert!(self.is_open(lit));
        self.levels.push((self.assigned.len(), self.reasons.len()));
        self.assign(lit, self.reasons.len(), true);
    }

    #[inline]
    pub fn imply(&mut self, lit: Lit, reason: &[Lit]) -> Step {
        debug_assert!(reason.iter().all(|&premise| self.is_true(premise)));
        if self.is_true(!lit) {
            return Err(Stop::Conflict([reason, &[!lit]].concat()));
        } else if !self.is_true(lit) {
            let start = self.reasons.len();
            if !self.levels.is_empty() {
                self.reasons.extend_from_slice(reason);
            }
            self.assign(lit, start, false);
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit, reason_start: usize, decided: bool) {
        self.truths[lit.0 as usize] = true;
        let variable = &mut self.variables[lit.atom()];
        variable.level = self.levels.len() as u32;
        variable.reason = (reason_start as u32, self.reasons.len() as u32);
        variable.decided = decided;
        variable.phase = Some(lit.is_positive());
        self.assigned.push(lit);
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&(assigned, reasons)) = self.levels.get(level) else { return };
        self.assigned.drain(assigned..).for_each(|lit| self.truths[lit.0 as usize] = false);
        self.reasons.truncate(reasons);
        self.levels.truncate(level);
        self.propagated = self.propagated.min(assigned);
    }

    /// Watches a clause from now on, and propagates it if it is unit. A `glue` of 0 keeps it for ever.
    pub fn add_clause(&mut self, mut literals: Vec<Lit>, glue: u32) -> Step {
        literals.resize(literals.len().max(2), !Lit::TRUE);
        literals.sort_by_key(|&lit| {
            std::cmp::Reverse(if self.is_true(!lit) { self.level_of(lit) } else { usize::MAX })
        });
        let (clause, first, second) = (self.clauses.len() as u32, literals[0], literals[1]);
        self.watchers(first).push(Watch { clause, blocker: second });
        self.watchers(second).push(Watch { clause, blocker: first });
        self.clauses.push(WatchedClause { literals: literals.into(), glue, used: true });
        if self.is_true(!second) { self.conclude(clause) } else { Ok(()) }
    }

    fn watchers(&mut self, lit: Lit) -> &mut Vec<Watch> {
        let slot = &mut self.variables[lit.atom()].watches;
        if *slot == 0 {
            self.watches.push(Default::default());
            *slot = self.watches.len() as u32;
        }
        &mut self.watches[*slot as usize - 1][usize::from(lit.is_positive())]
    }

    /// Implies the first literal of a clause whose others are false.
    fn conclude(&mut self, clause: u32) -> Step {
        let clause = &mut self.clauses[clause as usize];
        clause.used = true;
        let (first, start) = (clause.literals[0], self.reasons.len());
        if self.truths[(!first).0 as usize] {
            return Err(Stop::Conflict(clause.literals.iter().map(|&lit| !lit).collect()));
        } else if !self.truths[first.0 as usize] {
            self.reasons.extend(clause.literals[1..].iter().map(|&lit| !lit));
            self.assign(first, start, false);
        }
        Ok(())
    }

    pub fn propagate(&mut self) -> Step {
        while let Some(&lit) = self.assigned.get(self.propagated) {
            self.propagated += 1;
            if self.variables[lit.atom()].watches != 0 {
                let mut watchers = std::mem::take(self.watchers(!lit));
                let mut outcome = Ok(());
                watchers.retain_mut(|watch| {
                    outcome.is_err()
                        || self.is_true(watch.blocker)
                        || self.revisit(watch, !lit).unwrap_or_else(|conflict| {
                            outcome = Err(conflict);
                            true
                        })
                });
                *self.watchers(!lit) = watchers;
                outcome?;
            }
        }
        Ok(())
    }

    /// Handles a clause whose watched literal became false, and tells whether it still watches it.
    fn revisit(&mut self, watch: &mut Watch, falsified: Lit) -> Step<bool> {
        let literals = &mut self.clauses[watch.clause as usize].literals;
        if literals.is_empty() {
            return Ok(false);
        } else if literals[0] == falsified {
            literals.swap(0, 1);
        }
        watch.blocker = literals[0];
        if self.truths[watch.blocker.0 as usize] {
            return Ok(true);
        }
        let Some(index) = (2..literals.len()).find(|&index| !self.truths[(!literals[index]).0 as usize])
        else {
            return self.conclude(watch.clause).map(|()| true);
        };
        literals.swap(1, index);
        let replacement = literals[1];
        self.watchers(replacement).push(*watch);
        Ok(false)
    }

    /// Forgets the learned clauses of high glue that have not propagated since the last call.
    pub fn forget_idle_clauses(&mut self) {
        const TIGHT: u32 = 3;
        for clause in &mut self.clauses {
            if !std::mem::take(&mut clause.used) && clause.glue > TIGHT {
                clause.literals = Box::default();
            }
        }
    }
}
