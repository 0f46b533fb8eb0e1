//! Ontologies that stray from OWL 2 DL, each read by both tiers and under every semantics.

use crate::desk::Desk;

const PREFIXES: &str = "@prefix : <urn:t:> . @prefix dc: <http://purl.org/dc/terms/> .\n";
/// It might make any two individuals one, so only the oracle can answer anything.
const HARD: &str = "DL[Thing SubClassOf Spare or spare max 1].";

fn desk(turtle: &str, rules: &str) -> Desk {
    let rules = format!("#prefix : <urn:t:>. #prefix dc: <http://purl.org/dc/terms/>. {rules}");
    Desk::with("a.ttl", format!("{PREFIXES}{turtle}")).and("a.dlp", rules)
}

fn atoms(out: &str) -> String {
    Vec::from_iter(out.lines().map(|line| line.trim_end_matches('.'))).join(" ")
}

#[track_caller]
fn assert_gives(turtle: &str, rules: &str, expected: &str) {
    let has_inputs = rules.contains("+=") || rules.contains("-=");
    let semantics: &[_] = if has_inputs { &["dl"] } else { &["dl", "mknf", "fol"] };
    for (semantics, hard) in semantics.iter().flat_map(|semantics| [(semantics, ""), (semantics, HARD)]) {
        let ended =
            desk(turtle, &format!("{rules} {hard}")).run(&format!("run a.dlp a.ttl --semantics {semantics}"));
        assert_eq!(
            (ended.code, &*atoms(&ended.out)),
            (Some(0), expected),
            "{semantics} {hard} {}",
            ended.err
        );
    }
}

#[track_caller]
fn assert_clashes(turtle: &str, rules: &str) {
    for hard in ["", HARD] {
        let ended = desk(turtle, &format!("{rules} {hard}")).run("run a.dlp a.ttl --format json");
        assert_eq!(ended.json()["status"], "inconsistent", "{hard}");
        assert_ne!(ended.json()["clash"].as_array().unwrap().len(), 0, "{hard}");
    }
}

#[test]
fn an_undeclared_annotation_makes_nothing_an_individual_and_can_be_read() {
    let turtle = ":near a owl:ObjectProperty, owl:ReflexiveProperty ; :since 2019 .
        :Town a owl:Class ; :editor :ute . :ulm a :Town . :map dc:title 'Swabia' .";
    let rules = "all(X) :- DL[Thing](X). loop(X) :- DL[near](X,X). link(X,Y) :- DL[near](X,Y).
        note(X,Y) :- DL[editor](X,Y). note(X,Y) :- DL[since](X,Y). note(X,Y) :- DL[dc:title](X,Y).";
    let expected = "all(ulm) link(ulm,ulm) loop(ulm) note('Town',ute) note(map,\"Swabia\") note(near,2019)";
    assert_gives(turtle, rules, expected);
    assert_eq!(desk(turtle, rules).run("run --strict a.dlp a.ttl").code, Some(0));
}

#[test]
fn a_name_can_have_the_empty_prefix() {
    let rules = "hit(X,:Yes) :- DL[:r some (:A and not {:x})](X), X != :b, #count{ 1 :DL[:A](:b) } = 1.";
    assert_gives(":a :r :b . :b a :A ; owl:differentFrom :x .", rules, "hit(a,'Yes')");
}

#[test]
fn an_annotation_that_an_axiom_uses_is_a_property() {
    let (turtle, asked) = (":a dc:hasPart :b . :b dc:hasPart :c .", "in(X) :- DL[dc:hasPart](a,X).");
    assert_gives(turtle, &format!("DL[Transitive dc:hasPart]. {asked}"), "in(b) in(c)");
    assert_gives(
        &format!("{turtle} dc:hasPart rdfs:range :Part ."),
        "part(X) :- DL[Part](X).",
        "part(b) part(c)",
    );
}

#[test]
fn a_literal_under_an_undeclared_property_is_no_individual() {
    let turtle = ":by rdfs:range :Person ; rdfs:domain :Book ; rdfs:subPropertyOf :about .
        :emma :by :jane . :edda :by 'unknown' ; :pages 200 . :jane owl:sameAs :austen .";
    let rules = "person(X) :- DL[Person](X). book(X) :- DL[Book](X). told(X,Y) :- DL[about](X,Y).
        long(X) :- DL[pages](X,200.0). short(X) :- DL[pages some xsd:integer[< 100]](X).";
    let expected = "book(edda) book(emma) long(edda) person(austen) person(jane) \
        told(edda,\"unknown\") told(emma,austen) told(emma,jane)";
    assert_gives(turtle, rules, expected);
    assert_eq!(desk(turtle, rules).run("run --strict a.dlp a.ttl").code, Some(0));
}

#[test]
fn a_formula_ranges_over_values_and_annotations() {
    let turtle =
        ":ann :name 'Ann' ; :knows :bob . :bob :nick 'Bo' . :map dc:creator :ann ; dc:publisher :acme .";
    let rules = "called(X,Y) :- DL{ name(X,Y) | nick(X,Y) }. fan(Y) :- DL{ name(X,Y) & knows(X,bob) }.
        by(Y) :- DL{ dc:creator(map,Y) | dc:publisher(map,Y) }.";
    assert_gives(turtle, rules, "by(acme) by(ann) called(ann,\"Ann\") called(bob,\"Bo\") fan(\"Ann\")");
}

#[test]
fn an_annotation_follows_equality_and_binds_a_variable_in_both_tiers() {
    let turtle = ":a dc:title 'T' . :z a [ owl:onProperty :r ; owl:maxCardinality 2 ] ; :r :a, :b, :c .
        :c owl:differentFrom :a, :b . :K a owl:Class ; dc:title 'K' .";
    assert_gives(turtle, "t(X) :- DL[Thing](X), DL[dc:title](X,_).", "t('K') t(a) t(b)");
}

#[test]
fn the_relatives_of_an_undeclared_property_take_literals_too() {
    let turtle = ":a :name 'x' . :nick rdfs:subPropertyOf :name . :name rdfs:range :R ; owl:propertyDisjointWith :code .";
    let rules = "DL[nick](b,\"y\"). DL[tag SubPropertyOf name]. DL[tag](c,\"z\").
        told(X) :- DL[name some xsd:string](X). odd(X) :- DL[R](X).";
    assert_gives(turtle, rules, "told(a) told(b) told(c)");
    assert_clashes(turtle, "DL[Functional name]. DL[nick](a,\"y\").");
    assert_clashes(turtle, "DL[code](a,\"x\").");
    let chain = ":boss_name owl:propertyChainAxiom (:boss :name) . :a :boss :b . :b :name 'Bo' .";
    assert_gives(chain, "n(X,Y) :- DL[boss_name](X,Y).", "n(a,\"Bo\")");
}

const TWOFOLD: &str = ":at a owl:DatatypeProperty, owl:ObjectProperty, owl:FunctionalProperty ;
    rdfs:range :Place, xsd:string ; owl:inverseOf :hosts . :gig :at :hall, 'Main St' .";

#[test]
fn one_name_can_be_two_properties() {
    let rules = "place(X) :- DL[Place](X). both(X,Y) :- DL[at](X,Y). host(X,Y) :- DL[hosts](X,Y).";
    assert_gives(TWOFOLD, rules, "both(gig,hall) both(gig,\"Main St\") host(hall,gig) place(hall)");
    let lent = "new(fair,park;fair,\"Elm St\"). #show hit/1. hit(X) :- DL[at += new; Place or at some xsd:string](X).";
    assert_gives(TWOFOLD, lent, "hit(fair) hit(gig) hit(hall) hit(park)");
    assert_clashes(TWOFOLD, "DL[at](gig,\"High St\").");
    assert_clashes(TWOFOLD, "DL[at](fair,7).");
    assert_clashes(TWOFOLD, "DL[hosts](barn,fair). DL[-at](fair,barn).");
    let ended = desk(TWOFOLD, "").run("check a.dlp a.ttl");
    assert!(ended.err.contains("is both an object property and a data property"), "{ended:?}");
}

#[test]
fn a_twofold_property_is_kept_current_stored_and_explained() {
    let desk = desk(TWOFOLD, "place(X) :- DL[Place](X). told(X) :- DL[at some xsd:string](X).");
    let updates = "- DL[at](gig,\"Main St\"). + DL[at](fair,\"Elm St\"). + DL[at](fair,park). commit.\n";
    let ended = desk.feed("stream a.dlp a.ttl --data store", updates);
    assert!(ended.out.ends_with("+ place(park).\n+ told(fair).\n- told(gig).\ncommit 1.\n"), "{ended:?}");
    let export = desk.run("export --data store").out;
    let desk = desk.and("b.dlp", export);
    assert_eq!(atoms(&desk.run("run b.dlp").out), "place(hall) place(park) told(fair)");
    let reasons = desk.run("explain b.dlp --atom place(park)").out;
    assert!(reasons.contains("DL[at Range Place]") && !reasons.contains("Elm St"), "{reasons}");
}

#[test]
fn a_class_can_stand_where_a_data_range_belongs() {
    let turtle = ":Text a owl:Class . :Url a owl:Class . :p :name 'Ida' ; :link :home, 'here' .
        :name a owl:DatatypeProperty ; rdfs:domain :Named ; rdfs:range [ owl:unionOf (:Text :Url) ] .
        :link rdfs:range [ owl:unionOf (xsd:string :Url) ] .";
    assert_gives(turtle, "named(X) :- DL[Named](X). url(X) :- DL[Url or Text](X).", "named(p) url(home)");
    assert_clashes(turtle, "DL[link](p,3).");

    for text in [
        ":name rdfs:range :Text . :t a :Text .",
        ":name rdfs:range :Text . :Text owl:disjointWith :Url .",
        ":Text a owl:Class . :name rdfs:range [ a rdfs:Datatype ; owl:unionOf (:Text :Url) ] .",
        ":Text a owl:Class . :p a [ owl:onProperty :name ; owl:qualifiedCardinality 1 ; owl:onDataRange :Text ] .",
    ] {
        let turtle =
            format!(":name a owl:DatatypeProperty, owl:FunctionalProperty . :p :name 'Ida' . {text}");
        assert_gives(&turtle, "n(Y) :- DL[name](p,Y).", "n(\"Ida\")");
    }
    let functional = "Prefix(:=<urn:t:>) Ontology(Declaration(Class(:Text)) DataPropertyRange(:name :Text)
        DataPropertyAssertion(:name :p \"Ida\"))";
    assert_eq!(Desk::with("a.ofn", functional).run("check a.ofn").code, Some(0));
    let undeclared = ":at rdfs:range [ owl:unionOf (xsd:string :Place) ] . :gig :at :hall, 'Main St' .";
    assert_gives(undeclared, "place(X) :- DL[Place](X).", "place(hall)");
}

#[test]
fn a_data_property_takes_the_characteristics_of_an_object_property() {
    let turtle = ":isbn a owl:DatatypeProperty, owl:InverseFunctionalProperty, owl:IrreflexiveProperty,
        owl:AsymmetricProperty . :one :isbn 42 ; a :Book . :two :isbn 42.0 . :other :isbn 43 .";
    assert_gives(turtle, "book(X) :- DL[Book](X).", "book(one) book(two)");
}

#[test]
fn an_unknown_datatype_has_values_of_its_own() {
    let turtle =
        ":shape a owl:DatatypeProperty, owl:FunctionalProperty ; rdfs:range :wkt . :a :shape 'A'^^:wkt .";
    let rules = "hit(X) :- DL[shape some (not xsd:string)](X), DL[shape value \"A\"^^<urn:t:wkt>](X).";
    assert_gives(turtle, rules, "hit(a)");
    assert_clashes(turtle, "DL[shape](b,\"A\").");
    assert_clashes(turtle, "DL[shape](a,\"a\"^^<urn:t:wkt>).");
    let ended = desk(":d rdfs:range xsd:datetime .", "").run("check a.dlp a.ttl");
    assert!(ended.err.contains("XML Schema has no datatype xsd:datetime") && ended.err.contains("a.ttl:2"));
}

#[test]
fn the_assertions_of_a_subproperty_of_type_are_memberships() {
    let turtle =
        ":sort rdfs:subPropertyOf rdf:type . :breed rdfs:subPropertyOf :sort . :Dog rdfs:subClassOf :Pet .
        :near a owl:ReflexiveProperty . :rex :breed :Dog .";
    let rules = "pet(X) :- DL[Pet](X), DL[rdfs:Resource](X). close(X,Y) :- DL[near](X,Y).";
    assert_gives(turtle, rules, "close('Dog','Dog') close(rex,rex) pet(rex)");
    assert_gives(
        turtle,
        "is(tom,'Pet'). pet(X) :- DL[sort += is; Pet](X). #show pet/1.",
        "pet(rex) pet(tom)",
    );
    let more = format!("{turtle} :tom :sort :Cat, [ owl:intersectionOf (:Pet :Old) ] .");
    assert_gives(&more, "pet(X) :- DL[Pet and Cat](X).", "pet(tom)");
    assert_eq!(desk(&more, "cat(X) :- DL[Cat](X).").run("run --strict a.dlp a.ttl").out, "cat(tom).\n");
    assert_clashes(turtle, "DL[-Cat](tom). DL[sort](tom,'Cat').");

    let desk = desk(turtle, "pet(X) :- DL[Pet](X).");
    let ended = desk.feed("stream a.dlp a.ttl", "- DL[breed](rex,'Dog'). + DL[sort](tom,'Pet'). commit.\n");
    assert!(ended.out.ends_with("+ pet(tom).\n- pet(rex).\ncommit 1.\n"), "{ended:?}");
    let reasons = desk.run("explain a.dlp a.ttl --atom pet(rex)").out;
    assert!(reasons.contains("sort SubPropertyOf") && reasons.contains("DL[breed](rex,'Dog')"), "{reasons}");
}

#[test]
fn the_top_and_bottom_properties_mean_the_same_wherever_they_stand() {
    for statement in
        ["owl:bottomObjectProperty](a,b", "owl:bottomDataProperty](a,1", "-owl:topObjectProperty](a,b"]
    {
        assert_clashes("", &format!("DL[{statement})."));
    }
    let rules = "e(a,b). hit(1) :- DL[owl:bottomObjectProperty += e; Nothing](a).
        hit(2) :- DL[owl:topObjectProperty -= e; Nothing](a). hit(3) :- DL[-owl:bottomObjectProperty](a,b).
        hit(4) :- DL[owl:topObjectProperty += e; Nothing](a). #show hit/1.";
    assert_gives("", rules, "hit(1) hit(2) hit(3)");

    let desk = desk(":a :r :b . :d a owl:DatatypeProperty .", "");
    for (goal, code) in [
        ("owl:bottomObjectProperty SubPropertyOf r]", 0),
        ("Reflexive owl:topObjectProperty]", 0),
        ("Transitive owl:bottomObjectProperty]", 0),
        ("owl:topDataProperty](a,1)", 0),
        ("Asymmetric d]", 0),
        ("owl:topObjectProperty SubPropertyOf r]", 1),
        ("Reflexive owl:bottomObjectProperty]", 1),
    ] {
        let ended = desk
            .command("check a.dlp a.ttl --workers 1 --entails")
            .arg(format!("DL[{goal}"))
            .output()
            .unwrap();
        assert_eq!(ended.status.code(), Some(code), "{goal}");
    }
}
