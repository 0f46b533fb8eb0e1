//! Small programs whose right answers lie outside what the random tests generate.

use std::ops::ControlFlow;

use wellspring::{AnswerSets, Engine, Transaction, Truth};

fn true_atoms(engine: &Engine) -> Vec<String> {
    engine.model().atoms().with(Truth::True).map(|atom| atom.to_string()).collect()
}

#[test]
fn an_answer_of_the_oracle_goes_with_its_constant() {
    let universal = "DL[Thing SubClassOf A or B]. DL[A SubClassOf C]. DL[B SubClassOf C].";
    for program in [
        "#semantics fol. n :- B(X). q(X) :- DL[-B](X).".to_owned(),
        format!("{universal} q(X) :- DL[C](X)."),
        format!("#semantics mknf. {universal} q(X) :- C(X)."),
    ] {
        let text = format!("{program} DL[K](b). #show q/1.");
        let mut engine = Engine::builder().text("case.dlp", text).load().unwrap();
        assert_eq!(true_atoms(&engine), ["q(b)"], "{program}");
        engine.commit(&Transaction::new().remove("DL[K](b).")).unwrap();
        assert_eq!(true_atoms(&engine), [""; 0], "{program}");
    }
}

#[test]
fn a_guard_compares_a_sum_by_value() {
    let tests = "
        equal :- #sum { X : p(X) } = 2. unequal :- #sum { X : p(X) } != 2.
        not_equal :- not #sum { X : p(X) } = 2. not_unequal :- not #sum { X : p(X) } != 2.
        #show equal/0. #show unequal/0. #show not_equal/0. #show not_unequal/0.";
    let facts = Engine::builder().text("facts.dlp", format!("p(0.5). p(1.5). {tests}")).load().unwrap();
    assert_eq!(true_atoms(&facts), ["equal", "not_unequal"]);

    let chosen = format!("{{ p(0.5); p(1.5) }}. :- #sum {{ X : p(X) }} != 2. {tests}");
    let mut engine =
        Engine::builder().text("chosen.dlp", chosen).answer_sets(AnswerSets::Strong).load().unwrap();
    let mut sets = Vec::new();
    let collect = |atoms: &wellspring::Atoms| {
        sets.push(atoms.with(Truth::True).map(|atom| atom.to_string()).collect::<Vec<_>>());
        ControlFlow::Continue(())
    };
    assert!(engine.answer_sets(collect).unwrap());
    assert_eq!(sets, [["equal", "not_unequal"]]);
}

#[test]
fn a_sum_that_could_have_either_spelling_is_refused() {
    let load = |weights: &str| {
        let program = format!("{{ p(1.5,a); p(1.5,b); {weights} }}. t(T) :- T = #sum {{ X,Y : p(X,Y) }}.");
        Engine::builder().text("case.dlp", program).answer_sets(AnswerSets::Strong).load()
    };
    assert!(load("p(3,c)").is_err_and(|error| error.message().contains("as an integer and as a decimal")));
    assert_eq!(load("p(3.0,c)").unwrap().count_answer_sets().unwrap(), "8");
}
