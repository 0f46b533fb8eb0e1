//! Constants go in and come out as values.

use wellspring::{Constant, Transaction, Truth};

use crate::{program, texts};

fn awkward_constants() -> Vec<Constant> {
    let words = [
        "",
        "ann",
        "Ann",
        "_",
        "not",
        "a b",
        "a'b\"c",
        "x). evil(1",
        "back\\slash",
        "% no\ncomment",
        "1",
        "é",
        "a:b",
        "\0\r\t",
        "<x>",
        "#inf",
        "-a",
        "true",
    ];
    let mut all =
        Vec::from_iter(words.into_iter().flat_map(|word| [Constant::name(word), Constant::text(word)]));
    all.extend([i64::MIN, -1, 0, i64::MAX].map(Constant::from));
    all.extend([
        true.into(),
        0.5.into(),
        Constant::Decimal("-1.25".into()),
        Constant::xsd("2026-01-31", "date"),
    ]);
    all.extend([Constant::Iri("http://example.org/a#b".into()), Constant::Infimum, Constant::Supremum]);
    all.push(Constant::Tagged { text: "colour".into(), language: "en-gb".into() });
    all
}

#[test]
fn every_constant_comes_out_as_it_went_in_and_outlasts_a_restart() {
    let directory = tempfile::tempdir().unwrap();
    let open = || program("q(N,X) :- p(N,X).").store(directory.path()).load().unwrap();
    let rows = Vec::from_iter(
        (0..).zip(awkward_constants()).map(|(number, constant)| vec![Constant::Integer(number), constant]),
    );
    let commit = open().commit(&Transaction::new().insert_rows("p", rows.clone())).unwrap();
    let mut engine = open();
    for model in [commit.model(), &engine.model()] {
        let answers = model.query("q(N,X)").unwrap();
        for (found, expected) in answers.rows().zip(&rows) {
            assert_eq!(found, (expected.clone(), Truth::True));
        }
        assert_eq!((answers.len(), model.atoms().len()), (rows.len(), 2 * rows.len()));
    }
    assert!(engine.commit(&Transaction::new().remove_rows("p", rows)).unwrap().model().atoms().is_empty());
}

#[test]
fn rows_are_the_facts_and_assertions_that_text_states() {
    let rules = "DL[Penguin SubClassOf Bird]. b(X,N) :- DL[Bird](X), age(X,N), -flies(X). #show b/2.";
    let pingu = || [[Constant::name("pingu")]];
    let mut engine = program(rules).rows("age", [[Constant::name("pingu"), 3.into()]]).load().unwrap();
    let commit =
        engine.commit(&Transaction::new().insert_rows("DL[Penguin]", pingu()).insert_rows("-flies", pingu()));
    let changes = commit.unwrap().changes();
    assert_eq!(
        Vec::from_iter(changes.with(Truth::True).flat_map(|atom| atom.constants())),
        [Constant::name("pingu"), 3.into()]
    );
    assert_eq!(
        texts(&engine.commit(&Transaction::new().remove("age(pingu,3).")).unwrap().changes()),
        ["b(pingu,3) false"]
    );
}

#[test]
fn rows_that_are_no_facts_are_refused() {
    let mut engine = program("").load().unwrap();
    for predicate in [
        "",
        "P Q",
        "p/2",
        "p. q",
        "q :- p",
        "DL[A](a). DL[B]",
        "DL[A](a). p(1). q[x]",
        "DL[A SubClassOf B]",
        "DL[A](x). evil(1). % ]",
        "DL[A += p; A]",
    ] {
        assert!(engine.commit(&Transaction::new().insert_rows(predicate, [[1]])).is_err(), "{predicate}");
    }
    assert!(
        engine.commit(&Transaction::new().insert_rows("p", [[Constant::Decimal("abc".into())]])).is_err()
    );
    let ragged = engine.commit(&Transaction::new().insert_rows("p", [vec![1], vec![1, 2]])).err().unwrap();
    assert_eq!(ragged.to_string(), "<rows>:2:1: this row of `p` has 2 values, and the first has 1");
    assert_eq!(engine.model().commit(), 0);
}

#[test]
fn a_predicate_with_its_arity_may_have_no_rows() {
    let cleared = |waivers: Vec<[i64; 1]>| {
        let builder = program("p(1). q(X) :- p(X), not waiver(X). #show q/1.").lints(wellspring::Lints::Deny);
        builder.rows("waiver/1", waivers).run().unwrap().atoms().unwrap().len()
    };
    assert_eq!([cleared(Vec::new()), cleared(vec![[1]])], [1, 0]);
}
