//! The main loop: propagate, assume, visit a dirty node, and learn from each conflict.
//!
//! Unlike a SAT solver's, the assumptions need not be the first decisions. New ones are decided on top of the
//! last model, and the search backtracks only as far as they contradict it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Outcome;
use super::blocking::Blocking;
use super::choices::Choices;
use super::counting::NodeType;
use super::graph::{Graph, NodeId};
use super::symbols::Numbering;
use super::terminology::{Label, Terminology};
use super::trail::{Lit, Step, Stop};
use super::values::{DataSolver, Premise};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::term::Term;

/// A backjump that would undo more literals than this beyond the conflict's own level undoes only that level.
const LONGEST_JUMP: usize = 1000;
const FIRST_RESTART: u64 = 500;
const CONFLICTS_BETWEEN_CLEANUPS: u64 = 4000;

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Made,
    Done,
}

/// The nodes that have had one tuple of values of one key, each with the atoms that say so.
type KeyHolders = FxHashMap<(usize, Vec<Label>), Vec<(NodeId, Vec<Lit>)>>;

pub struct Tableau<'a> {
    pub(super) rules: &'a Terminology,
    /// For a nominal, the next in the ring of those that have to be in the graph together.
    pub(super) next_in_part: Option<&'a FxHashMap<Term, Term>>,
    pub(super) graph: Graph,
    pub(super) interrupt: Interrupt,
    pub(super) choices: Choices,
    pub(super) node_types: Numbering<NodeType>,
    /// For each root and at-most restriction, the nodes to which the NI-rule has applied.
    pub(super) ni_candidates: FxHashMap<(NodeId, u32), Numbering<NodeId>>,
    pub(super) key_holders: KeyHolders,
    /// How many values of keys have been guessed.
    pub(super) guesses: u64,
    satisfiable_values: FxHashSet<Vec<Premise>>,
    /// How many literals of the trail the rules have seen.
    applied: usize,
    /// Each with the caller's index, in the order of those.
    assumptions: Vec<(Lit, usize)>,
    /// The first index under which a literal is assumed.
    assumed: FxHashMap<Lit, usize>,
    /// For each of the first assumptions, a level at which it and all before it hold.
    established: Vec<usize>,
    /// Learned facts that so far hold only above level 0.
    units: Vec<Lit>,
    /// Guesses to make next, from the end.
    planned: Vec<Lit>,
    conflicts: u64,
    is_refuted: bool,
}

impl<'a> Tableau<'a> {
    pub fn new(rules: &'a Terminology) -> Self {
        Self {
            rules,
            next_in_part: None,
            graph: Graph::new(),
            interrupt: Interrupt::default(),
            choices: Choices::default(),
            node_types: Numbering::default(),
            ni_candidates: FxHashMap::default(),
            key_holders: KeyHolders::default(),
            guesses: 0,
            satisfiable_values: FxHashSet::default(),
            applied: 0,
            assumptions: Vec::new(),
            assumed: FxHashMap::default(),
            established: Vec::new(),
            units: Vec::new(),
            planned: Vec::new(),
            conflicts: 0,
            is_refuted: false,
        }
    }

    /// Makes a literal hold for good.
    pub fn add_fact(&mut self, fact: Lit) {
        self.backtrack(0);
        self.is_refuted |= self.graph.trail.imply(fact, &[]).is_err();
    }

    pub fn assume(&mut self, lit: Lit, index: usize) {
        self.assumptions.push((lit, index));
        self.assumed.entry(lit).or_insert(index);
    }

    /// Drops the assumptions from an index on, with their consequences.
    pub fn retract_from(&mut self, first: usize) {
        let kept = self.assumptions.partition_point(|&(_, index)| index < first);
        let mut level = self.graph.trail.level();
        for (lit, index) in self.assumptions.drain(kept..) {
            if self.assumed.get(&lit) == Some(&index) {
                self.assumed.remove(&lit);
                if self.graph.trail.is_decision(lit) {
                    level = level.min(self.graph.trail.level_of(lit) - 1);
                }
            }
        }
        self.established.truncate(kept);
        self.backtrack(level);
    }

    /// The indices of the assumptions behind some true literals, unless a choice is behind them too.
    pub fn support(&self, literals: &[Lit]) -> Option<Vec<usize>> {
        let decisions = self.graph.trail.decisions_behind(literals);
        let mut indices = decisions.map(|lit| self.assumed.get(&lit).copied()).collect::<Option<Vec<_>>>()?;
        indices.sort_unstable();
        indices.dedup();
        Some(indices)
    }

    pub fn solve(&mut self, interrupt: &Interrupt) -> Result<Outcome> {
        self.interrupt = interrupt.clone();
        self.choices.forget_conflicts(false);
        let (mut interval, mut restart_at, mut restarts) =
            (FIRST_RESTART, self.conflicts + FIRST_RESTART + self.graph.size() as u64, 0);
        while !self.is_refuted {
            interrupt.check()?;
            if self.conflicts >= restart_at {
                // Alternate: conflict-driven decisions refute faster, static order builds smaller models.
                restarts += 1;
                self.backtrack(0);
                self.choices.forget_conflicts(restarts % 2 == 1);
                // Larger models wait longer: they have more harmless conflicts, and are costly to rebuild.
                interval += interval / 2;
                restart_at = self.conflicts + interval + self.graph.size() as u64;
            }
            match self.step() {
                Ok(None) => {}
                Ok(Some(outcome)) => return Ok(outcome),
                Err(Stop::Conflict(premises)) => self.resolve(premises),
                Err(Stop::Interrupted(diagnostic)) => return Err(diagnostic),
            }
        }
        Ok(Outcome::Clash(Vec::new()))
    }

    fn step(&mut self) -> Step<Option<Outcome>> {
        self.propagate()?;
        while let Some(&(lit, index)) = self.assumptions.get(self.established.len()) {
            if !self.graph.trail.is_true(lit) {
                return Ok(self.establish(lit, index));
            }
            self.established.push(self.graph.trail.level());
        }
        while let Some(guess) = self.planned.pop() {
            if self.graph.trail.is_open(guess) {
                self.graph.decide(guess);
                return Ok(None);
            }
        }
        if self.choose_recent() == Progress::Made {
            return Ok(None);
        }
        let Some(node) = self.graph.next_dirty() else { return Ok(Some(Outcome::Satisfiable)) };
        let visit = self.visit(node);
        if !matches!(visit, Ok(Progress::Done)) {
            self.graph.touch(node);
        }
        visit.map(|_| None)
    }

    fn propagate(&mut self) -> Step {
        const ATOMS_BETWEEN_CHECKS: usize = 4096;
        loop {
            self.graph.trail.propagate()?;
            if let Some(&lit) = self.graph.trail.assigned().get(self.applied) {
                if self.applied % ATOMS_BETWEEN_CHECKS == ATOMS_BETWEEN_CHECKS - 1 {
                    self.interrupt.check()?;
                }
                self.applied += 1;
                if lit.is_positive() {
                    self.apply(lit)?;
                }
            } else if self.graph.agenda.merge_checks.is_empty() {
                return Ok(());
            } else {
                let mut merge_checks = std::mem::take(&mut self.graph.agenda.merge_checks);
                merge_checks.sort_unstable();
                merge_checks.dedup();
                merge_checks.retain(|&node| self.graph[node].is_active());
                merge_checks.into_iter().try_for_each(|node| self.merge_functional(node))?;
            }
        }
    }

    /// Decides an open assumption. For a false one, undoes the latest choice behind it, or gives the core.
    fn establish(&mut self, lit: Lit, index: usize) -> Option<Outcome> {
        let trail = &self.graph.trail;
        if trail.is_open(lit) {
            self.graph.decide(lit);
            return None;
        }
        let against = [!lit];
        let choices =
            trail.decisions_behind(&against).filter(|decision| !self.assumed.contains_key(decision));
        if let Some(level) = choices.map(|choice| trail.level_of(choice)).max() {
            self.backtrack(level - 1);
            return None;
        }
        let mut indices = self.support(&against)?;
        if let Err(position) = indices.binary_search(&index) {
            indices.insert(position, index);
        }
        Some(Outcome::Clash(indices))
    }

    /// Applies the next rule at a node: disjunctions, blocking, data values and keys, then number restrictions.
    fn visit(&mut self, node: NodeId) -> Step<Progress> {
        if !self.graph.is_below_expanded(node) {
            return Ok(Progress::Done);
        } else if self.choose_at(node)? == Progress::Made {
            return Ok(Progress::Made);
        }
        match self.graph.block(self.rules, node) {
            Blocking::Blocked => Ok(Progress::Done),
            Blocking::Guess(guesses) => {
                self.planned = guesses;
                Ok(Progress::Made)
            }
            Blocking::Expand if self.check_values(node)? == Progress::Made => Ok(Progress::Made),
            Blocking::Expand => self.count(node),
        }
    }

    fn check_values(&mut self, node: NodeId) -> Step<Progress> {
        let (rules, keys, before) = (self.rules, self.keys_of(node), self.graph.trail.assigned().len());
        let mut allocations = Vec::new();
        let values = DataSolver { rules, graph: &self.graph, interrupt: &self.interrupt };
        for part in values.parts(node) {
            let premises: Vec<Premise> = part.iter().map(|&(premise, _)| premise).collect();
            if !keys.is_empty() || !self.satisfiable_values.contains(&premises) {
                allocations.extend(values.satisfy(part)?);
                self.satisfiable_values.insert(premises);
            }
        }
        for (key, applies) in keys {
            self.apply_key(node, key, applies)?;
            if self.graph.trail.assigned().len() > before {
                return Ok(Progress::Made);
            }
            for allocation in &allocations {
                if self.guess_key_value(node, &rules.keys[key], allocation)? == Progress::Made {
                    return Ok(Progress::Made);
                }
            }
        }
        Ok(Progress::Done)
    }

    fn resolve(&mut self, premises: Vec<Lit>) {
        let level = premises.iter().map(|&lit| self.graph.trail.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return;
        }
        self.backtrack(level);
        let learned = self.graph.trail.analyse(premises);
        self.choices.note_conflict(&learned.involved);
        let jump = self.graph.trail.length_at(level - 1) - self.graph.trail.length_at(learned.level);
        self.units.extend((learned.clause.len() == 1).then(|| learned.clause[0]));
        self.backtrack(if jump > LONGEST_JUMP { level - 1 } else { learned.level });
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(CONFLICTS_BETWEEN_CLEANUPS) {
            self.graph.trail.forget_idle_clauses();
        }
        // Only a fact that was restated at level 0 can have made the whole clause false.
        self.is_refuted |= self.graph.trail.add_clause(learned.clause, learned.glue).is_err();
    }

    pub fn backtrack(&mut self, level: usize) {
        let trail = &self.graph.trail;
        let kept = trail.length_at(level);
        trail.assigned()[kept..].iter().for_each(|&lit| self.choices.reconsider(lit));
        self.graph.backtrack(level);
        self.planned.clear();
        self.applied = self.applied.min(kept);
        self.established.truncate(self.established.partition_point(|&since| since <= level));
        if level == 0 {
            self.is_refuted |= self.units.drain(..).any(|unit| self.graph.trail.imply(unit, &[]).is_err());
        }
    }
}
