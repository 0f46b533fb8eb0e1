//! The refusals that need the library or generated text. The others are in `tests/cases/syntax/`.

use super::{scope, try_load};
use crate::diagnostic::{Diagnostic, DiagnosticKind};
use crate::source::Source;

/// The diagnostic must point at the `→` in a text, say `part`, and have a hint.
#[track_caller]
fn assert_points(diagnostic: &Diagnostic, marked: &str, part: &str) {
    let before = marked.split_once('→').unwrap().0;
    let (line, column) =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
    let text = diagnostic.to_string();
    assert!(text.contains(&format!(":{line}:{column}: ")) && text.contains(part), "{marked}\n{text}");
    assert!(diagnostic.hint().is_some(), "{marked}\n{text}");
}

#[test]
fn a_transaction_takes_signed_statements_only() {
    for (marked, part) in
        [("+ a.\n→b.", "starts with `+` or `-`"), ("+ a. commit. →+ b.", "follows `commit.`")]
    {
        let text = marked.replace('→', "");
        let error = scope("").parse_updates(&text, &Source::named("in"), 1, &|_| Vec::new(), &mut Vec::new());
        assert_points(&error.unwrap_err(), marked, part);
    }
    assert_points(&scope("").parse_atom("p(a,X)").unwrap_err(), "p(a,→X)", "constants");
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    let shapes = [
        ("p(", "(", "X", ")", ")."),
        ("p(", "-", "X", "", ")."),
        ("p(", "|", "X", "|", ")."),
        ("p(", "X+", "X", "", ")."),
        ("p(", "X**", "X", "", ")."),
        ("DL[", "not ", "A", "", "](a)."),
        ("DL[", "r some (", "A", ")", "](a)."),
        ("DL[", "r min 2 Object(", "A", ")", "](a)."),
        ("DL[", "A and (", "B", ")", "](a)."),
        (":- DL{", "-(", "A(a)", ")", "}."),
    ];
    for (start, open, core, close, end) in shapes {
        let nested =
            |depth| try_load(&format!("{start}{}{core}{}{end}", open.repeat(depth), close.repeat(depth)));
        let loaded = nested(250).unwrap();
        super::statements(&loaded)
            .iter()
            .for_each(|statement| super::assert_reads_back(&loaded.scope, statement));
        assert_eq!(nested(20_000).err().map(|error| error.kind()), Some(DiagnosticKind::Limit), "{open}");
    }
}

#[test]
fn expansion_is_limited_before_memory_is() {
    let pools = format!("p({}).", vec!["(1;2;3;4;5;6;7;8)"; 30].join(","));
    assert_eq!(try_load(&pools).err().map(|error| error.kind()), Some(DiagnosticKind::Limit));
}
