//! What the parser can settle only once it has seen every statement.
//!
//! The arity of an input and whether a name is a misspelling both depend on statements that may come later. So,
//! rarely, does the reading of an axiom: `r EquivalentTo s` is about classes unless something makes `r` a
//! property. The parser then guesses and notes the ambiguity, and the loader parses again if the guess was wrong.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Scope;
use super::vocabulary::{Uses, is_built_in_datatype, is_built_in_property, local_name, nearest};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Input, Literal, Predicate, Rule};
use crate::source::Place;
use crate::term::{Term, Value};

/// The arity of an input's predicate until it is inferred.
pub(super) const OPEN_ARITY: usize = 0;

/// Looking for the nearest spelling is slow, and nobody reads more warnings than this.
const MOST_SUGGESTIONS: usize = 100;

/// Notes on the statements of one program or one transaction.
#[derive(Default)]
pub struct Notes {
    pub(super) predicates: FxHashSet<Predicate>,
    pub(super) uses: FxHashMap<Term, Uses>,
    /// For each name, the uses that would have changed how a statement was parsed, had they been known.
    pub(super) ambiguities: FxHashMap<Term, Uses>,
    /// Warnings that are due if the text is not the whole program, and so cannot be read again.
    pub(super) guesses: Vec<Diagnostic>,
    /// The first mention of each name that the scope does not know, with its rank among them.
    pub(super) undeclared: FxHashMap<Term, (usize, Place)>,
    /// How many facts intervals have given.
    pub(super) expanded: u64,
    pub(super) met_undefined_arithmetic: bool,
    /// The datatypes that have had an ill-typed literal. Each is warned of once.
    pub(super) ill_typed: FxHashSet<Arc<str>>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A warning about some text, which statements outside that text may make needless.
#[derive(Debug)]
pub struct Warning {
    pub diagnostic: Diagnostic,
    /// The class or property that it calls unknown, if that is what it says.
    pub undeclared: Option<Term>,
}

impl From<Diagnostic> for Warning {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic, undeclared: None }
    }
}

/// The arities that a predicate name has, apart from the statements being read.
pub type ArityOf<'a> = &'a dyn Fn(Term) -> Vec<usize>;

impl Notes {
    pub(super) fn uses(&self, scope: &Scope, name: Term) -> Uses {
        scope.uses(name) | self.uses.get(&name).copied().unwrap_or_default()
    }

    /// Adds the uses of names to the scope. Returns whether that invalidates a guess, so that parsing must
    /// repeat.
    pub fn add_uses_to(&self, scope: &mut Scope) -> bool {
        for (&name, &uses) in &self.uses {
            *scope.inline.entry(name).or_default() |= uses;
        }
        self.ambiguities.iter().any(|(&name, &decisive)| scope.uses(name).any(decisive))
    }

    /// Gives every input of a rule's dl-atoms its arity.
    pub fn infer_arities(&self, scope: &Scope, rule: &mut Rule, arity_of: ArityOf) -> Result<()> {
        rule.leaves_mut().try_for_each(|literal| self.infer_literal(scope, literal, arity_of))
    }

    pub(super) fn infer_literal(
        &self,
        scope: &Scope,
        literal: &mut Literal,
        arity_of: ArityOf,
    ) -> Result<()> {
        let Literal::Dl(_, atom) = literal else { return Ok(()) };
        for input in atom.inputs.iter_mut().filter(|input| input.predicate.arity == OPEN_ARITY) {
            let arity = self.arity(scope, input, arity_of);
            input.predicate.arity = arity.map_err(|error| error.at(&atom.place))?;
        }
        atom.inputs.sort();
        atom.inputs.dedup();
        Ok(())
    }

    fn arity(&self, scope: &Scope, input: &Input, arity_of: ArityOf) -> Result<usize> {
        let name = input.predicate.name;
        let mut arities = arity_of(name);
        arities.extend(self.predicates.iter().filter(|other| other.name == name).map(|other| other.arity));
        arities.sort_unstable();
        arities.dedup();

        let declared = scope.vocabulary.uses(input.target);
        let uses = if declared.any(Uses::LOGICAL) { declared } else { self.uses(scope, input.target) };
        let arity = match (uses.any(Uses::CLASS), uses.any(Uses::PROPERTY)) {
            (true, true) if arities == [1] => 1,
            (_, true) => 2,
            _ if arities == [2] && !declared.any(Uses::CLASS) => 2,
            _ => 1,
        };
        let Some(&found) = arities.first().filter(|_| !arities.contains(&arity)) else { return Ok(arity) };
        let target = scope.entity_text(input.target);
        let predicate = scope.predicate_text(Predicate { arity: found, ..input.predicate });
        let (sort, places) = if arity == 1 { ("class", "one place") } else { ("property", "two places") };
        Err(Diagnostic::input(format!("`{predicate}` cannot be an input to the {sort} `{target}`"))
            .with_hint(format!("a {sort} takes a predicate with {places}")))
    }

    /// All the warnings, with one for each name that nothing declares or introduces.
    pub fn into_warnings(mut self, scope: &Scope) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(self.warnings.drain(..).map(Warning::from));
        let mut undeclared: Vec<_> = std::mem::take(&mut self.undeclared).into_iter().collect();
        undeclared.retain(|&(name, _)| !self.uses(scope, name).any(Uses::INTRODUCED));
        undeclared.sort_unstable_by_key(|(_, (rank, _))| *rank);
        for (index, (name, (_, place))) in undeclared.into_iter().enumerate() {
            let Value::Iri(iri) = scope.terms.value(name) else { continue };
            if is_built_in_datatype(&iri) || is_built_in_property(&iri) {
                continue;
            }
            let text = scope.entity_text(name);
            let message = format!("the ontology has no class or property `{text}`");
            let hint = match (index < MOST_SUGGESTIONS).then(|| self.nearest_name(scope, &iri)).flatten() {
                Some(known) => format!("did you mean `{}`?", scope.entity_text(known)),
                None => {
                    let declaration = match self.uses(scope, name) {
                        uses if uses.holds_data() => "DataProperty",
                        uses if uses.any(Uses::PROPERTY) => "ObjectProperty",
                        uses if uses.any(Uses::CLASS) => "Class",
                        _ => "Datatype",
                    };
                    format!(
                        "load the ontology that has it, or put `DL[{declaration} {text}].` in a rule file"
                    )
                }
            };
            let diagnostic = Diagnostic::warning(message).with_hint(hint).at(&place);
            warnings.push(Warning { diagnostic, undeclared: Some(name) });
        }
        warnings
    }

    fn nearest_name(&self, scope: &Scope, iri: &str) -> Option<Term> {
        let declared =
            scope.vocabulary.names().filter(|(_, uses)| uses.any(Uses::LOGICAL)).map(|(name, _)| name);
        let inline = scope.inline.iter().chain(&self.uses).filter(|(_, uses)| uses.any(Uses::INTRODUCED));
        let mut known = FxHashMap::default();
        for name in declared.chain(inline.map(|(&name, _)| name)) {
            if let Value::Iri(iri) = scope.terms.value(name) {
                known.insert(iri, name);
            }
        }
        let local = nearest(local_name(iri), known.keys().map(|iri| local_name(iri)))?;
        known.iter().filter(|(iri, _)| local_name(iri) == local).min().map(|(_, &name)| name)
    }
}
