//! The classes, properties and datatypes that bare names are looked up in.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ontology::axiom::Entity;
use crate::term::{OWL, RDF, RDFS, Term, XSD};

/// The kinds of entity that a name denotes. Punning gives one name several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    pub const CLASS: Self = Self(1);
    pub const OBJECT_PROPERTY: Self = Self(2);
    pub const DATA_PROPERTY: Self = Self(4);
    pub const DATATYPE: Self = Self(8);
    pub const ANNOTATION_PROPERTY: Self = Self(16);
    /// Used as a property in a way that does not tell which sort.
    pub const SOME_PROPERTY: Self = Self(32);
    /// Given a meaning by an inline statement or an input, and so no misspelling.
    pub const INTRODUCED: Self = Self(64);

    pub const PROPERTY: Self = Self(Self::OBJECT_PROPERTY.0 | Self::DATA_PROPERTY.0 | Self::SOME_PROPERTY.0);
    /// What a class expression can mention.
    pub const LOGICAL: Self = Self(Self::CLASS.0 | Self::PROPERTY.0 | Self::DATATYPE.0);

    pub fn of(entity: Entity) -> Self {
        match entity {
            Entity::Class => Self::CLASS,
            Entity::ObjectProperty => Self::OBJECT_PROPERTY,
            Entity::DataProperty => Self::DATA_PROPERTY,
            Entity::AnnotationProperty => Self::ANNOTATION_PROPERTY,
            Entity::Datatype => Self::DATATYPE,
            Entity::Individual => Self::default(),
        }
    }

    pub fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    /// Whether the name is a data property, and not also an object property.
    pub fn holds_data(self) -> bool {
        self.any(Self::DATA_PROPERTY) && !self.any(Self::OBJECT_PROPERTY)
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Uses {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Vocabulary {
    declared: FxHashMap<Term, Uses>,
    by_local_name: FxHashMap<Box<str>, SmallVec<[Term; 1]>>,
}

impl Vocabulary {
    pub fn declare(&mut self, name: Term, iri: &str, uses: Uses) {
        let known = self.declared.entry(name).or_default();
        if uses.any(Uses::LOGICAL) && !known.any(Uses::LOGICAL) {
            let namesakes = self.by_local_name.entry(local_name(iri).into()).or_default();
            namesakes.insert(namesakes.partition_point(|&other| other < name), name);
        }
        *known |= uses;
    }

    pub fn uses(&self, name: Term) -> Uses {
        self.declared.get(&name).copied().unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = (Term, Uses)> {
        self.declared.iter().map(|(&name, &uses)| (name, uses))
    }

    pub fn with_local_name(&self, local: &str) -> &[Term] {
        self.by_local_name.get(local).map_or(&[], |names| names)
    }
}

pub fn local_name(iri: &str) -> &str {
    let separator = iri.rfind(['#', '/']).or_else(|| iri.rfind(':'));
    separator.map_or(iri, |separator| &iri[separator + 1..])
}

pub fn is_built_in_datatype(iri: &str) -> bool {
    iri.starts_with(XSD)
        || matches!(iri.strip_prefix(RDFS), Some("Literal"))
        || matches!(iri.strip_prefix(OWL), Some("real" | "rational"))
        || matches!(
            iri.strip_prefix(RDF),
            Some("PlainLiteral" | "XMLLiteral" | "langString" | "HTML" | "JSON")
        )
}

pub fn is_built_in_property(iri: &str) -> bool {
    matches!(
        iri.strip_prefix(OWL),
        Some("topObjectProperty" | "bottomObjectProperty" | "topDataProperty" | "bottomDataProperty")
    )
}

/// The candidate that `word` most likely misspells, if one is near enough.
pub fn nearest<T: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let word = word.to_lowercase();
    let farthest = (word.len() / 3).min(4);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let is_comparable = candidate.as_ref().len().abs_diff(word.len()) <= farthest;
        let distance =
            is_comparable.then(|| strsim::osa_distance(&word, &candidate.as_ref().to_lowercase()))?;
        (distance <= farthest).then_some((distance, candidate))
    });
    scored.min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref()))).map(|(_, candidate)| candidate)
}
