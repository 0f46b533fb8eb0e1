//! Batches, commits that are given up, and the store.

use wellspring::{Admission, DiagnosticKind, Engine, Export, Lints, Transaction};

use crate::{program, texts};

fn insert(statements: &str) -> Transaction {
    Transaction::new().insert(statements)
}

#[test]
fn facts_share_a_batch_and_a_rule_does_not() {
    let mut engine = program("q(X) :- p(X). #show q/1.").load().unwrap();
    let mut batch = engine.batch();
    let taken = ["p(1).", "p(", "q(X) :- r(X).", "p(2)."]
        .map(|text| batch.add(&insert(text)).map(|it| it != Admission::Deferred).ok());
    assert_eq!(taken, [Some(true), None, Some(false), Some(true)]);
    assert_eq!(texts(&batch.evaluate().unwrap().commit().unwrap().changes()), ["q(1) true", "q(2) true"]);

    let mut batch = engine.batch();
    assert_eq!(
        ["q(3) :- p(1).", "p(4)."].map(|text| batch.add(&insert(text)).unwrap() != Admission::Deferred),
        [true, false]
    );
}

#[test]
fn a_commit_that_is_given_up_leaves_no_trace() {
    let directory = tempfile::tempdir().unwrap();
    let mut engine = program("n(N) :- N = #count{ X : p(X) }.").store(directory.path()).load().unwrap();
    let feed = engine.subscribe();
    for given_up in ["p(1).", "p(X) :- X = 5..9.", "other(1)."] {
        let mut batch = engine.batch();
        assert_ne!(batch.add(&insert(given_up)).unwrap(), Admission::Deferred);
        drop(batch.evaluate().unwrap());
    }
    assert_eq!(texts(&engine.commit(&insert("p(2).")).unwrap().model().atoms()), ["n(1) true", "p(2) true"]);
    assert_eq!(Vec::from_iter(feed.try_iter().map(|commit| commit.model().commit())), [1]);
    drop(engine);
    let reopened = Engine::builder().store(directory.path()).load().unwrap();
    assert_eq!(texts(&reopened.model().atoms()), ["n(1) true", "p(2) true"]);
}

#[test]
fn a_store_remembers_who_made_its_last_commit_and_exports_what_the_model_does() {
    let directory = tempfile::tempdir().unwrap();
    let mut first = program("p(0).").store(directory.path()).load().unwrap();
    let model = first.commit(&insert("p(1).").remove("p(0).")).unwrap().model().clone();
    assert_eq!(model.author(), first.instance());
    assert_eq!(Export::of_store(directory.path()).err().unwrap().kind(), DiagnosticKind::System);
    first.leak();

    let (mut live, mut stored) = (Vec::new(), Vec::new());
    model.export(&mut live).unwrap();
    Export::of_store(directory.path()).unwrap().write_to(&mut stored).unwrap();
    assert_eq!(live, stored);
    assert!(String::from_utf8(live).unwrap().contains("p(1).\n% removed: p(0).\n"));

    let second = program("p(0).").store(directory.path()).load().unwrap();
    assert_eq!((second.model().commit(), second.model().author()), (1, model.author()));
    assert_ne!(second.instance(), model.author());
}

#[test]
fn an_old_model_keeps_its_terms_while_the_engine_sweeps() {
    let mut engine = program("").load().unwrap();
    let facts = |round| String::from_iter((0..3000).map(|n| format!("p(\"{round}-{n}\").")));
    let old = engine.commit(&insert(&facts(0))).unwrap().model().clone();
    let (before, selection) = (texts(&old.atoms()), old.select(["p/1"]).unwrap());
    for round in 1..8 {
        engine.commit(&insert(&facts(round)).remove(facts(round - 1))).unwrap();
    }
    assert_eq!(texts(&selection.atoms()), before);
    assert!(!selection.has_same_atoms(&engine.model().select(["p/1"]).unwrap()));
}

#[test]
fn the_summary_of_a_search_keeps_its_terms_too() {
    let (mut engine, clash) = (program("").load().unwrap(), "DL[A](ann). DL[-A](ann).");
    let summary = engine.commit(&insert(clash)).unwrap().model().solve(None).unwrap().summary().clone();
    let facts = |round| String::from_iter((0..5000).map(|n| format!("p(\"{round}-{n}\").")));
    for round in 1..4 {
        engine.commit(&insert(&facts(round)).remove(facts(round - 1)).remove(clash)).unwrap();
    }
    assert_eq!(
        Vec::from_iter(summary.clash().unwrap().iter().map(|it| it.text())).join(" "),
        "DL[-A](ann). DL[A](ann)."
    );
}

#[test]
fn an_error_names_the_setting_of_the_library_and_no_flag() {
    let endless = || program("n(0). n(X+1) :- n(X).");
    let failing = [
        (endless().max_rounds(5), "Builder::max_rounds"),
        (endless().max_atoms(5), "Builder::max_atoms"),
        (endless().timeout(std::time::Duration::ZERO), "Builder::timeout"),
        (program("a | b."), "Builder::answer_sets"),
        (program("p(1/X) :- X = 0..1.").strict(), "Builder::strict"),
        (program("p(1). q(X) :- p(X), p(Y).").lints(Lints::Deny), "Lints::Deny"),
    ];
    for (builder, setting) in failing {
        let error = builder.load().err().expect(setting).to_string();
        assert!(error.contains(setting) && !error.contains("--"), "{error}");
    }
}
