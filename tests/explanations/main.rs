//! Explanations, through the library and the command.

mod replay;

use std::process::Command;

use serde_json::Value;
use wellspring::{AnswerSets, Engine, Model};

fn load(program: &str) -> Model {
    Engine::builder().text("test.dlp", program).workers(1).load().unwrap().model()
}

fn text<'a>(node: &'a Value, key: &str) -> &'a str {
    node[key].as_str().unwrap()
}

fn children(node: &Value) -> impl Iterator<Item = &Value> {
    node["children"].as_array().unwrap().iter()
}

fn explained(program: &str, atom: &str) -> String {
    load(program).explain(atom, 10).unwrap().to_string()
}

#[track_caller]
fn assert_says(explanation: &str, phrases: &[&str]) {
    phrases
        .iter()
        .for_each(|phrase| assert!(explanation.contains(phrase), "no `{phrase}` in\n{explanation}"));
}

const WIN: &str = "win(X) :- move(X,Y), not win(Y).";

#[test]
fn a_proof_avoids_the_instance_that_is_circular_through_negation() {
    let expected = "\
win(b) is false: `not win(a)` fails
│  win(b) :- move(b,a), not win(a).  (test.dlp:2)
└─ win(a) is true: by a rule
   │  win(a) :- move(a,c), not win(c).  (test.dlp:2)
   ├─ move(a,c).  a fact  (test.dlp:1)
   └─ win(c) is false: `move(c,_)` fails
      │  win(c) :- move(c,Y), not win(Y).  (test.dlp:2)
      └─ move(c,_) is false: no fact or rule gives it
";
    assert_eq!(explained(&format!("move(a,b). move(b,a). move(a,c).\n{WIN}"), "win(b)"), expected);
}

#[test]
fn loops_are_named() {
    assert_says(&explained("p :- q. q :- p. q :- r.", "p"), &["p is false: an unfounded loop", "`r` fails"]);
    let open = explained("p :- q. q :- p. q :- not r. r :- not p.", "p");
    assert_says(&open, &["q :- not r.", "p is undefined: a cycle through negation"]);
}

#[test]
fn comparisons_and_aggregates_are_shown() {
    let program =
        "n(1..3). big(X) :- n(X), X > 5. size(N) :- N = #count{ X : n(X) }. twin :- e(X,X). e(1,2).";
    assert_says(&explained(program, "big(2)"), &["`2 > 5` fails"]);
    assert_says(&explained(program, "size(4)"), &["is false: the aggregate is 3", "n(3).  a fact"]);
    assert_says(&explained(program, "twin"), &["`e(X,X)` fails"]);
}

#[test]
fn arithmetic_that_regresses_for_ever_is_cut_off() {
    let program = "p(0). p(X+1) :- p(X), not q(X), X < 3. q(X) :- p(X), X > 9.";
    assert!(load(program).explain("p(-1)", 5).unwrap().is_truncated());
}

#[test]
fn inputs_of_dl_atoms_are_premises() {
    let program = "DL[S SubClassOf C]. DL[S SubClassOf D]. d(a). d(b). p(b).
        r(X) :- d(X), DL[S += p; C](X). t(X) :- d(X), DL[S ?= p; -S](X). u :- DL[S += p, C -= p; Other](a).";
    assert_says(&explained(program, "r(a)"), &["the ontology would need `p(a)`"]);
    assert_says(&explained(program, "t(a)"), &["the ontology entails it\n   └─ p(a) is false"]);
    assert_says(&explained(program, "u"), &["its inputs contradict the ontology", "p(b).  a fact"]);
    assert_says(&explained(program, "DL[S += d; D](a)"), &["DL[S SubClassOf D].  an axiom", "d(a).  a fact"]);
    assert_says(&explained(program, "DL[D](a)"), &["is false: the ontology does not entail it"]);
}

const DISJOINT: &str = "DL[A and B SubClassOf Nothing]. DL[B](a). d(a).";

#[test]
fn fol_uses_what_is_false_and_what_is_refuted() {
    let refuted = format!("#semantics fol. {DISJOINT} A(X) :- d(X), not z(X). z(X) :- d(X), not A(X).");
    assert_says(
        &explained(&refuted, "z(a)"),
        &["A(a) is false: the ontology entails its negation", "DL[B](a)."],
    );
    let closed = "#semantics fol. DL[C or D](a). C(a) :- never. r :- DL[D](a).";
    assert_says(&explained(closed, "r"), &["DL[C or D](a).  an assertion", "C(a) is false"]);
}

#[test]
fn clashes_are_traced_to_the_rules_that_feed_them() {
    let inconsistent = format!("#semantics mknf. {DISJOINT} A(X) :- d(X).");
    assert_says(&explained(&inconsistent, "d(a)"), &["these contradict each other", "A(a) :- d(a)."]);
    let open = format!("#semantics mknf. {DISJOINT} A(X) :- d(X), not z(X).");
    assert_says(&explained(&open, "z(a)"), &["z(a) is undefined", "DL[B](a).", "A(a) :- d(a), not z(a)."]);
}

#[test]
fn what_only_a_search_shows_is_said_to_be_so() {
    let builder = Engine::builder().text("test.dlp", "a | b. c :- a. c :- b. d. e :- d, not f.");
    let model = builder.answer_sets(AnswerSets::Strong).load().unwrap().model();
    let why = |atom| model.explain(atom, 10).unwrap().to_string();
    assert_says(&why("c"), &["c is true: it is in every answer set, which only a search shows"]);
    assert_says(&why("a"), &["a is undefined: it is in some answer sets"]);
    assert_says(&why("e"), &["e :- d, not f."]);
}

#[test]
fn a_long_chain_overflows_no_stack() {
    let program = "next(X,X+1) :- X = 0..3999. reach(0). reach(Y) :- reach(X), next(X,Y).";
    let model = load(program);
    let explain = move || {
        assert!(model.explain("reach(4000)", 3).unwrap().is_truncated());
        let whole = model.explain("reach(4000)", usize::MAX).unwrap();
        [whole.to_string(), whole.to_json(), whole.to_dot()]
            .iter()
            .for_each(|text| assert_says(text, &["reach(0)."]));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(explain).unwrap().join().unwrap();
}

fn command(program: &str, arguments: &[&str]) -> (String, i32) {
    let file = tempfile::Builder::new().suffix(".dlp").tempfile().unwrap();
    std::fs::write(&file, program).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_wellspring"));
    let output = command.arg("explain").arg(file.path()).args(arguments).output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), output.status.code().unwrap())
}

#[test]
fn the_command_gives_json_whose_truncated_atoms_can_be_asked_for() {
    let program = format!("move(a,b). {WIN}");
    let (json, exit) = command(&program, &["--atom", "win(a)", "--depth", "1", "--format", "json"]);
    let root: Value = serde_json::from_str(&json).unwrap();
    assert_eq!((text(&root, "atom"), text(&root, "value"), exit), ("win(a)", "true", 0));
    let cut = children(&root).find(|child| child["truncated"] == true).unwrap();
    assert_says(&command(&program, &["--atom", text(cut, "atom")]).0, &["`move(b,_)` fails"]);
    assert_eq!(command(&program, &["--atom", "win(X)"]).1, 2);
}

#[test]
fn the_command_explains_violations_without_an_atom() {
    let (tree, exit) = command("n(1..30). :- n(X), not m(X). m(1).", &[]);
    assert_says(&tree, &[":- n(2), not m(2).  the constraint is violated", "only the first 20 are shown"]);
    assert_eq!((exit, command("p.", &[]).1), (1, 0));
}

#[test]
fn text_stays_text_in_graphviz() {
    let (dot, _) = command(r#"p("<b>&lt;\"\\N")."#, &["--atom", "p(_)", "--format", "dot"]);
    assert_says(&dot, &[r#"[label="p(\"<b>&amp;lt;\\\"\\\\N\")."#]);
}
