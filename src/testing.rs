//! The parser, the normaliser and the complete reasoner, without the rest of the engine.
//!
//! The property tests put their questions about an ontology here, and check each verdict by a search for finite
//! models.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::load::{Loaded, Request, load};
use crate::ontology::axiom::{Assertion, Axiom, Class};
use crate::ontology::normalize::Normalizer;
use crate::oracle::reasoner::{Outcome, Reasoner};
use crate::program::Statement;
use crate::source::Source;
use crate::syntax::Scope;
use crate::term::Term;

/// An ontology that says which further assertions it is consistent with.
pub struct Judge {
    scope: Scope,
    unique_names: bool,
    axioms: Vec<Axiom>,
    facts: Vec<Assertion>,
    /// The name of each class expression that has been assumed.
    names: BTreeMap<Class, Term>,
    /// Every assumption so far, by its text.
    read: BTreeMap<String, Axiom>,
    reasoner: Option<Reasoner>,
}

impl Judge {
    /// Reads inline ontology statements, and perhaps `#unique_names.`
    pub fn new(text: &str) -> Result<Self> {
        let request = Request { texts: vec![("<ontology>".into(), text.into())], ..Request::default() };
        let Loaded { scope, settings, statements, .. } = load(&request, &Arc::default())?;
        let assertions = statements.assertions.into_iter().flat_map(|block| block.assertions);
        Ok(Self {
            scope,
            unique_names: settings.unique_names,
            axioms: statements.axioms.into_iter().map(|(axiom, _)| axiom).collect(),
            facts: assertions.map(|(assertion, _)| assertion).collect(),
            names: BTreeMap::new(),
            read: BTreeMap::new(),
            reasoner: None,
        })
    }

    /// Whether the ontology has a model in which some assertions, such as `DL[A or B](a).`, hold.
    pub fn admits(&mut self, assumptions: &[&str]) -> Result<bool> {
        assumptions.iter().try_for_each(|text| self.learn(text))?;
        let reasoner = self.reasoner.take().map_or_else(|| self.prepare(), Ok)?;
        let mut facts = self.facts.clone();
        for &text in assumptions {
            facts.push(match &self.read[text] {
                Axiom::Assertion(assertion) => *assertion,
                Axiom::Member(class, individual) => Assertion::Class(self.names[class], *individual),
                _ => return Err(Diagnostic::input(format!("`{text}` is not an assertion"))),
            });
        }
        let outcome = self.reasoner.insert(reasoner).session(&facts).check(&[], &Interrupt::default())?;
        Ok(outcome == Outcome::Satisfiable)
    }

    fn learn(&mut self, text: &str) -> Result<()> {
        if self.read.contains_key(text) {
            return Ok(());
        }
        let source = Source::with_text("<assumption>", text, 1);
        let mut parsed = self.scope.parse_statements(text, &source, 1, &|_| Vec::new(), &mut Vec::new())?;
        let Some((Statement::Axiom(axiom), _)) = parsed.pop() else {
            return Err(Diagnostic::input(format!("`{text}` is not an ontology statement")));
        };
        if matches!(&axiom, Axiom::Member(class, _) if !self.names.contains_key(class)) {
            self.reasoner = None;
        }
        self.read.insert(text.into(), axiom);
        Ok(())
    }

    fn prepare(&mut self) -> Result<Reasoner> {
        let axioms = self.axioms.iter().chain(self.read.values());
        let data_properties = self.scope.data_properties().with_those_of(&self.scope.terms, axioms, []);
        let mut normalizer = Normalizer::new(&self.scope.terms, &data_properties);
        self.axioms.iter().for_each(|axiom| normalizer.add(0, axiom));
        for axiom in self.read.values() {
            if let Axiom::Member(class, _) = axiom {
                self.names.insert(class.clone(), normalizer.implying(0, class));
            }
        }
        let form = normalizer.finish();
        if let Some((_, why)) = form.unsupported.first() {
            return Err(Diagnostic::input(format!("an axiom is not supported: {why}")));
        }
        let clauses: Vec<_> = form.clauses.into_iter().map(|(clause, _)| clause).collect();
        Ok(Reasoner::new(&clauses, &self.scope.terms, &data_properties, self.unique_names))
    }
}
