//! Loading from real files.

use std::sync::Arc;

use super::{Loaded, Request, load};
use crate::diagnostic::{DiagnosticKind, Result};
use crate::ontology::axiom::{Assertion, Axiom, Entity};
use crate::ontology::clause::THING;
use crate::program::Semantics;
use crate::source::Source;

const SHOP: &str = "@prefix : <http://shop#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    <http://shop> a owl:Ontology . :Part a owl:Class . :provides a owl:ObjectProperty .
    <http://other#Vendor> a owl:Class . :cpu a owl:NamedIndividual .";

/// Writes the files, and loads the first `named` of them.
fn load_files(files: &[(&str, &str)], named: usize, request: Request) -> Result<Loaded> {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let files = files[..named].iter().map(|(name, _)| directory.path().join(name)).collect();
    load(&Request { files, ..request }, &Arc::default())
}

fn facts(loaded: &Loaded) -> Vec<String> {
    let mut facts = Vec::new();
    for block in &loaded.statements.facts {
        for arguments in block.terms.chunks(block.predicate.arity) {
            loaded.scope.write_atom(facts.push_mut(String::new()), block.predicate, arguments);
        }
    }
    facts
}

#[test]
fn includes_are_relative_and_read_once() {
    let files = [
        ("main.lp", "p(n, u:a). #include \"sub/one.lp\". #include \"sub/../sub/one.lp\"."),
        ("sub/one.lp", "#include \"two.lp\". q(1)."),
        ("sub/two.lp", "#include \"../main.lp\". #const n = 5. #prefix u: <http://u/>."),
    ];
    assert_eq!(facts(&load_files(&files, 2, Request::default()).unwrap()), ["p(5,u:a)", "q(1)"]);
}

#[test]
fn a_missing_file_is_blamed_on_its_directive() {
    for directive in ["#include \"none.lp\".", "#ontology \"none.owl\".", "#input p/1 \"none.csv\"."] {
        let error =
            load_files(&[("main.lp", &format!("a.\n  {directive}"))], 1, Request::default()).err().unwrap();
        assert_eq!(error.location().map(|at| (at.line, at.column)), Some((2, 3)), "{error}");
        assert!(error.message().contains("none."), "{error}");
    }
}

#[test]
fn includes_have_a_depth_limit() {
    let files: Vec<_> =
        (0..110).map(|n| (format!("{n}.lp"), format!("#include \"{}.lp\".", n + 1))).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    assert_eq!(load_files(&files, 1, Request::default()).err().unwrap().kind(), DiagnosticKind::Limit);
}

#[test]
fn a_table_is_not_taken_for_rules() {
    let error = load_files(&[("moves.csv", "a,b")], 1, Request::default()).err().unwrap();
    assert!(error.hint().unwrap().contains("--facts"));
}

#[test]
fn ontologies_give_the_base_and_the_vocabulary() {
    let rules = ("main.dlp", "p(<http://shop#cpu>). q(X) :- DL[provides += e; Vendor](X).");
    for files in [[rules, ("shop.ttl", SHOP)], [("shop.ttl", SHOP), rules]] {
        let loaded = load_files(&files, 2, Request::default()).unwrap();
        let (scope, terms) = (&loaded.scope, &loaded.scope.terms);
        assert_eq!((facts(&loaded), &loaded.warnings[..]), (vec!["p(cpu)".to_owned()], &[][..]));
        assert_eq!(scope.rule_text(&loaded.statements.rules[0]), "q(X) :- DL[provides += e/2; Vendor](X).");
        assert_eq!(scope.declared(Entity::Class).count(), 2);

        let vendor = scope.ontology_name(terms.iri("http://shop#Vendor"), &Source::named("test").place(1, 1));
        assert_eq!(vendor, Ok(terms.iri("http://other#Vendor")));
        let declared = Assertion::Class(THING, terms.iri("http://shop#cpu"));
        assert_eq!(loaded.statements.assertions[0].assertions[0].0, declared);
        assert_eq!(scope.axiom_text(&Axiom::Assertion(declared)), "DL[Individual cpu].");
    }
}

#[test]
fn a_scope_survives_a_sweep() {
    let files = [
        ("main.dlp", "#ontology \"shop.ttl\". #const c = \"x\". DL[Local SubClassOf Part]."),
        ("shop.ttl", SHOP),
    ];
    let scope = load_files(&files, 1, Request::default()).unwrap().scope;
    let (before, roots) = (scope.directives(), scope.roots().collect::<Vec<_>>());
    scope.terms.sweep(|term| roots.contains(&term));
    assert_eq!(scope.directives(), before);
}

#[test]
fn beside_an_ontology_an_assertion_introduces_no_name() {
    let files = [
        ("main.dlp", "#ontology \"shop.ttl\". DL[Prat](a). DL[New](a). DL[New SubClassOf Part]."),
        ("shop.ttl", SHOP),
    ];
    let warnings = load_files(&files, 1, Request::default()).unwrap().warnings;
    assert_eq!(
        warnings.iter().map(|warning| warning.hint()).collect::<Vec<_>>(),
        [Some("did you mean `Part`?")]
    );
}

#[test]
fn tables_give_facts_and_arities() {
    let rules = "#input pay(who, \"the day\": date) \"pay.csv\" [dates = dmy]. a :- DL[r += pay; Thing](a).";
    let files = [("sub/main.lp", rules), ("sub/pay.csv", "the day,who\n31/01/2026,ann\n")];
    let loaded = load_files(&files, 1, Request::default()).unwrap();
    assert_eq!(facts(&loaded), ["pay(ann,\"2026-01-31\"^^xsd:date)"]);
    assert_eq!(loaded.scope.rule_text(&loaded.statements.rules[0]), "a :- DL[r += pay/2; Thing](a).");
}

#[test]
fn flags_override_directives() {
    let show = vec!["q/2".to_owned(), "q/2".to_owned()];
    let request =
        Request { show, semantics: Some(Semantics::Tight), unique_names: true, ..Request::default() };
    let loaded = load_files(&[("main.lp", "#semantics fol. #semantics dl. #show p/1.")], 1, request).unwrap();
    assert_eq!(
        loaded.scope.settings_text(&loaded.settings),
        "#semantics tight.\n#unique_names.\n#show q/2.\n"
    );
}

#[test]
fn an_interrupt_stops_loading() {
    let request =
        Request { texts: vec![("big".to_owned(), "n(1..90000000).".to_owned())], ..Request::default() };
    request.interrupt.raise();
    assert_eq!(load(&request, &Arc::default()).err().unwrap().kind(), DiagnosticKind::Limit);
}
