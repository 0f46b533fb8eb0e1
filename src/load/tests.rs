//! Tests of loading from real files.

use std::sync::Arc;

use super::{Loaded, Request, load};
use crate::diagnostic::{DiagnosticKind, Result};
use crate::ontology::axiom::{Assertion, Axiom, Entity};
use crate::ontology::clause::THING;
use crate::source::Source;

const SHOP: &str = "@prefix : <http://shop#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    <http://shop> a owl:Ontology . :Part a owl:Class . :provides a owl:ObjectProperty .
    <http://other#Vendor> a owl:Class . :cpu a owl:NamedIndividual .";

/// Writes the files, and loads the first `named` of them.
fn load_files(files: &[(&str, &str)], named: usize) -> Result<Loaded> {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let files = files[..named].iter().map(|(name, _)| directory.path().join(name)).collect();
    load(&Request { files, ..Request::default() }, &Arc::default())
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
    assert_eq!(facts(&load_files(&files, 2).unwrap()), ["p(5,u:a)", "q(1)"]);
}

#[test]
fn includes_have_a_depth_limit() {
    let files: Vec<_> =
        (0..110).map(|n| (format!("{n}.lp"), format!("#include \"{}.lp\".", n + 1))).collect();
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    assert_eq!(load_files(&files, 1).err().unwrap().kind(), DiagnosticKind::Limit);
}

#[test]
fn ontologies_give_the_base_and_the_vocabulary() {
    let rules = ("main.dlp", "p(<http://shop#cpu>). q(X) :- DL[provides += e; Vendor](X).");
    for files in [[rules, ("shop.ttl", SHOP)], [("shop.ttl", SHOP), rules]] {
        let loaded = load_files(&files, 2).unwrap();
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
    let scope = load_files(&files, 1).unwrap().scope;
    let (before, roots) = (scope.directives(), scope.roots().collect::<Vec<_>>());
    scope.terms.sweep(|term| roots.contains(&term));
    assert_eq!(scope.directives(), before);
}

#[test]
fn an_interrupt_stops_loading() {
    let request =
        Request { texts: vec![("big".to_owned(), "n(1..90000000).".to_owned())], ..Request::default() };
    request.interrupt.raise();
    assert_eq!(load(&request, &Arc::default()).err().unwrap().kind(), DiagnosticKind::Limit);
}
