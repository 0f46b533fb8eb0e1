//! The main loop: propagate, assume, visit a dirty node, and learn from each conflict.
//!
//! Unlike a SAT solver's, the assumptions need not be the first decisions. New ones go on top of the last model,
//! and sink only as far as they contradict it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Outcome;
use super::blocking::Blocking;
use super::choices::Choices;
use super::counting::Profile;
use super::graph::{Graph, NodeId};
use super::symbols::Numbering;
use super::terminology::{Label, Terminology};
use super::trail::{Lit, Step, Stop};
use super::values::{Premise, Values};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::term::Term;

/// A backjump that would undo more literals than this beyond the conflict's own level undoes only that level.
const LONGEST_JUMP: usize = 1000;
const FIRST_RESTART: u64 = 500;
const CONFLICTS_BETWEEN_CLEANUPS: u64 = 4000;

/// Whether a rule changed anything.
#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Made,
    Done,
}

/// The nodes that have had one tuple of values of one key, each with the atoms that say so.
type KeyHolders = FxHashMap<(usize, Vec<Label>), Vec<(NodeId, Vec<Lit>)>>;

pub struct Solver<'a> {
    pub(super) rules: &'a Terminology,
    /// For a nominal, the next in the ring of those that have to be in the graph together.
    pub(super) companions: Option<&'a FxHashMap<Term, Term>>,
    pub(super) graph: Graph,
    pub(super) interrupt: Interrupt,
    pub(super) choices: Choices,
    pub(super) profiles: Numbering<Profile>,
    /// The nodes that have needed a slot of a root and a limit.
    pub(super) applicants: FxHashMap<(NodeId, u32), Numbering<NodeId>>,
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

impl<'a> Solver<'a> {
    pub fn new(rules: &'a Terminology) -> Self {
        Self {
            rules,
            companions: None,
            graph: Graph::new(),
            interrupt: Interrupt::default(),
            choices: Choices::default(),
            profiles: Numbering::default(),
            applicants: FxHashMap::default(),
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
    pub fn state(&mut self, fact: Lit) {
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
        let (mut patience, mut restart_at, mut restarts) =
            (FIRST_RESTART, self.conflicts + FIRST_RESTART + self.graph.size() as u64, 0);
        while !self.is_refuted {
            interrupt.check()?;
            if self.conflicts >= restart_at {
                // Following the conflicts refutes faster, and keeping to the order builds smaller models.
                restarts += 1;
                self.backtrack(0);
                self.choices.forget_conflicts(restarts % 2 == 1);
                // A large model has many harmless conflicts, and is dear to rebuild.
                patience += patience / 2;
                restart_at = self.conflicts + patience + self.graph.size() as u64;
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
            } else if self.graph.agenda.urgent.is_empty() {
                return Ok(());
            } else {
                let mut urgent = std::mem::take(&mut self.graph.agenda.urgent);
                urgent.sort_unstable();
                urgent.dedup();
                urgent.retain(|&node| self.graph[node].is_active());
                urgent.into_iter().try_for_each(|node| self.merge_functional(node))?;
            }
        }
    }

    /// Decides an assumption, or undoes the latest choice that stands against it, or finds the clash.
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

    /// Meets the next obligation of a node.
    fn visit(&mut self, node: NodeId) -> Step<Progress> {
        if !self.graph.is_awake(node) {
            return Ok(Progress::Done);
        } else if self.choose_at(node)? == Progress::Made {
            return Ok(Progress::Made);
        }
        match self.graph.block(self.rules, node) {
            Blocking::Rest => Ok(Progress::Done),
            Blocking::Imitate(guesses) => {
                self.planned = guesses;
                Ok(Progress::Made)
            }
            Blocking::Expand if self.check_values(node)? == Progress::Made => Ok(Progress::Made),
            Blocking::Expand => self.count(node),
        }
    }

    fn check_values(&mut self, node: NodeId) -> Step<Progress> {
        let (rules, keys, before) = (self.rules, self.keys_of(node), self.graph.trail.assigned().len());
        let mut grants = Vec::new();
        let values = Values { rules, graph: &self.graph, interrupt: &self.interrupt };
        for part in values.parts(node) {
            let premises: Vec<Premise> = part.iter().map(|&(premise, _)| premise).collect();
            if !keys.is_empty() || !self.satisfiable_values.contains(&premises) {
                grants.extend(values.satisfy(part)?);
                self.satisfiable_values.insert(premises);
            }
        }
        for (key, applies) in keys {
            self.apply_key(node, key, applies)?;
            if self.graph.trail.assigned().len() > before {
                return Ok(Progress::Made);
            }
            for grant in &grants {
                if self.guess_key_value(node, &rules.keys[key], grant)? == Progress::Made {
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
        let lesson = self.graph.trail.analyse(premises);
        self.choices.note_conflict(&lesson.involved);
        let jump = self.graph.trail.length_at(level - 1) - self.graph.trail.length_at(lesson.level);
        self.units.extend((lesson.clause.len() == 1).then(|| lesson.clause[0]));
        self.backtrack(if jump > LONGEST_JUMP { level - 1 } else { lesson.level });
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(CONFLICTS_BETWEEN_CLEANUPS) {
            self.graph.trail.forget_idle_clauses();
        }
        // Only a fact that was restated at level 0 can have made the whole clause false.
        self.is_refuted |= self.graph.trail.add_clause(lesson.clause, lesson.glue).is_err();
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
