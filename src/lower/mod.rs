//! From the user's statements to core rules.
//!
//! The order is fixed in [`lower`]: the predicates get relations, the ontology is made to answer the
//! dl-atoms, the rules are translated, the semantics adds its own, and for answer sets the residual program
//! is asked for.

mod amend;
mod annotations;
mod binding;
mod body;
mod bridge;
mod dl_atoms;
mod excerpt;
mod feeder;
mod inputs;
mod layers;
mod layout;
mod questions;
mod residual;
mod rules;
mod semantics;
mod signature;
mod sizes;
mod terminology;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wellspring_dataflows::{self as core, Export, ExportForm, Namespace, Origin, Program, RelationId};

pub use self::amend::Amendment;
pub use self::bridge::{Answer, Context, Shortcut};
pub use self::excerpt::Excerpt;
pub use self::feeder::{Changes, Feeder, domains};
pub use self::inputs::Inputs;
pub use self::layout::{Bounds, Layout, Violation};
pub use self::questions::Preparer;
pub use self::residual::{AggregateTemplate, AggregateTest, Conjunction, GroundHead, Residual, Template};
pub use self::semantics::Needs;
use self::semantics::shared;
pub use self::semantics::shared::{find as shared_predicates, query_of as shared_query};
pub use self::signature::Signature;
pub use self::terminology::{Normalised, Terminology};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{Knowledge, RuleNumber, Table};
use crate::ontology::datatypes::ValueSet;
use crate::oracle::{Oracle, Specification};
use crate::program::Settings;
use crate::program::dependencies::Dependencies;
use crate::program::rule::{Predicate, Rule};
use crate::source::Place;
use crate::syntax::Scope;

/// Which answer sets a program with dl-atoms has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerSets {
    /// An atom cannot support itself through a monotonic dl-atom.
    #[default]
    Strong,
    /// Every dl-atom is taken at its value in the answer set, as a negated atom is.
    Weak,
}

/// How much of the model is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// Every predicate and dl-atom, kept current.
    #[default]
    Live,
    /// The shown predicates, once.
    Shown,
    /// How many atoms each shown predicate has, once.
    Counts,
}

/// What is to be computed.
#[derive(Clone, Default)]
pub struct Task {
    pub extent: Extent,
    /// Without this, the well-founded model.
    pub answer_sets: Option<AnswerSets>,
    pub ignore_unsupported: bool,
    /// Whether the compiled rules have turned out to be inexact, as they can be under `fol`.
    pub is_left_to_oracle: bool,
    pub oracle: Option<Arc<dyn Oracle>>,
    /// Is there if no commit will follow, and the statements have been evaluated before.
    pub excerpt: Option<Arc<Excerpt>>,
}

impl Task {
    pub fn settled(&self, predicate: Predicate) -> Option<&Table> {
        self.excerpt.as_ref()?.settled.get(&predicate)
    }
}

/// Everything that is lowered.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub scope: &'a Arc<Scope>,
    pub settings: &'a Settings,
    pub knowledge: &'a Knowledge,
    pub task: &'a Task,
}

impl<'a> Problem<'a> {
    /// The rules to lower.
    fn rules(self) -> impl Iterator<Item = (RuleNumber, &'a Arc<Rule>)> {
        let excerpt = self.task.excerpt.as_ref();
        self.knowledge
            .rules
            .numbered()
            .filter(move |(number, _)| excerpt.is_none_or(|it| it.rules.contains(number)))
    }
}

/// The rule behind each [`Origin`]. The ontology has none.
pub type Origins = FxHashMap<Origin, Arc<Rule>>;

/// A program in core rules, with all that is needed to [amend](Lowered::amend) it.
#[derive(Default)]
pub struct Lowered {
    pub program: Program,
    pub origins: Origins,
    /// The data ranges that rules test, by the numbers that they have had since the load.
    pub ranges: Vec<ValueSet>,
    pub inputs: Arc<Inputs>,
    pub layout: Arc<Layout>,
    pub oracle: Option<Specification>,
    pub residual: Option<Residual>,
    pub warnings: Vec<Diagnostic>,
    relations: BTreeMap<Predicate, RelationId>,
    /// Where rules put a shared predicate's atoms, if not in the predicate's own relation.
    stated: BTreeMap<Predicate, RelationId>,
    /// Copies of relations in which some columns have the one literal that stands for each value.
    by_value: BTreeMap<(RelationId, Vec<usize>), RelationId>,
    /// Added to each rule that has a negation.
    negation_guard: Option<core::Literal>,
}

const ONTOLOGY: Origin = Origin(0);

fn origin_of(rule: RuleNumber) -> Origin {
    Origin(rule + 1)
}

/// The work in progress.
struct Lowering<'a> {
    problem: Problem<'a>,
    out: Lowered,
    /// Becomes that of `out` at the end.
    layout: Layout,
    needs: &'static Needs,
    dependencies: Dependencies<'a>,
    /// The constants that a variable of a dl-atom ranges over.
    individuals: RelationId,
    /// Those that it ranges over as the value of a data property.
    values: RelationId,
    /// The individuals at which the ontology clashes by itself, then with the shared atoms.
    clashing: Vec<RelationId>,
    guesses: Vec<residual::Guess>,
    /// See [`Residual::refusals`].
    refusals: Vec<(Export, Diagnostic)>,
}

/// Whatever it has in common with the `last` lowering keeps its number, so that the planner can tell what is new.
pub fn lower(problem: Problem, last: &Lowered) -> Result<Lowered> {
    let mut lowering = Lowering::new(problem, last)?;
    (lowering.needs.couple)(&mut lowering)?;
    for (number, rule) in problem.rules() {
        lowering.statement(rule, origin_of(number))?;
    }
    for (denial, constraint) in lowering.contradictions() {
        let origin = Origin(usize::MAX - lowering.relation(denial).0);
        lowering.statement(&constraint.into(), origin)?;
    }
    Ok(lowering.finish())
}

impl<'a> Lowering<'a> {
    fn new(problem: Problem<'a>, last: &Lowered) -> Result<Self> {
        let Problem { knowledge, settings, .. } = problem;
        let mut named: BTreeSet<_> = knowledge.rules.derived().chain(knowledge.rules.read()).collect();
        named.extend(settings.shared.iter().map(|(predicate, _)| *predicate));
        let layout =
            Layout { shared: shared::find(problem, &named)?, named: named.into(), ..Layout::default() };
        let (mut program, estimate) = (last.program.successor(), Some(sizes::of_individuals(knowledge)));
        let domain = core::Relation { arity: 1, is_input: true, estimate, ..core::Relation::default() };
        let domains = ["individuals", "values"].map(|name| program.add_named(name, domain.clone()));
        let (inputs, ranges) = (Inputs::new(problem, &layout, domains).into(), last.ranges.clone());
        let is_shared = |head| layout.shared.contains_key(&head);
        let dependencies =
            Dependencies::of_rules(knowledge.rules.iter(), is_shared, layout.shared.keys().copied());
        Ok(Self {
            dependencies,
            ..Self::resume(problem, Lowered { program, inputs, ranges, ..Lowered::default() }, layout)
        })
    }

    fn resume(problem: Problem<'a>, out: Lowered, layout: Layout) -> Self {
        let ([individuals, values], needs) = (out.inputs.domains, problem.settings.semantics.needs());
        let (dependencies, clashing, guesses, refusals) = Default::default();
        Self { problem, out, layout, needs, dependencies, individuals, values, clashing, guesses, refusals }
    }

    /// Has the relations that `work` declares numbered apart from all others.
    fn within<T>(&mut self, name: impl Hash, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.out.program.enter(Namespace::of(name));
        let result = work(self);
        self.out.program.enter(outer);
        result
    }

    fn is_solving(&self) -> bool {
        self.problem.task.answer_sets.is_some()
    }

    fn relation(&mut self, predicate: Predicate) -> RelationId {
        *self.out.relations.entry(predicate).or_insert_with(|| {
            let settled = self.problem.task.settled(predicate);
            let facts = settled.or(self.problem.knowledge.facts(predicate));
            let is_input = !self.layout.shared.contains_key(&predicate)
                && (facts.is_some() || self.problem.task.extent == Extent::Live);
            let estimate = facts.filter(|_| is_input).map(|facts| facts.estimate());
            let relation =
                core::Relation { arity: predicate.arity, is_input, estimate, ..core::Relation::default() };
            let id = self.out.program.add_named(predicate, relation);
            if let Some(rows) = settled {
                Arc::make_mut(&mut self.out.inputs).settled.insert(id, rows.clone());
            } else if is_input {
                Arc::make_mut(&mut self.out.inputs).facts.insert(predicate, (id, None));
            }
            id
        })
    }

    fn add_rule(&mut self, head: core::Atom, body: Vec<core::Literal>, origin: Origin) {
        self.out.program.rules.push(core::Rule::new(head, body, origin));
    }

    fn finish(mut self) -> Lowered {
        self.identify_spellings();
        self.out.program.simplify();
        if self.is_solving() {
            let residual = residual::ask(&mut self.out.program, &self.guesses, &self.out.origins);
            self.out.residual = Some(Residual { refusals: self.refusals, ..residual });
        }
        let is_open = self.out.program.three_valued();
        let Problem { settings, task, .. } = self.problem;
        let (Lowered { program, inputs, relations, stated, .. }, layout) = (&mut self.out, &mut self.layout);
        let mut has_rules = vec![false; program.relations.len()];
        program.rules.iter().for_each(|rule| has_rules[rule.head.relation.0] = true);
        let mut export =
            |relation: RelationId, form| Bounds::export(program, relation, form, is_open[relation.0]);

        let form = if task.extent == Extent::Counts { ExportForm::Count } else { ExportForm::Rows };
        for (&predicate, &relation) in &*relations {
            let is_shown = settings.shown.as_ref().is_none_or(|shown| shown.contains(&predicate));
            let is_just_facts = !has_rules[relation.0]
                && (inputs.facts.get(&predicate) == Some(&(relation, None))
                    || task.settled(predicate).is_some());
            if !is_just_facts && (is_shown || task.extent == Extent::Live) {
                layout.derived.insert(predicate, export(relation, form));
                layout.predicates.insert(relation, predicate);
            }
        }
        if task.extent == Extent::Live {
            for relation in layout.answers.values().flat_map(Answer::relations) {
                layout.kept.insert(relation, export(relation, ExportForm::Rows));
            }
        }
        if self.clashing.len() > 1 {
            layout.stated = stated.iter().map(|(&p, &rows)| (p, export(rows, ExportForm::Rows))).collect();
            let closed = layout.shared.keys().filter(|_| self.needs.closes_shared_predicates);
            layout.closed = closed.map(|&p| (p, export(relations[&p], ExportForm::Rows))).collect();
        }
        layout.clashes = self.clashing.iter().map(|&clashing| export(clashing, ExportForm::Rows)).collect();
        if task.extent != Extent::Live {
            program.push_demand();
        }
        Lowered { layout: self.layout.into(), ..self.out }
    }
}

/// The error for something that only `solve` can evaluate.
fn needs_solve(what: &str, place: &Place) -> Diagnostic {
    let hint = "load it with `Builder::answer_sets`";
    Diagnostic::input(format!("{what} has no well-founded model")).at(place).with_hint(hint)
}
