//! Each limit refuses what is past it, and lets through what is just within.

use super::*;
use crate::diagnostic::DiagnosticKind;
use crate::formats::limits::{EXPRESSION_DEPTH, MARKUP_DEPTH, TOKEN_BYTES};
use crate::formats::{Lines, read_text_with_warnings};

#[track_caller]
pub fn assert_limit<T>(outcome: Result<T>, words: &str) {
    let error = outcome.err().expect("a refusal");
    assert!(error.kind() == DiagnosticKind::Limit && error.message().contains(words), "{error}");
}

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn expressions_nest_only_so_deep() {
    let desk = Desk::new();
    let texts = |depth| {
        [
            format!("{PREFIX}:A rdfs:subClassOf {} .", nest("[ owl:complementOf ", ":B", "]", depth)),
            format!("Ontology(SubClassOf(<x:a> {}))", nest("ObjectComplementOf(", "<x:b>", ")", depth)),
            format!("Class: A SubClassOf: {}", nest("r some (", "B", ")", depth)),
            format!("Class: A SubClassOf: {}", nest("not ", "B", "", depth)),
        ]
    };
    texts(EXPRESSION_DEPTH).iter().for_each(|text| assert_eq!(desk.read(text).unwrap().axioms.len(), 1));
    for text in [texts(EXPRESSION_DEPTH + 1), texts(5000)].concat() {
        assert_limit(desk.read(text), "nested");
    }
}

#[test]
fn markup_nests_only_so_deep() {
    let desk = Desk::new();
    let xml = |depth| desk.xml(&nest("<A><p>", "", "</p></A>", depth));
    let json = |depth| desk.read(nest("{\"x:p\":", "1", "}", depth));
    assert!(xml(MARKUP_DEPTH / 2 - 1).is_ok() && json(MARKUP_DEPTH / 4).is_ok());
    assert_limit(xml(MARKUP_DEPTH / 2), "nested");
    assert_limit(json(MARKUP_DEPTH + 1), "nested");
}

#[test]
fn shared_blank_nodes_unfold_only_so_far() {
    let level = |n: u32| format!("_:n{n} owl:unionOf (_:n{0} _:n{0} _:n{0} _:n{0}) .\n", n + 1);
    let levels: String = (0..40).map(level).collect();
    let leaf = format!("_:n40 owl:oneOf ({}) .", ":a ".repeat(50));
    assert_limit(Desk::new().read(format!("{PREFIX}:A rdfs:subClassOf _:n0 .\n{levels}{leaf}")), "shared");
}

#[test]
fn entities_expand_only_so_far_and_never_from_outside() {
    let desk = Desk::new();
    let with = |entities: &str, uses| {
        desk.read(format!(
            "<!DOCTYPE r [{entities}]>{RDF_ROOT}{}</rdf:RDF>",
            "<A rdfs:label='&e0;'/>".repeat(uses)
        ))
    };
    let tower = |height: u32| {
        let levels: String =
            (0..height).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10))).collect();
        format!("{levels}<!ENTITY e{height} '{}'>", "x".repeat(1000))
    };
    assert_limit(with(&tower(12), 1), "expand");
    assert_limit(with(&tower(3), 100), "expand");
    assert_limit(with("<!ENTITY e0 '&e0;'>", 1), "holds itself");
    let outside = format!("<!ENTITY e0 SYSTEM '{}'>", desk.write("other.txt", "text").display());
    assert!(with(&outside, 1).unwrap_err().message().contains("not defined"));
}

#[test]
fn a_file_unpacks_only_so_far() {
    let desk = Desk::new();
    let path = desk.write("rules.dlp.gz", gzip(&[b' '; 1 << 20]).repeat(200));
    assert_limit(
        read_text_with_warnings(&path, &desk.options, &Default::default(), &mut Vec::new()),
        "unpacks",
    );
}

#[test]
fn a_token_is_only_so_long() {
    let (desk, long) = (Desk::new(), "x".repeat(TOKEN_BYTES + (1 << 20)));
    assert_limit(desk.xml(&format!("<A p:q='{long}'/>")), "MiB");
    assert_limit(desk.read(format!("<x:a> <x:b> '''{long}''' .")), "MiB");
    assert_limit(desk.read(format!("{{\"x:p\": \"{long}\"}}")), "MiB");
    assert_limit(desk.read(format!("Ontology(<x:{long}>)")), "MiB");
    assert_limit(Lines::new(long.as_bytes(), None).unwrap().next().unwrap(), "MiB");
}

#[test]
fn an_interrupt_stops_the_load() {
    let (desk, interrupt) = (Desk::new(), Interrupt::default());
    interrupt.raise();
    assert_limit(
        read_ontologies(&[(desk.write("a.ttl", ""), None)], &desk.terms, &desk.options, &interrupt),
        "interrupted",
    );
}
