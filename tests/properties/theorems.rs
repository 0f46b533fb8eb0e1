//! The papers' theorems, which compare the engine with itself.

use wellspring::AnswerSets::Strong;
use wellspring::{Engine, Transaction, Truth};

use crate::case::Case;
use crate::check::{Verdict, answer_sets_of, for_seeds, load, model_of, same};
use crate::random::{DL_BY_CASES, DL_HORN, FOL_GUESSES, LARGE, MKNF_GUESSES, NORMAL_RULES};
use crate::{WELL_FOUNDED, any_of};

fn loaded(program: &str, is_solving: bool, workers: usize) -> Result<Engine, String> {
    load(program, is_solving.then_some(Strong), workers).map_err(|error| error.to_string())
}

#[test]
fn with_no_ontology_each_semantics_is_the_ordinary_one() {
    let check = |case: &Case, workers| {
        let results = |semantics| {
            let program = format!("#semantics {semantics}.\n{}", case.programs()[0]);
            let model = model_of(&loaded(&program, false, workers)?);
            Ok::<_, String>((model, answer_sets_of(&mut loaded(&program, true, workers)?)?))
        };
        let ordinary = results("dl")?;
        for semantics in ["mknf", "fol", "tight"] {
            same(semantics, &results(semantics)?, &ordinary)?;
        }
        Ok(1)
    };
    for_seeds(8, |rng| NORMAL_RULES.case(None, rng), check);
}

#[test]
fn the_well_founded_model_bounds_the_answer_sets() {
    let check = |case: &Case, workers| {
        let program = &case.programs()[0];
        let Ok(engine) = loaded(program, false, workers) else { return Ok(0) };
        let Some(consequences) = model_of(&loaded(program, true, workers)?) else { return Ok(1) };
        let model = model_of(&engine).ok_or("there are answer sets, but no well-founded model")?;
        let is_lost =
            |atom: &&String| model[*atom] == Truth::True && consequences.get(*atom) != Some(&Truth::True);
        same("a true atom that an answer set lacks", model.keys().find(is_lost), None)?;
        same(
            "a false atom in an answer set",
            consequences.keys().find(|atom| !model.contains_key(*atom)),
            None,
        )?;
        Ok(1)
    };
    let families = [&[DL_HORN, DL_BY_CASES][..], &MKNF_GUESSES, &FOL_GUESSES].concat();
    for_seeds(18, |rng| any_of(&families, WELL_FOUNDED, rng), check);
}

fn equals_a_fresh_engine(case: &Case, workers: usize) -> Verdict {
    let (programs, mut compared) = (case.programs(), 0);
    let Ok(mut live) = load(&programs[0], case.answer_sets, workers) else { return Ok(0) };
    for (transaction, program) in case.transactions.iter().zip(&programs[1..]) {
        let committed = live.commit(&Transaction::new().updates(transaction.join("\n")));
        let fresh = load(program, case.answer_sets, 1);
        same("the refusal", committed.is_err(), fresh.is_err())?;
        let Ok(mut fresh) = fresh else { break };
        compared += 1;
        same(&format!("the model of commit {compared}"), model_of(&live), model_of(&fresh))?;
        if case.answer_sets.is_some() {
            same("the count", live.count_answer_sets().ok(), fresh.count_answer_sets().ok())?;
        }
    }
    Ok(compared)
}

#[test]
fn a_live_model_is_that_of_a_fresh_engine() {
    for_seeds(6, |rng| any_of(&LARGE, WELL_FOUNDED, rng), equals_a_fresh_engine);
}

#[test]
fn live_answer_sets_are_those_of_a_fresh_engine() {
    for_seeds(4, |rng| any_of(&LARGE, &[Some(Strong)], rng), equals_a_fresh_engine);
}
