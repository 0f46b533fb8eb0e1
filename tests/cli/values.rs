//! Numbers and other literals, which must mean the same in rules, queries, the ontology and the solver.

use serde_json::json;

use crate::desk::Desk;

/// `true`, `undefined` or `false`, once a rule and a query with this body have agreed on it.
#[track_caller]
fn truth(facts: &str, body: &str) -> String {
    let desk = Desk::with("a.dlp", format!("{facts} goal :- {body}. #show."));
    let ended = desk.feed("stream a.dlp", &format!("?- goal.\n?- {body}.\n"));
    let [_, by_rule, by_query] = ended.out.lines().collect::<Vec<_>>()[..] else { panic!("{ended:?}") };
    let has_bindings = by_query.contains(" = ");
    assert_eq!(by_rule, if has_bindings { "true." } else { by_query }, "{body}");
    by_rule.trim_end_matches('.').to_owned()
}

#[track_caller]
fn answer_sets(program: &str) -> Vec<String> {
    let ended = Desk::with("a.lp", program).run("solve -n 0 a.lp --format json");
    let sets: Vec<Vec<String>> = serde_json::from_value(ended.json()["answer_sets"].clone()).unwrap();
    let mut sets: Vec<_> = sets.iter().map(|atoms| atoms.join(" ")).collect();
    sets.sort();
    sets
}

#[test]
fn numbers_of_different_types_compare_by_exact_value() {
    for (low, high) in [
        ("\"-2/3\"^^owl:rational", "-0.666666666666666666"),
        ("0.1", "\"0.1\"^^xsd:double"),
        ("\"9007199254740992\"^^xsd:double", "9007199254740993"),
        ("0.00000000000000000001", "0.00000000000000000002"),
        (&format!("\"{}\"^^xsd:nonNegativeInteger", "5".repeat(60)), "\"1e60\"^^xsd:double"),
    ] {
        let facts = format!("low({low}). high({high}).");
        assert_eq!(truth(&facts, "low(X), high(Y), X < Y, not Y <= X"), "true", "{facts}");
    }
}

#[test]
fn nan_passes_no_order_test_and_so_every_negated_one() {
    let facts = "odd(\"NaN\"^^xsd:float). v(X) :- odd(X). v(4). w(7) :- not w(7). w(X) :- v(X).";
    for test in ["<", "<=", ">", ">="] {
        for other in ["4", "X", "name"] {
            assert_eq!(truth(facts, &format!("odd(X), X {test} {other}")), "false");
            assert_eq!(truth(facts, &format!("odd(X), not X {test} {other}")), "true");
        }
        assert_eq!(truth(facts, &format!("odd(X), #count{{ Y : w(Y) }} {test} X")), "false");
    }
    assert_eq!(truth(facts, "#max{ X : v(X) } = 4, #min{ X : v(X) } = 4, #sum{ X : v(X) } = 4"), "true");
    assert_eq!(truth(facts, "#max{ X : w(X) } > 5"), "undefined");
    assert_eq!(answer_sets("{ a }. :- not a. b :- #count{ 1 : a } < \"NaN\"^^xsd:double."), ["a"]);
}

#[test]
fn a_sum_that_may_overflow_is_as_true_as_its_choices_make_it() {
    let (facts, most) = ("u :- not u. v :- not v. t.", i64::MAX);
    for (body, expected) in [
        (format!("#sum{{ {most},a : t; 5,b : u }} >= 1"), "undefined"),
        (format!("not #sum{{ {most},a : t; 5,b : u }} < 1"), "undefined"),
        (format!("#sum{{ {most},a : t; 5,b : t; -9,c : t; -1,d : u }} > 0"), "true"),
        (format!("#sum{{ {most},a : u; 5,b : v; -2,c : t }} > 0"), "undefined"),
        (format!("#sum{{ {most},a : t; 5,b : t; 1,c : u }} > 0"), "false"),
    ] {
        assert_eq!(truth(facts, &body), expected, "{body}");
    }
}

#[test]
fn a_sum_does_not_depend_on_how_its_weights_are_grouped() {
    let (facts, most) = ("u :- not u. t. n(1..40). many(X) :- n(X), not many(X).", i64::MAX);
    let tenths = [1, 2, 3, 6].map(|tenths| format!("\"0.{tenths}\"^^xsd:double"));
    let [one, two, three, six] = &tenths;
    for (body, expected) in [
        (format!("#sum{{ {one} : u; {two} : t; {three} : t }} > {six}"), "undefined"),
        (format!("#sum{{ {one} : t; {two} : t; {three} : t }} > {six}"), "true"),
        (format!("#sum{{ {most} : t; 1,X : many(X) }} > 0"), "undefined"),
        (format!("#sum{{ {most} : t; 1 : t; 0.5 : t }} = 9223372036854775808.5"), "true"),
        ("X = \"0.1\"^^xsd:float, X*1 >= X, #sum{ X : t } >= X".to_owned(), "true"),
    ] {
        assert_eq!(truth(facts, &body), expected, "{body}");
    }
}

#[test]
fn a_tie_for_an_extreme_is_broken_by_spelling() {
    let mut facts = ["w(0.5).", "w(\"0.5\"^^xsd:double).", "w(\"1/2\"^^owl:rational)."];
    for _ in 0..facts.len() {
        facts.rotate_left(1);
        let program = format!("{} least(X) :- X = #min{{ W : w(W) }}. #show least/1.", facts.join(" "));
        assert_eq!(Desk::with("a.dlp", &program).run("run a.dlp").out, "least(0.5).\n");
        let chosen = program.replace("w(W)", "w(W), on") + "{ on }. :- not on.";
        assert_eq!(answer_sets(&chosen), ["least(0.5)"]);
    }
}

#[test]
fn a_shared_data_property_holds_of_every_spelling_that_the_program_has() {
    let program = "DL[DataProperty d]. DL[d](c,1). odd(X) :- k(X), not d(c,X). #show d/2. #show odd/1.";
    for semantics in ["mknf", "fol", "tight"] {
        let arguments = format!("stream a.dlp --semantics {semantics}");
        let ended = Desk::with("a.dlp", program).feed(&arguments, "+ k(1.0;2). commit. - k(1.0). commit.\n");
        assert_eq!(
            ended.out,
            "+ d(c,1).\ncommit 0.\n+ d(c,1.0).\n+ odd(2).\ncommit 1.\n- d(c,1.0).\ncommit 2.\n"
        );
    }
}

#[test]
fn long_decimals_and_fractions_are_added_up_everywhere() {
    let table = "part,mass\nbolt,0.25000000000000000004\nnut,2.5e-01\n";
    let program = "#input mass(part, mass: number) \"m.csv\". mass(pin,\"1/4\"^^owl:rational).
        total(T) :- T = #sum{ M,P : mass(P,M) }. long(M) :- mass(bolt,M). #show total/1. #show long/1.";
    let ended = Desk::with("m.csv", table).and("a.dlp", program).run("run --strict a.dlp");
    assert_eq!(ended.out, "long(\"0.25000000000000000004\"^^xsd:decimal).\ntotal(0.75).\n");

    let choice = "{ a; b }. w(\"1/4\"^^owl:rational). w(0.50000000000000000001). #show a/0. #show b/0.
        :- not #sum{ W : w(W), W < 0.3, a; W : w(W), W > 0.3, b }";
    assert_eq!(answer_sets(&format!("{choice} > \"2/3\"^^owl:rational.")), ["a b"]);
    assert_eq!(answer_sets(&format!("{choice} = \"0.5\"^^xsd:double.")), ["b"]);
    assert_eq!(answer_sets(&format!("{choice} < \"1/3\"^^owl:rational.")), ["", "a"]);
}

#[test]
fn a_choice_rule_is_dropped_whole_where_a_bound_has_no_value() {
    assert_eq!(answer_sets("n(0;3). 3/N { p(N) } :- n(N). #show p/1."), ["p(3)"]);
    assert_eq!(answer_sets("n(one). { p } N+1 :- n(N). #show p/0."), [""]);
    assert_eq!(answer_sets("{ p } = 2..1."), [""]);
    assert_eq!(answer_sets("1..2 { p; q }."), ["p q"]);
}

#[test]
fn the_spellings_of_a_value_are_one_value_to_the_ontology() {
    let huge = "3".repeat(45);
    for (first, second) in [
        ("\"6/8\"^^owl:rational", "0.75"),
        ("\"6/3\"^^owl:rational", "2"),
        ("\"2/6\"^^owl:rational", "\"1/3\"^^owl:rational"),
        ("10000000000000000000.0", "\"10000000000000000000\"^^xsd:integer"),
        (&format!("\"+0{huge}\"^^xsd:positiveInteger"), &format!("{huge}.00")),
        ("\"aGk h\"^^xsd:base64Binary", "\"aGkh\"^^xsd:base64Binary"),
        ("\"PT36H\"^^xsd:dayTimeDuration", "\"P1DT12H\"^^xsd:duration"),
        ("\"P18M\"^^xsd:duration", "\"P1Y6M\"^^xsd:yearMonthDuration"),
        ("\"24:00:00+00:00\"^^xsd:time", "\"00:00:00.0Z\"^^xsd:time"),
        ("\"--02-29+00:00\"^^xsd:gMonthDay", "\"--02-29Z\"^^xsd:gMonthDay"),
        ("\"1999-00:00\"^^xsd:gYear", "\"1999Z\"^^xsd:gYear"),
    ] {
        let program = format!(
            "DL[DataProperty d]. DL[Functional d]. DL[Thing HasKey d]. DL[d](a,{first}). DL[d](a,{second}).
             DL[d](b,{first}). DL[d](c,{second}). found :- DL[d](b,{second}). same :- DL[=](b,c)."
        );
        for hard in ["", "DL[Thing SubClassOf A or r max 1]."] {
            let ended = Desk::with("a.dlp", format!("{program} {hard}")).run("run a.dlp --format json");
            assert_eq!(ended.json()["true"], json!(["found", "same"]), "{first} {hard}");
        }
    }
}
