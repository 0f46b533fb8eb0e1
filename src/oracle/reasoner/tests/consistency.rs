//! Knowledge bases whose verdict is known, one for each part of the calculus.

use std::sync::Arc;

use crate::interrupt::Interrupt;
use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, DataRange, Role};
use crate::ontology::normalize::DataProperties;
use crate::ontology::refutation::refutations;
use crate::oracle::reasoner::Outcome;
use crate::term::{OWL, Terms, XSD};

#[derive(Default)]
struct Names(Arc<Terms>);

impl Names {
    fn class(&self, name: &str) -> Class {
        Class::Named(self.0.iri(name))
    }

    fn role(&self, name: &str) -> Role {
        Role::named(self.0.iri(name))
    }

    fn xsd(&self, name: &str) -> Class {
        Class::Data(DataRange::Datatype(self.0.iri(&format!("{XSD}{name}"))))
    }

    fn member(&self, individual: &str, classes: impl IntoIterator<Item = Class>) -> Axiom {
        Axiom::member(Class::And(classes.into_iter().collect()), self.0.iri(individual))
    }

    fn is_consistent(&self, axioms: &[Axiom]) -> bool {
        let reasoner = super::reasoner(&self.0, axioms, &[], false);
        reasoner.session(&[]).check(&[], &Interrupt::default()).unwrap() == Outcome::Satisfiable
    }

    fn entails(&self, axioms: &[Axiom], goals: &[Axiom]) -> bool {
        let data_properties =
            DataProperties::default().with_those_of(&self.0, axioms.iter().chain(goals), []);
        let failures = refutations(goals, &self.0, &data_properties).unwrap();
        failures.iter().all(|(_, failure)| !self.is_consistent(&[axioms, failure].concat()))
    }
}

fn min(count: u32, role: Role, filler: &Class) -> Class {
    Class::Min(count, role, filler.clone().into())
}

fn max(count: u32, role: Role, filler: &Class) -> Class {
    Class::Max(count, role, filler.clone().into())
}

fn not(class: &Class) -> Class {
    Class::Not(class.clone().into())
}

#[test]
fn large_numbers_are_added_up_and_not_enumerated() {
    let names = Names::default();
    let ([a, b, c], r) = (["A", "B", "C"].map(|name| names.class(name)), names.role("r"));
    let disjoint = Axiom::DisjointClasses([a.clone(), b.clone()].into());
    for (at_most, fits) in [(1199, false), (1200, true)] {
        let overlapping = [min(600, r, &a), min(600, r, &b), min(700, r, &c), max(at_most, r, &Class::Thing)];
        assert_eq!(names.is_consistent(&[disjoint.clone(), names.member("x", overlapping)]), fits);
        let split = [min(2400, r, &Class::Thing), max(1200, r, &a), max(at_most, r, &not(&a))];
        assert_eq!(names.is_consistent(&[names.member("x", split)]), fits);
    }
}

#[test]
fn named_neighbours_take_their_share_of_a_large_number() {
    let names = Names::default();
    let (a, r, y) = (names.class("A"), names.role("r"), names.0.iri("y"));
    let full = names.member("x", [min(300, r, &a), max(300, r, &Class::Thing), Class::Value(r, y)]);
    assert!(names.is_consistent(std::slice::from_ref(&full)));
    assert!(names.entails(&[full], &[Axiom::member(a, y)]));
}

#[test]
fn a_model_may_have_to_be_infinite() {
    let names = Names::default();
    let (a, r) = (names.class("A"), names.role("r"));
    let mut axioms = vec![
        Axiom::SubClass(a.clone(), min(1, r, &a)),
        Axiom::Has(Characteristic::InverseFunctional, r),
        names.member("zero", [a, max(0, r.inverted(), &Class::Thing)]),
    ];
    assert!(names.is_consistent(&axioms));
    // One individual that sees all the others, and few of them, makes the domain finite.
    let spy = names.role("spy");
    axioms.push(Axiom::SubClass(Class::Thing, Class::Value(spy, names.0.iri("eye"))));
    axioms.push(names.member("eye", [max(4, spy.inverted(), &Class::Thing)]));
    assert!(!names.is_consistent(&axioms));
}

#[test]
fn too_few_individuals_are_noticed_without_trying_every_placement() {
    let names = Names::default();
    let (r, spy) = (names.role("r"), names.role("spy"));
    let twenty = Class::OneOf((0..20).map(|number| names.0.iri(&number.to_string())).collect());
    let watched = Axiom::SubClass(Class::Thing, Class::Value(spy, names.0.iri("eye")));
    let few = names.member("eye", [max(20, spy.inverted(), &Class::Thing)]);
    for (count, fits) in [(20, true), (21, false)] {
        assert_eq!(names.is_consistent(&[names.member("x", [min(count, r, &twenty)])]), fits);
        let crowd = names.member("x", [min(count, r, &Class::Thing)]);
        assert_eq!(names.is_consistent(&[watched.clone(), few.clone(), crowd]), fits);
    }
}

#[test]
fn finite_datatypes_run_out() {
    let names = Names::default();
    let (p, q, byte) = (names.role("p"), names.role("q"), names.xsd("byte"));
    for (count, fits) in [(128, true), (129, false)] {
        let member = names.member("x", [min(128, p, &byte), min(count, q, &byte)]);
        assert_eq!(names.is_consistent(&[Axiom::DisjointProperties([p, q].into()), member]), fits);
    }
}

#[test]
fn a_key_on_unknown_values_of_a_finite_range_limits_the_named() {
    let names = Names::default();
    let p = names.role("p");
    let flagged = Axiom::SubClass(Class::Thing, min(1, p, &names.xsd("boolean")));
    for (individuals, fits) in [(&["a", "b"][..], true), (&["a", "b", "c"], false)] {
        let different = Axiom::AllDifferent(individuals.iter().map(|name| names.0.iri(name)).collect());
        assert_eq!(
            names.is_consistent(&[flagged.clone(), Axiom::Key(Class::Thing, [p].into()), different]),
            fits
        );
    }
}

#[test]
fn the_top_property_reaches_unconnected_individuals() {
    let names = Names::default();
    let (a, top) = (names.class("A"), names.role(&format!("{OWL}topObjectProperty")));
    assert!(!names.is_consistent(&[names.member("x", [max(0, top, &a)]), names.member("y", [a])]));
}

#[test]
fn every_kind_of_axiom_entails_itself_and_is_no_tautology() {
    use Characteristic::*;
    let names = Names::default();
    let ([a, b], [r, s, p, q]) =
        (["A", "B"].map(|name| names.class(name)), ["r", "s", "p", "q"].map(|name| names.role(name)));
    let individuals = ["x", "y", "z"].map(|name| names.0.iri(name));
    let tbox_model = [p, q].map(|property| Axiom::Range(property, names.xsd("integer")));
    let characteristics =
        [Functional, InverseFunctional, Transitive, Symmetric, Asymmetric, Reflexive, Irreflexive];
    let goals = [
        Axiom::EquivalentClasses([a.clone(), b.clone()].into()),
        Axiom::DisjointUnion(names.0.iri("C"), [a.clone(), b.clone()].into()),
        Axiom::Chain(vec![r, s], r),
        Axiom::InverseProperties(r, s),
        Axiom::EquivalentProperties([p, q].into()),
        Axiom::DisjointProperties([r, s].into()),
        Axiom::DisjointProperties([p, q].into()),
        Axiom::Domain(p, a.clone()),
        Axiom::Range(p, names.xsd("byte")),
        Axiom::Has(Functional, p),
        Axiom::Key(a, [r].into()),
        Axiom::AllSame(individuals.into()),
        Axiom::AllDifferent(individuals.into()),
        Axiom::link(r, individuals[0], individuals[1], false),
    ];
    for goal in goals.into_iter().chain(characteristics.map(|kind| Axiom::Has(kind, r))).map(|goal| [goal]) {
        assert!(names.entails(&[&tbox_model[..], &goal].concat(), &goal), "{goal:?}");
        assert!(!names.entails(&tbox_model, &goal), "{goal:?}");
    }
}

#[test]
fn anonymous_individuals_of_a_goal_are_existential() {
    let names = Names::default();
    let (a, r, x) = (names.class("A"), names.role("r"), names.0.iri("x"));
    let [first, second] = [(); 2].map(|()| names.0.new_anonymous());
    let link = |from, to| Axiom::Assertion(Assertion::Role(r.name, from, to));
    let goals = [link(x, first), link(first, second), Axiom::member(a.clone(), second)];
    assert!(names.entails(&[names.member("x", [min(1, r, &min(1, r, &a))])], &goals));
    assert!(!names.entails(&[names.member("x", [min(1, r, &a)])], &goals));
    let cycle = refutations(&[link(first, second), link(second, first)], &names.0, &Default::default());
    assert!(cycle.unwrap_err().1.contains("cycle"));
}
