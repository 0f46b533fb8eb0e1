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
fn an_aggregate_is_spelled_in_each_answer_set_as_it_is_over_facts() {
    let atoms = ["p(1.5,a)", "p(1.5,b)", "p(3,c)", "p(3.0,d)", "p(0.0,e)"];
    let rules = "
        sum(T) :- T = #sum { X,Y : p(X,Y) }. three :- r(T), T = #sum { X,Y : p(X,Y) }. r(3).
        min(T) :- T = #min { X : p(X,Y) }. max(T) :- T = #max { X : p(X,Y) }.";
    let load = |text: String| Engine::builder().text("case.dlp", text).workers(1);
    let mut engine =
        load(format!("{{ {} }}. {rules}", atoms.join("; "))).answer_sets(AnswerSets::Strong).load().unwrap();
    let mut found = Vec::new();
    let collect = |atoms: &wellspring::Atoms| {
        found.push(atoms.with(Truth::True).map(|atom| atom.to_string()).collect::<Vec<_>>());
        ControlFlow::Continue(())
    };
    assert!(engine.answer_sets(collect).unwrap());

    let over_facts = |choice: usize| {
        let chosen = atoms.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1);
        let facts: String = chosen.map(|(_, atom)| format!("{atom}. ")).collect();
        true_atoms(&load(facts + rules).load().unwrap())
    };
    let mut expected = Vec::from_iter((0..1 << atoms.len()).map(over_facts));
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn a_sum_that_the_search_cannot_take_is_refused_at_its_rule() {
    let program = "{ p(\"1.5\"^^xsd:double) }.\n:- #sum { X : p(X) } > 1.";
    let loaded = Engine::builder().text("case.dlp", program).answer_sets(AnswerSets::Strong).load();
    assert_eq!(loaded.err().unwrap().location().unwrap().to_string(), "case.dlp:2:1");
}
