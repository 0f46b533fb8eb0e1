//! Each slip draws its lint, and programs that mean what they say draw none.

use serde_json::Value;

use crate::desk::Desk;

const TYPO: &str = "customer(ivan). sanctioned(ivan).\nok(P) :- customer(P), not sanctoined(P). #show ok/1.";

/// Each lint on standard error, as `FILE:LINE:COLUMN message (hint)`.
fn lints(err: &str) -> Vec<String> {
    let lint = |text: &str| {
        let after = |mark: &str| text.split_once(mark).unwrap().1.lines().next().unwrap().to_owned();
        format!("{} {} ({})", after("--> "), text.lines().next().unwrap(), after("help: "))
    };
    err.split("lint: ").skip(1).map(lint).collect()
}

#[track_caller]
fn assert_lints(found: &[String], expected: &[&str], input: &str) {
    let agree =
        found.iter().zip(expected).all(|(found, words)| words.split('…').all(|it| found.contains(it)));
    assert!(agree && found.len() == expected.len(), "{input}\ndraws {found:#?}\nand not {expected:#?}");
}

/// Each program with the words of its lints, in which `…` stands for any text.
#[track_caller]
fn assert_draws(command: &str, cases: &[(&str, &[&str])]) {
    for (program, expected) in cases {
        let desk = Desk::with("a.dlp", program).and("none.csv", "who,day\n");
        let ended = desk.and("due.csv", "who,day,sum\nann,2026-01-31,7\nbo,2026-02-28,n/a\n").run(command);
        assert_eq!(ended.code, Some(0), "{program}\n{ended:?}");
        assert_lints(&lints(&ended.err), expected, program);
    }
}

fn objects(out: &str) -> Vec<Value> {
    out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each line of a stream with the words of its lints.
#[track_caller]
fn assert_stream_draws(program: &str, turns: &[(&str, &[&str])]) {
    let input: String = turns.iter().map(|(line, _)| format!("{line}\n")).collect();
    let ended = Desk::with("a.dlp", program).feed("stream a.dlp --format json --strict", &input);
    let objects = objects(&ended.out);
    assert!(ended.code == Some(0) && objects.len() == turns.len() + 1, "{ended:?}");
    assert_eq!((objects[0].get("lints"), &*ended.err), (None, ""));
    for (object, (line, expected)) in objects[1..].iter().zip(turns) {
        let text = |it: &Value| {
            let [file, message, hint] = ["file", "message", "hint"].map(|key| it[key].as_str().unwrap());
            format!("{file}:{}:{} {message} ({hint})", it["line"], it["column"])
        };
        let found: Vec<_> = object["lints"].as_array().into_iter().flatten().map(text).collect();
        assert_lints(&found, expected, line);
    }
}

#[test]
fn a_lint_changes_nothing_unless_it_is_denied() {
    let desk = Desk::with("a.dlp", format!("{TYPO} #show gone/0."));
    for command in ["run", "solve", "check", "stream", "explain --atom ok(ivan)"] {
        let [strict, silent, denied] = ["--strict", "--no-lints", "--deny-lints"]
            .map(|flag| desk.run(&format!("{command} a.dlp {flag}")));
        assert_eq!(
            (strict.code, silent.code, &strict.out, &*silent.err),
            (Some(0), Some(0), &silent.out, "")
        );
        assert!(lints(&strict.err)[0].starts_with("a.dlp:2:27 no fact or rule gives `sanctoined/1`"));
        assert_eq!((denied.code, &*denied.out), (Some(2), ""), "{command}");
        assert_eq!(denied.err.matches("--> ").count(), strict.err.matches("--> ").count(), "{denied:?}");
    }
    assert_eq!(Desk::with("a.dlp", "p(1/0).").run("run a.dlp --deny-lints").code, Some(0));
}

#[test]
fn a_predicate_that_nothing_gives_is_found_wherever_it_is_read() {
    assert_draws(
        "check a.dlp",
        &[
            ("owns(a,b,1). :- owns(_,_).", &["1:17…`owns/2`…did you mean `owns/3`?"]),
            ("item(1). n(N) :- N = #count{ X : itme(X) }.", &["1:34…did you mean `item/1`?"]),
            ("item(1). { on(X) : items(X) }.", &["1:20…did you mean `item/1`?"]),
            ("bird(a). p(X) :- DL[B += brid; B](X).", &["1:18…did you mean `bird/1`?"]),
            ("link(a,b). p :- DL[r += lnik; r](a,b).", &["did you mean `link/2`?"]),
            ("p(a). q :- -p(a).", &["`-p/1`…did you mean `not p`?"]),
            ("-p(a). q :- p(a).", &["`p/1`…`#defined p/1.`"]),
            ("alert(1). #show alrt/1.", &["1:11…did you mean `alert/1`?"]),
            ("p :- q(1;2).", &["`q/1`"]),
            ("DL[Bird](a). p(X) :- Bird(X).", &["write `DL[Bird](…)`"]),
            ("#semantics mknf. DL[Bird](a). p(X) :- Brid(X).", &["did you mean `Bird/1`?"]),
            ("#defined p/1. q :- p(1,2).", &["`p/2`"]),
        ],
    );
    assert_draws("run a.dlp --show alrt/1", &[("alert(1). #show gone/1.", &["--show:1:1…`alert/1`"])]);
}

#[test]
fn a_predicate_can_be_given_in_many_ways() {
    assert_draws(
        "check a.dlp",
        &[
            ("#defined p/1. #defined -r/0. q :- p(1), -r. #show p/1.", &[]),
            ("#input due(who, day) \"none.csv\". q :- due(_,_).", &[]),
            ("{ a }. b | c. :- a, b, c.", &[]),
            ("#semantics mknf. DL[A SubClassOf r some B]. p(X) :- B(X), r(X,_). #show A/1.", &[]),
            ("#semantics fol. DL[A](a). p(X) :- A(X).", &[]),
            ("#semantics tight. DL[A or B](a). p(X) :- B(X).", &[]),
            ("#semantics mknf. #shared A/1. p(X) :- A(X).", &[]),
        ],
    );
    assert_draws("run a.dlp --facts due(who,day)=none.csv", &[("q :- due(_,_).", &[])]);
}

#[test]
fn a_live_program_is_told_only_of_a_near_spelling_or_another_arity() {
    assert_draws(
        "stream a.dlp",
        &[
            ("p(X) :- later(X), not -p(X). #show soon/2.", &[]),
            ("level1(a). node(a). active(a). edge(a,b). :- level2(X), mode(X), inactive(X), edges(X).", &[]),
            ("owns(a,b,1). p :- owns(_,_).", &["`owns/3`"]),
            ("a :- banned(_). b :- banned(1). c :- not baned(1).", &["`baned/1`…also read `banned/1`"]),
        ],
    );
}

#[test]
fn kinds_that_cannot_be_meant_are_followed_to_where_they_meet() {
    assert_draws(
        "check a.dlp",
        &[
            (r#"d("2001-01-01"^^xsd:date). :- d(D), D > "2026-12-21"."#, &["1:37…a date with a string"]),
            (r#"d("2001-01-01"^^xsd:date). :- d(D), 2026-12-21 < D."#, &["a number with a date…subtraction"]),
            (r#"a(1). b(X+1) :- a(X). c(Z) :- b(Y), Z = Y. c(X) :- c(X). :- c(X), X = "2"."#, &["a string"]),
            (r#"s(active). { p(S) : s(S), S != "active" }."#, &["a name with a string"]),
            (r#"#const t = "10:00". a("09:00:00"^^xsd:time). :- #max{ T : a(T) } > t."#, &["a time of day"]),
            (r#"w("20"). s(S) :- S = #sum{ W : w(W) }."#, &["1:28 this weight is a string"]),
            ("c(a,1). :- #sum{ I,C : c(I,C) } > 1.", &["this weight is a name…first term"]),
            ("p(1). :- #count{ X : p(X) } > limit.", &["a number with a name…#const"]),
            (r#"{ a; b } "1"."#, &["a number with a string"]),
            (r#"#input due(day: date) "none.csv". :- due(D), D < 5."#, &["a date with a number"]),
            (r#"#input due(day) "due.csv". :- due(D), D < 2026-12-21."#, &["the type `date`"]),
            (
                r#"#input pay(sum) "due.csv". :- #sum{ S : pay(S) } > 9."#,
                &["`'n/a'`, from line 3 of due.csv"],
            ),
            (r#"DL[age](ann,42). :- DL[age](_,A), A > "18"."#, &["a number with a string"]),
            (
                r#"#semantics mknf. DL[born Range xsd:dateTime]. :- born(_,D), D > 1."#,
                &["a date with a number"],
            ),
        ],
    );
}

#[test]
fn kinds_that_can_be_meant_draw_no_lint() {
    assert_draws(
        "check a.dlp",
        &[
            ("n(1). m(a). :- n(X), m(Y), X < Y, X != Y, X < #sup.", &[]),
            (r#"n(1.5). :- n(X), X < 2, X > "1e0"^^xsd:double."#, &[]),
            (
                r#"d("2001-01-01"^^xsd:date). :- d(D), D != never, D < "2026-01-01T10:00:00Z"^^xsd:dateTime."#,
                &[],
            ),
            (r#"v(k,1). v(l,"x"). :- v(k,V), V > 0. :- #sum{ W : v(k,W) } > 1."#, &[]),
            (r#"#defined g/1. l("none"). l(X) :- g(X). :- l(X), X > 3."#, &[]),
            (r#"a("x"). b(1). :- #count{ X : a(X) } = N, #sum{ X : b(X) } > N."#, &[]),
            // The one string is beyond the rows that are sampled.
            (r#"v(1..500,1). v(501,"x"). :- v(_,V), V = "x"."#, &[]),
        ],
    );
}

#[test]
fn a_variable_that_occurs_once_is_counted_in_the_text() {
    assert_draws(
        "check a.dlp",
        &[
            ("e(1,2). p(X) :- e(X,Y).", &["1:21 the variable `Y` occurs only once…`_Y`"]),
            ("e(1). :- e(Person), e(Persn), e(Person).", &["`Persn`…the same as `Person`?"]),
            ("e(1,2). :- #count{ X : e(X,Y); Y : e(Y,_) } > 1.", &["1:28…`Y`"]),
            ("e(1,2). p(1;2) :- e(_,Y).", &["`Y`"]),
            ("e(1,2). :- 2 { e(1,Y) }.", &["`Y`"]),
            ("e(1,2). p(X) :- e(X,_Y), e(_,_), 1 { e(_,1..2) }.", &[]),
            ("e(1,2). p(X;Y) :- e(X,Y). { q(X;Y) : e(X,Y) }.", &[]),
            ("e(1,2). :- e(X,_), #count{ Y : e(X,Y) } > 1.", &[]),
            ("DL[A or B](a). p :- DL{ A(X) | B(X) }.", &[]),
        ],
    );
}

#[test]
fn a_flood_of_lints_is_cut_short() {
    let program: String = (0..150).map(|n| format!("p :- q{n}.\n")).collect();
    let found = lints(&Desk::with("a.dlp", program).run("check a.dlp").err);
    assert!(found.len() == 101 && found[100].starts_with("a.dlp:101:6 50 more lints"), "{found:?}");
}

#[test]
fn a_transaction_is_linted_once_and_as_a_whole() {
    assert_stream_draws(
        r#"banned(a). ok(X) :- seen(X,D), not banned(X), D > "2026". DL[Bird SubClassOf Animal]."#,
        &[
            ("+ p(X) :- ok(X), not baned(X). commit.", &["<stdin>:1:22…did you mean `banned/1`?"]),
            ("+ p(Y) :- ok(Y), not baned(Y). + ok(b). commit.", &[]),
            ("+ q(X) :- oks(X), banner(X). + banner(c). + oks(c). commit.", &[]),
            (r#"{"add":["r(X) :- ok(X), ok(Y)."]}"#, &["`Y` occurs only once"]),
            (
                r#"+ seen(a,"2001-01-01"^^xsd:date). commit."#,
                &["a.dlp:1:47 this compares a date with a string"],
            ),
            (r#"+ seen(b,"2002-01-01"^^xsd:date). commit."#, &[]),
            ("- q(X) :- oks(X). commit.", &["this rule is not…did you mean `q(X) :- oks(X), banner(X).`?"]),
            ("- DL[Animal SubClassOf Bird]. commit.", &["this axiom is not…`DL[Bird SubClassOf Animal].`"]),
            ("+ z :- ok(a). - z :- ok(a). - ok(z). - DL[Bird](z). commit.", &[]),
            ("+ DL[Brid](a). + DL[Brid](b). commit.", &["the class `Brid`…did you mean `Bird`?"]),
            ("- DL[eats](a,b). + DL[Bird or Fish](c). commit.", &["the property `eats`", "the class `Fish`"]),
            ("+ DL[Cat](a). + DL[Cat SubClassOf Animal]. + DL[Thing](d). + DL[Brid](e). commit.", &[]),
            ("?- baned(X).", &["did you mean `banned/1`?"]),
            ("?- seen(X,D), D < 2026-12-21.", &["a date with a number"]),
            ("?- seen(X,D), later(X).", &[]),
        ],
    );
    assert_stream_draws("#semantics mknf. p(X) :- Cat(X).", &[("+ DL[Cat](tom). commit.", &[])]);
}

#[test]
fn a_denied_transaction_changes_nothing() {
    let input = "+ q(2). + p(X) :- q(X), q(Y), q(Z). commit.\n+ q(3). commit.\n";
    let ended = Desk::with("a.dlp", "q(1).").feed("stream a.dlp --deny-lints --format json", input);
    let [_, denied, next] = &objects(&ended.out)[..] else { panic!("{ended:?}") };
    assert!(denied["error"].is_string() && denied["lints"].as_array().unwrap().len() == 2, "{denied}");
    assert_eq!((ended.code, &next["commit"], &next["true"]), (Some(2), &1.into(), &vec!["q(3)"].into()));
}

#[test]
fn a_restart_lints_the_files_with_the_stored_facts_and_keeps_what_is_defined() {
    let desk = Desk::with("a.dlp", "#defined owner/1. owned(a). banner(a). p(X) :- owned(X), not banned(X).");
    let first = desk.feed("stream a.dlp --data d", "+ banned(b). + q :- owned(X). commit.");
    assert_lints(&lints(&first.err), &["`banned/1`", "`X`"], "the first start");
    for arguments in ["stream a.dlp --data d --deny-lints", "stream --data d --deny-lints"] {
        let ended = desk.feed(arguments, "?- owner(X).");
        assert_eq!((ended.code, &*ended.err), (Some(0), ""));
    }
    let desk = desk.and("a.dlp", "#defined other/1. owned(a). banner(a). p(X) :- owned(X), not banned(X).");
    assert!(desk.run("stream a.dlp --data d").out.ends_with("commit 1.\n"));
    assert!(desk.run("export --data d").out.contains("\n#defined other/1.\n"));
}

#[test]
fn the_first_facts_that_no_rule_reads_point_at_the_name_that_the_rules_await() {
    assert_stream_draws(
        "ok(P) :- customer(P), not sanctoined(P), not excluded(P).",
        &[
            ("+ sanctioned(ivan). commit.", &["1:3 no rule reads `sanctioned/1`…`sanctoined/1`"]),
            ("+ sanctioned(olga). + included(ivan). + note(1). commit.", &[]),
            ("+ customer(ivan,1). commit.", &["no rule reads `customer/2`…`customer/1`"]),
            ("+ customer(ivan). + customers(2). commit.", &[]),
        ],
    );
}

#[test]
fn counterparts_are_not_misspellings_of_each_other() {
    let program = "a :- included, excluded, minPrice, maxPrice, increase, decrease, employee, employer.";
    assert_draws("stream a.dlp", &[(program, &[])]);
}
