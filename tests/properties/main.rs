//! Random programs under random updates, held to a slow evaluator of the definitions.
//!
//! `WELLSPRING_CASES` sets the number of cases in each test, and `WELLSPRING_SEED` the first seed. A failure is
//! shrunk and printed as a program followed by its updates, which is also the form of the files in
//! `regressions/`.

mod case;
mod check;
mod command_line;
mod engine;
mod failures;
mod finite_models;
mod questions;
mod random;
mod reference;
mod theorems;

use fastrand::Rng;
use wellspring::AnswerSets::{self, Strong, Weak};

use self::case::Case;
use self::check::{for_seeds, library};
use self::command_line::{one_shot, stream, stream_on_two_processes};
use self::failures::amid_failures;
use self::questions::{queries, shown_alone};
use self::random::*;

fn any_of(families: &[Family], goals: &[Option<AnswerSets>], rng: &mut Rng) -> Case {
    families[rng.usize(..families.len())].case(goals[rng.usize(..goals.len())], rng)
}

const WELL_FOUNDED: &[Option<AnswerSets>] = &[None];
const STRONG: &[Option<AnswerSets>] = &[Some(Strong)];
const STRONG_OR_WEAK: &[Option<AnswerSets>] = &[Some(Strong), Some(Weak)];

/// Several tests for each line: through the library, through `run` or `solve`, and through `stream`.
macro_rules! agree_with_the_definitions {
    ($($name:ident: $families:expr, $goals:expr;)*) => {
        $(mod $name {
            use super::*;

            #[test]
            fn after_every_commit() {
                for_seeds(6, |rng| any_of(&$families, $goals, rng), library);
            }

            #[test]
            fn amid_failed_commits() {
                for_seeds(4, |rng| any_of(&$families, $goals, rng), amid_failures);
            }

            #[test]
            fn in_a_cluster() {
                for_seeds(2, |rng| any_of(&$families, $goals, rng), stream_on_two_processes);
            }

            #[test]
            fn in_one_shot() {
                for_seeds(3, |rng| any_of(&$families, $goals, rng), one_shot);
            }

            #[test]
            fn as_a_stream() {
                for_seeds(3, |rng| any_of(&$families, $goals, rng), stream);
            }
        })*
    };
}

agree_with_the_definitions! {
    plain_models: [PLAIN_RULES], WELL_FOUNDED;
    plain_answer_sets: [GUESSING_RULES], STRONG;
    wide_rows: [WIDE_RULES], WELL_FOUNDED;
    cyclic_bodies: [CYCLIC_RULES], WELL_FOUNDED;
    changing_rules: [CHANGING_RULES], WELL_FOUNDED;
    recursions: [RECURSIONS], WELL_FOUNDED;
    equalities: [EQUALITIES], WELL_FOUNDED;
    horn_ontologies: [HORN_ONTOLOGIES], WELL_FOUNDED;
    anonymous_elements: [ANONYMOUS_ELEMENTS], WELL_FOUNDED;
    data_ontologies: [DATA_ONTOLOGIES], WELL_FOUNDED;
    islands: [ISLANDS], WELL_FOUNDED;
    dl_models: [DL_HORN, DL_BY_CASES], WELL_FOUNDED;
    dl_answer_sets: [DL_HORN_GUESSES, DL_GUESSES_BY_CASES], STRONG_OR_WEAK;
    mknf_models: MKNF_MODELS, WELL_FOUNDED;
    mknf_answer_sets: MKNF_GUESSES, STRONG;
    fol_models: FOL_MODELS, WELL_FOUNDED;
    fol_answer_sets: FOL_GUESSES, STRONG;
    tight_models: [TIGHT_MODELS], WELL_FOUNDED;
    tight_answer_sets: TIGHT_GUESSES, STRONG;
    tight_models_with_dl_atoms: [TIGHT_QUERY_MODELS], WELL_FOUNDED;
    tight_answer_sets_with_dl_atoms: TIGHT_QUERY_GUESSES, STRONG;
    mknf_aggregates: MKNF_AGGREGATES, WELL_FOUNDED;
    fol_aggregates: FOL_AGGREGATES, WELL_FOUNDED;
    tight_aggregates: [TIGHT_AGGREGATES], WELL_FOUNDED;
    models_by_aggregates: [MODELS_BY_AGGREGATES], WELL_FOUNDED;
    answer_sets_by_aggregates: [GUESSES_BY_AGGREGATES], STRONG;
    mknf_choices: MKNF_CHOICES, STRONG;
    fol_choices: FOL_CHOICES, STRONG;
    tight_choices: TIGHT_CHOICES, STRONG;
}

#[test]
fn a_run_that_shows_one_predicate_has_all_of_it() {
    let families =
        [RECURSIONS, RECURSIONS, PLAIN_RULES, CYCLIC_RULES, HORN_ONTOLOGIES, DL_HORN, MKNF_MODELS[0]];
    for_seeds(24, |rng| any_of(&families, WELL_FOUNDED, rng), shown_alone);
}

#[test]
fn a_query_that_no_rule_asks_agrees_with_its_rule() {
    let families =
        [HORN_ONTOLOGIES, DATA_ONTOLOGIES, EQUALITIES, DL_HORN, DL_BY_CASES, MKNF_MODELS[1], FOL_MODELS[1]];
    for_seeds(16, |rng| any_of(&families, &[None, None, None, Some(Strong)], rng), queries);
}

#[test]
fn regressions() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/properties/regressions");
    let mut failures = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let case = Case::parse(&std::fs::read_to_string(&path).unwrap());
        let verdict = one_shot(&case, 1).and_then(|_| library(&case, 2));
        if verdict != Ok(case.transactions.len() + 1) {
            failures.push(format!("{}: {}", path.display(), verdict.err().unwrap_or("out of reach".into())));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
