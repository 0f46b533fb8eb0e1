//! What texts mean, each shown by the plainest text that means the same.

use super::{assert_reads_back, parse, scope, statements, try_load};
use crate::ontology::axiom::{Axiom, Class, DataRange};
use crate::program::Statement;
use crate::program::rule::{Literal, Query};
use crate::source::Source;

/// Programs, and how their statements print.
#[rustfmt::skip]
pub const READINGS: &[(&str, &str)] = &[
    // Constants
    ("p(cpu, 'cpu', <urn:wellspring:cpu>, \"<urn:wellspring:cpu>\").", "p(cpu,cpu,cpu,cpu)."),
    ("p('Mr Jones', 'not', _a, a', 'é', e\u{301}, 東京).", "p('Mr Jones','not',_a,a',é,é,東京)."),
    ("p(- 7, 0x1F, 1.50, -0.5, 2.0, -9223372036854775808, #inf, #sup).", "p(-7,31,1.5,-0.5,2.0,-9223372036854775808,#inf,#sup)."),
    (r#"p("a\"\\\n\u00e9", "chat"@FR, "07"^^xsd:int, "<b>")."#, r#"p("a\"\\\né","chat"@fr,7,"<b>")."#),
    (r#"p("2026-01-31"^^xsd:date, "<a:b>"^^xsd:string, owl:Thing)."#, r#"p("2026-01-31"^^xsd:date,"<a:b>"^^xsd:string,<http://www.w3.org/2002/07/owl#Thing>)."#),
    ("p(u:a-b, <http://u/c>, <http://u/c.d>, x). #prefix u: <http://u/>. #prefix : <http://b#>.", "p(u:a-b,u:c,<http://u/c.d>,x)."),
    ("\u{FEFF}% #const a = 1.\r\np(a, \"#const a = 1.\"). %* %* #const a = 1. *% q. *%", "p(a,\"#const a = 1.\")."),
    ("Foo(a). 'a b'(c). 'Bar'. -p(). DL(1).", "Foo(a). 'a b'(c). 'Bar'. -p. DL(1)."),
    ("p(0, 999999999,a_B1). p(10,1000000000,b). p(1,12345678901,c'). p(0,2,n). #const n = 1.", "p(0,999999999,a_B1). p(10,1000000000,b). p(1,12345678901,c'). p(0,2,1)."),
    // Constants by definition
    ("p(n, 'n', m). n. #const n = m * 2. #const m = 3.", "p(6,'n',3). n."),
    ("DL[r min n {c} SubClassOf r value c]. #const n = 2. #const c = d.", "DL[r min 2 {d} SubClassOf r value d]."),
    // Arithmetic, intervals and pools
    ("p(1+2*3, -2**2, 2**3**2, 7-2-1, -7/2, -7\\2, |1-|-4||, 1.5*2).", "p(7,4,512,4,-3,-1,3,3.0)."),
    ("p(1..2, (1..2)*3). q(3..1). r((1..2)..(2;3)).", "p(1,3). p(1,6). p(2,3). p(2,6). r(1). r(2). r(1). r(2). r(3)."),
    ("p(6/(-1..1)).", "p(-6). p(6)."),
    ("p(-X, 0-X, |X|, (X+1)*2, X-(1-Y), (X**2)**Y, 1..X+1) :- q(X,Y).", "p(-X,-X,|X|,(X + 1) * 2,X - (1 - Y),(X ** 2) ** Y,1..X + 1) :- q(X,Y)."),
    ("p(1,2;3). a :- q((1;2),x).", "p(1,2). p(3). a :- q(1,x). a :- q(2,x)."),
    ("{ p(1;2) : q(a;b) }.", "{ p(1) : q(a); p(1) : q(b); p(2) : q(a); p(2) : q(b) }."),
    // Rules
    ("a v v ; -c | d :- not e; not not f.", "a | v | -c | d :- not e, not not f."),
    ("a :- . #false :- b. :- .", "a. :- b. :- ."),
    (":- X == 1, X <> 2, not X < 3, 1<X<=Y, n>X, #true, not #true.", ":- X = 1, X != 2, not X < 3, 1 < X, X <= Y, n > X, 0 = 0, 0 != 0."),
    (":- X<Y,Z>1, X<xsd:a,Y>2.", ":- X < Y, Z > 1, X < <http://www.w3.org/2001/XMLSchema#a>, Y > 2."),
    ("1{a:b;c}n. {}=1. 2 > {a}.", "1 <= { a : b; c } <= n. {  } = 1. { a } < 2."),
    (":- N = #count{X:p(X)}, not 1 #sum{W,X : p(X), W>0; 1} 3, #min{:a}.", ":- #count{ X : p(X) } = N, not 1 <= #sum{ W,X : p(X), W > 0; 1 } <= 3, #min{ : a }."),
    (":- 2 { p(X) : q(X); not r; p(1) }.", ":- #count{ 0,X : p(X), q(X); 1 : not r; 0,1 : p(1) } >= 2."),
    (":- { p(1..2,_) } 1.", ":- #count{ 0,__Each0,__Each1 : p(__Each0,__Each1), __Each0 = 1..2 } <= 1."),
    ("#defined p/1. #program base. #show. #show -p/1. a.", "a."),
    // dl-atoms
    (":- DL[;A](X), DL[not A](X), DL[-A or B](X), DL[-inverse(r)](X,Y), DL[-=](X,Y), DL[-(A SubClassOf B)].",
     ":- DL[A](X), DL[-A](X), DL[not (A or B)](X), DL[-inverse r](X,Y), DL[!=](X,Y), DL[-(A SubClassOf B)]."),
    (":- DL[S~=p, S+=p, S+=p, T-=-e, r+=none; S](a). e(1,2). DL[r](a,b).",
     "e(1,2). DL[r](a,b). :- DL[S += p/1, S ?= p/1, T -= -e/2, r += none/2; S](a)."),
    (":- DL{ A(X) | -r(X,Y) & [r some B](Y) }, DL{A(X)}, DL{S += p; -(A(a) | [=](_,_))}.",
     ":- DL{A(X) | -r(X,Y) & [r some B](Y)}, DL[A](X), DL{S += p/1; -(A(a) | [=](_,_))}."),
    ("#namespace(\"u\", \"http://u#\") #namespace(w,\"http://w#\").\n\"u:p\"(\"<u:a>\") :- DL[u:A+=u:q, \"B\"-=q;\"<http://w#C>\"](X), DL[\"w:r\"](X,Y), DL[\"Thing\"](X).",
     "u:p(u:a) :- DL[B -= q/1, u:A += u:q/1; w:C](X), DL[w:r](X,Y), DL[Thing](X)."),
    // Ontology statements
    ("DL[inverse r](a,b). DL[not A](1..2). DL[!=](b,a). DL[=](c,b,a). DL[A](_:b7).",
     "DL[r](b,a). DL[-A](1). DL[-A](2). DL[!=](a,b). DL[A](_:b7). DL[SameIndividual a, b, c]."),
    ("DL[not r some A and B or C SubClassOf r max 1 Thing and s some Self].",
     "DL[(B and not (r some A)) or C SubClassOf (r max 1) and (s Self)]."),
    ("DL[r o inverse s SubPropertyOf t]. DL[Transitive o]. DL[Functional SubClassOf Domain]. DL[Class Self](a).",
     "DL[t SubPropertyChain r o inverse s]. DL[Transitive 'o']. DL['Functional' SubClassOf 'Domain']. DL['Class' Self](a)."),
    ("DL[B EquivalentTo A]. DL[q DisjointWith r]. DL[r EquivalentTo s]. DL[s](a,b).",
     "DL[s](a,b). DL[EquivalentClasses A, B]. DL[DisjointProperties q, r]. DL[EquivalentProperties r, s]."),
    ("DL[age some {1} SubClassOf size some adult]. DL[adult EquivalentTo xsd:integer[>= 18]]. DL[age Range xsd:int].",
     "DL[age some Data({1}) SubClassOf size some Data(adult)]. DL[Datatype adult EquivalentTo xsd:integer[>= 18]]. DL[age Range xsd:int]."),
    ("DL[arc some {1} SubClassOf age some {1}]. DL[DataProperty age].", "DL[arc some Object({1}) SubClassOf age some {1}]."),
    ("DL[<http://o#A>](a). DL[A](b). DL[<urn:wellspring:A>](c). DL[Class <http://o#A>].", "DL[A](a). DL[A](b). DL[<urn:wellspring:A>](c)."),
];

#[test]
fn programs_mean_what_they_print_as() {
    for (program, expected) in READINGS {
        let loaded = try_load(program).unwrap_or_else(|error| panic!("{program}\n{error}"));
        let statements = statements(&loaded);
        let texts: Vec<_> =
            statements.iter().map(|statement| loaded.scope.statement_text(statement)).collect();
        assert_eq!(texts.join(" "), *expected, "{program}");
        statements.iter().for_each(|statement| assert_reads_back(&loaded.scope, statement));
    }
}

#[test]
fn a_ground_rule_without_a_body_is_a_fact() {
    let loaded = try_load("p(1+1).\n\nq. p(X). q :- .").unwrap();
    let facts = loaded.statements.iter().map(|(found, line)| (matches!(found, Statement::Fact(..)), *line));
    assert_eq!(Vec::from_iter(facts), [(true, 1), (true, 3), (true, 3), (false, 3)]);
}

#[test]
fn a_formula_lists_each_term_once() {
    let scope = scope("");
    let body = scope.parse_body(
        "?- DL{ -r(X,Y) | A(X) }.",
        &Source::named("q"),
        1,
        &|_| Vec::new(),
        &mut Vec::new(),
    );
    let [Literal::Dl(_, atom)] = &body.unwrap()[..] else { panic!("one dl-atom") };
    let Query::Or(operands) = &atom.query else { panic!("a disjunction") };
    assert!(
        matches!(&operands[..], [Query::Not(role), Query::Class(_, 0)] if matches!(**role, Query::Role(_, 0, 1)))
    );
    assert_eq!(atom.arguments.len(), 2);
}

#[test]
fn a_datatype_makes_a_filler_data() {
    let parsed = parse(&scope(""), "DL[age Range xsd:integer].").unwrap();
    assert!(matches!(parsed[..], [Statement::Axiom(Axiom::Range(_, Class::Data(DataRange::Datatype(_))))]));
}

#[test]
fn updates_keep_their_signs_and_places() {
    let scope = scope("");
    let arity_of = |name| if scope.term_text(name) == "e" { vec![2] } else { Vec::new() };
    let text = "+ -p(a).\n- -p(b). -p(c).\n+ a :- DL[r += e; Thing](a).\n+ commit.\ncommit.";
    let updates = scope.parse_updates(text, &Source::named("in"), 7, &arity_of, &mut Vec::new()).unwrap();
    let found: Vec<_> = updates
        .iter()
        .map(|u| (u.add, scope.statement_text(&u.statement), u.place.line, u.place.column))
        .collect();
    let expected = [
        (true, "-p(a).", 7, 3),
        (false, "-p(b).", 8, 3),
        (false, "p(c).", 8, 11),
        (true, "a :- DL[r += e/2; Thing](a).", 9, 3),
        (true, "commit.", 10, 3),
    ];
    assert_eq!(found, expected.map(|(add, text, line, column)| (add, text.to_owned(), line, column)));
}

#[test]
fn arguments_of_flags_are_read() {
    let scope = scope("#prefix day: <http://day/>.");
    let (predicate, arguments) = scope.parse_atom("-p(a, 1+1).").unwrap();
    assert_eq!(scope.statement_text(&Statement::Fact(predicate, arguments)), "-p(a,2).");
    assert_eq!(scope.parse_predicate("-p/2"), Ok(predicate));

    let table = scope
        .parse_table("pay(first name,\"a,b\",day:date)=my [1]/f 50%.csv[dates=dmy, sheet=\"Q 1\"]")
        .unwrap();
    let columns = [("first name", None), ("a,b", None), ("day", Some("date"))];
    assert_eq!(
        table.columns.unwrap(),
        columns.map(|(header, sort)| (header.to_owned(), sort.map(str::to_owned)))
    );
    assert_eq!(
        table.options,
        [("dates", "dmy"), ("sheet", "Q 1")].map(|(a, b)| (a.to_owned(), b.to_owned()))
    );
    assert_eq!(table.path.to_str(), Some("my [1]/f 50%.csv"));
    assert_eq!(scope.parse_table("move/2=../f.csv").unwrap().path.to_str(), Some("../f.csv"));
}

#[test]
fn instances_show_their_values() {
    let loaded = try_load("p(X,Y) :- DL[S += q; S](X), not r(X-Y).").unwrap();
    let binding = |name: &str| (name == "X").then(|| loaded.scope.terms.integer(-1));
    let [(Statement::Rule(rule), _)] = &loaded.statements[..] else { panic!("one rule") };
    let text = loaded.scope.rule_instance_text(rule, &binding);
    assert_eq!(text, "p(-1,Y) :- DL[S += q; S](-1), not r(-1 - Y).");
}
