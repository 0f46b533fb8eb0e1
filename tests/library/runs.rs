//! One-shot evaluation, solving and checks.

use std::time::Duration;

use wellspring::{AnswerSets, DiagnosticKind, Goals, Interrupt, Transaction};

use crate::{program, texts};

const GAME: &str = "move(a,b). move(b,a). move(c,d). win(X) :- move(X,Y), not win(Y).";

#[test]
fn a_run_gives_the_atoms_and_the_counts_that_an_engine_does() {
    let game = || program(GAME).show("win/1");
    let (model, run, counted) =
        (game().load().unwrap().model(), game().run().unwrap(), game().count_atoms().unwrap());
    assert_eq!(texts(&run.atoms().unwrap()), ["win(a) undefined", "win(b) undefined", "win(c) true"]);
    assert_eq!(
        [run.summary().shown(), counted.summary().shown()],
        [model.summary().shown(), model.summary().shown()]
    );
    let sizes =
        model.predicates().into_iter().map(|it| (it.name, it.true_atoms, it.undefined_atoms, it.is_shown));
    assert_eq!(Vec::from_iter(sizes), [("move".into(), 3, 0, false), ("win".into(), 1, 2, true)]);
    assert!(counted.atoms().is_err());
}

#[test]
fn the_answer_sets_of_any_commit_can_be_asked_for() {
    let mut engine = program(GAME).show("win/1").load().unwrap();
    let mut run = engine.model().solve(None).unwrap();
    assert!(engine.solver().count().is_err());
    engine.commit(&Transaction::new().insert(":- win(c).")).unwrap();

    assert_eq!(run.solver().count().unwrap().to_u64(), Some(2));
    assert_eq!(texts(&run.solver().cautious().unwrap().unwrap().whole().unwrap()), ["win(c) true"]);
    assert_eq!(run.solver().brave().unwrap().unwrap().whole().unwrap().len(), 3);
    assert!(engine.model().solve(None).unwrap().solver().brave().unwrap().is_none());
}

#[test]
fn a_count_can_be_of_any_size() {
    let engine = program("{ p(1..70) }.").answer_sets(AnswerSets::Strong).count_answer_sets().load().unwrap();
    let count = engine.model().summary().answer_sets().unwrap();
    assert_eq!((count.to_u64(), count.to_string()), (None, (1u128 << 70).to_string()));
}

#[test]
fn a_timeout_is_an_error_and_never_an_empty_list() {
    let hurried = |text| {
        program(text).load().unwrap().model().with_interrupt(Interrupt::default().within(Duration::ZERO))
    };
    let (clashing, game) = (hurried("DL[A SubClassOf not B]. DL[A](a). DL[B](a)."), hurried(GAME));
    let errors = [
        clashing.summary().clash().err(),
        game.query("win(X)").err(),
        game.solve(None).err(),
        game.entails("DL[A](a).").err(),
    ];
    assert_eq!(errors.map(|error| error.map(|it| it.kind())), [Some(DiagnosticKind::Limit); 4]);
    assert_eq!(clashing.with_interrupt(Interrupt::default()).summary().clash().unwrap().len(), 3);
}

#[test]
fn a_check_gives_its_verdicts_as_values() {
    let text = "a | b. p(1).\nDL[A SubClassOf B or C].\nDL[D SubClassOf B and not B]. DL[A](x).";
    let goals = Goals::Text { name: "goals".into(), text: "DL[B or C](x).\nDL[B](x).".into() };
    let check = program(text).check(Some(goals)).unwrap();
    let sizes = check.sizes();
    assert_eq!([sizes.rules, sizes.facts, sizes.axioms, sizes.assertions], [1, 1, 2, 1]);
    assert!(check.ontology().is_consistent() && check.needs_answer_sets().is_some());
    assert_eq!(check.not_entailed().unwrap().to_string(), "DL[B](x).  (goals:2)");
    assert_eq!(check.unsatisfiable_classes(None).unwrap().whole().unwrap(), ["D"]);
    assert_eq!(check.oracle_axioms().unwrap()[0].location().line, 2);
}

#[test]
fn entailment_follows_the_commits() {
    let mut engine = program("DL[A SubClassOf B].").load().unwrap();
    let before = engine.model();
    engine.commit(&Transaction::new().insert("DL[A](x).")).unwrap();
    assert_eq!([before, engine.model()].map(|model| model.entails("DL[B](x).").unwrap()), [false, true]);
}
