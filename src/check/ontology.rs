//! A program's ontology by itself.
//!
//! Consistency goes through an engine that has the ontology alone, so it is compiled wherever it can be, and
//! only the islands that need the oracle get it.

use std::collections::BTreeSet;
use std::sync::Arc;

use wellspring_dataflows::Leader;

use crate::diagnostic::Result;
use crate::engine::Engine;
use crate::interrupt::Interrupt;
use crate::knowledge::{BaseRelation, KnowledgeBase};
use crate::lower::{Extent, Normalised, Task, Terminology};
use crate::ontology::axiom::Axiom;
use crate::ontology::flow::{Flow, Symbol};
use crate::ontology::horn::{AnalysisInput, analyse};
use crate::program::{Semantics, Settings};
use crate::snapshot::Options;
use crate::source::Place;

/// A program's ontology, without its rules and facts.
pub struct Ontology {
    pub statements: KnowledgeBase,
    pub options: Options,
    pub is_consistent: bool,
    /// How many of the axioms were left out as unsupported.
    pub left_out: usize,
}

impl Ontology {
    /// Tests its consistency. The engine that did so comes with it.
    pub fn of(
        program: &KnowledgeBase,
        options: &Options,
        leader: Option<Leader>,
        interrupt: &Interrupt,
    ) -> Result<(Self, Engine)> {
        let mut statements = KnowledgeBase { warnings: Vec::new(), ..program.clone() };
        statements.knowledge.rules = Arc::default();
        for predicate in program.knowledge.fact_predicates() {
            statements.knowledge.relations.remove(&BaseRelation::Fact(predicate));
        }
        let unique_names = program.settings.unique_names;
        statements.settings =
            Settings { semantics: Semantics::Dl, unique_names, ..Settings::default() }.into();
        let task = Task { extent: Extent::Shown, answer_sets: None, ..options.task.clone() };
        let options = Options { task, strict: false, counts_answer_sets: false, ..options.clone() };
        let engine = Engine::start(statements.clone(), options.clone(), leader, interrupt)?;
        let left_out = engine.last_commit().warnings().len();
        Ok((Self { statements, options, is_consistent: engine.model().is_consistent(), left_out }, engine))
    }

    pub fn normalised(&self) -> Result<Normalised> {
        Terminology::new(&self.statements.scope, &self.statements.knowledge, [].into_iter()).finish(true)
    }

    /// The classes and properties that assertions deny.
    pub fn denied(&self) -> impl Iterator<Item = Symbol> {
        self.statements.knowledge.relations.keys().filter_map(|relation| match *relation {
            BaseRelation::NotClass(name) => Some(Symbol::Class(name)),
            BaseRelation::NotRole(name) => Some(Symbol::Path(name)),
            _ => None,
        })
    }

    /// The axioms that the compiled rules would not capture, if every class and property were asked about.
    pub fn hard_axioms(&self) -> Result<Vec<(Axiom, Place)>> {
        let (KnowledgeBase { scope, settings, knowledge, .. }, normalised) =
            (&self.statements, self.normalised()?);
        let concluded = normalised.form.clauses.iter().flat_map(|(clause, _)| Flow::of(clause).head);
        let asked = concluded.filter_map(|symbol| match symbol {
            Symbol::Class(name) => name.is_constant().then_some(symbol),
            Symbol::Role(name) | Symbol::Path(name) => Some(Symbol::Path(name)),
            Symbol::Equality | Symbol::Clash => None,
        });
        let setting = AnalysisInput {
            all_distinct: settings.unique_names
                && !knowledge.has_anonymous
                && normalised.names_only_constants(),
            asked: asked.collect(),
            denied: self.denied().collect(),
            asserted: normalised.expressions.values().copied().collect(),
            ..AnalysisInput::default()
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
