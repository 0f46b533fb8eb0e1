//! Holds the library to the reference evaluator, after every commit of a case.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use wellspring::{AnswerSets, Atoms, Builder, Diagnostic, Engine, Transaction, Truth};

use crate::case::Case;
use crate::reference::{self, AnswerSet, Model, OutOfReach};

/// The number of commits that were compared, or the first difference.
pub type Verdict = Result<usize, String>;

/// Checks the cases of some seeds, and prints the first few that fail, shrunk.
pub fn for_seeds(count: u64, generate: impl Fn(&mut Rng) -> Case, check: fn(&Case, usize) -> Verdict) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a number"));
    let (first, count) =
        (setting("WELLSPRING_SEED").unwrap_or(0), setting("WELLSPRING_CASES").unwrap_or(count));
    let (mut compared, mut failed) = (0, Vec::new());
    for seed in first..first + count {
        let workers = [1, 2, 4, 3][seed as usize % 4];
        let check = |case: &Case| {
            catch_unwind(AssertUnwindSafe(|| check(case, workers)))
                .unwrap_or_else(|panic| Err(panic.downcast().map_or("a panic".into(), |message| *message)))
        };
        let case = generate(&mut Rng::with_seed(seed));
        match check(&case) {
            Ok(commits) => compared += commits,
            Err(first) => {
                let case = case.shrunk(|case| check(case).is_err());
                println!(
                    "% seed {seed}, --workers {workers}: {}\n{case}",
                    check(&case).err().unwrap_or(first)
                );
                failed.push(seed);
            }
        }
        if failed.len() == 3 {
            break;
        }
    }
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    println!("{compared} models agree");
    assert!(compared as u64 >= count / 2, "most cases are out of the reference's reach");
}

pub fn same<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Result<(), String> {
    if found == expected {
        Ok(())
    } else {
        Err(format!("{what} differs\n%    found {found:?}\n% expected {expected:?}"))
    }
}

pub fn values(atoms: &Atoms) -> BTreeMap<String, Truth> {
    atoms.iter().map(|(atom, truth)| (atom.to_string(), truth)).collect()
}

pub fn model_of(engine: &Engine) -> Model {
    engine.model().is_consistent().then(|| values(&engine.model().atoms()))
}

/// Cases are small, so most have their stages spread over the workers far sooner than usual. With a few rows as the
/// threshold, a stage passes from one driver to the other and back in the middle of a recursion.
pub fn builder(program: &str, answer_sets: Option<AnswerSets>, workers: usize) -> Builder {
    let builder = Engine::builder().text("case.dlp", program).workers(workers).max_rounds(100);
    let builder = builder.spread_from([1, 3, 9, 40, usize::MAX / 4][program.len() % 5]);
    answer_sets.into_iter().fold(builder, |builder, kind| builder.answer_sets(kind))
}

pub fn load(program: &str, answer_sets: Option<AnswerSets>, workers: usize) -> Result<Engine, Diagnostic> {
    builder(program, answer_sets, workers).load()
}

/// Sorted, with any that was given twice.
pub fn answer_sets_of(engine: &mut Engine) -> Result<Vec<AnswerSet>, String> {
    let mut sets = Vec::new();
    let collect = |atoms: &Atoms| {
        sets.push(values(atoms).into_keys().collect());
        ControlFlow::Continue(())
    };
    engine.answer_sets(collect).map_err(|error| error.to_string())?;
    sets.sort();
    Ok(sets)
}

/// True in all, undefined in some.
pub fn consequences(sets: &[AnswerSet]) -> Model {
    let truth = |atom| if sets.iter().all(|set| set.contains(atom)) { Truth::True } else { Truth::Undefined };
    (!sets.is_empty()).then(|| sets.iter().flatten().map(|atom| (atom.clone(), truth(atom))).collect())
}

pub fn changes(old: &BTreeMap<String, Truth>, new: &BTreeMap<String, Truth>) -> BTreeMap<String, Truth> {
    let changed = old.keys().chain(new.keys()).filter(|atom| old.get(*atom) != new.get(*atom));
    changed.map(|atom| (atom.clone(), new.get(atom).copied().unwrap_or(Truth::False))).collect()
}

pub enum Expected {
    Model(Model, bool),
    AnswerSets(Vec<AnswerSet>),
}

pub fn expect(case: &Case, program: &str) -> Result<Expected, OutOfReach> {
    match case.answer_sets {
        Some(kind) => reference::answer_sets(program, kind).map(Expected::AnswerSets),
        None => {
            reference::well_founded(program).map(|(model, is_violated)| Expected::Model(model, is_violated))
        }
    }
}

/// Under `tight`, only an ontology that compiles has a well-founded model.
pub fn may_be_refused(case: &Case, error: &str) -> bool {
    case.answer_sets.is_none() && error.contains("under `tight`")
}

/// One engine follows all the transactions.
pub fn library(case: &Case, workers: usize) -> Verdict {
    follow(case, workers, |_, _| Ok(()))
}

/// As [`library`], with `meddle` called before each transaction, and told its number.
pub fn follow(
    case: &Case,
    workers: usize,
    meddle: impl Fn(&mut Engine, usize) -> Result<(), String>,
) -> Verdict {
    let (mut running, mut last_consistent, mut compared) = (None::<Engine>, BTreeMap::new(), 0);
    for (number, program) in case.programs().iter().enumerate() {
        let Ok(expected) = expect(case, program) else { break };
        let advanced = match running.take() {
            None => load(program, case.answer_sets, workers),
            Some(mut engine) => {
                meddle(&mut engine, number - 1)?;
                let transaction = Transaction::new().updates(case.transactions[number - 1].join("\n"));
                engine.commit(&transaction).map(|_| engine)
            }
        };
        let engine = match advanced {
            Ok(engine) => running.insert(engine),
            Err(error) if may_be_refused(case, error.message()) => break,
            Err(error) => return Err(format!("commit {number} is refused: {}", error.message())),
        };
        let at = |what| format!("{what} of commit {number}");
        match &expected {
            Expected::Model(model, is_violated) => {
                same(&at("the model"), &model_of(engine), model)?;
                same(&at("the violation"), !engine.model().violations().is_empty(), *is_violated)?;
            }
            Expected::AnswerSets(sets) => {
                same(&at("the answer sets"), &answer_sets_of(engine)?, sets)?;
                same(&at("the consequences"), model_of(engine), consequences(sets))?;
                same(&at("the count"), engine.count_answer_sets().ok(), Some(sets.len().to_string()))?;
            }
        }
        let model = model_of(engine).unwrap_or_else(|| last_consistent.clone());
        same(&at("the changes"), values(&engine.last_commit().changes()), changes(&last_consistent, &model))?;
        (last_consistent, compared) = (model, compared + 1);
    }
    Ok(compared)
}
