//! Questions about a program that need no model of its rules.
//!
//! Consistency goes through an engine that has the ontology alone, so it is compiled wherever it can be, and
//! only the islands that need the oracle get it. Entailment is consistency with a counterexample added.

mod classes;
mod entailment;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use self::classes::Unsatisfiable;
pub use self::entailment::Goals;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Engine, Foundation, Model, Options};
use crate::interrupt::Interrupt;
use crate::knowledge::Shelf;
use crate::lower::{AnswerSets, Extent, Goal, Normalised, Terminology};
use crate::ontology::axiom::Axiom;
use crate::ontology::flow::{Flow, Symbol};
use crate::ontology::horn::{Setting, analyse};
use crate::program::{Semantics, Settings};
use crate::source::Place;

/// What lowering a valid program shows.
pub struct Validity {
    /// Why `run` would refuse it, if only `solve` can evaluate it.
    pub needs_solve: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Lowers and plans the rules, for the well-founded model or failing that for answer sets.
pub fn validate(program: &Foundation, options: &Options) -> Result<Validity> {
    let mut options = options.clone();
    options.goal.extent = Extent::Shown;
    let refusal = match program.plan(&options) {
        Ok(warnings) => return Ok(Validity { needs_solve: None, warnings }),
        Err(refusal) => refusal,
    };
    options.goal.answer_sets = Some(AnswerSets::Strong);
    Ok(Validity { needs_solve: Some(refusal), warnings: program.plan(&options)? })
}

/// A program's ontology, without its rules and facts.
pub struct Ontology {
    statements: Foundation,
    options: Options,
    /// It has no atoms, only a status.
    pub model: Model,
    /// How many of the axioms were left out as unsupported.
    left_out: usize,
}

impl Ontology {
    /// Tests its consistency. The engine that did so comes with it.
    pub fn of(program: &Foundation, options: &Options, interrupt: &Interrupt) -> Result<(Self, Engine)> {
        let mut statements = Foundation { warnings: Vec::new(), ..program.clone() };
        statements.knowledge.rules = Arc::default();
        for predicate in program.knowledge.fact_predicates() {
            statements.knowledge.shelves.remove(&Shelf::Fact(predicate));
        }
        let unique_names = program.settings.unique_names;
        statements.settings =
            Settings { semantics: Semantics::Dl, unique_names, ..Settings::default() }.into();
        let goal = Goal { extent: Extent::Shown, ..options.goal.clone() };
        let options = Options { goal, strict: false, ..options.clone() };
        let engine = Engine::start(statements.clone(), options.clone(), interrupt)?;
        let left_out = engine.last_commit().warnings().len();
        Ok((Self { statements, options, model: engine.model(), left_out }, engine))
    }

    fn normalised(&self) -> Result<Normalised> {
        Terminology::new(&self.statements.scope, &self.statements.knowledge, [].into_iter()).finish(true)
    }

    /// The classes and properties that assertions deny.
    fn denied(&self) -> impl Iterator<Item = Symbol> {
        self.statements.knowledge.shelves.keys().filter_map(|shelf| match *shelf {
            Shelf::NotClass(name) => Some(Symbol::Class(name)),
            Shelf::NotRole(name) => Some(Symbol::Path(name)),
            _ => None,
        })
    }

    /// The axioms that the compiled rules would not capture, if every class and property were asked about.
    pub fn hard_axioms(&self) -> Result<Vec<(Axiom, Place)>> {
        let (Foundation { scope, settings, knowledge, .. }, normalised) =
            (&self.statements, self.normalised()?);
        let concluded = normalised.form.clauses.iter().flat_map(|(clause, _)| Flow::of(clause).head);
        let asked = concluded.filter_map(|symbol| match symbol {
            Symbol::Class(name) => name.is_constant().then_some(symbol),
            Symbol::Role(name) | Symbol::Path(name) => Some(Symbol::Path(name)),
            Symbol::Equality | Symbol::Clash => None,
        });
        let setting = Setting {
            all_distinct: settings.unique_names
                && !knowledge.has_anonymous
                && normalised.names_only_constants(),
            asked: asked.collect(),
            denied: self.denied().collect(),
            asserted: normalised.expressions.values().copied().collect(),
            ..Setting::default()
        };
        let Normalised { form, origins, .. } = normalised;
        let analysis = analyse(form.clauses, form.next_fresh, &setting, &scope.terms);
        let hard = analysis.module.iter().zip(&analysis.is_hard).filter(|(_, is_hard)| **is_hard);
        let hard: BTreeSet<usize> = hard.map(|((_, origin), _)| *origin).collect();
        let mut axioms: Vec<_> =
            hard.into_iter().filter_map(|at| Some((origins[at].0.clone()?, origins[at].1.clone()))).collect();
        axioms.sort_by_cached_key(|(axiom, place)| {
            (place.source.name.clone(), place.line, scope.axiom_text(axiom))
        });
        Ok(axioms)
    }
}
