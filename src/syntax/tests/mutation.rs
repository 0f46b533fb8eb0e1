//! No text makes a reader panic, and whatever is accepted prints as something that reads back.

use super::reading::READINGS;
use super::{assert_reads_back, scope, statements, try_load};
use crate::source::Source;
use crate::syntax::Splitter;

const ROUNDS: u64 = 5_000;

/// Cases whose programs are all refused.
const REFUSALS: [&str; 4] = [
    include_str!("../../../tests/cases/syntax/mistakes"),
    include_str!("../../../tests/cases/syntax/unsupported"),
    include_str!("../../../tests/cases/syntax/directives"),
    include_str!("../../../tests/cases/syntax/dl-atoms"),
];

fn mutant(random: &mut fastrand::Rng, corpus: &[Vec<char>]) -> String {
    let mut text = random.choice(corpus).unwrap().clone();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=text.len());
        let end = text.len().min(start + random.usize(..4));
        let donor = random.choice(corpus).unwrap();
        let graft: Vec<char> = match random.u8(..3) {
            0 => Vec::new(),
            1 => random
                .choice("\"'\\%*<>:.,;()[]{}|-#@_0 \n\r\0é\u{301}".chars().collect::<Vec<_>>())
                .into_iter()
                .collect(),
            _ => donor.iter().copied().skip(random.usize(..donor.len())).take(random.usize(1..12)).collect(),
        };
        text.splice(start..end, graft);
    }
    text.into_iter().collect()
}

/// A space before the last dot keeps a fact off the byte path, and an empty body off the token path too.
fn assert_shortcuts_change_nothing(text: &str) {
    let Some(fact) =
        text.split_once(").").map(|(start, _)| start).filter(|start| !start.contains(['%', ':', '#', 'D']))
    else {
        return;
    };
    let read = |end: &str| {
        let loaded = try_load(&format!("{fact}){end}")).ok()?;
        Some(
            statements(&loaded)
                .iter()
                .take(50)
                .map(|statement| loaded.scope.statement_text(statement))
                .collect::<Vec<_>>(),
        )
    };
    let general = read(" :- .");
    assert_eq!((&read("."), &read(" .")), (&general, &general), "{fact}");
}

#[test]
fn mutated_programs_are_read_or_refused() {
    let runs = REFUSALS.into_iter().flat_map(|case| case.split("--- a.dlp\n").skip(1));
    let refused = runs.map(|run| run.split_once("\n$ ").unwrap().0);
    let programs = READINGS.iter().map(|&(program, _)| program).chain(refused);
    // Long numbers would make intervals that take long to expand.
    let corpus: Vec<Vec<char>> = programs
        .filter(|program| !program.contains("999"))
        .map(|program| program.chars().collect())
        .collect();
    let (empty, source, mut accepted) = (scope(""), Source::named("in"), 0);
    for seed in 0..ROUNDS {
        let text = mutant(&mut fastrand::Rng::with_seed(seed), &corpus);
        match try_load(&text) {
            Ok(loaded) => {
                accepted += 1;
                statements(&loaded)
                    .iter()
                    .take(50)
                    .for_each(|statement| assert_reads_back(&loaded.scope, statement));
            }
            Err(error) => {
                assert!(error.location().is_some() && !error.render(false).is_empty(), "{text}\n{error}")
            }
        }
        assert_shortcuts_change_nothing(&text);
        let (update, mut splitter) = (format!("+ {text}"), Splitter::default());
        let _ = empty.parse_updates(&update, &source, 1, &|_| vec![2], &mut Vec::new());
        let _ = empty.parse_body(&text, &source, 1, &|_| Vec::new(), &mut Vec::new());
        let _ = (empty.parse_atom(&text), empty.parse_predicate(&text), empty.parse_table(&text));
        update.lines().for_each(|line| _ = splitter.feed(line));
        splitter.finish();
    }
    assert!(accepted > ROUNDS / 50, "only {accepted} mutants were accepted");
}
