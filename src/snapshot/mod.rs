//! The statements and the model of one commit, which stay as they are while the engine goes on.
//!
//! Reading a user's text interns terms that no statement has, and a [`Sweeper`] frees such terms. So the only
//! way to a [`Snapshot`] is [`SharedSnapshot::read`], which holds sweeps off.

mod atoms;
mod builtins;
mod excerpt;
mod graph;
mod herbrand;
mod limits;
mod listing;
mod options;
mod remarks;
mod shared;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use parking_lot::Mutex;
use wellspring_dataflows::{Export, RelationId};

pub use self::atoms::{Atom, Atoms, AtomsBuilder, Truth};
pub use self::builtins::Builtins;
pub use self::graph::Dependency;
pub use self::limits::Limits;
pub use self::listing::PredicateCounts;
pub use self::options::Options;
pub use self::shared::{Reader, SharedSnapshot, Sweeper};
use crate::diagnostic::Result;
use crate::knowledge::{History, Knowledge, KnowledgeBase, Table, Tables};
use crate::lint;
use crate::lower::{Bounds, Extent, Layout, Needs, Problem, Violation};
use crate::program::rule::Predicate;
use crate::program::{Settings, Statement};
use crate::source::Place;
use crate::syntax::Scope;
use crate::term::{Term, Terms};

pub struct Snapshot {
    pub scope: Arc<Scope>,
    pub settings: Arc<Settings>,
    pub knowledge: Knowledge,
    pub options: Arc<Options>,
    pub layout: Arc<Layout>,
    history: History,
    exported: Exported,
    /// Bounds that are not the dataflow's: consequences of the answer sets, or a base that is all undefined.
    overrides: BTreeMap<Predicate, [Table; 2]>,
    is_consistent: bool,
    /// The number of answer sets, if they are counted.
    answer_sets: Option<BigUint>,
    clash: Mutex<Option<Clash>>,
}

/// Statements that contradict each other.
pub type Clash = Vec<(Statement, Place)>;

/// What a dataflow has put out so far.
#[derive(Clone)]
pub struct Exported {
    /// The rows of each export that is kept.
    pub tables: Tables,
    /// The size of each export that is only counted.
    pub counts: imbl::OrdMap<Export, i64>,
    /// The exports of the constraints that have an instance.
    pub violated: imbl::OrdSet<Export>,
    pub builtins: Arc<Builtins>,
    pub analyses: Arc<Analyses>,
}

impl Exported {
    pub fn new(terms: Arc<Terms>) -> Self {
        let (tables, counts, violated, analyses) = Default::default();
        Self { tables, counts, violated, builtins: Builtins::new(terms, Vec::new()).into(), analyses }
    }

    /// The number of an export's rows, whether they are kept or only counted.
    pub fn count(&self, export: Export) -> usize {
        self.counts.get(&export).map_or_else(|| self.tables[export].len(), |&count| count as usize)
    }
}

/// What is worked out on demand from the rules and axioms, and lasts as long as one lowering of them.
#[derive(Default)]
pub struct Analyses {
    lint_index: lint::Index,
    dependencies: OnceLock<Vec<Dependency>>,
}

impl Snapshot {
    /// The well-founded model that a dataflow has reached.
    pub fn new(base: KnowledgeBase, options: Arc<Options>, layout: Arc<Layout>, exported: Exported) -> Self {
        let KnowledgeBase { scope, settings, knowledge, history, .. } = base;
        let is_consistent = layout.clashes.iter().all(|clash| exported.tables[clash.lower].is_empty());
        let answer_sets = options.counts_answer_sets.then(BigUint::default);
        let (overrides, clash) = Default::default();
        Self {
            scope,
            settings,
            knowledge,
            options,
            layout,
            history,
            exported,
            overrides,
            is_consistent,
            answer_sets,
            clash,
        }
    }

    /// Replaces the open bounds by those over all answer sets. Without any, there is no model.
    pub fn set_consequences(&mut self, consequences: Option<&BTreeMap<RelationId, [Table; 2]>>) {
        self.is_consistent = consequences.is_some();
        let derived = self.layout.derived.iter();
        self.overrides = derived
            .filter_map(|(&p, bounds)| Some((p, consequences?.get(&bounds.relation)?.clone())))
            .collect();
    }

    pub fn set_answer_sets(&mut self, count: BigUint) {
        self.answer_sets = Some(count);
    }

    /// Makes every atom of the Herbrand base that is not true undefined.
    pub fn undefine_all(&mut self) -> Result<()> {
        self.overrides = herbrand::all_undefined(self)?;
        Ok(())
    }

    /// The same statements, to be changed or evaluated anew.
    pub fn base(&self) -> KnowledgeBase {
        let Self { scope, settings, knowledge, history, .. } = self;
        KnowledgeBase::new(scope.clone(), settings.clone(), knowledge.clone(), history.clone())
    }

    pub fn problem(&self) -> Problem<'_> {
        let Self { scope, settings, knowledge, options, .. } = self;
        Problem { scope, settings, knowledge, task: &options.task }
    }

    pub fn needs(&self) -> &'static Needs {
        self.settings.semantics.needs()
    }

    pub fn is_consistent(&self) -> bool {
        self.is_consistent
    }

    pub fn is_solving(&self) -> bool {
        self.options.task.answer_sets.is_some()
    }

    /// Whether [`Snapshot::undefine_all`] has left nothing false.
    pub fn is_all_undefined(&self) -> bool {
        !self.is_solving() && !self.overrides.is_empty()
    }

    pub fn answer_sets(&self) -> Option<&BigUint> {
        self.answer_sets.as_ref()
    }

    /// The clash, which is kept once `find` has succeeded.
    pub fn clash(&self, find: impl FnOnce() -> Result<Clash>) -> Result<Clash> {
        let mut known = self.clash.lock();
        let clash = known.take().map_or_else(find, Ok)?;
        Ok(known.insert(clash).clone())
    }

    pub fn dependencies(&self) -> &[Dependency] {
        self.exported.analyses.dependencies.get_or_init(|| graph::dependencies(self))
    }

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

    /// The constraints that have an instance whose body is true, each with those instances.
    pub fn violated(&self) -> impl Iterator<Item = (&Violation, &Table)> {
        self.exported
            .violated
            .iter()
            .map(|&export| (&self.layout.violations[&export], &self.exported.tables[export]))
    }

    pub fn arities(&self, name: Term) -> Vec<usize> {
        let named = self.layout.named_as(name).map(|predicate| predicate.arity);
        Vec::from_iter(named.chain(self.knowledge.arities(name)).collect::<BTreeSet<_>>())
    }

    pub fn tables(&self) -> &Tables {
        &self.exported.tables
    }

    pub fn tables_of(&self, bounds: &Bounds) -> [&Table; 2] {
        [bounds.lower, bounds.upper].map(|export| &self.exported.tables[export])
    }

    /// A predicate's true rows, and those that are true or undefined. `None` if it can have no row.
    pub fn bounds(&self, predicate: Predicate) -> Option<[&Table; 2]> {
        let overridden = self.overrides.get(&predicate).map(<[Table; 2]>::each_ref);
        overridden.or_else(|| self.well_founded_bounds(predicate)).filter(|_| self.is_consistent)
    }

    /// The bounds that the rules give, even where a clash or the answer sets overrule them.
    pub fn well_founded_bounds(&self, predicate: Predicate) -> Option<[&Table; 2]> {
        let derived = self.layout.derived.get(&predicate).map(|bounds| self.tables_of(bounds));
        derived
            .or_else(|| Some([self.options.task.settled(predicate).or(self.knowledge.facts(predicate))?; 2]))
    }

    pub fn truth(&self, predicate: Predicate, row: &[Term]) -> Truth {
        Truth::in_tables(self.bounds(predicate), row)
    }

    /// How many of a predicate's atoms are true, and how many undefined.
    pub fn count(&self, predicate: Predicate) -> (usize, usize) {
        let is_counted = self.options.task.extent == Extent::Counts && self.is_consistent;
        let counted = self.layout.derived.get(&predicate).filter(|_| is_counted);
        let [lower, upper] = match (counted, self.bounds(predicate)) {
            (Some(bounds), _) => [bounds.lower, bounds.upper].map(|export| self.exported.count(export)),
            (None, bounds) => bounds.map_or([0; 2], |tables| tables.map(Table::len)),
        };
        (lower, upper - lower)
    }
}
