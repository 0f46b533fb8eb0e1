//! What triples mean.

use super::*;
use crate::formats::read_goal;
use crate::ontology::axiom::{Assertion, Entity};
use crate::ontology::clause::THING;

#[track_caller]
fn assert_same(turtle: &str, functional: &str) {
    let desk = Desk::new();
    let expected = desk.read(format!("Prefix(:=<http://t/#>) Ontology({functional})")).unwrap();
    assert_eq!(desk.show(&desk.turtle(turtle)), desk.show(&expected));
    assert!(!desk.show(&expected).is_empty() && !desk.show(&expected).concat().contains("Unsupported"));
}

#[test]
fn owl_1_defines_a_class_on_its_name() {
    assert_same(
        ":A owl:intersectionOf (:B :C) ; owl:unionOf (:B) ; owl:oneOf (:a), (:b) . :R owl:onProperty :r ; owl:hasValue :a .",
        "EquivalentClasses(:A ObjectIntersectionOf(:B :C)) EquivalentClasses(:A :B) EquivalentClasses(:A ObjectOneOf(:a))
         EquivalentClasses(:A ObjectOneOf(:b)) EquivalentClasses(:R ObjectHasValue(:r :a))",
    );
    assert_same("[] a owl:AllDifferent ; owl:distinctMembers (:a :b :c) .", "DifferentIndividuals(:a :b :c)");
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
fn blank_nodes_are_individuals_of_their_own_file() {
    let desk = Desk::new();
    let [first, second] =
        ["1.ttl", "2.ttl"].map(|name| desk.write(name, format!("{PREFIX}_:x a owl:Thing ; :r _:x .")));
    let [one, two] = [Term::anonymous(0), Term::anonymous(1)];
    let expected = [one, two]
        .map(|x| [Assertion::Class(THING, x), Assertion::Role(desk.name("r"), x, x)].map(Axiom::Assertion));
    assert_eq!(statements(&desk.load(&[&first, &second]).unwrap()), expected.concat().into_iter().collect());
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
