//! What a newcomer's slips are answered with, and that correct input is answered with nothing.

use crate::desk::{Desk, Ended};

const PEOPLE: &str = "@prefix : <urn:x#> .\n:Person a owl:Class .\n:ann a :Person .\n";

#[track_caller]
fn assert_says(ended: &Ended, code: i32, words: &str) {
    assert!(ended.code == Some(code) && ended.err.contains(words), "{ended:?}");
}

#[track_caller]
fn assert_quiet(ended: &Ended) {
    assert!(ended.code == Some(0) && ended.err.is_empty(), "{ended:?}");
}

fn run(program: &str) -> Ended {
    Desk::with("a.dlp", program).run("run a.dlp")
}

#[test]
fn an_ill_typed_literal_is_kept_with_one_warning() {
    let ended = run(r#"p("abc"^^xsd:integer). q :- p("x"^^xsd:integer)."#);
    assert_says(&ended, 0, "\"abc\" is not a valid xsd:integer\n --> a.dlp:1:3");
    assert_eq!((&*ended.out, ended.err.matches("warning").count()), ("p(\"abc\"^^xsd:integer).\n", 1));

    let desk = Desk::with("o.ttl", format!("{PEOPLE}:ann :born \"2026-02-30\"^^xsd:date ."));
    assert_says(&desk.run("run o.ttl"), 0, "not a valid xsd:date\n --> o.ttl:4:1");

    let long = "1".repeat(50);
    assert_quiet(&run(&format!(r#"p("{long}"^^xsd:integer, "0.{long}"^^xsd:decimal, "x"^^<urn:own>)."#)));
}

#[test]
fn a_missing_file_is_named_first_and_only_a_directive_gets_the_hint() {
    let desk = Desk::with("broken.dlp", "#include \"gone.dlp\".");
    for missing in ["nope.dlp", "nope.ttl"] {
        let ended = desk.run(&format!("run broken.dlp {missing}"));
        assert_says(&ended, 2, &format!("cannot read {missing}"));
        assert!(!ended.err.contains("directive"), "{ended:?}");
    }
    for directive in ["#include \"x.dlp\".", "#ontology \"x.owl\".", "#input p/1 \"x.csv\"."] {
        assert_says(&run(directive), 2, "a path in a directive is relative");
    }
}

#[test]
fn a_hint_fits_the_slip() {
    for (program, hint) in [
        ("p(2**0.5).", "a fractional power takes a double"),
        ("p(1/0).", "a divisor cannot be zero"),
        ("p(a-b).", "a name with a hyphen"),
        ("p(2**64).", "64 bits"),
        ("p(a..b).", "the ends of an interval"),
        ("p :- DL[knows](a,b).", "`DL[ObjectProperty knows].`"),
        ("p :- DL[Bird](a).", "`DL[Class Bird].`"),
    ] {
        assert_says(&run(program), 0, hint);
    }
    assert_quiet(&run(r#"p("2"^^xsd:double**0.5)."#));
    assert_says(
        &Desk::with("a.dlp", "p(1/0).").run("run a.dlp --strict"),
        2,
        "--strict makes this warning an error",
    );
}

#[test]
fn a_name_that_a_transaction_introduces_is_no_misspelling() {
    let input = "
        + DL[Bird](tweety). commit.
        + bird(X) :- DL[Bird](X). commit.
        + animal(X) :- DL[Animal](X).
        + DL[Bird SubClassOf Animal]. commit.
        ?- DL[Animal](X).";
    let ended = Desk::with("a.dlp", "").feed("stream a.dlp --strict --no-lints", input);
    assert_quiet(&ended);
    assert!(ended.out.ends_with("commit 3.\nX = tweety.\n"), "{ended:?}");
}

#[test]
fn a_misspelt_assertion_is_warned_of_also_when_the_store_has_the_ontology() {
    let desk = Desk::with("o.ttl", PEOPLE);
    for arguments in ["stream o.ttl --data d", "stream --data d"] {
        let ended = desk.feed(arguments, "+ DL[Persn](bob). commit.");
        assert_says(&ended, 0, "did you mean `Person`?");
        assert!(ended.err.starts_with("warning") && !ended.err.contains("lint"), "{ended:?}");
    }
}

#[test]
fn a_json_line_inside_a_transaction_is_warned_of() {
    let (desk, input) = (Desk::with("a.dlp", ""), "+ a.\n{\"add\":[\"b.\"]}\ncommit.\n");
    let ended = desk.feed("stream a.dlp", input);
    assert_says(&ended, 0, "ahead of the transaction that is open");
    assert_eq!(ended.out, "commit 0.\n+ b.\ncommit 1.\n+ a.\ncommit 2.\n");
    let strict = desk.feed("stream a.dlp --strict", input);
    assert_eq!((strict.code, &*strict.out), (Some(2), "commit 0.\n+ a.\ncommit 1.\n"));
}

#[test]
fn a_script_may_remove_a_rule_that_is_absent() {
    assert_says(&Desk::with("a.dlp", "").feed("stream a.dlp --strict", "- p :- q. commit."), 0, "lint:");
}
