//! The shape and the size of the clauses that axioms become.

use super::*;
use crate::ontology::axiom::{Characteristic, Role};
use crate::ontology::clause::THING;
use crate::term::XSD;

fn name(terms: &Terms, name: &str) -> Class {
    Class::Named(terms.iri(name))
}

fn normalize(terms: &Terms, axioms: &[Axiom]) -> NormalForm {
    let mut normalizer = Normalizer::new(terms, &DataProperties::default().with_those_of(terms, axioms, []));
    axioms.iter().enumerate().for_each(|(origin, axiom)| normalizer.add(origin, axiom));
    normalizer.finish()
}

fn is_horn(form: &NormalForm) -> bool {
    !form.clauses.iter().any(|(clause, _)| matches!(clause, Clause::Implies { head, .. } if head.len() > 1))
}

#[test]
fn horn_axioms_stay_horn() {
    let terms = Terms::default();
    let [a, b, c] = ["A", "B", "C"].map(|class| name(&terms, class));
    let (r, i) = (Role::named(terms.iri("r")), terms.iri("i"));
    let some = |filler: &Class| Class::Some(r, filler.clone().into());
    let form = normalize(
        &terms,
        &[
            Axiom::EquivalentClasses([a.clone(), Class::And([b.clone(), some(&some(&c))].into())].into()),
            Axiom::SubClass(
                Class::Or([a.clone(), Class::Value(r, i)].into()),
                Class::Max(0, r, b.clone().into()),
            ),
            Axiom::SubClass(a.clone(), Class::Only(r, Class::Max(1, r, some(&b).into()).into())),
            Axiom::SubClass(a, Class::Only(r, Class::Or([Class::Not(b.into()), some(&c)].into()).into())),
        ],
    );
    assert!(is_horn(&form) && form.unsupported.is_empty());
    assert!(!form.clauses.iter().any(|(clause, _)| matches!(clause, Clause::Counted { .. })));
}

#[test]
fn domains_and_ranges_need_no_fresh_name() {
    let terms = Terms::default();
    let (role, filler) = (Role::named(terms.iri("r")), terms.iri("A"));
    let form = normalize(
        &terms,
        &[Axiom::Range(role, Class::Named(filler)), Axiom::Domain(role, Class::Named(filler))],
    );
    let only = |role| Clause::Only { class: THING, role, filler };
    assert_eq!(form.clauses, [(only(role), 0), (only(role.inverted()), 1)]);
}

#[test]
fn many_disjoint_classes_give_linearly_many_horn_clauses() {
    let terms = Terms::default();
    let classes = (0..1000).map(|number| name(&terms, &number.to_string())).collect();
    let form = normalize(&terms, &[Axiom::DisjointClasses(classes)]);
    assert!(is_horn(&form) && form.clauses.len() < 3000);
}

#[test]
fn a_refused_axiom_leaves_only_the_definitions_that_others_share() {
    let terms = Terms::default();
    let [a, b] = ["A", "B"].map(|class| name(&terms, class));
    let r = Role::named(terms.iri("r"));
    let shared = Class::Some(r, Class::Some(r, b.clone().into()).into());
    let transitive = Axiom::Has(Characteristic::Transitive, r);
    let refused =
        Axiom::SubClass(a, Class::And([shared.clone(), Class::Max(2, r, Class::Thing.into())].into()));
    let form = normalize(&terms, &[refused, transitive, Axiom::SubClass(b, shared)]);
    assert!(matches!(&form.unsupported[..], [(0, why)] if why.starts_with("<r> is not simple")));
    assert_eq!(form.clauses.iter().map(|&(_, origin)| origin).collect::<Vec<_>>(), [1, 2, 2]);
}

#[test]
fn datatype_definitions_are_expanded_unless_cyclic() {
    let terms = Terms::default();
    let [property, age, cyclic, int] = ["p", "age", "cyclic", &format!("{XSD}int")].map(|iri| terms.iri(iri));
    let range = |name| Axiom::Range(Role::named(property), Class::Data(DataRange::Datatype(name)));
    let define = |name, other| Axiom::DatatypeDefinition(name, DataRange::Datatype(other));
    let form = normalize(&terms, &[range(age), define(age, int), range(cyclic), define(cyclic, cyclic)]);
    assert_eq!(
        form.clauses,
        [(Clause::DataOnly { class: THING, property, range: DataRange::Datatype(int) }, 0)]
    );
    assert_eq!(form.unsupported.iter().map(|&(origin, _)| origin).collect::<Vec<_>>(), [2, 3]);
}
