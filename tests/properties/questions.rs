//! What is computed for one question alone must be what the whole model says.

use std::collections::BTreeSet;

use wellspring::Truth;

use crate::case::Case;
use crate::check::{Verdict, builder, load, model_of, same, values};

const QUERIES: [&str; 8] = [
    "DL[A](X)",
    "DL[B](X), DL[C](X)",
    "d(X), not DL[D](X)",
    "DL[r some A](X), not DL[B](X)",
    "DL[r](a,X)",
    "DL[s](X,Y), DL[A](Y), X != Y",
    "DL[v](Y,b), DL[r](Y,X), d(Y)",
    "DL[=](a,X), #count{Y : DL[r](X,Y)} < 2",
];

/// The name and the arity of an atom of constants.
fn signature(atom: &str) -> String {
    let (name, arguments) = atom.split_once('(').unwrap_or((atom, ""));
    format!("{name}/{}", arguments.split_terminator(',').count())
}

pub fn shown_alone(case: &Case, workers: usize) -> Verdict {
    let (programs, mut compared) = (case.programs(), 0);
    for program in [&programs[0], &programs[programs.len() - 1]] {
        let Some(model) = load(program, None, 1).ok().as_ref().and_then(model_of) else { continue };
        for shown in
            BTreeSet::from_iter(model.keys().map(|atom| signature(atom)).chain(["o/1".into(), "o/2".into()]))
        {
            let run = builder(&format!("{program} #show {shown}."), None, workers)
                .run()
                .map_err(|error| error.to_string())?;
            let expected = model.clone().into_iter().filter(|(atom, _)| signature(atom) == shown).collect();
            same(&format!("`{shown}`"), values(&run.atoms().map_err(|error| error.to_string())?), expected)?;
            compared += 1;
        }
    }
    Ok(compared)
}

pub fn queries(case: &Case, workers: usize) -> Verdict {
    let (program, mut compared) = (case.programs().pop().unwrap_or_default(), 0);
    let Ok(engine) = load(&program, case.answer_sets, workers) else { return Ok(0) };
    for query in QUERIES.into_iter().filter(|_| engine.model().is_consistent()) {
        let has_two = query.contains("Y)") && !query.contains("#count") || query.contains("(Y,");
        let head = if !has_two {
            "X"
        } else if query.find('X') < query.find('Y') {
            "X,Y"
        } else {
            "Y,X"
        };
        let Ok(with_rule) = load(&format!("{program} asked({head}) :- {query}."), case.answer_sets, 1) else {
            continue;
        };
        // A query adds nothing to the Herbrand base, which a clash under `mknf` makes undefined as a whole.
        let Some(mut expected) =
            model_of(&with_rule).filter(|_| with_rule.last_commit().warnings().is_empty())
        else {
            continue;
        };
        expected.retain(|atom, _| atom.starts_with("asked("));
        let answers = engine.model().query(query).map_err(|error| error.to_string())?;
        let atom = |(row, truth): (Vec<&str>, Truth)| (format!("asked({})", row.join(",")), truth);
        same(&format!("`{query}`"), answers.iter().map(atom).collect(), expected)?;
        compared += 1;
    }
    Ok(compared)
}
