//! The search for unclosed tokens, in files that are read in several pieces.

use super::*;

#[test]
fn an_unclosed_iri_is_found_in_any_piece_of_a_file() {
    let bulk = format!("<x:a> <x:p> <x:b>{} .\n", " ".repeat(200)).repeat(2000);
    let error = Desk::new().read(format!("{bulk}<x:a> <x:p> <x:b .\n{bulk}")).unwrap_err();
    assert_eq!(error.location().map(|at| (at.line, at.column)), Some((2001, 13)), "{error}");
    assert!(error.message().contains("IRI is never closed"), "{error}");
}

#[test]
fn marks_within_turtle_tokens_open_nothing() {
    let desk = Desk::new();
    // Some piece of so long a line ends within a run of quotes.
    for shift in 0..4 {
        let line = format!("{}:a :p {}'' .", " ".repeat(shift), "'''''',".repeat(40_000));
        assert_eq!(desk.show(&desk.read(PREFIX.replace('\n', " ") + &line).unwrap()), ["Role(p, a, \"\")"]);
    }
}
