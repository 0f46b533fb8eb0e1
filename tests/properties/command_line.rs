//! Holds the binary to the reference evaluator. `WELLSPRING_BINARY` names another build to test.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::net::TcpListener;
use std::process::{Command, Stdio};

use serde_json::Value as Json;
use wellspring::{AnswerSets, Truth};

use crate::case::Case;
use crate::check::{Expected, Verdict, changes, consequences, expect, may_be_refused, same};
use crate::reference::{AnswerSet, OutOfReach};

/// The results that a command prints, or all its output if it gives none or fails.
fn call(
    case: &Case,
    arguments: &[&str],
    program: &str,
    input: &str,
    (workers, processes): (usize, usize),
) -> Result<Vec<Json>, String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let [rules, updates] = [("case.dlp", program), ("updates", input)].map(|(name, text)| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).expect("the folder is writable");
        path
    });
    let binary = std::env::var_os("WELLSPRING_BINARY").unwrap_or(env!("CARGO_BIN_EXE_wellspring").into());
    let listeners =
        Vec::from_iter((0..processes).map(|_| TcpListener::bind("127.0.0.1:0").expect("a free port")));
    let hosts = String::from_iter(
        listeners.into_iter().map(|it| format!("{}\n", it.local_addr().expect("it is bound"))),
    );
    std::fs::write(folder.path().join("hosts"), hosts).expect("the folder is writable");
    let start = |process: usize| {
        let mut command = Command::new(&binary);
        command.args(arguments).arg(&rules).args(["--format", "json", "--workers", &workers.to_string()]);
        command.args((case.answer_sets == Some(AnswerSets::Weak)).then_some("--weak"));
        if processes > 1 {
            command.args(["--process", &process.to_string(), "--hosts"]).arg(folder.path().join("hosts"));
        }
        let input = File::open(&updates).expect("it was just written");
        command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("it starts")
    };
    let children = Vec::from_iter((0..processes).map(start));
    let output = Vec::from_iter(children.into_iter().map(|child| child.wait_with_output().expect("it ends")))
        .remove(0);
    let results: Result<Vec<Json>, _> =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().collect();
    let is_answered =
        |results: &Vec<Json>| !results.is_empty() && matches!(output.status.code(), Some(0 | 1));
    results
        .ok()
        .filter(is_answered)
        .ok_or_else(|| String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

fn values(json: &Json) -> BTreeMap<String, Truth> {
    let lists = [("true", Truth::True), ("undefined", Truth::Undefined), ("false", Truth::False)].into_iter();
    lists.flat_map(|(key, truth)| strings(&json[key]).into_iter().map(move |atom| (atom, truth))).collect()
}

pub fn stream(case: &Case, workers: usize) -> Verdict {
    stream_on(case, (workers, 1))
}

pub fn stream_on_two_processes(case: &Case, workers: usize) -> Verdict {
    stream_on(case, (workers.min(2), 2))
}

fn stream_on(case: &Case, workers: (usize, usize)) -> Verdict {
    let programs = case.programs();
    let expected = Vec::from_iter(programs.iter().map_while(|program| expect(case, program).ok()));
    let Some(commits) = expected.len().checked_sub(1) else { return Ok(0) };
    let input =
        Vec::from_iter(case.transactions[..commits].iter().map(|lines| lines.join("\n") + "\ncommit.\n"));
    let arguments =
        if case.answer_sets.is_some() { &["stream", "--answer-sets", "--count"][..] } else { &["stream"] };
    let results = match call(case, arguments, &programs[0], &input.concat(), workers) {
        Err(error) if may_be_refused(case, &error) => return Ok(0),
        results => results?,
    };
    same("the number of commits", results.len(), expected.len())?;
    let mut last_consistent = BTreeMap::new();
    for (json, expected) in results.iter().zip(expected) {
        let at = |what| format!("{what} of commit {}", json["commit"]);
        let model = match expected {
            Expected::Model(model, _) => model,
            Expected::AnswerSets(sets) => {
                same(&at("the count"), &json["count"], &sets.len().to_string().into())?;
                consequences(&sets)
            }
        };
        same(&at("the consistency"), json["status"] == "consistent", model.is_some())?;
        let model = model.unwrap_or_else(|| last_consistent.clone());
        same(&at("the changes"), values(json), changes(&last_consistent, &model))?;
        last_consistent = model;
    }
    Ok(results.len())
}

fn strings(list: &Json) -> AnswerSet {
    list.as_array().into_iter().flatten().filter_map(Json::as_str).map(str::to_owned).collect()
}

/// `run` and `solve` evaluate once, by plans of their own. They get the first and the last program.
pub fn one_shot(case: &Case, workers: usize) -> Verdict {
    let (programs, mut compared) = (case.programs(), 0);
    for program in BTreeSet::from([&programs[0], &programs[programs.len() - 1]]) {
        let call = |arguments: &[&str]| {
            call(case, arguments, program, "", (workers, 1)).map(|mut lines| lines.remove(0))
        };
        match expect(case, program) {
            Err(OutOfReach) => continue,
            Ok(Expected::Model(model, is_violated)) => {
                let json = match call(&["run"]) {
                    Err(error) if may_be_refused(case, &error) => continue,
                    json => json?,
                };
                same("`run`", (json["status"] == "consistent").then(|| values(&json)), model)?;
                same("the violation", !strings(&json["violations"]).is_empty(), is_violated)?;
            }
            Ok(Expected::AnswerSets(sets)) => {
                let all = call(&["solve", "-n", "0"])?;
                let mut all =
                    Vec::from_iter(all["answer_sets"].as_array().into_iter().flatten().map(strings));
                all.sort();
                same("`solve`", &all, &sets)?;
                let mut atoms = consequences(&sets).unwrap_or_default();
                same(
                    "`--brave`",
                    strings(&call(&["solve", "--brave"])?["atoms"]),
                    atoms.keys().cloned().collect(),
                )?;
                atoms.retain(|_, truth| *truth == Truth::True);
                same(
                    "`--cautious`",
                    strings(&call(&["solve", "--cautious"])?["atoms"]),
                    atoms.into_keys().collect(),
                )?;
                same("`--count`", &call(&["solve", "--count"])?["count"], &sets.len().to_string().into())?;
            }
        }
        compared += 1;
    }
    Ok(compared)
}
