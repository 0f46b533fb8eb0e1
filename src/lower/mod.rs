//! From the user's statements to core rules.
//!
//! The order is fixed in [`lower`]: the predicates get relations, the ontology is made to answer the
//! dl-atoms, the rules are translated, the semantics adds its own, and for answer sets the residual program
//! is asked for.

mod annotations;
mod binding;
mod body;
mod bridge;
mod dl_atoms;
mod inputs;
mod layers;
mod questions;
mod residual;
mod rules;
mod semantics;
mod signature;
mod sizes;
mod terminology;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use wellspring_dataflows::{self as core, Bound, ExportForm, Origin, Program, RelationId};

pub use self::bridge::{Answer, Context, Shortcut};
pub use self::inputs::{Inputs, domains};
pub use self::questions::Preparer;
pub use self::residual::{AggregateTemplate, AggregateTest, Conjunction, GroundHead, Residual, Template};
pub use self::semantics::Needs;
use self::semantics::shared;
pub use self::semantics::shared::{find as shared_predicates, query_of as shared_query};
pub use self::signature::Signature;
pub use self::terminology::{Normalised, Terminology};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::Knowledge;
use crate::ontology::datatypes::ValueSet;
use crate::oracle::{Oracle, Specification};
use crate::program::Settings;
use crate::program::dependencies::Dependencies;
use crate::program::rule::{Predicate, Query, Rule};
use crate::source::Place;
use crate::syntax::Scope;
use crate::term::Term;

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
}

/// Everything that is lowered.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub scope: &'a Arc<Scope>,
    pub settings: &'a Settings,
    pub knowledge: &'a Knowledge,
    pub task: &'a Task,
}

/// The exports that hold a relation's bounds. They are one if the bounds cannot differ.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub relation: RelationId,
    pub lower: usize,
    pub upper: usize,
}

/// A constraint, and the values of its variables wherever its body is true.
pub struct Violation {
    pub rule: Rule,
    pub variables: Vec<Arc<str>>,
    pub export: usize,
}

/// Where the parts of the model are found among the exports.
#[derive(Default)]
pub struct Layout {
    /// A predicate that is not here has just its facts.
    pub derived: BTreeMap<Predicate, Bounds>,
    /// The predicates that rules and `#shared` name.
    pub named: BTreeSet<Predicate>,
    /// The class or property that each shared predicate is.
    pub shared: BTreeMap<Predicate, Term>,
    /// The shared predicates that rules derive.
    pub in_heads: BTreeSet<Predicate>,
    /// How each dl-atom is answered.
    pub answers: BTreeMap<(Context, Query), Answer>,
    /// The relations that answers mention, where the whole model is kept.
    pub kept: BTreeMap<RelationId, Bounds>,
    pub violations: Vec<Violation>,
    /// The individuals at which the ontology clashes by itself, and with the shared atoms.
    pub clashes: Vec<Bounds>,
    /// Where the shared atoms can clash: those that rules derive and, under `fol`, all of them.
    pub stated: BTreeMap<Predicate, Bounds>,
    pub closed: BTreeMap<Predicate, Bounds>,
    /// Whether an axiom was left out.
    pub is_incomplete: bool,
}

impl Layout {
    /// Whether a predicate is a shared property with data values.
    pub fn has_values(&self, predicate: Predicate) -> bool {
        let answer = |&name| self.answers.get(&(Context::new(), shared::query_of(predicate, name)));
        self.shared.get(&predicate).and_then(answer).is_some_and(|answer| !answer.by_value.is_empty())
    }
}

pub struct Lowered {
    pub program: Program,
    /// The rule behind each [`Origin`], or none for the ontology.
    pub origins: Vec<Option<Rule>>,
    pub ranges: Vec<ValueSet>,
    pub inputs: Inputs,
    pub layout: Layout,
    pub oracle: Option<Specification>,
    pub residual: Option<Residual>,
    pub warnings: Vec<Diagnostic>,
}

const ONTOLOGY: Origin = Origin(0);

/// The work in progress.
struct Lowering<'a> {
    problem: Problem<'a>,
    out: Lowered,
    needs: &'static Needs,
    dependencies: Dependencies<'a>,
    relations: BTreeMap<Predicate, RelationId>,
    /// Where rules put a shared predicate's atoms, if not in the predicate's own relation.
    stated: BTreeMap<Predicate, RelationId>,
    /// The constants that a variable of a dl-atom ranges over.
    individuals: RelationId,
    /// Those that it ranges over as the value of a data property.
    values: RelationId,
    /// Copies of relations in which some columns have the one literal that stands for each value.
    by_value: BTreeMap<(RelationId, Vec<usize>), RelationId>,
    /// The individuals at which the ontology clashes by itself, then with the shared atoms.
    clashing: Vec<RelationId>,
    /// Added to each rule that has a negation.
    negation_guard: Option<core::Literal>,
    guesses: Vec<residual::Guess>,
    /// See [`Residual::refusals`].
    refusals: Vec<(usize, Diagnostic)>,
}

pub fn lower(problem: Problem) -> Result<Lowered> {
    let mut lowering = Lowering::new(problem)?;
    (lowering.needs.couple)(&mut lowering)?;
    for rule in problem.knowledge.rules.iter().chain(&lowering.contradictions()) {
        lowering.rule(rule)?;
    }
    Ok(lowering.finish())
}

impl<'a> Lowering<'a> {
    fn new(problem: Problem<'a>) -> Result<Self> {
        let Problem { knowledge, settings, task, .. } = problem;
        let mut program = Program { loose_aggregates: task.answer_sets.is_some(), ..Program::default() };
        let mut named: BTreeSet<_> = knowledge.rules.iter().flat_map(Rule::predicates).collect();
        named.extend(settings.shared.iter().map(|(predicate, _)| *predicate));
        let layout = Layout { shared: shared::find(problem, &named)?, named, ..Layout::default() };
        let domain = core::Relation {
            arity: 1,
            is_input: true,
            estimate: Some(sizes::of_individuals(knowledge)),
            ..core::Relation::default()
        };
        let [individuals, values] = [domain.clone(), domain].map(|domain| program.add_relation(domain));
        Ok(Self {
            problem,
            needs: settings.semantics.needs(),
            dependencies: Dependencies::of_rules(
                &knowledge.rules,
                |head| layout.shared.contains_key(&head),
                layout.shared.keys().copied(),
            ),
            out: Lowered {
                inputs: Inputs::new(problem, &layout, [individuals, values]),
                program,
                origins: vec![None],
                ranges: Vec::new(),
                layout,
                oracle: None,
                residual: None,
                warnings: Vec::new(),
            },
            relations: BTreeMap::new(),
            stated: BTreeMap::new(),
            individuals,
            values,
            by_value: BTreeMap::new(),
            clashing: Vec::new(),
            negation_guard: None,
            guesses: Vec::new(),
            refusals: Vec::new(),
        })
    }

    fn is_solving(&self) -> bool {
        self.problem.task.answer_sets.is_some()
    }

    fn relation(&mut self, predicate: Predicate) -> RelationId {
        *self.relations.entry(predicate).or_insert_with(|| {
            let facts = self.problem.knowledge.facts(predicate);
            let is_input = !self.out.layout.shared.contains_key(&predicate)
                && (facts.is_some() || self.problem.task.extent == Extent::Live);
            let estimate = facts.filter(|_| is_input).map(|facts| facts.estimate());
            let relation =
                core::Relation { arity: predicate.arity, is_input, estimate, ..core::Relation::default() };
            let id = self.out.program.add_relation(relation);
            if is_input {
                self.out.inputs.facts.insert(predicate, (id, None));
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
        let Lowered { program, layout, inputs, .. } = &mut self.out;
        let mut has_rules = vec![false; program.relations.len()];
        program.rules.iter().for_each(|rule| has_rules[rule.head.relation.0] = true);
        let mut export = |relation: RelationId, form| {
            let lower = program.export(relation, Bound::Lower, form);
            let upper =
                if is_open[relation.0] { program.export(relation, Bound::Upper, form) } else { lower };
            Bounds { relation, lower, upper }
        };

        let form = if task.extent == Extent::Counts { ExportForm::Count } else { ExportForm::Rows };
        for (&predicate, &relation) in &self.relations {
            let is_shown = settings.shown.as_ref().is_none_or(|shown| shown.contains(&predicate));
            let is_just_facts =
                !has_rules[relation.0] && inputs.facts.get(&predicate) == Some(&(relation, None));
            if !is_just_facts && (is_shown || task.extent == Extent::Live) {
                layout.derived.insert(predicate, export(relation, form));
            }
        }
        if task.extent == Extent::Live {
            for relation in layout.answers.values().flat_map(Answer::relations) {
                layout.kept.insert(relation, export(relation, ExportForm::Rows));
            }
        }
        if self.clashing.len() > 1 {
            layout.stated =
                self.stated.iter().map(|(&p, &rows)| (p, export(rows, ExportForm::Rows))).collect();
            let closed = layout.shared.keys().filter(|_| self.needs.closes_shared_predicates);
            layout.closed = closed.map(|&p| (p, export(self.relations[&p], ExportForm::Rows))).collect();
        }
        layout.clashes = self.clashing.iter().map(|&clashing| export(clashing, ExportForm::Rows)).collect();
        self.out
    }
}

/// The error for something that only `solve` can evaluate.
fn needs_solve(what: &str, place: &Place) -> Diagnostic {
    let hint = "load it with `Builder::answer_sets`";
    Diagnostic::input(format!("{what} has no well-founded model")).at(place).with_hint(hint)
}
