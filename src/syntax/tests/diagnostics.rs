//! Every refusal and warning: what it says, and where it points.

use super::{parse, scope, try_load};
use crate::diagnostic::{Diagnostic, DiagnosticKind};
use crate::source::Source;

/// Programs with `→` before the fault, and a part of the message or hint.
#[rustfmt::skip]
pub const FAULTS: &[(&str, &str)] = &[
    ("p(a)→\nq(b).", "is the dot missing"),
    ("p(a) :- q(a)→\n\n", "found the end of the text"),
    ("p(é, ü →b).", "is a comma or a dot missing"),
    ("p(a,→).", "expected a term"),
    ("p(a→.", "before it is complete"),
    ("p(→\"a).\n#prefix u: <u:>.", "quote is never closed"),
    ("a. →%* b.", "comment is never closed"),
    ("p(\"a→\\q\").", "unknown escape"),
    ("p(→“a”).", "straight quotes"),
    ("→// note", "a comment starts with `%`"),
    ("a :- →!b.", "negation is `not p`"),
    ("p(a) →<- q.", "`head :- body.`"),
    ("p(→007).", "starts with a zero"),
    ("p(→1e6).", "is not a number"),
    ("p(→9223372036854775808).", "64 bits"),
    ("p(→0.5e3).", "not a number"),
    ("p(→ub:a).", "the prefix `ub:` is not declared"),
    ("a :- →ub:p(a).", "the prefix `ub:` is not declared"),
    ("DL[→ub:A](a).", "the prefix `ub:` is not declared"),
    ("p(→http://a).", "has no brackets"),
    ("p(→_:b1).", "only in an ontology statement"),
    ("DL[A](→_:b99999999999).", "too large"),
    ("→P :- q.", "found the variable `P`"),
    ("p :- →Q.", "found the variable `Q`"),
    ("→my-fact(a).", "hyphen"),
    ("→X = 1 :- a.", "belongs in the body"),
    ("a→, b :- c.", "cannot hold a comma"),
    ("→?- p.", "not a statement"),
    ("→+ p.", "takes no `+`"),
    ("a :- X + 1→, b.", "expected a comparison"),
    // What clingo has and we do not
    ("p(→f(a)).", "function terms"),
    (":- →f(X) = Y.", "function terms"),
    ("p(→(1,2)).", "tuples"),
    ("p(→[1,2]).", "lists"),
    ("p(→@f(1)).", "external functions"),
    ("p(1→&2).", "bitwise"),
    ("→#minimize { X : p(X) }.", "optimisation"),
    ("→:~ p. [1@0]", "weak constraints"),
    ("→#script (python)\nx = 1\n#end.", "scripts"),
    ("→#program step(t).", "program parts"),
    ("→#external a.", "`#external`"),
    ("→#heuristic a. [1,sign]", "`#heuristic`"),
    ("→#maxint = 5.", "`#maxint`"),
    ("→#true :- a.", "`#true`"),
    ("#show →X : p(X).", "terms or conditions"),
    ("a :- p(X) →: q(X).", "conditional literals in a body"),
    ("p(X) →: q(X).", "conditional literals in a disjunction"),
    ("→not a :- b.", "negated heads"),
    ("1 →#sum { 1 : a }.", "aggregates in a head"),
    (":- →#sum+ { 1 : a } > 0.", "`#sum+`"),
    (":- #count { 1 : →#count { 1 : a } > 0 } > 0.", "inside conditions"),
    (":- { →DL[A](X) } 1.", "count atoms only"),
    (":- not 1 < X →< 3.", "chains of comparisons"),
    (":- →&dlC[a](X).", "external and theory atoms"),
    // Directives
    ("→#shwo p/1.", "did you mean `#show`?"),
    ("#semantics →wfs.", "unknown semantics"),
    ("#semantics dl. →#semantics fol.", "two semantics"),
    ("#shared p→.", "an arity"),
    ("#show p/→99999999.", "not an arity"),
    ("#include →<incmode>.", "in double quotes"),
    ("#prefix u: <a:>. →#prefix u: <b:>.", "two meanings"),
    ("#namespace(→\"a b\", \"a:\").", "cannot be a prefix"),
    ("#const a = 1. →#const a = 2.", "two values"),
    ("→#const a = b. #const b = a.", "circular"),
    ("#const a = →1..2.", "one constant"),
    ("#const a = →(1;2).", "a pool cannot stand here"),
    ("#input p(a) \"f.csv\" [dates→].", "`=` and a value"),
    // dl-atoms and axioms
    ("→DL[A](X) :- p(X).", "head of a rule"),
    ("a | →DL[A](b).", "head of a rule"),
    ("DL[A](→X).", "cannot hold a variable"),
    (":- DL[r value →X](Y).", "cannot hold a variable"),
    ("→DL[A += p; A](a).", "takes no inputs"),
    ("→DL{A(a) | B(a)}.", "asked, but not stated"),
    ("→DL[-(A SubClassOf B)].", "cannot be denied"),
    (":- DL[→-A SubClassOf B].", "unclear"),
    (":- →DL[A or B](X,Y).", "cannot take 2 terms"),
    ("→DL[A SubClassOf B](a).", "cannot take 1 term"),
    (":- →DL[Transitive r].", "cannot ask"),
    (":- DL[A += p, B→](X).", "between the inputs and the query"),
    (":- DL[→Thing += p; A](X).", "inputs to `Thing`"),
    (":- DL[A += p→/3; A](X).", "one or two places"),
    ("p(1,2,3). :- →DL[A += p; A](X).", "`p/3` cannot be an input to the class `A`"),
    ("DL[r](a,b). p(1). :- →DL[r += p; A](X).", "`p/1` cannot be an input to the property `r`"),
    ("DL[Class A]. p(1,2). :- →DL[A += p; A](X).", "`p/2` cannot be an input to the class `A`"),
    (":- DL{X →= Y}.", "`[=](X,Y)`"),
    ("DL[A →subClassOf B].", "did you mean `SubClassOf`?"),
    ("DL[A SubClassOf r min →-1].", "expected a count"),
    ("DL[A SubClassOf inverse r→].", "expected `some`"),
    ("DL[r o s →SubClassOf t].", "`SubPropertyOf`"),
    ("DL[r SubPropertyChain s→, t].", "with `o`"),
    ("DL[A →DisjointWith A].", "are the same"),
    ("DL[→not A DisjointUnionOf B, C].", "named class"),
    ("DL[A SubClassOf →xsd:int[> 1]].", "not a class"),
    ("DL[r Range →xsd:int or (s some A)].", "mixes classes with data"),
    ("DL[r Range xsd:int[→big 1]].", "expected a facet"),
    ("DL[DataProperty age]. DL[age Range →integer].", "no data range"),
    ("DL[Class <a:x#A>]. DL[Class <b:x#A>]. DL[→A](a).", "ambiguous (write one of <a:x#A>, <b:x#A>)"),
];

/// Whether a diagnostic points at the arrow, says `part`, and has a hint.
fn points(diagnostic: &Diagnostic, marked: &str, part: &str) -> bool {
    let before = marked.split_once('→').unwrap().0;
    let (line, column) =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
    let text = diagnostic.to_string();
    text.contains(&format!(":{line}:{column}: ")) && text.contains(part) && diagnostic.hint().is_some()
}

#[track_caller]
fn assert_points(diagnostic: &Diagnostic, marked: &str, part: &str) {
    assert!(points(diagnostic, marked, part), "{marked}\n{diagnostic}");
}

#[test]
fn faults_are_named_and_placed() {
    let mistake = |(marked, part): &(&str, &str)| match try_load(&marked.replace('→', "")) {
        Ok(_) => Some(format!("{marked} loads")),
        Err(error) if error.kind() == DiagnosticKind::Input && points(&error, marked, part) => None,
        Err(error) => Some(format!("{marked} gives {error}")),
    };
    let mistakes: Vec<_> = FAULTS.iter().filter_map(mistake).collect();
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
fn each_warning_is_given_once() {
    for (marked, part) in [
        ("→p(1/0). p(a+1). p(9223372036854775807+1). p(a..b).", "undefined or overflows"),
        ("a :- DL[→Studnet](a), DL[Studnet](b). DL[Student SubClassOf Person].", "did you mean `Student`?"),
        ("a :- DL[S += p; S and A and →Unheard](a). DL[A](a).", "no class or property `Unheard`"),
        ("DL[Class A]. DL[→A](a,b). DL[A](b,c).", "the class `A` is used as a property"),
        ("DL[ObjectProperty r]. DL[→r](a).", "the property `r` is used as a class"),
    ] {
        let warnings = try_load(&marked.replace('→', "")).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{marked}: {warnings:?}");
        assert_points(&warnings[0], marked, part);
    }
}

#[test]
fn a_transaction_is_warned_of_guesses() {
    for (marked, part) in [
        ("DL[r →EquivalentTo s].", "read as classes"),
        ("DL[Datatype →d EquivalentTo {1}].", "as a datatype"),
    ] {
        let (_, warnings) = parse(&scope(""), &marked.replace('→', "")).unwrap();
        assert_points(&warnings[0], marked, part);
    }
}

#[test]
fn a_transaction_takes_signed_statements_only() {
    for (marked, part) in [
        ("+ a.\n→b.", "starts with `+` or `-`"),
        ("+ →#show a/0.", "cannot change"),
        ("+ →DL[Class A].", "cannot change"),
        ("+ a. commit. →+ b.", "follows `commit.`"),
        ("+ →n(1..6000000).", "more than 5000000 facts"),
    ] {
        let text = marked.replace('→', "");
        let error = scope("").parse_updates(&text, &Source::named("in"), 1, &|_| Vec::new(), &mut Vec::new());
        assert_points(&error.unwrap_err(), marked, part);
    }
    assert_points(&scope("").parse_atom("p(a,X)").unwrap_err(), "p(a,→X)", "constants");
    assert_points(&scope("").parse_predicate("p/1 q").unwrap_err(), "p/1 →q", "nothing more");
    assert_points(&scope("").parse_table("p/1").unwrap_err(), "p/1→", "`=` and a file");
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    let shapes = [
        ("p(", "(", "X", ")", ")."),
        ("p(", "-", "X", "", ")."),
        ("p(", "|", "X", "|", ")."),
        ("p(", "X+", "X", "", ")."),
        ("p(", "X**", "X", "", ")."),
        ("DL[", "not ", "A", "", "](a)."),
        ("DL[", "r some (", "A", ")", "](a)."),
        ("DL[", "r min 2 Object(", "A", ")", "](a)."),
        ("DL[", "A and (", "B", ")", "](a)."),
        (":- DL{", "-(", "A(a)", ")", "}."),
    ];
    for (start, open, core, close, end) in shapes {
        let nested =
            |depth| try_load(&format!("{start}{}{core}{}{end}", open.repeat(depth), close.repeat(depth)));
        let loaded = nested(250).unwrap();
        super::statements(&loaded)
            .iter()
            .for_each(|statement| super::assert_reads_back(&loaded.scope, statement));
        assert_eq!(nested(20_000).err().map(|error| error.kind()), Some(DiagnosticKind::Limit), "{open}");
    }
}

#[test]
fn expansion_is_limited_before_memory_is() {
    let pools = format!("p({}).", vec!["(1;2;3;4;5;6;7;8)"; 30].join(","));
    for text in ["n(0..100000000).", "n(1..100000,1..100000).", "n((0..9223372036854775807)+1).", &pools] {
        assert_eq!(try_load(text).err().map(|error| error.kind()), Some(DiagnosticKind::Limit), "{text}");
    }
}
