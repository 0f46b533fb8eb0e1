//! What triples mean.

use super::*;
use crate::formats::read_goal;
use crate::ontology::axiom::{Assertion, Class, Entity};
use crate::ontology::clause::THING;

#[track_caller]
fn assert_maps(turtle: &str, expected: &[&str]) {
    let desk = Desk::new();
    assert_eq!(desk.show(&desk.turtle(turtle)), expected);
}

#[track_caller]
fn assert_same(turtle: &str, functional: &str) {
    let desk = Desk::new();
    let expected = desk.read(format!("Prefix(:=<http://t/#>) Ontology({functional})")).unwrap();
    assert_eq!(desk.show(&desk.turtle(turtle)), desk.show(&expected));
    assert!(!desk.show(&expected).is_empty() && !desk.show(&expected).concat().contains("Unsupported"));
}

#[test]
fn owl_1_defines_a_class_on_its_name() {
    let desk = Desk::new();
    let [a, b] = ["A", "B"].map(|name| Class::Named(desk.name(name)));
    let expected = Axiom::EquivalentClasses([a, Class::Not(b.into())].into());
    assert_eq!(statements(&desk.turtle(":A owl:complementOf :B .")), [expected].into());
    assert_same(
        ":A owl:intersectionOf (:B :C) ; owl:unionOf (:B) ; owl:oneOf (:a), (:b) . :R owl:onProperty :r ; owl:hasValue :a .",
        "EquivalentClasses(:A ObjectIntersectionOf(:B :C)) EquivalentClasses(:A :B) EquivalentClasses(:A ObjectOneOf(:a))
         EquivalentClasses(:A ObjectOneOf(:b)) EquivalentClasses(:R ObjectHasValue(:r :a))",
    );
    assert_same("[] a owl:AllDifferent ; owl:distinctMembers (:a :b :c) .", "DifferentIndividuals(:a :b :c)");
    assert_maps(":d rdfs:range [ a owl:DataRange ; owl:oneOf (1) ] .", &["Range(d, Data(OneOf({#1})))"]);
    assert_maps(":A rdfs:subClassOf [ owl:unionOf () ] .", &["SubClass(Named(A), Nothing)"]);
    assert_maps(
        ":A rdfs:subClassOf [ owl:oneOf [ rdf:first :a ; rdf:rest rdf: ] ] .",
        &["SubClass(Named(A), OneOf({a}))"],
    );
}

#[test]
fn annotations_of_every_kind_are_dropped() {
    let annotated = "<http://t/> a owl:Ontology ; :title 'x' ; owl:priorVersion <http://old/> .
        :note a owl:AnnotationProperty ; rdfs:domain :A ; rdfs:range xsd:string ; rdfs:subPropertyOf rdfs:comment .
        :A rdfs:subClassOf :B ; rdfs:label 'A' ; :note 'n', [ rdfs:label 'inner' ] ; owl:deprecated true .
        _:x a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :B ; :by :me .
        [] a owl:Annotation ; owl:annotatedSource _:x ; owl:annotatedProperty :by ; owl:annotatedTarget :me ; :on 1 .
        [] a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty :note ; owl:annotatedTarget 'n' .";
    assert_maps(annotated, &["SubClass(Named(A), Named(B))"]);
    let only_reified =
        "[] a owl:Axiom ; owl:annotatedSource :a ; owl:annotatedProperty :r ; owl:annotatedTarget :b .";
    assert_maps(only_reified, &["Role(r, a, b)"]);
}

#[test]
fn an_annotation_property_that_logic_uses_is_kept() {
    assert_maps(":p a owl:AnnotationProperty, owl:ObjectProperty . :a :p :b .", &["Role(p, a, b)"]);
    assert_maps(
        ":p a owl:AnnotationProperty, owl:SymmetricProperty . :a :p :b .",
        &["Has(Symmetric, p)", "Role(p, a, b)"],
    );
    assert_maps(
        ":p a owl:AnnotationProperty ; rdfs:subPropertyOf :q . :q a owl:ObjectProperty . :a :p :b .",
        &["Role(p, a, b)", "SubProperty(p, q)"],
    );
    assert_maps(":name rdfs:subPropertyOf rdfs:label . :a :name 'x' .", &["Role(name, a, \"x\")"]);
}

#[test]
fn an_undeclared_property_holds_nothing_but_data_only_if_a_datatype_restricts_it() {
    let desk = Desk::new();
    let read = desk.turtle(":a :p 1 ; :q 2 . :q rdfs:subPropertyOf :d . :d rdfs:range xsd:int . :e a owl:DatatypeProperty ; rdfs:range :T .");
    let kinds = |local| {
        read.entities
            .iter()
            .filter(|entity| entity.1 == desk.name(local))
            .map(|entity| entity.0)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        ["p", "q", "d", "T"].map(kinds),
        [
            &[Entity::ObjectProperty, Entity::DataProperty][..],
            &[Entity::DataProperty],
            &[Entity::DataProperty],
            &[Entity::Datatype]
        ]
    );
    assert_eq!(read.assertions[0].assertions.len(), 2);
}

#[test]
fn a_property_typed_in_two_ways_keeps_all_its_axioms_with_a_warning() {
    let desk = Desk::new();
    let read = desk.turtle(":p a owl:ObjectProperty, owl:DatatypeProperty ; rdfs:range :A, xsd:int .");
    assert_eq!(desk.show(&read), ["Range(p, Data(Datatype(int)))", "Range(p, Named(A))"]);
    assert!(read.warnings[0].message().contains("both an object property and a data property"));
}

#[test]
fn plain_rdfs_and_punning_are_read() {
    assert_maps(
        ":A a rdfs:Class, :Kind ; rdfs:subClassOf rdfs:Resource . :p a rdf:Property ; rdfs:domain :A ; rdfs:range rdfs:Literal .",
        &[
            "Class(Kind, A)",
            "Domain(p, Named(A))",
            "Range(p, Data(Datatype(Literal)))",
            "SubClass(Named(A), Thing)",
        ],
    );
}

#[test]
fn blank_nodes_are_individuals_of_their_own_file() {
    let desk = Desk::new();
    let [first, second] =
        ["1.ttl", "2.ttl"].map(|name| desk.write(name, format!("{PREFIX}_:x a owl:Thing ; :r _:x .")));
    let [one, two] = [Term::anonymous(0), Term::anonymous(1)];
    let expected = [one, two]
        .map(|x| [Assertion::Class(THING, x), Assertion::Role(desk.name("r"), x, x)].map(Axiom::Assertion));
    assert_eq!(statements(&desk.load(&[&first, &second]).unwrap()), expected.concat().into_iter().collect());
    assert_maps(":a :likes (:b) .", &["Role(first, _, b)", "Role(likes, a, _)", "Role(rest, _, nil)"]);
}

#[test]
fn negative_assertions_and_self_disjointness_keep_their_force() {
    assert_maps(
        "[] owl:sourceIndividual :a ; owl:assertionProperty [ owl:inverseOf :r ] ; owl:targetIndividual :b .",
        &["NotRole(r, b, a)"],
    );
    assert_maps(
        ":a a [ owl:complementOf :A ] ; owl:differentFrom :a .",
        &["Different(a, a)", "NotClass(A, a)"],
    );
    assert_maps(
        ":A owl:disjointWith :A . :p owl:propertyDisjointWith :p .",
        &["Domain(p, Nothing)", "SubClass(Named(A), Nothing)"],
    );
}

#[test]
fn logic_outside_owl_2_dl_is_named() {
    let cases = [
        ("[] a <http://www.w3.org/2003/11/swrl#Imp> .", "SWRL"),
        (":p rdfs:subPropertyOf rdfs:subClassOf .", "rdfs:subClassOf"),
        (":A rdfs:subClassOf [ owl:onProperty :r ] .", "no condition"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "owl:onProperty"),
        (
            ":A rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality 1 ; owl:maxCardinality 2 ] .",
            "another condition",
        ),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality -1 ] .", "cardinality"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:minQualifiedCardinality 1 ] .", "owl:onClass"),
        (":A rdfs:subClassOf [ owl:onProperty rdfs:label ; owl:minCardinality 1 ] .", "rdfs:label"),
        (":A rdfs:subClassOf 'B' .", "a class"),
        (":A owl:unionOf :B .", "a list"),
        ("[] owl:members (:a :b) .", "owl:members"),
        ("[] a owl:NegativePropertyAssertion .", "owl:sourceIndividual"),
    ];
    for (turtle, words) in cases {
        let read = Desk::new().turtle(turtle);
        assert!(
            matches!(&*read.axioms, [(Axiom::Unsupported(text), _)] if text.contains(words)),
            "{turtle}: {read:?}"
        );
    }
}

#[test]
fn a_misspelt_reserved_word_gets_a_warning() {
    let read =
        Desk::new().turtle(":A rdfs:subclassOf :B . :A owl:subClassOf :B . :a rdf:value 1 ; rdf:_1 2 .");
    let hints: Vec<_> = read.warnings.iter().map(|warning| warning.hint().unwrap()).collect();
    assert_eq!(hints, ["the nearest is rdfs:subClassOf"; 2]);
}

#[test]
fn declarations_count_in_any_file_and_any_order() {
    let desk = Desk::new();
    let data = desk.write(
        "data.ttl",
        format!("{PREFIX}:a :note 'x' . :A rdfs:subClassOf [ owl:onProperty :d ; owl:someValuesFrom :T ] ."),
    );
    let schema = desk.write(
        "schema.ofn",
        "Prefix(:=<http://t/#>) Ontology(Declaration(AnnotationProperty(:note)) Declaration(Datatype(:T)))",
    );
    let expected = ["SubClass(Named(A), Some(d, Data(Datatype(T))))"];
    assert_eq!(desk.show(&desk.load(&[&data, &schema]).unwrap()), expected);
    assert_eq!(desk.show(&desk.load(&[&schema, &data]).unwrap()), expected);

    let premise = desk.load(&[&schema]).unwrap();
    let goal = read_goal(&data, &premise.entities, &desk.terms, &desk.options, &Interrupt::default());
    assert_eq!(desk.show(&goal.unwrap()), expected);
}
