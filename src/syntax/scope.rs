//! What names mean: the base, prefixes, `#const`s and the vocabulary of the ontologies.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::vocabulary::{Uses, Vocabulary, is_built_in_datatype};
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::Entity;
use crate::ontology::normalize::DataProperties;
use crate::source::Place;
use crate::term::{OWL, RDF, RDFS, Term, Terms, Value, XSD};

const DEFAULT_BASE: &str = "urn:wellspring:";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prefixes(pub BTreeMap<String, String>);

impl Prefixes {
    /// The four standard prefixes can be read without a declaration.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(String::as_str).or(match prefix {
            "owl" => Some(OWL),
            "rdf" => Some(RDF),
            "rdfs" => Some(RDFS),
            "xsd" => Some(XSD),
            _ => None,
        })
    }
}

/// Everything that reading and printing depend on. It does not change once a program is loaded.
pub struct Scope {
    pub terms: Arc<Terms>,
    pub(super) base: String,
    pub(super) prefixes: Prefixes,
    pub(super) constants: FxHashMap<Box<str>, Term>,
    pub(super) vocabulary: Vocabulary,
    /// How the loaded rule files use names. Their statements can be deleted, so printing never relies on this.
    pub(super) inline: FxHashMap<Term, Uses>,
    /// With an ontology file, an assertion about an undeclared name is taken for a misspelling.
    pub has_ontology_file: bool,
}

impl Scope {
    /// The scope of a program with no directive and no ontology.
    pub fn new(terms: Arc<Terms>) -> Self {
        Self {
            terms,
            base: DEFAULT_BASE.to_owned(),
            prefixes: Prefixes::default(),
            constants: FxHashMap::default(),
            vocabulary: Vocabulary::default(),
            inline: FxHashMap::default(),
            has_ontology_file: false,
        }
    }

    /// The IRI that a bare name is appended to.
    pub fn base(&self) -> &str {
        &self.base
    }

    /// The namespace of each prefix that the program declares.
    pub fn prefixes(&self) -> &BTreeMap<String, String> {
        &self.prefixes.0
    }

    /// The names that ontology files declare or use as such, and those of inline declarations, in no order.
    ///
    /// Individuals are not among them: declaring one is an assertion, which a transaction can remove.
    pub fn declared(&self, entity: Entity) -> impl Iterator<Item = Term> {
        self.vocabulary.names().filter(move |(_, uses)| uses.any(Uses::of(entity))).map(|(name, _)| name)
    }

    /// The declared data properties, noting those that are also declared as object properties.
    pub fn data_properties(&self) -> DataProperties {
        DataProperties::declared(self.declared(Entity::DataProperty), self.declared(Entity::ObjectProperty))
    }

    /// The annotation properties whose assertions are kept, which are declared as all three sorts of property.
    pub fn readable_annotations(&self) -> impl Iterator<Item = Term> {
        let has_values = |uses: Uses| uses.any(Uses::OBJECT_PROPERTY) && uses.any(Uses::DATA_PROPERTY);
        self.declared(Entity::AnnotationProperty).filter(move |&name| has_values(self.vocabulary.uses(name)))
    }

    /// What a predicate's name means as a class or property: itself, unless it is in the base, unknown there,
    /// and the local name of something elsewhere.
    pub fn resolve(&self, name: Term) -> Result<Term> {
        match &self.terms.value(name) {
            Value::Iri(iri) if let Some(local) = iri.strip_prefix(&self.base) => self.look_up(name, local),
            _ => Ok(name),
        }
    }

    /// As [`Scope::resolve`], for a name that is written at a place.
    pub fn ontology_name(&self, name: Term, place: &Place) -> Result<Term> {
        self.resolve(name).map_err(|error| error.at(place))
    }

    /// Whether the loaded files have a name as a class, a property or a datatype.
    pub fn knows(&self, name: Term) -> bool {
        self.uses(name) != Uses::default()
    }

    /// Every term that the scope holds, which garbage collection must keep.
    pub fn roots(&self) -> impl Iterator<Item = Term> {
        let declared = self.vocabulary.names().map(|(name, _)| name);
        declared.chain(self.inline.keys().copied()).chain(self.constants.values().copied())
    }

    /// The class or property that the bare name `local` means, given the term that it is in the base.
    pub(super) fn look_up(&self, in_base: Term, local: &str) -> Result<Term> {
        if self.vocabulary.uses(in_base).any(Uses::LOGICAL) {
            return Ok(in_base);
        }
        match self.vocabulary.with_local_name(local) {
            [] => Ok(in_base),
            [only] => Ok(*only),
            several => {
                let mut spellings: Vec<_> = several.iter().map(|&name| self.term_text(name)).collect();
                spellings.sort();
                let hint = format!("write one of {}", spellings.join(", "));
                Err(Diagnostic::input(format!("the name `{local}` is ambiguous")).with_hint(hint))
            }
        }
    }

    pub(super) fn declare(&mut self, entity: Entity, name: Term) {
        if entity != Entity::Individual
            && let Value::Iri(iri) = self.terms.value(name)
        {
            self.vocabulary.declare(name, &iri, Uses::of(entity));
        }
    }

    /// How the ontologies and the loaded rule files use a name.
    pub(super) fn uses(&self, name: Term) -> Uses {
        self.vocabulary.uses(name) | self.inline.get(&name).copied().unwrap_or_default()
    }

    pub(super) fn is_datatype(&self, name: Term) -> bool {
        self.vocabulary.uses(name).any(Uses::DATATYPE)
            || matches!(self.terms.value(name), Value::Iri(iri) if is_built_in_datatype(&iri))
    }
}
