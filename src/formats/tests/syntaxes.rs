//! One ontology in each syntax, and the liberties that published files take.

use super::*;
use crate::ontology::axiom::{Assertion, Class};

const FUNCTIONAL: &str = r#"Prefix(:=<http://t/#>) # a comment (
Ontology(<http://t/> Annotation(rdfs:label "x)")
Declaration(DataProperty(:age))
SubClassOf(Annotation(rdfs:comment "why") :A ObjectSomeValuesFrom(ObjectInverseOf(:r) :B))
SubClassOf(:B DataMaxCardinality(1 :age rdfs:Literal))
DataPropertyRange(:age DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:int))
SubObjectPropertyOf(ObjectPropertyChain(:r :s) :r)
HasKey(:A () (:age))
ClassAssertion(:A :josé)
DataPropertyAssertion(:says :josé "a \"b\""@EN)
)
"#;

const MANCHESTER: &str = r#"Prefix: : <http://t/#>
Ontology: <http://t/> Annotations: rdfs:label "x", Annotations: rdfs:label "y" rdfs:comment 3
Class: A Annotations: rdfs:label "a"@en
  SubClassOf: Annotations: rdfs:comment "why" inverse r some B
Class: B SubClassOf: age max 1
DataProperty: age Range: xsd:integer[>= 18]
ObjectProperty: r SubPropertyChain: r o s
Class: A HasKey: age
Individual: josé Types: A
  Facts: says "a \"b\""@en
"#;

const OWL_XML: &str = r##"<!DOCTYPE Ontology [<!ENTITY xsd 'http://www.w3.org/2001/XMLSchema#'>]>
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://t/" ontologyIRI="http://other/"><Prefix name="" IRI="http://t/#"/>
<Annotation><AnnotationProperty abbreviatedIRI="rdfs:label"/><Literal/></Annotation>
<SubClassOf><Class IRI="#A"/><ObjectSomeValuesFrom><ObjectInverseOf><ObjectProperty IRI="#r"/></ObjectInverseOf><Class abbreviatedIRI=":B"/></ObjectSomeValuesFrom></SubClassOf>
<SubClassOf><Class IRI="#B"/><DataMaxCardinality cardinality="1"><DataProperty IRI="#age"/></DataMaxCardinality></SubClassOf>
<DataPropertyRange><DataProperty IRI="#age"/><DatatypeRestriction><Datatype IRI="&xsd;integer"/><FacetRestriction facet="&xsd;minInclusive"><Literal datatypeIRI="&xsd;int"> 18 </Literal></FacetRestriction></DatatypeRestriction></DataPropertyRange>
<SubObjectPropertyOf><ObjectPropertyChain><ObjectProperty IRI="#r"/><ObjectProperty IRI="#s"/></ObjectPropertyChain><ObjectProperty IRI="#r"/></SubObjectPropertyOf>
<HasKey><Class IRI=":A"/><DataProperty IRI="#age"/></HasKey>
<ClassAssertion><Class IRI="#A"/><NamedIndividual IRI="#josé"/></ClassAssertion>
<DataPropertyAssertion><DataProperty IRI="#says"/><NamedIndividual IRI="#josé"/><Literal xml:lang="en">a &quot;b<![CDATA["]]></Literal></DataPropertyAssertion>
</Ontology>
"##;

const TURTLE: &str = r#"@prefix : <http://t/#> .
<http://t/> a owl:Ontology ; :title "undeclared" .

:A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty [ owl:inverseOf :r ] ; owl:someValuesFrom :B ] .
:B rdfs:subClassOf [ owl:onProperty :age ; owl:maxCardinality 1 ] .
:age rdfs:range [ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ] .
:r owl:propertyChainAxiom ( :r :s ) .
:A owl:hasKey ( :age ) .
:josé a :A ;
  :says 'a "b"'@en .
"#;

const RDF_XML: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#"
 xmlns:owl="http://www.w3.org/2002/07/owl#" xmlns:xsd="http://www.w3.org/2001/XMLSchema#" xmlns="http://t/#" xml:base="http://t/">
<owl:Class rdf:ID="A"><rdfs:subClassOf><owl:Restriction><owl:onProperty rdf:parseType="Resource"><owl:inverseOf rdf:resource="#r"/></owl:onProperty><owl:someValuesFrom rdf:resource="#B"/></owl:Restriction></rdfs:subClassOf></owl:Class>
<owl:Class rdf:ID="B"><rdfs:subClassOf><owl:Restriction owl:maxCardinality=" 1"><owl:onProperty rdf:resource="#age"/></owl:Restriction></rdfs:subClassOf></owl:Class>
<rdf:Description rdf:ID="age"><rdfs:range><rdfs:Datatype><owl:onDatatype rdf:resource="http://www.w3.org/2001/XMLSchema#integer"/><owl:withRestrictions rdf:parseType="Collection"><rdf:Description><xsd:minInclusive rdf:datatype="http://www.w3.org/2001/XMLSchema#byte">18</xsd:minInclusive></rdf:Description></owl:withRestrictions></rdfs:Datatype></rdfs:range></rdf:Description>
<rdf:Description rdf:ID="r"><owl:propertyChainAxiom rdf:parseType="Collection"><rdf:Description rdf:about="#r"/><rdf:Description rdf:about="#s"/></owl:propertyChainAxiom></rdf:Description>
<owl:Class rdf:ID="A"><owl:hasKey rdf:parseType="Collection"><rdf:Description rdf:about="#age"/></owl:hasKey></owl:Class>
<A rdf:ID="josé" xml:lang="en">
<says>a <!-- aside --><![CDATA["b]]>&#34;</says></A>
</rdf:RDF>
"##;

const JSON_LD: &str = r#"{"@context": {"@vocab": "http://t/#", "t": "http://t/#", "owl": "http://www.w3.org/2002/07/owl#",
 "rdfs": "http://www.w3.org/2000/01/rdf-schema#", "xsd": "http://www.w3.org/2001/XMLSchema#"},
"@graph": [
{"@id": "t:A", "rdfs:subClassOf": {"owl:onProperty": {"owl:inverseOf": {"@id": "t:r"}}, "owl:someValuesFrom": {"@id": "t:B"}}, "owl:hasKey": {"@list": [{"@id": "t:age"}]}},
{"@id": "t:B", "rdfs:subClassOf": {"owl:onProperty": {"@id": "t:age"}, "owl:maxCardinality": 1}},
{"@id": "t:age", "rdfs:range": {"owl:onDatatype": {"@id": "xsd:integer"}, "owl:withRestrictions": {"@list": [{"xsd:minInclusive": 18}]}}},
{"@id": "t:r", "owl:propertyChainAxiom": {"@list": [{"@id": "t:r"}, {"@id": "t:s"}]}},

{"@id": "t:josé", "@type": "A",
 "says": {"@value": "a \"b\"", "@language": "en"}}]}
"#;

const ALL: [&str; 6] = [FUNCTIONAL, MANCHESTER, OWL_XML, TURTLE, RDF_XML, JSON_LD];

#[test]
fn every_syntax_gives_the_same_axioms_at_their_lines() {
    let desk = Desk::new();
    let expected = [
        ("Chain([r, s], r)", 7),
        ("Class(A, josé)", 9),
        ("Key(Named(A), {age})", 8),
        ("Range(age, Data(Restricted(integer, {(minInclusive, #18)})))", 6),
        ("Role(says, josé, \"a \"b\"\"@en)", 10),
        ("SubClass(Named(A), Some(r⁻, Named(B)))", 4),
        ("SubClass(Named(B), Max(1, age, Thing))", 5),
    ];
    for text in ALL {
        let read = desk.read(text).unwrap();
        assert_eq!(desk.show(&read), expected.map(|(axiom, _)| axiom), "{text}");
        assert_eq!(read.base.as_deref(), Some("http://t/#"));
        assert_eq!(read.warnings, []);
        let mut lines: Vec<_> = with_lines(&read).into_iter().map(|(_, line)| line).collect();
        lines.sort();
        // JSON-LD knows only the line of each subject.
        assert_eq!(
            lines,
            if text == JSON_LD { [4, 4, 5, 6, 7, 9, 9] } else { [4, 5, 6, 7, 8, 9, 10] },
            "{text}"
        );
    }
}

#[test]
fn every_syntax_survives_every_way_of_saving() {
    let desk = Desk::new();
    for text in ALL {
        let expected = with_lines(&desk.read(text).unwrap());
        for (form, bytes) in saved_forms(text) {
            assert_eq!(with_lines(&desk.read(bytes).unwrap()), expected, "{form}: {text}");
        }
    }
}

#[test]
fn damaged_files_never_panic() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(1));
    for text in ALL {
        for _ in 0..30 {
            let mut bytes = text.as_bytes().to_vec();
            let at = random.usize(..bytes.len());
            match random.u8(..3) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..30)))),
                _ => bytes[at] = random.choice(*b"<>()[]{}\"\\&:,. \xE9").unwrap(),
            }
            if let Err(error) = desk.read(&bytes) {
                assert!(error.location().is_some(), "{error}");
            }
        }
    }
}

#[test]
fn a_missing_mark_loses_no_statement_in_silence() {
    let desk = Desk::new();
    for text in ALL {
        for (at, mark) in text.match_indices(['<', '>', '"', '\'', '(', ')', '[', ']', '{', '}']) {
            if let Ok(read) = desk.read(format!("{}{}", &text[..at], &text[at + 1..])) {
                assert_eq!(statements(&read).len(), 7, "without the {mark} after {}", &text[..at]);
            }
        }
    }
}

#[test]
fn the_content_decides_when_the_extension_lies() {
    let desk = Desk::new();
    for (name, text) in [("a.ttl", RDF_XML), ("b.rdf", TURTLE), ("c.nt", TURTLE), ("d.owx", FUNCTIONAL)] {
        assert_eq!(statements(&desk.load(&[&desk.write(name, text)]).unwrap()).len(), 7);
    }
    let is_ontology = |name: &str| crate::formats::is_ontology(name.as_ref());
    assert!(
        is_ontology("A.OWL") && is_ontology("a.nt.gz") && !is_ontology("a.dlp.gz") && !is_ontology("owl")
    );
}

#[test]
fn manchester_and_functional_agree_on_the_other_constructs() {
    let desk = Desk::new();
    let manchester = "Prefix: : <http://t/#>
        Class: A EquivalentTo: B and not C or {a, b}, r only (s value a) that r Self DisjointUnionOf: B, C
          DisjointWith: r min 2 B and r exactly 1, d some (integer[< 5, > -1] or not {1.5f, true})
        ObjectProperty: inverse (r) InverseOf: s Characteristics: Transitive, InverseFunctional Domain: owl:Thing
        Datatype: T EquivalentTo: string[length 3]
        Individual: a Facts: not r b, inverse r c SameAs: c DifferentFrom: b
        Rule: A(?x) -> B(?x)
        DisjointProperties: r, s, t DifferentIndividuals: a, b, e";
    let functional = "Prefix(:=<http://t/#>) Ontology(
        EquivalentClasses(:A ObjectUnionOf(ObjectIntersectionOf(:B ObjectComplementOf(:C)) ObjectOneOf(:b :a)))
        EquivalentClasses(:A ObjectIntersectionOf(ObjectAllValuesFrom(:r ObjectHasValue(:s :a)) ObjectHasSelf(:r)))
        DisjointUnion(:A :C :B)
        DisjointClasses(:A ObjectIntersectionOf(ObjectMinCardinality(2 :r :B) ObjectExactCardinality(1 :r)))
        DisjointClasses(:A DataSomeValuesFrom(:d DataUnionOf(
          DatatypeRestriction(xsd:integer xsd:maxExclusive \"5\"^^xsd:integer xsd:minExclusive \"-1\"^^xsd:integer)
          DataComplementOf(DataOneOf(\"1.5\"^^xsd:float \"1\"^^xsd:boolean)))))
        InverseObjectProperties(ObjectInverseOf(:r) :s) ObjectPropertyDomain(ObjectInverseOf(:r) owl:Thing)
        TransitiveObjectProperty(ObjectInverseOf(:r)) InverseFunctionalObjectProperty(ObjectInverseOf(:r))
        DatatypeDefinition(:T DatatypeRestriction(xsd:string xsd:length \"3\"^^xsd:integer))
        NegativeObjectPropertyAssertion(:r :a :b) ObjectPropertyAssertion(:r :c :a)
        SameIndividual(:c :a) DifferentIndividuals(:a :b) DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head())
        DisjointObjectProperties(:r :s :t) DifferentIndividuals(:e :a :b))";
    let (manchester, functional) = (desk.read(manchester).unwrap(), desk.read(functional).unwrap());
    assert_eq!(desk.show(&manchester), desk.show(&functional));
    assert_eq!(statements(&functional).len(), 17);
}

#[test]
fn relative_iris_without_a_base_resolve_against_the_file() {
    let desk = Desk::new();
    let turtle = desk.read("<> a owl:Ontology . <#a> a <#A> .").unwrap();
    let xml = RDF_ROOT.replace(" xml:base=\"http://t/\"", "").replace("http://t/#", "#")
        + "<A rdf:ID='a'/></rdf:RDF>";
    let xml = desk.read(xml).unwrap();
    assert_eq!(statements(&turtle), statements(&xml));
    assert_eq!(turtle.base, xml.base);
    assert!(turtle.base.is_some_and(|base| base.starts_with("file:///") && base.ends_with("/file.owl#")));
}

#[test]
fn a_turtle_axiom_has_the_line_where_its_bracket_opens() {
    let desk = Desk::new();
    let read = desk.turtle(":A rdfs:subClassOf [ owl:onProperty :r ;\n owl:someValuesFrom :B\n] .");
    assert_eq!(read.axioms[0].1.line, 2);
}

#[test]
fn a_file_read_in_pieces_is_the_same_file() {
    let desk = Desk::new();
    let padding = " ".repeat(200);
    let bulk = |triple: &str| format!("{triple}{padding}.\n").repeat(1500);
    let (name, member) =
        (|local| desk.name(local), |class, individual| Axiom::Assertion(Assertion::Class(class, individual)));

    // A label means one node in every piece, and lines are counted across them.
    let plain = bulk("<http://t/#a> <http://t/#p> \"x\"");
    let read = desk.turtle(&format!("_:c owl:complementOf :B .\n{plain}{plain}:A rdfs:subClassOf _:c .\n"));
    assert_eq!(
        read.axioms[0].0,
        Axiom::SubClass(Class::Named(name("A")), Class::Not(Class::Named(name("B")).into()))
    );
    assert_eq!(read.axioms[0].1.line, 3003);
    assert!(read.assertions[0].assertions.iter().map(|&(_, line)| line).eq(3..3003));

    // A prefix that changes holds from there on.
    let typed = bulk(":a a :A");
    let read = desk.turtle(&format!("{typed}@prefix : <http://t/#x> .\n{typed}{typed}"));
    assert_eq!(
        read.assertions[0]
            .assertions
            .iter()
            .filter(|(one, _)| Axiom::Assertion(*one) == member(name("xA"), name("xa")))
            .count(),
        3000
    );

    // What looks like triples inside a long string is text.
    let read = desk.turtle(&format!(":b a :B ; rdfs:comment '''\n{typed}{typed}''' ."));
    assert_eq!(statements(&read), [member(name("B"), name("b"))].into());

    let error = desk.read(format!("{PREFIX}{typed}{typed}:a :b .\n")).unwrap_err();
    assert_eq!(error.location().unwrap().line, 3002);
}

#[test]
fn the_shortcut_agrees_with_the_full_parser() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(2));
    let nodes = [
        "<x:a>",
        "<b>",
        "owl:a",
        "owl:a.b",
        "owl:a:b",
        "owl:é",
        "xsd:",
        "a",
        "1",
        "1.5",
        "1e3",
        "true",
        "\"\"",
        "\"\"\"x\"\"\"",
        "\"x\"@en-GB",
        "\"1\"^^xsd:int",
        "\"\\t\"",
    ];
    for _ in 0..120 {
        let mut pick = |choices: &[&'static str]| *random.choice(choices).unwrap();
        let mut text = format!("{} {} {}", pick(&nodes[..5]), pick(&nodes[..8]), pick(&nodes));
        text += &format!(
            "{}{}{}",
            pick(&[",", " ,\n", ";\n a ", "; <x:p>"]),
            pick(&nodes),
            pick(&[".\n", " .\n", " ; .\n"])
        );
        // A directive hands the rest of the file to the full parser.
        let [short, full] = ["\n", PREFIX]
            .map(|start| desk.read(format!("{start}{text}")).map(|read| with_lines(&read)).ok());
        assert_eq!(short, full, "{text}");
    }
}
