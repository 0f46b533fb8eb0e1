//! Whether the ontology entails some axioms.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::Ontology;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Engine, Foundation};
use crate::formats;
use crate::interrupt::Interrupt;
use crate::ontology::axiom::{Axiom, Class, DataRange, Entity, Role};
use crate::ontology::normalize::Vocabulary;
use crate::ontology::refutation::refutations;
use crate::program::{Statement, Update};
use crate::source::{Place, Source};
use crate::syntax::Scope;
use crate::term::Term;

/// The axioms whose entailment is asked about.
#[derive(Default)]
pub struct Goals {
    axioms: Vec<(Axiom, Place)>,
    /// Those that their own file declares.
    data_properties: Vec<Term>,
    pub warnings: Vec<Diagnostic>,
}

impl Goals {
    /// Reads an ontology, a rule file of ontology statements, or such statements themselves.
    pub fn read(
        given: &str,
        scope: &Scope,
        options: &formats::Options,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let (path, mut warnings) = (Path::new(given), Vec::new());
        if given.trim_start().starts_with("DL[") {
            let dot = if given.trim_end().ends_with('.') { "" } else { "." };
            Self::of_text("--entails", &format!("{given}{dot}"), scope, warnings)
        } else if formats::is_ontology(path) {
            Self::of_ontology(path, scope, options, interrupt)
        } else {
            let text = formats::read_text_with_warnings(path, options, interrupt, &mut warnings)?;
            Self::of_text(given, &text, scope, warnings)
        }
    }

    fn of_text(name: &str, text: &str, scope: &Scope, mut warnings: Vec<Diagnostic>) -> Result<Self> {
        let (source, mut own) = (Source::with_text(name, text, 1), Vec::new());
        let statements = scope.parse_statements(text, &source, 1, &|_| Vec::new(), &mut own)?;
        warnings.extend(own.into_iter().map(|warning| warning.diagnostic));
        let axiom = |(statement, place)| match statement {
            Statement::Axiom(axiom) => Ok((axiom, place)),
            _ => Err(Diagnostic::input("only an ontology statement can be entailed")
                .with_hint("write it as `DL[A](a).` or `DL[A SubClassOf B].`")
                .at(&place)),
        };
        Ok(Self {
            axioms: statements.into_iter().map(axiom).collect::<Result<_>>()?,
            warnings,
            ..Self::default()
        })
    }

    fn of_ontology(
        path: &Path,
        scope: &Scope,
        options: &formats::Options,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        use Entity::{AnnotationProperty, Class, DataProperty, Datatype, ObjectProperty};
        let kinds = [Class, ObjectProperty, DataProperty, AnnotationProperty, Datatype];
        let mut known: Vec<_> =
            kinds.into_iter().flat_map(|kind| scope.declared(kind).map(move |name| (kind, name))).collect();
        known.sort_unstable();
        let mut goal = formats::read_goal(path, &known, &scope.terms, options, interrupt)?;
        for block in goal.assertions {
            let placed = |&(assertion, line): &_| (Axiom::Assertion(assertion), block.source.place(line, 1));
            goal.axioms.extend(block.assertions.iter().map(placed));
        }
        let is_object = |name| goal.entities.binary_search(&(ObjectProperty, name)).is_ok();
        let data_properties =
            goal.entities.iter().filter(|&&(kind, name)| kind == DataProperty && !is_object(name));
        let data_properties = data_properties.map(|&(_, name)| name);
        Ok(Self { axioms: goal.axioms, data_properties: data_properties.collect(), warnings: goal.warnings })
    }
}

impl Ontology {
    /// The first goal that is not entailed, if there is one.
    pub fn first_not_entailed(&self, goals: &Goals, interrupt: &Interrupt) -> Result<Option<(Axiom, Place)>> {
        if !self.model.is_consistent() {
            return Ok(None);
        }
        let terms = &self.statements.scope.terms;
        let known = self.normalised()?.data_properties;
        let axioms: Vec<_> = goals.axioms.iter().map(|(axiom, _)| axiom.clone()).collect();
        let mut data_properties = known.clone();
        goals.data_properties.iter().for_each(|&name| data_properties.insert(name));
        let data_properties = data_properties.with_those_of(terms, &axioms, []);
        // A range says nothing new of the data properties that only the goals have, except that they are such.
        let literals = Class::Data(DataRange::Datatype(Vocabulary::new(terms).literal));
        let ranges: Vec<_> = data_properties
            .plain()
            .filter(|&name| name.is_constant() && !known.contains(name))
            .map(|name| Axiom::Range(Role::named(name), literals.clone()))
            .collect();

        let untestable = |at: usize, why: &str| {
            Diagnostic::input(format!("this goal cannot be tested: {why}")).at(&goals.axioms[at].1)
        };
        let stated: FxHashSet<_> = self.statements.knowledge.axioms.iter().map(|(axiom, _)| axiom).collect();
        let open: Vec<_> = (0..axioms.len()).filter(|&at| !stated.contains(&axioms[at])).collect();
        let refutations =
            refutations(&Vec::from_iter(open.iter().map(|&at| axioms[at].clone())), terms, &data_properties)
                .map_err(|(at, why)| untestable(open[at], &why))?;
        for (at, counterexample) in refutations.into_iter().map(|(at, axioms)| (open[at], axioms)) {
            let add = |axiom| Update {
                add: true,
                statement: Statement::Axiom(axiom),
                place: goals.axioms[at].1.clone(),
            };
            let updates: Vec<_> = counterexample.into_iter().chain(ranges.iter().cloned()).map(add).collect();
            let knowledge = self.statements.knowledge.updated(&updates).0;
            let engine = Engine::start(
                Foundation { knowledge, ..self.statements.clone() },
                self.options.clone(),
                interrupt,
            )?;
            if !engine.model().is_consistent() {
                continue;
            }
            return match engine.last_commit().warnings().len() > self.left_out {
                true => Err(untestable(at, "its negation is not supported")),
                false => Ok(Some(goals.axioms[at].clone())),
            };
        }
        Ok(None)
    }
}
