//! Each limit of docs/limits.md ends in exit status 3 and a message, never in a signal.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::desk::{Desk, Ended};

/// Over 250 constants it has 15 million atoms.
const CUBE: &str = "c(X,Y,Z) :- d(X), d(Y), d(Z).";
const RDF: &str = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='x:'>";
const TURTLE: &str = "@prefix : <x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n";

#[track_caller]
fn assert_limit(ended: Ended, words: &str) {
    let err: String = ended.err.chars().take(500).collect();
    assert!(ended.code == Some(3) && ended.err.contains(words), "{:?}: {err}", ended.code);
}

#[track_caller]
fn refused(name: &str, content: impl AsRef<[u8]>, words: &str) {
    assert_limit(Desk::with(name, content).run(&format!("run {name}")), words);
}

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(each)).join(separator)
}

#[test]
fn nesting_in_rules() {
    refused("a.dlp", format!("p({}).", nest("(", "1", ")", 100_000)), "nested more than 256");
    refused("a.dlp", format!("DL[{}](a).", nest("not (", "A", ")", 100_000)), "nested more than 256");
}

#[test]
fn nesting_of_includes() {
    let include = |desk: Desk, n| desk.and(&format!("{n}.dlp"), format!("#include \"{}.dlp\".", n + 1));
    assert_limit((0..102).fold(Desk::with("102.dlp", ""), include).run("run 0.dlp"), "nested more than 100");
}

#[test]
fn length_of_a_statement() {
    refused("a.dlp", format!("p(\"{}\").", "x".repeat(17 << 20)), "statement is longer than 16 MiB");
}

#[test]
fn length_of_a_body() {
    refused("a.dlp", format!("p :- {}.", joined(1001, ",", |n| format!("q{n}"))), "more than 1000 literals");
}

#[test]
fn pools() {
    refused("a.dlp", format!("p({}).", joined(40, ",", |_| "(a;b)".into())), "pools");
}

#[test]
fn clauses_of_a_formula() {
    let formula = joined(13, " | ", |n| format!("(A{n}(a) & B{n}(a))"));
    refused("a.dlp", format!("p :- DL{{ {formula} }}."), "more than 4096 clauses");
}

#[test]
fn nesting_in_ontologies() {
    let class = nest("ObjectComplementOf(", "<x:b>", ")", 5000);
    refused("a.ofn", format!("Ontology(SubClassOf(<x:a> {class}))"), "nested more than 200");
    refused(
        "a.rdf",
        format!("{RDF}{}</rdf:RDF>", nest("<A><p>", "", "</p></A>", 5000)),
        "nested more than 1000",
    );
    refused("a.jsonld", nest("{\"x:p\":", "1", "}", 5000), "nested more than 1000");
}

#[test]
fn length_of_a_token_or_a_line() {
    let long = "x".repeat(17 << 20);
    refused("a.ttl", format!("<x:a> <x:b> '''{long}''' ."), "longer than 16 MiB");
    assert_limit(Desk::with("a.dlp", "").feed("stream a.dlp", &long), "longer than 16 MiB");
}

#[test]
fn cells_of_a_row() {
    let desk = Desk::with("a.dlp", "#input p/2 \"t.csv\".").and("t.csv", "a,".repeat(70_000));
    assert_limit(desk.run("run a.dlp"), "more than 65536 cells");
}

#[test]
fn xml_entities() {
    let with = |entities: &str| format!("<!DOCTYPE r [{entities}]>{RDF}<A rdf:value='&e0;'/></rdf:RDF>");
    let tower = joined(12, "", |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10)));
    refused("a.rdf", with(&format!("{tower}<!ENTITY e12 '{}'>", "x".repeat(1000))), "entities expand");
    refused("a.rdf", with("<!ENTITY e0 '&e0;'>"), "32 deep");
}

#[test]
fn unpacked_size() {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::best());
    packer.write_all(&vec![b' '; 1 << 20]).unwrap();
    refused("a.dlp.gz", packer.finish().unwrap().repeat(200), "unpacks to more than");
}

#[test]
fn shared_blank_nodes() {
    let levels = joined(40, "\n", |n| format!("_:n{n} owl:unionOf (_:n{0} _:n{0} _:n{0} _:n{0}) .", n + 1));
    let text =
        format!("{TURTLE}:A owl:equivalentClass _:n0 .\n{levels}\n_:n40 owl:oneOf ({}) .", ":a ".repeat(50));
    refused("a.ttl", text, "shared blank nodes");
}

#[test]
#[cfg(target_os = "linux")]
fn memory() {
    let mut desk = Desk::with("a.dlp", format!("d(1..250). {CUBE}")).and("b.dlp", "p(1..90000000).");
    for file in ["a.dlp", "b.dlp"] {
        assert_limit(desk.run(&format!("run {file} --max-memory 60")), "memory limit of 60 MB");
    }
    desk.megabytes = 300;
    assert_limit(desk.run("run a.dlp"), "memory");
}

#[test]
fn a_stream_goes_on_from_the_last_commit() {
    let mut runaways =
        vec![("--max-rounds 500", "n(X+1) :- n(X)."), ("--max-atoms 10000", "n(X*2+1;X*2+2) :- n(X).")];
    runaways.extend(cfg!(target_os = "linux").then_some(("--max-memory 100", CUBE)));
    runaways.push(("--max-rounds 4000000000 --timeout 3", "n(X+1) :- n(X)."));
    let desk = Desk::with("a.dlp", "d(1..250). n(0). m(X) :- n(X). #show m/1.");
    for (flags, rule) in runaways {
        let ended = desk.feed(&format!("stream a.dlp {flags}"), &format!("+ {rule} commit. + n(7). commit."));
        assert_eq!(
            (ended.code, &*ended.out),
            (Some(3), "+ m(0).\ncommit 0.\n+ m(7).\ncommit 1.\n"),
            "{ended:?}"
        );
    }
}

#[test]
fn assertions_in_a_listing_of_unsatisfiable_classes() {
    let members = joined(200_001, "\n", |n| format!("<x:i{n}> a :B ."));
    let nominal = ":A a owl:Class ; owl:equivalentClass [ owl:oneOf ( :a ) ] .";
    let ended = Desk::with("a.ttl", format!("{TURTLE}{nominal}\n{members}")).run("check a.ttl");
    assert_eq!(ended.code, Some(0));
    assert!(format!("{}{}", ended.out, ended.err).contains("assertions were left aside"), "{}", ended.out);
}

#[test]
fn a_flood_of_lints_is_cut_short() {
    let ended = Desk::with("a.dlp", joined(150, "\n", |n| format!("p :- q{n}."))).run("check a.dlp");
    let lints = Vec::from_iter(ended.err.split("lint: ").skip(1));
    assert_eq!(lints.len(), 101, "{ended:?}");
    assert!(lints[100].starts_with("50 more lints") && lints[100].contains("a.dlp:101:6"), "{ended:?}");
}
