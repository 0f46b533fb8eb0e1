use serde_json::json;

use crate::desk::Desk;

const ANIMALS: &str = "\
DL[Bird SubClassOf not Fish].
DL[Penguin SubClassOf Bird].
DL[Chimera SubClassOf Penguin and Fish].
DL[Pet SubClassOf Bird or Fish].
DL[Penguin](pingu).
";

#[test]
fn the_report_names_unsatisfiable_classes_and_hard_axioms() {
    let ended = Desk::with("a.dlp", format!("{ANIMALS}p(a) | p(b).")).run("check a.dlp");
    let lines: Vec<_> = ended.out.lines().collect();
    assert_eq!((ended.code, lines[0]), (Some(0), "rules: valid (1 rule, 0 facts)"));
    assert!(lines[1].contains("only `solve`") && lines[1].ends_with("(a.dlp:6:1)"), "{ended:?}");
    let expected = [
        "ontology: consistent (4 axioms, 1 assertion)",
        "unsatisfiable classes: 1",
        "  Chimera",
        "axioms that need the oracle: 1",
        "  DL[Pet SubClassOf Bird or Fish].  (a.dlp:4)",
    ];
    assert_eq!(lines[2..], expected);
}

#[test]
fn assertions_can_make_a_class_unsatisfiable_through_a_nominal() {
    let text = "DL[A SubClassOf r value b]. DL[A SubClassOf r only B]. DL[not B](b). DL[C SubClassOf B].";
    let ended = Desk::with("a.dlp", text).run("check a.dlp --thorough --format json");
    assert_eq!(ended.json()["unsatisfiable"], json!(["A"]));
}

#[test]
fn an_inconsistency_names_its_clash_in_every_command() {
    let desk = Desk::with("a.dlp", format!("{ANIMALS}DL[Fish](pingu)."));
    let clash = json!([
        "DL[Bird SubClassOf not Fish].",
        "DL[Penguin SubClassOf Bird].",
        "DL[Penguin](pingu).",
        "DL[Fish](pingu)."
    ]);
    for command in ["check --thorough", "run", "solve"] {
        let ended = desk.run(&format!("{command} a.dlp --format json"));
        assert_eq!((ended.code, &ended.json()["clash"]), (Some(1), &clash), "{command}");
    }
    assert!(desk.run("run a.dlp").out.ends_with("% clash: DL[Fish](pingu).  (a.dlp:6)\n"));
}

#[test]
fn goals_may_be_statements_a_rule_file_or_an_ontology() {
    let desk = Desk::with("a.dlp", ANIMALS)
        .and("yes.dlp", "DL[Chimera SubClassOf Nothing]. DL[not Fish](pingu).")
        .and("no.ofn", "Ontology(ClassAssertion(<urn:wellspring:Pet> <urn:wellspring:pingu>))");
    for (goal, entailed) in [("DL[Bird](pingu)", true), ("yes.dlp", true), ("no.ofn", false)] {
        let ended = desk.run(&format!("check a.dlp --entails {goal} --format json"));
        assert_eq!((ended.code, &ended.json()["entailed"]), (Some(i32::from(!entailed)), &json!(entailed)));
    }
}

#[test]
fn an_unsafe_rule_is_bad_input() {
    let ended = Desk::with("a.dlp", "p(X) :- not q(X).").run("check a.dlp");
    assert!(ended.code == Some(2) && ended.err.contains("a.dlp:1:"), "{ended:?}");
}
