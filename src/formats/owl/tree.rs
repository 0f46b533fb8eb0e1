//! The tree of the functional syntax, which all three parsers build.

use std::borrow::Cow;

use crate::term::Term;

#[derive(Clone, Debug)]
pub enum Node {
    /// A name, an anonymous individual, a literal or a cardinality.
    Term(Term),
    Call(Cow<'static, str>, Vec<Node>),
}

impl Node {
    pub fn size(&self) -> usize {
        match self {
            Self::Term(_) => 1,
            Self::Call(_, operands) => 1 + operands.iter().map(Self::size).sum::<usize>(),
        }
    }
}

/// Whether a constructor carries no logic, so that a parser can pass over all that it holds.
pub fn is_annotation(constructor: &str) -> bool {
    matches!(
        constructor,
        "Annotation"
            | "AnnotationAssertion"
            | "SubAnnotationPropertyOf"
            | "AnnotationPropertyDomain"
            | "AnnotationPropertyRange"
    )
}

/// Whether a constructor makes an axiom. One inside another shows that the outer was never closed.
#[rustfmt::skip]
pub fn is_axiom(constructor: &str) -> bool {
    matches!(
        constructor,
        "Declaration" | "Import" | "DLSafeRule" | "DatatypeDefinition" | "HasKey"
            | "SubClassOf" | "EquivalentClasses" | "DisjointClasses" | "DisjointUnion"
            | "SubObjectPropertyOf" | "EquivalentObjectProperties" | "DisjointObjectProperties"
            | "InverseObjectProperties" | "ObjectPropertyDomain" | "ObjectPropertyRange"
            | "FunctionalObjectProperty" | "InverseFunctionalObjectProperty" | "TransitiveObjectProperty"
            | "SymmetricObjectProperty" | "AsymmetricObjectProperty"
            | "ReflexiveObjectProperty" | "IrreflexiveObjectProperty"
            | "SubDataPropertyOf" | "EquivalentDataProperties" | "DisjointDataProperties"
            | "DataPropertyDomain" | "DataPropertyRange" | "FunctionalDataProperty"
            | "SameIndividual" | "DifferentIndividuals" | "ClassAssertion"
            | "ObjectPropertyAssertion" | "NegativeObjectPropertyAssertion"
            | "DataPropertyAssertion" | "NegativeDataPropertyAssertion"
    ) || constructor != "Annotation" && is_annotation(constructor)
}

/// The standard's name for a constructor of its drafts, which the OWL API still reads.
pub fn standard_name(constructor: &str) -> &str {
    match constructor {
        "OWLClass" => "Class",
        "Individual" => "NamedIndividual",
        "Constant" => "Literal",
        "Imports" => "Import",
        "ObjectExistsSelf" => "ObjectHasSelf",
        "SubObjectPropertyChain" => "ObjectPropertyChain",
        "SameIndividuals" => "SameIndividual",
        "EntityAnnotation" => "AnnotationAssertion",
        _ => constructor,
    }
}

pub const CHARACTERISTICS: [&str; 7] = [
    "FunctionalProperty",
    "InverseFunctionalProperty",
    "TransitiveProperty",
    "SymmetricProperty",
    "AsymmetricProperty",
    "ReflexiveProperty",
    "IrreflexiveProperty",
];
