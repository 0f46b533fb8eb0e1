//! What must hold over an engine's whole life.

use std::collections::BTreeMap;

use wellspring::AnswerSets::Strong;
use wellspring::{Transaction, Truth};

use crate::any_of;
use crate::case::Case;
use crate::check::{for_seeds, load, model_of, same, values};
use crate::random::{DL_BY_CASES, DL_HORN, MKNF_MODELS};

/// Each is refused at a later stage than the one before.
const BAD_UPDATES: [&str; 4] = [
    "+ p(a",
    "+ p(X) :- not q(X).",
    "+ DL[Transitive w]. + DL[Thing SubClassOf w max 1].",
    "+ n(N) :- N = #count{X : n(X)}.",
];

#[test]
fn subscribers_see_every_commit_and_nothing_of_a_rejected_one() {
    let check = |case: &Case, workers| {
        let programs = case.programs();
        let Ok(mut engine) = load(&programs[0], case.answer_sets, workers) else { return Ok(0) };
        let (commits, mut mirror) = (engine.subscribe(), model_of(&engine).unwrap_or_default());
        for (number, transaction) in case.transactions.iter().enumerate() {
            let Ok(fresh) = load(&programs[number + 1], case.answer_sets, 1) else { return Ok(number) };
            let (before, bad) = (model_of(&engine), BAD_UPDATES[number % BAD_UPDATES.len()]);
            let rejected = engine.commit(&Transaction::new().updates(format!("- d(a). + d(new). {bad}")));
            same(&format!("the rejection of `{bad}`"), rejected.is_err(), true)?;
            same(
                "the model after a rejection",
                (engine.model().commit(), model_of(&engine)),
                (number as u64, before),
            )?;

            engine
                .commit(&Transaction::new().updates(transaction.join("\n")))
                .map_err(|error| error.to_string())?;
            same("the model of the next commit", model_of(&engine), model_of(&fresh))?;
            let received = Vec::from_iter(commits.try_iter());
            same(
                "the commits received",
                received.iter().map(|commit| commit.model().commit()).collect(),
                vec![number as u64 + 1],
            )?;
            mirror.extend(values(&received[0].changes()));
            mirror.retain(|_, truth| *truth != Truth::False);
            model_of(&engine).map_or(Ok(()), |model| same("the sum of the changes", &mirror, &model))?;
        }
        Ok(case.transactions.len())
    };
    for_seeds(
        6,
        |rng| any_of(&[DL_HORN, DL_BY_CASES, MKNF_MODELS[1]], &[None, None, Some(Strong)], rng),
        check,
    );
}

/// The slow evaluator leaves these programs out, since their base has atoms over numbers.
#[test]
fn under_mknf_a_possible_clash_leaves_a_monotone_aggregate_true() {
    let program = "
        #semantics mknf. DL[A SubClassOf not B]. A(a) :- not B(a). B(a) :- not A(a). f(1). f(2).
        many :- #count{X : f(X)} >= 2. high :- 1 < #max{X : f(X)}. low :- #min{X : f(X)} <= 1.
        few :- #count{X : f(X)} <= 2. two :- 2 <= #count{X : f(X)} <= 2. more :- #count{X : f(X)} > 2.
        absent :- #count{X : f(X), not g(X)} >= 1.";
    let model = model_of(&load(program, None, 1).unwrap()).unwrap();
    assert_eq!(["many", "high", "low"].map(|atom| model[atom]), [Truth::True; 3]);
    assert_eq!(["few", "two", "more", "absent"].map(|atom| model[atom]), [Truth::Undefined; 4]);
}

/// A window slides over constants that never come back, so that terms are swept and their numbers reused.
#[test]
fn constants_come_and_go() {
    const RULES: &str = "
        DL[Lead SubClassOf Staff]. DL[knows Range Known]. DL[Pet SubClassOf Cat or Dog].
        DL[Cat SubClassOf Fed]. DL[Dog SubClassOf Fed].
        staff(X) :- DL[Lead += boss; Staff](X). known(X) :- DL[Known](X). fed(X) :- DL[Fed](X).
        odd(X) :- boss(X), not odd(X). large(N * 1000000000000) :- size(_,N). half(N / 2) :- large(N).";
    let batch = |number: usize| {
        let notes = (0..60).map(|k| format!("note(n{number}_{k},\"text {number} {k}\")."));
        let links = format!(
            "boss(b{number}). DL[knows](b{number},k{number}). DL[Pet](p{number}). size(b{number},{number})."
        );
        notes.collect::<String>() + &links
    };
    for (workers, answer_sets) in [(1, None), (2, Some(Strong))] {
        let rules = if answer_sets.is_some() {
            RULES.replace("not odd(X)", "not even(X). even(X) :- boss(X), not odd(X)")
        } else {
            RULES.into()
        };
        let mut engine = load(&format!("{rules} {} {}", batch(0), batch(1)), answer_sets, workers).unwrap();
        let mut kept = BTreeMap::new();
        for number in 2..120 {
            engine.commit(&Transaction::new().insert(batch(number)).remove(batch(number - 2))).unwrap();
            if number % 17 == 0 {
                let program = format!("{rules} {} {}", batch(number - 1), batch(number));
                let expected = model_of(&load(&program, answer_sets, 1).unwrap());
                assert_eq!(model_of(&engine), expected, "commit {number}");
                kept.insert(number, (engine.model(), expected));
            }
        }
        for (number, (model, expected)) in kept {
            assert_eq!(Some(values(&model.atoms())), expected, "the kept model of commit {number}");
        }
    }
}
