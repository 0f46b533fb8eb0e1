//! Broken syntax is refused where it breaks, and a file that yields nothing is named.

use super::*;

#[track_caller]
fn assert_refused_at(text: &str, place: (u32, u32), words: &str) {
    let error = Desk::new().read(text).expect_err(text);
    assert_eq!(error.location().map(|at| (at.line, at.column)), Some(place), "{error}");
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn turtle_swallows_no_statement() {
    let cases = [
        ("<x:b .\n<x:c> a <x:C> .\n", "IRI is never closed"),
        ("<x:b . <x:c> <x:p> <x:d> .\n", "IRI is never closed"),
        ("<x:b .\n:c a :C . # ->\n.\n", "IRI is never closed"),
        ("<x:b", "IRI is never closed"),
        ("\"b .\n<x:c> a <x:C> .\n<x:d> <x:p> d\" .\n", "string is never closed"),
        ("'b\\' .\n<x:d> <x:p> d' .\n", "string is never closed"),
        ("'''b'' .\n<x:c> a <x:C> .\n", "string is never closed"),
        ("\"\"\"b .\n<x:c> a <x:C> .\n<x:d> <x:p> \"\"\"d\"\"\" .\n", "runs on to line 4"),
    ];
    // A directive hands the file to the full parser, and anything else to the shortcut.
    for start in [PREFIX, "<x:a> a <x:A> .\n"] {
        for (rest, words) in cases {
            assert_refused_at(&format!("{start}<x:a> <x:p> {rest}"), (2, 13), words);
        }
    }
    assert_refused_at("<x:a> <x:p> owl:b\\u0031 .", (1, 18), "backslash");
    let bulk = format!("<x:a> <x:p> <x:b>{} .\n", " ".repeat(200)).repeat(2000);
    assert_refused_at(&format!("{bulk}<x:a> <x:p> <x:b .\n{bulk}"), (2001, 13), "IRI is never closed");
}

#[test]
fn marks_within_turtle_tokens_open_nothing() {
    let desk = Desk::new();
    let read = desk.turtle(":a :p :it\\'s, <x:#it's>, '<', \"'#\\\"\", '''\n\"'' <\\'''' . # <\"\n:b a :B .");
    assert_eq!(statements(&read).len(), 6);
    // Some piece of so long a line ends within a run of quotes.
    for shift in 0..4 {
        let line = format!("{}:a :p {}'' .", " ".repeat(shift), "'''''',".repeat(40_000));
        assert_eq!(desk.show(&desk.read(PREFIX.replace('\n', " ") + &line).unwrap()), ["Role(p, a, \"\")"]);
    }
}

#[test]
fn xml_swallows_no_element() {
    let cases = [
        ("<!-- one\n<A rdf:ID='a'/>\n<!-- two -->", (2, 1), "comment is not closed"),
        ("<?one\n<A rdf:ID='a'/>\n<?two?>", (2, 1), "instruction is not closed"),
        ("<A><p><![CDATA[one</p></A>\n<A><p><![CDATA[two]]></p></A>", (2, 7), "section is not closed"),
        ("<A p='one/>\n<B rdf:ID=\"b\"/>\n<A p=two'/>", (2, 1), "runs on into the next tag"),
        ("<A<B/>", (2, 1), "tag is not closed"),
        ("<A/>\n<!-- one\n<B/>", (3, 1), "comment"),
    ];
    for (body, place, words) in cases {
        assert_refused_at(&format!("{RDF_ROOT}\n{body}</rdf:RDF>"), place, words);
    }
    let hint = Desk::new().xml("<A>\n\n").unwrap_err().hint().map(str::to_owned);
    assert_eq!(hint.as_deref(), Some("<A> opens at line 2"));

    let axiom = "<ClassAssertion><Class IRI='x:A'/><NamedIndividual IRI='x:a'/></ClassAssertion>";
    for outer in ["Annotation", "AnnotationAssertion", "Prefix", "Declaration"] {
        let text =
            format!("<Ontology xmlns='{}'>\n<{outer}>\n{axiom}</{outer}></Ontology>", crate::term::OWL);
        assert_refused_at(&text, (2, 1), "still open");
    }
}

#[test]
fn the_other_syntaxes_swallow_no_axiom() {
    let functional = [
        ("AnnotationAssertion(rdfs:label :a \"a\"\nClassAssertion(:A :a))", 1, "still open at line 3"),
        ("SubClassOf(Annotation(rdfs:label \"a\" :A :B\nClassAssertion(:A :a)) :A :B)", 1, "still open"),
        ("SubClassOf(:A :B\nClassAssertion(:A :a)", 1, "still open"),
        ("Annotation(:p \"a)\nClassAssertion(:A :a)\nAnnotation(:p \"b)", 15, "string is never closed"),
        ("Annotation(:p <x:a) ClassAssertion(:A :a) Annotation(:p <x:b>)", 15, "IRI is never closed"),
    ];
    for (axioms, column, words) in functional {
        assert_refused_at(&format!("Prefix(:=<x:>) Ontology(\n{axioms})"), (2, column), words);
    }
    let manchester = [
        (
            "Class: A Annotations: p \"a\nClass: B\nClass: C Annotations: p \"c\"",
            25,
            "string is never closed",
        ),
        ("Class: <x:A Class: B Class: <x:C>", 8, "IRI is never closed"),
        ("Class: A HasKey: p SubClassOf B", 20, "with its `:`"),
        ("DisjointClasses: A, r sme B", 23, "`sme`"),
    ];
    for (frames, column, words) in manchester {
        assert_refused_at(&format!("Ontology:\n{frames}"), (2, column), words);
    }
    let json = "[{\"@id\": \"x:a\", \"@type\": \"x:A\"},\n{\"@id\": \"x:b},\n{\"@id\": x:c\"}]";
    assert_eq!(Desk::new().read(json).unwrap_err().location().unwrap().line, 2);
}

#[test]
fn a_file_that_yields_nothing_gets_a_warning() {
    let desk = Desk::new();
    let warnings = |text: &str| desk.read(text).expect(text).warnings;
    assert!(warnings("\n")[0].message().ends_with("is empty"));
    let empty_root = format!("{RDF_ROOT}</rdf:RDF>");
    let texts = [
        "# moved\n",
        PREFIX,
        &empty_root,
        "<?xml version='1.0'?>",
        "{}",
        "[]",
        "Ontology()",
        "Prefix: : <x:>",
        r#"{"message": "gone"}"#,
        r#"{"error": {"@type": "x:Gone", "causes": [{"code": 410}]}}"#,
    ];
    for text in texts {
        assert!(warnings(text)[0].message().ends_with("states nothing"), "{text}");
    }
    assert!(warnings("<error xmlns='x:'><code>410</code></error>")[0].message().contains("no word of RDF"));
    for text in ["<x:a> rdfs:label 'a' .", "Ontology(<x:a>)", "Ontology(Annotation(rdfs:label \"a\"))"] {
        assert_eq!(warnings(text), [], "{text}");
    }
}

#[test]
fn what_stands_in_for_a_file_is_named() {
    assert_refused_at("version https://git-lfs.github.com/spec/v1\noid sha256:0a\n", (1, 1), "Git LFS");
    assert_refused_at("```turtle\n<x:a> a <x:A> .\n```", (1, 1), "Markdown");
    assert_refused_at("// exported\n{}", (1, 1), "malformed JSON");
    for page in
        ["\n<!DOCTYPE html>\n<html lang=en><p>Gone", "<html>\n<head><title>Gone</title></head></html>"]
    {
        assert_refused_at(page, (1, 1), "HTML page");
    }
}
