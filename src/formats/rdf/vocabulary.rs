//! The reserved words of RDF, RDFS, OWL and SWRL that the mapping acts on.

use rustc_hash::FxHashMap;

use crate::ontology::axiom::{Characteristic, Entity};
use crate::term::{OWL, RDF, RDFS, Term, Terms, Value, XSD};

const SWRL: &str = "http://www.w3.org/2003/11/swrl#";

/// What a reserved IRI means as a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verb {
    Type,
    First,
    Rest,
    // Axioms.
    SubClassOf,
    EquivalentClass,
    DisjointWith,
    DisjointUnionOf,
    HasKey,
    SubPropertyOf,
    EquivalentProperty,
    PropertyDisjointWith,
    PropertyChain,
    InverseOf,
    Domain,
    Range,
    SameAs,
    DifferentFrom,
    Members,
    DistinctMembers,
    // Constructors of classes and data ranges.
    IntersectionOf,
    UnionOf,
    ComplementOf,
    DatatypeComplementOf,
    OneOf,
    WithRestrictions,
    SomeValuesFrom,
    AllValuesFrom,
    HasValue,
    HasSelf,
    Cardinality(Bound),
    // Parts of larger structures.
    OnProperty,
    OnProperties,
    OnClass,
    OnDataRange,
    OnDatatype,
    SourceIndividual,
    AssertionProperty,
    Target,
    AnnotatedSource,
    AnnotatedProperty,
    AnnotatedTarget,
    RulePart,
    // The header.
    Imports,
    VersionIri,
    VersionInfo,
    OtherVersion,
    Annotation,
    /// Any predicate that is not reserved.
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Min,
    Max,
    Exactly,
}

impl Verb {
    pub fn is_restriction(self) -> bool {
        use Verb::*;
        matches!(self, SomeValuesFrom | AllValuesFrom | HasValue | HasSelf | Cardinality(_))
    }

    /// Whether it defines its subject as a class expression or a data range.
    pub fn is_constructor(self) -> bool {
        use Verb::*;
        self.is_restriction()
            || matches!(
                self,
                IntersectionOf | UnionOf | ComplementOf | DatatypeComplementOf | OneOf | WithRestrictions
            )
    }

    pub fn is_annotation(self) -> bool {
        matches!(self, Self::Annotation | Self::VersionInfo | Self::OtherVersion)
    }
}

/// What a reserved IRI means as a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Noun {
    Thing,
    Nothing,
    Declares(Entity),
    /// A property of no stated kind.
    Property,
    Has(Characteristic),
    Ontology,
    /// The reified copy of an axiom, which carries its annotations.
    Axiom,
    AllDifferent,
    AllDisjointClasses,
    AllDisjointProperties,
    NegativeAssertion,
    Rule,
    /// Marks a node that is syntax and says nothing itself.
    Scaffold,
}

#[rustfmt::skip]
const VERBS: &[(&str, &str, Verb)] = {
    use Verb::*;
    &[
        (RDF, "type", Type), (RDF, "first", First), (RDF, "rest", Rest),
        (RDFS, "subClassOf", SubClassOf), (RDFS, "subPropertyOf", SubPropertyOf),
        (RDFS, "domain", Domain), (RDFS, "range", Range),
        (RDFS, "label comment seeAlso isDefinedBy", Annotation), (OWL, "deprecated", Annotation),
        (OWL, "equivalentClass", EquivalentClass), (OWL, "disjointWith", DisjointWith),
        (OWL, "disjointUnionOf", DisjointUnionOf), (OWL, "hasKey", HasKey),
        (OWL, "equivalentProperty", EquivalentProperty), (OWL, "propertyDisjointWith", PropertyDisjointWith),
        (OWL, "propertyChainAxiom", PropertyChain), (OWL, "inverseOf", InverseOf),
        (OWL, "sameAs", SameAs), (OWL, "differentFrom", DifferentFrom),
        (OWL, "members", Members), (OWL, "distinctMembers", DistinctMembers),
        (OWL, "intersectionOf", IntersectionOf), (OWL, "unionOf", UnionOf), (OWL, "oneOf", OneOf),
        (OWL, "complementOf", ComplementOf), (OWL, "datatypeComplementOf", DatatypeComplementOf),
        (OWL, "onDatatype", OnDatatype), (OWL, "withRestrictions", WithRestrictions),
        (OWL, "someValuesFrom", SomeValuesFrom), (OWL, "allValuesFrom", AllValuesFrom),
        (OWL, "hasValue", HasValue), (OWL, "hasSelf", HasSelf),
        (OWL, "minCardinality minQualifiedCardinality", Cardinality(Bound::Min)),
        (OWL, "maxCardinality maxQualifiedCardinality", Cardinality(Bound::Max)),
        (OWL, "cardinality qualifiedCardinality", Cardinality(Bound::Exactly)),
        (OWL, "onProperty", OnProperty), (OWL, "onProperties", OnProperties),
        (OWL, "onClass", OnClass), (OWL, "onDataRange", OnDataRange),
        (OWL, "sourceIndividual", SourceIndividual), (OWL, "assertionProperty", AssertionProperty),
        (OWL, "targetIndividual targetValue", Target),
        (OWL, "annotatedSource", AnnotatedSource), (OWL, "annotatedProperty", AnnotatedProperty),
        (OWL, "annotatedTarget", AnnotatedTarget),
        (OWL, "imports", Imports), (OWL, "versionIRI", VersionIri), (OWL, "versionInfo", VersionInfo),
        (OWL, "priorVersion backwardCompatibleWith incompatibleWith", OtherVersion),
        (SWRL, "body head classPredicate propertyPredicate argument1 argument2 arguments builtin dataRange", RulePart),
    ]
};

#[rustfmt::skip]
const NOUNS: &[(&str, &str, Noun)] = {
    use Characteristic::*;
    use Noun::*;
    &[
        (OWL, "Thing", Thing), (RDFS, "Resource", Thing), (OWL, "Nothing", Nothing),
        (OWL, "Class Restriction DeprecatedClass", Declares(Entity::Class)), (RDFS, "Class", Declares(Entity::Class)),
        (RDFS, "Datatype", Declares(Entity::Datatype)), (OWL, "DataRange", Declares(Entity::Datatype)),
        (OWL, "ObjectProperty", Declares(Entity::ObjectProperty)),
        (OWL, "DatatypeProperty", Declares(Entity::DataProperty)),
        (OWL, "AnnotationProperty OntologyProperty", Declares(Entity::AnnotationProperty)),
        (OWL, "NamedIndividual", Declares(Entity::Individual)),
        (RDF, "Property", Property), (OWL, "DeprecatedProperty", Property),
        (OWL, "FunctionalProperty", Has(Functional)), (OWL, "InverseFunctionalProperty", Has(InverseFunctional)),
        (OWL, "TransitiveProperty", Has(Transitive)), (OWL, "SymmetricProperty", Has(Symmetric)),
        (OWL, "AsymmetricProperty", Has(Asymmetric)), (OWL, "ReflexiveProperty", Has(Reflexive)),
        (OWL, "IrreflexiveProperty", Has(Irreflexive)),
        (OWL, "Ontology", Ontology), (OWL, "Axiom", Axiom), (OWL, "Annotation", Scaffold), (RDF, "List", Scaffold),
        (OWL, "AllDifferent", AllDifferent), (OWL, "AllDisjointClasses", AllDisjointClasses),
        (OWL, "AllDisjointProperties", AllDisjointProperties), (OWL, "NegativePropertyAssertion", NegativeAssertion),
        (SWRL, "Imp", Rule),
        (SWRL, "Variable AtomList Builtin BuiltinAtom ClassAtom DataRangeAtom DatavaluedPropertyAtom \
                IndividualPropertyAtom SameIndividualAtom DifferentIndividualsAtom", Scaffold),
    ]
};

/// Reserved names that the mapping passes on like any other.
const ORDINARY: &[(&str, &str)] = &[
    (OWL, "topObjectProperty bottomObjectProperty topDataProperty bottomDataProperty real rational"),
    (RDFS, "Literal Container ContainerMembershipProperty member"),
    (
        RDF,
        "Statement subject predicate object value Bag Seq Alt nil PlainLiteral XMLLiteral langString HTML JSON",
    ),
];

/// Every reserved word, as a namespace and a local name.
fn words() -> impl Iterator<Item = (&'static str, &'static str)> {
    let rows = VERBS.iter().map(|row| (row.0, row.1)).chain(NOUNS.iter().map(|row| (row.0, row.1)));
    rows.chain(ORDINARY.iter().copied())
        .flat_map(|(home, names)| names.split(' ').map(move |name| (home, name)))
}

pub struct Vocabulary {
    verbs: FxHashMap<Term, Verb>,
    nouns: FxHashMap<Term, Noun>,
    words: FxHashMap<&'static str, Term>,
    pub r#type: Term,
    pub first: Term,
    pub rest: Term,
    pub nil: Term,
    namespace: Term,
}

impl Vocabulary {
    pub fn new(terms: &Terms) -> Self {
        fn index<T: Copy>(table: &[(&str, &str, T)], terms: &Terms) -> FxHashMap<Term, T> {
            let entries = table.iter().flat_map(|&(namespace, names, meaning)| {
                names.split(' ').map(move |name| (terms.iri(&format!("{namespace}{name}")), meaning))
            });
            entries.collect()
        }
        let words = words().map(|(namespace, name)| (name, terms.iri(&format!("{namespace}{name}"))));
        let words: FxHashMap<_, _> = words.collect();
        let [r#type, first, rest, nil] = ["type", "first", "rest", "nil"].map(|name| words[name]);
        Self {
            verbs: index(VERBS, terms),
            nouns: index(NOUNS, terms),
            words,
            r#type,
            first,
            rest,
            nil,
            namespace: terms.iri(RDF),
        }
    }

    /// A reserved word, by its local name.
    pub fn word(&self, name: &'static str) -> Term {
        self.words[name]
    }

    /// Some writers end a list with RDF's bare namespace, which can mean nothing but `rdf:nil`.
    pub fn ends_list(&self, cell: Term) -> bool {
        cell == self.nil || cell == self.namespace
    }

    pub fn verb(&self, predicate: Term) -> Verb {
        self.verbs.get(&predicate).copied().unwrap_or(Verb::Plain)
    }

    pub fn noun(&self, class: Term) -> Option<Noun> {
        self.nouns.get(&class).copied()
    }
}

pub fn is_built_in_datatype(iri: &str) -> bool {
    iri.starts_with(XSD)
        || matches!(
            iri.strip_prefix(RDF),
            Some("PlainLiteral" | "XMLLiteral" | "langString" | "HTML" | "JSON")
        )
        || matches!(iri.strip_prefix(OWL), Some("real" | "rational"))
        || iri.strip_prefix(RDFS) == Some("Literal")
}

/// For a name in a reserved namespace that the standard does not have, the word that was probably meant.
pub fn correction(iri: &str) -> Option<String> {
    let (namespace, local) =
        [OWL, RDFS, RDF].iter().find_map(|&known| Some((known, iri.strip_prefix(known)?)))?;
    let nearest =
        words().min_by_key(|&(home, name)| (strsim::levenshtein(name, local), home != namespace))?;
    let is_container_index = namespace == RDF && local.starts_with('_');
    (nearest != (namespace, local) && !is_container_index)
        .then(|| abbreviated(&format!("{}{}", nearest.0, nearest.1)))
}

pub fn abbreviated(iri: &str) -> String {
    let prefixes = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD), ("swrl", SWRL)];
    let short =
        |(prefix, namespace): &(&str, &str)| Some(format!("{prefix}:{}", iri.strip_prefix(namespace)?));
    prefixes.iter().find_map(short).unwrap_or_else(|| format!("<{iri}>"))
}

/// A node as a message shows it.
pub fn describe(node: Term, terms: &Terms) -> String {
    match terms.value(node) {
        Value::Iri(iri) => abbreviated(&iri),
        Value::Text(text) | Value::Tagged { text, .. } | Value::Typed { lexical: text, .. } => {
            format!("{text:?}")
        }
        Value::Integer(integer) => integer.to_string(),
        Value::Decimal(decimal) => decimal.to_string(),
        _ => "a blank node".into(),
    }
}
