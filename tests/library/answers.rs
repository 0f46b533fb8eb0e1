//! Answer sets, checked against runs over the same atoms as facts.

use std::ops::ControlFlow;

use wellspring::{AnswerSets, Engine, Truth};

fn true_atoms(engine: &Engine) -> Vec<String> {
    engine.model().atoms().with(Truth::True).map(|atom| atom.to_string()).collect()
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
