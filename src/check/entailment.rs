//! Whether the ontology entails some axioms: it does if each counterexample makes it inconsistent.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Ontology;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Engine;
use crate::formats;
use crate::interrupt::Interrupt;
use crate::knowledge::KnowledgeBase;
use crate::ontology::axiom::{Axiom, Class, DataRange, Entity, Role};
use crate::ontology::normalize::Vocabulary;
use crate::ontology::refutation::refutations;
use crate::program::{Statement, Update};
use crate::source::{Citation, Place, Source};
use crate::syntax::Scope;
use crate::term::Term;

/// Statements that an ontology may entail.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Goals {
    /// An ontology, or a rule file of ontology statements.
    File(PathBuf),
    /// Such statements themselves.
    Text {
        /// What diagnostics call the text.
        name: String,
        /// Such as `DL[A SubClassOf B].`
        text: String,
    },
}

/// The axioms of some [`Goals`].
#[derive(Default)]
pub struct Conjectures {
    axioms: Vec<(Axiom, Place)>,
    /// Those that their own file declares.
    data_properties: Vec<Term>,
    pub warnings: Vec<Diagnostic>,
}

impl Conjectures {
    pub fn read(
        goals: &Goals,
        scope: &Scope,
        options: &formats::Options,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        match goals {
            Goals::Text { name, text } => Self::of_text(name, text, scope, warnings),
            Goals::File(path) if formats::is_ontology(path) => {
                Self::of_ontology(path, scope, options, interrupt)
            }
            Goals::File(path) => {
                let text = formats::read_text_with_warnings(path, options, interrupt, &mut warnings)?;
                Self::of_text(&path.to_string_lossy(), &text, scope, warnings)
            }
        }
    }

    pub fn of_text(name: &str, text: &str, scope: &Scope, mut warnings: Vec<Diagnostic>) -> Result<Self> {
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
    pub fn first_not_entailed(&self, goals: &Conjectures, interrupt: &Interrupt) -> Result<Option<Citation>> {
        if !self.is_consistent || goals.axioms.is_empty() {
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
                KnowledgeBase { knowledge, ..self.statements.clone() },
                self.options.clone(),
                None,
                interrupt,
            )?;
            if !engine.model().is_consistent() {
                continue;
            }
            return match engine.last_commit().warnings().len() > self.left_out {
                true => Err(untestable(at, "its negation is not supported")),
                false => Ok(Some(Citation::new(
                    self.statements.scope.axiom_text(&axioms[at]),
                    &goals.axioms[at].1,
                ))),
            };
        }
        Ok(None)
    }
}
