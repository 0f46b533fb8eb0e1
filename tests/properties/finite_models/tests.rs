//! The search by itself, on ontologies whose verdicts are plain to see.

use super::{Finding, FiniteModels};

/// The findings on the verdicts "consistent" and "inconsistent".
fn findings(statements: &[&str]) -> [Finding; 2] {
    let declarations = "DL[Individual a].\nDL[Individual b].\nDL[Individual c].\nDL[DataProperty age].\n";
    let lines = statements.iter().map(|statement| format!("{statement}.\n"));
    let mut models = FiniteModels::new(&(declarations.to_owned() + &String::from_iter(lines)));
    [true, false].map(|is_consistent| models.check(&[], is_consistent))
}

/// Each is inconsistent, and needs every one of its statements for that.
const CLASHES: [&str; 16] = [
    "DL[A or B](a); DL[-A](a); DL[B SubClassOf Nothing]",
    "DL[r some (A and B)](a); DL[r only not A](a)",
    "DL[s min 2 A](a); DL[s max 1](a)",
    "DL[s exactly 1 A](a); DL[s](a,b); DL[s value c](a); DL[{b, c} SubClassOf A]; #unique_names",
    "DL[InverseFunctional s]; DL[s](a,c); DL[inverse s](c,b); DL[!=](a,b)",
    "DL[Thing SubClassOf {a}]; DL[A](b); DL[-A](c)",
    "DL[=](a,b); DL[=](c,b); DL[r](a,a); DL[-r](b,c)",
    "DL[Transitive r]; DL[r some (r some A)](a); DL[r only (not A)](a)",
    "DL[s o inverse v SubPropertyOf r]; DL[s](a,b); DL[v](c,b); DL[-r](a,c)",
    "DL[Symmetric s]; DL[Asymmetric s]; DL[s some Thing](a)",
    "DL[Reflexive s]; DL[s SubPropertyOf v]; DL[Irreflexive v]",
    "DL[DisjointProperties s, v]; DL[s Self](a); DL[v](a,a)",
    "DL[r Domain A]; DL[r Range not A]; DL[r](a,b); DL[r](b,c)",
    "DL[A HasKey s]; DL[{a, b} SubClassOf A]; DL[s](a,c); DL[s](b,c); DL[!=](a,b)",
    "DL[age Range xsd:integer[>= 2]]; DL[age only xsd:integer[<= 2]](a); DL[age min 2](a)",
    "DL[Thing HasKey age]; DL[age](a,2); DL[age some xsd:integer[>= 2, <= 2]](b); #unique_names",
];

#[test]
fn a_wrong_verdict_is_caught_either_way() {
    for clash in CLASHES {
        let statements = Vec::from_iter(clash.split("; "));
        assert_eq!(findings(&statements), [Finding::NoModelFound, Finding::Agrees], "{clash}");
        for left_out in 0..statements.len() {
            let rest = [&statements[..left_out], &statements[left_out + 1..]].concat();
            assert_eq!(findings(&rest), [Finding::Agrees, Finding::ModelFound], "{rest:?}");
        }
    }
}

#[test]
fn a_key_leaves_anonymous_elements_alone() {
    let statements = ["DL[Thing HasKey s]", "DL[inverse s min 5](a)"];
    assert_eq!(findings(&statements)[0], Finding::Agrees);
}

#[test]
fn an_endless_chain_is_undecided() {
    let statements =
        ["DL[Thing SubClassOf s some Thing]", "DL[InverseFunctional s]", "DL[inverse s max 0](a)"];
    assert_eq!(findings(&statements), [Finding::Undecided, Finding::Agrees]);
}
