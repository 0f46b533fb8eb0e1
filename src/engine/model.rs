//! The model of one commit, which stays as it is while the engine goes on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigUint;
use parking_lot::RwLock;

use super::builder::Options;
use super::listing::{Atoms, Gathered, Truth};
use super::values::Meanings;
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Clash;
use crate::knowledge::{Knowledge, Table};
use crate::lint;
use crate::lower::{Bounds, Extent, Layout, Subject};
use crate::program::Settings;
use crate::program::rule::Predicate;
use crate::syntax::Scope;
use crate::term::Term;

/// The well-founded model, or the consequences of the answer sets, after one commit.
///
/// It is cheap to clone and to keep, and can be read from any thread while the engine commits.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<Snapshot>);

pub(crate) struct Snapshot {
    pub commit: u64,
    pub scope: Arc<Scope>,
    pub settings: Arc<Settings>,
    pub options: Arc<Options>,
    pub knowledge: Knowledge,
    pub layout: Arc<Layout>,
    /// By export.
    pub tables: Vec<Table>,
    pub counts: Vec<i64>,
    /// Bounds that are not the dataflow's: consequences of the answer sets, or a base that is all undefined.
    pub overrides: BTreeMap<Predicate, [Table; 2]>,
    pub is_consistent: bool,
    pub clash: Clash,
    /// The number of answer sets, if they are counted.
    pub answer_sets: Option<BigUint>,
    pub meanings: Arc<Meanings>,
    pub lint_index: Arc<lint::Index>,
    /// Held for reading by whoever interns terms of its own, which a sweep would not know to keep.
    pub sweeping: Arc<RwLock<()>>,
}

impl Snapshot {
    /// Every predicate that a rule, a fact or `#shared` names.
    pub fn predicates(&self) -> BTreeSet<Predicate> {
        self.knowledge.predicates(&self.layout.named)
    }

    /// The shown predicates, in no useful order.
    pub fn shown(&self) -> BTreeSet<Predicate> {
        self.settings
            .shown
            .as_ref()
            .map_or_else(|| self.predicates(), |shown| shown.iter().copied().collect())
    }

    pub fn arities(&self, name: Term) -> Vec<usize> {
        let named = self
            .layout
            .named
            .iter()
            .filter(|predicate| predicate.name == name)
            .map(|predicate| predicate.arity);
        Vec::from_iter(named.chain(self.knowledge.arities(name)).collect::<BTreeSet<_>>())
    }

    pub fn subject(&self) -> Subject<'_> {
        let Self { scope, settings, knowledge, options, .. } = self;
        Subject { scope, settings, knowledge, goal: &options.goal }
    }

    /// Whether, under `mknf`, the possible atoms clash, so that nothing is false.
    pub fn is_all_undefined(&self) -> bool {
        self.options.goal.answer_sets.is_none() && !self.overrides.is_empty()
    }

    pub fn tables_of(&self, bounds: &Bounds) -> [&Table; 2] {
        [&self.tables[bounds.lower], &self.tables[bounds.upper]]
    }

    /// A predicate's true rows, and those that are true or undefined. `None` if it can have no row.
    pub fn bounds(&self, predicate: Predicate) -> Option<[&Table; 2]> {
        let derived = || self.layout.derived.get(&predicate).map(|bounds| self.tables_of(bounds));
        let facts = || self.knowledge.facts(predicate).map(|facts| [facts; 2]);
        self.overrides
            .get(&predicate)
            .map(<[Table; 2]>::each_ref)
            .or_else(derived)
            .or_else(facts)
            .filter(|_| self.is_consistent)
    }

    pub fn truth(&self, predicate: Predicate, row: &[Term]) -> Truth {
        truth_in(self.bounds(predicate), row)
    }

    /// How many of a predicate's atoms are true, and how many undefined.
    pub fn count(&self, predicate: Predicate) -> (usize, usize) {
        let is_counted = self.options.goal.extent == Extent::Counts && self.is_consistent;
        let counted = self.layout.derived.get(&predicate).filter(|_| is_counted);
        let [lower, upper] = match (counted, self.bounds(predicate)) {
            (Some(bounds), _) => [bounds.lower, bounds.upper].map(|export| self.counts[export] as usize),
            (None, bounds) => bounds.map_or([0; 2], |tables| tables.map(Table::len)),
        };
        (lower, upper - lower)
    }

    /// The atoms of some predicates that are not false.
    pub fn list(&self, predicates: impl IntoIterator<Item = Predicate>) -> Atoms {
        let mut gathered = Gathered::default();
        for predicate in predicates {
            let Some([lower, upper]) = self.bounds(predicate) else { continue };
            lower.iter().for_each(|row| gathered.push(predicate, row, Truth::True));
            if upper.len() > lower.len() {
                upper
                    .iter()
                    .filter(|row| !lower.contains(row))
                    .for_each(|row| gathered.push(predicate, row, Truth::Undefined));
            }
        }
        gathered.sorted(&self.scope)
    }
}

fn truth_in(bounds: Option<[&Table; 2]>, row: &[Term]) -> Truth {
    bounds.map_or(Truth::False, |[lower, upper]| Truth::from_bounds(lower.contains(row), upper.contains(row)))
}

impl Model {
    /// The number of the commit that gave this model. The load is commit 0.
    pub fn commit(&self) -> u64 {
        self.0.commit
    }

    /// Whether the statements have a model. If not, there are no atoms.
    pub fn is_consistent(&self) -> bool {
        self.0.is_consistent
    }

    /// The shown atoms that are true or undefined.
    pub fn atoms(&self) -> Atoms {
        self.0.list(self.0.shown())
    }

    /// The value of a ground atom, such as `win(a)`, shown or not.
    ///
    /// # Errors
    /// If the text is not a ground atom.
    pub fn truth(&self, atom: &str) -> Result<Truth> {
        let _keep_terms = self.0.sweeping.read();
        let (predicate, row) = self.0.scope.parse_atom(atom)?;
        Ok(self.0.truth(predicate, &row))
    }

    /// The instances of constraints whose bodies are true, sorted.
    pub fn violations(&self) -> Vec<String> {
        let Snapshot { layout, tables, scope, is_consistent, .. } = &*self.0;
        let mut texts = Vec::new();
        for violation in layout.violations.iter().filter(|_| *is_consistent) {
            for row in tables[violation.export].iter() {
                let binding = |name: &str| {
                    violation.variables.iter().position(|known| **known == *name).map(|at| row[at])
                };
                texts.push(scope.rule_instance_text(&violation.rule, &binding));
            }
        }
        texts.sort_unstable();
        texts.dedup();
        texts
    }
}

/// What one transaction did.
#[derive(Clone)]
pub struct Commit {
    pub(crate) model: Model,
    /// The last consistent model before it.
    pub(crate) previous: Option<Model>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) lints: Vec<Diagnostic>,
}

impl Commit {
    /// The model after it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The shown atoms whose value differs from the last consistent model, each with its new value. A commit
    /// that is inconsistent has none.
    pub fn changes(&self) -> Atoms {
        let (new, Some(Model(old))) = (&self.model.0, &self.previous) else { return self.model.atoms() };
        let mut gathered = Gathered::default();
        for &predicate in new.shown().union(&old.shown()).filter(|_| new.is_consistent) {
            let (before, after) = (old.bounds(predicate), new.bounds(predicate));
            let mut visit = |row: &[Term]| {
                let truth = truth_in(after, row);
                if truth != truth_in(before, row) {
                    gathered.push(predicate, row, truth);
                }
            };
            match (before, after) {
                (Some(before), Some(after)) => {
                    before.into_iter().zip(after).for_each(|(a, b)| a.for_each_difference(b, &mut visit))
                }
                (Some([_, upper]), None) | (None, Some([_, upper])) => upper.iter().for_each(visit),
                (None, None) => {}
            }
        }
        gathered.sorted(&new.scope)
    }

    /// What deserves a second look.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The likely slips in the transaction or, for the load, in the files.
    ///
    /// ```
    /// let rules = "customer(ivan). sanctioned(ivan). cleared(P) :- customer(P), not sanctoined(P).";
    /// let engine = wellspring::Engine::builder().text("policy.dlp", rules).load()?;
    /// assert_eq!(engine.last_commit().lints()[0].hint(), Some("did you mean `sanctioned/1`?"));
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    pub fn lints(&self) -> &[Diagnostic] {
        &self.lints
    }
}
