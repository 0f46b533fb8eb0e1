//! What each route answers.

use serde_json::{Value, json};

use crate::client::encoded;
use crate::harness::{Folder, GAME, Server, strings};

#[test]
fn commits_answer_as_stream_does_in_either_form() {
    let transactions = [
        "+ move(b,a).\n- move(a,b).\ncommit.",
        r#"{"add":["move(a,b)."]}"#,
        "+ lose(X) :- move(_,X), not win(X). commit.",
    ];
    let folder = Folder::with(GAME);
    let streamed = folder.run("stream main.dlp --format json", &transactions.join("\n")).output();
    let server = folder.serve("main.dlp");
    let served = transactions.map(|transaction| server.post(transaction).text);
    assert_eq!(Vec::from_iter(streamed.lines().skip(1)), served);
}

#[test]
fn a_rejected_transaction_names_its_fault_and_changes_nothing() {
    let server = Server::of(GAME, "--max-rounds 20");
    let error = server.post("+ move(b,c).\n+ move(b c).").json(400);
    assert_eq!(
        [&error["file"], &error["line"], &error["column"]],
        [&json!("<request>"), &json!(2), &json!(10)]
    );
    server.post(r#"{"insert":[]}"#).assert_refused(400, "not a transaction");
    server.post("+ p(X) :- not q(X).").assert_refused(400, "X");
    server.post("+ n(0). + n(X+1) :- n(X).").assert_refused(400, "20 rounds");
    server.connect().ask("POST /commit", &[], b"+ p(\"\xFF\").").unwrap().assert_refused(400, "UTF-8");
    assert_eq!(server.read("/model")["true"], json!(["move(a,b)", "win(a)"]));
    assert_eq!(server.commit("\u{FEFF}+ move(b,c).")["commit"], 1);
}

#[test]
fn warnings_go_to_the_writer_unless_they_are_errors() {
    let (program, doubtful) = ("DL[Class Bird].", "+ flies(X) :- DL[Brid](X).");
    let answer = Server::of(program, "").commit(doubtful);
    assert_eq!(answer["warnings"][0]["hint"], "did you mean `Bird`?");
    Server::of(program, "--strict").post(doubtful).assert_refused(400, "Brid");
}

#[test]
fn the_model_is_what_run_gives() {
    for program in ["p. q :- not q. :- p.", "DL[A](a). DL[-A](a). p."] {
        let folder = Folder::with(program);
        let run: Value = serde_json::from_str(&folder.run("run main.dlp --format json", "").out).unwrap();
        let mut model = folder.serve("main.dlp").read("/model");
        for key in ["commit", "total", "instance"] {
            assert!(model.as_object_mut().unwrap().remove(key).is_some());
        }
        assert_eq!(model, run);
    }
}

#[test]
fn the_model_can_be_narrowed_and_paged() {
    let server = Server::of("n(1..25). u(X) :- n(X), X < 4, not u(X). u(9). -v(1). #show u/1.", "");
    let page = |query: &str| {
        let page = server.read(&format!("/model?{query}"));
        json!([page["true"], page["undefined"], page["total"]])
    };
    assert_eq!(page(""), json!([["u(9)"], ["u(1)", "u(2)", "u(3)"], 4]));
    assert_eq!(page("offset=2&limit=5"), json!([["u(9)"], ["u(3)"], 4]));
    assert_eq!(page("value=undefined&offset=1&limit=1"), json!([[], ["u(2)"], 3]));
    assert_eq!(page("show=n/1&filter=(2&offset=1&limit=2"), json!([["n(20)", "n(21)"], [], 7]));
    assert_eq!(page("show=u/1&show=n/1&filter=9&value=true"), json!([["n(9)", "n(19)", "u(9)"], [], 3]));
    assert_eq!(page("show=-v/1&show=absent/3&filter=&offset="), json!([["-v(1)"], [], 1]));
    assert_eq!(page("offset=18446744073709551615&limit=0"), json!([[], [], 4]));
    for (query, words) in
        [("show=n", "expected"), ("limit=-1", "`limit`"), ("value=false", "undefined"), ("shw=n/1", "show")]
    {
        server.get(&format!("/model?{query}")).assert_refused(400, words);
    }
}

#[test]
fn paging_can_stay_on_one_commit_while_others_follow() {
    let server = Server::of("n(1..3).", "");
    assert_eq!(server.read("/model?show=n/1&limit=1")["commit"], 0);
    (4..24).for_each(|n| _ = server.commit(&format!("+ n({n}).")));
    assert_eq!(server.read("/model?show=n/1&offset=1&commit=0")["true"], json!(["n(2)", "n(3)"]));
    assert_eq!(server.read("/model?show=n/1&limit=0&commit=19")["total"], 22);
    assert_eq!(server.read("/model?show=n/1&limit=0")["total"], 23);
    server.get("/model?commit=1").assert_refused(410, "no longer kept");
    server.get("/model?commit=21").assert_refused(409, "has not been made");
}

fn edges(server: &Server) -> Vec<String> {
    let describe = |edge: &Value| {
        let marks = ["negative", "ontology", "cycle"].into_iter().filter(|&mark| edge[mark] == true);
        Vec::from_iter(["from", "to"].into_iter().map(|end| edge[end].as_str().unwrap()).chain(marks))
            .join(" ")
    };
    server.read("/predicates")["edges"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn predicates_have_their_counts_and_their_graph() {
    let server = Server::of(&format!("{GAME} move(c,c). #show win/1."), "");
    let overview = server.read("/predicates");
    assert_eq!([&overview["status"], &overview["semantics"]], ["consistent", "dl"]);
    let expected = json!([
        {"name": "move", "arity": 2, "true": 2, "undefined": 0, "shown": false},
        {"name": "win", "arity": 1, "true": 1, "undefined": 1, "shown": true},
    ]);
    assert_eq!(overview["predicates"], expected);
    assert_eq!(edges(&server), ["move/2 win/1", "win/1 win/1 negative cycle"]);
    server.commit("+ seen(X) :- DL[A += win; A](X), #count{Y : move(X,Y)} > 0.");
    assert_eq!(
        edges(&server),
        ["move/2 seen/1", "move/2 win/1", "win/1 seen/1 ontology", "win/1 win/1 negative cycle"]
    );
}

#[test]
fn a_negative_cycle_can_run_through_the_ontology() {
    let program = "#semantics mknf. DL[A SubClassOf B]. DL[B SubClassOf C]. o(a). A(X) :- o(X), not C(X).";
    assert_eq!(
        edges(&Server::of(program, "")),
        ["A/1 C/1 ontology cycle", "C/1 A/1 negative cycle", "o/1 A/1"]
    );
}

#[test]
fn a_query_gives_its_bindings() {
    let server = Server::of(GAME, "");
    server.commit("+ move(c,c).");
    let answers = server.read(&format!("/query?q={}", encoded("win(X), not move(X,a)")));
    let expected =
        json!([{"bindings": {"X": "a"}, "value": "true"}, {"bindings": {"X": "c"}, "value": "undefined"}]);
    assert_eq!([&answers["answers"], &answers["commit"]], [&expected, &json!(1)]);
    server.get("/query?q=win(").assert_refused(400, "<query>:1:");
    server.get("/query").assert_refused(400, "`q` is missing");
}

#[test]
fn an_explanation_is_what_explain_gives() {
    let folder = Folder::with(&format!("{GAME}move(b,c). move(c,d). :- win(a)."));
    let server = folder.serve("main.dlp");
    let cases = [
        ("atom=win(a)", "--atom win(a) --format json"),
        ("atom=win(b)&depth=1", "--atom win(b) --depth 1 --format json"),
        ("atom=win(a)&format=dot", "--atom win(a) --format dot"),
        ("format=text", ""),
    ];
    for (query, flags) in cases {
        let (served, printed) =
            (server.get(&format!("/explain?{query}")), folder.run(&format!("explain main.dlp {flags}"), ""));
        assert_eq!((served.text.trim(), served.header("wellspring-commit")), (printed.out.trim(), Some("0")));
    }
    server.get("/explain?atom=win(X)").assert_refused(400, "<atom>:1:");
}

#[test]
fn answer_sets_are_what_solve_gives() {
    let folder = Folder::with("a :- not b. b :- not a. c. p(o) :- DL[A += p; A](o).");
    let server = folder.serve("main.dlp");
    let cases = [
        ("", ""),
        ("n=0", "-n 0"),
        ("n=0&weak=true", "-n 0 --weak"),
        ("ask=brave", "--brave"),
        ("ask=cautious", "--cautious"),
        ("ask=count&weak=1", "--count --weak"),
    ];
    for (query, flags) in cases {
        let solved = folder.run(&format!("solve main.dlp --workers 1 --format json {flags}"), "").output();
        let mut solved: Value = serde_json::from_str(&solved).unwrap();
        solved["commit"] = 0.into();
        assert_eq!(server.read(&format!("/answer-sets?{query}")), solved, "{query}");
    }
    server.commit("+ :- c.");
    let none = server.read("/answer-sets");
    assert_eq!([&none["status"], &none["answer_sets"]], [&json!("inconsistent"), &json!([])]);
}

#[test]
fn an_atom_may_support_itself_through_a_nonmonotonic_dl_atom() {
    let server = Server::of("p(a) :- DL[S ?= q, T += p; T](a). q(b).", "");
    assert_eq!(server.read("/answer-sets?ask=count")["count"], "2");
}

#[test]
fn the_service_can_follow_the_answer_sets() {
    let server = Server::of("a :- not b. b :- not a. c :- a. c :- b.", "--answer-sets --count");
    let model = server.read("/model");
    assert_eq!(
        [&model["true"], &model["undefined"], &model["count"]],
        [&json!(["c"]), &json!(["a", "b"]), &json!("2")]
    );
    let commit = server.commit("+ :- a.");
    assert_eq!(
        [&commit["true"], &commit["false"], &commit["count"]],
        [&json!(["b"]), &json!(["a"]), &json!("1")]
    );
}

#[test]
fn metrics_count_what_has_happened() {
    let server = Server::of(GAME, "");
    server.commit("+ move(b,a).");
    server.post("?").json(400);
    let _subscriber = server.events("", &[]);
    let expected = [
        ("wellspring_commit", 1.0),
        ("wellspring_statements", 3.0),
        ("wellspring_atoms{value=\"undefined\"}", 2.0),
        ("wellspring_transactions_total{verdict=\"rejected\"}", 1.0),
        ("wellspring_commit_seconds_bucket{le=\"+Inf\"}", 1.0),
        ("wellspring_requests_total{route=\"/commit\",status=\"400\"}", 1.0),
        ("wellspring_subscribers", 1.0),
    ];
    assert_eq!(expected.map(|(name, _)| (name, server.metric(name))), expected);
}

#[test]
fn the_console_is_served_under_a_strict_policy() {
    let server = Server::of(GAME, "");
    let page = server.get("/");
    assert_eq!((page.status, page.header("content-type")), (200, Some("text/html; charset=utf-8")));
    let policy = page.header("content-security-policy").unwrap();
    assert!(policy.starts_with("default-src 'self';") && !policy.contains("unsafe"));
    server.get("/../main.dlp").assert_refused(404, "nothing at");
    server.ask("POST /", &[], "").assert_refused(405, "POST");
}

#[test]
fn terms_that_are_freed_never_show_in_an_old_commit() {
    let server = Server::of("p(first).", "");
    server.read("/model?show=p/1");
    let names = |sign: &str, round| String::from_iter((0..3000).map(|n| format!("{sign} p(r{round}n{n}).")));
    server.commit("- p(first).");
    (0..8).for_each(|round| _ = server.commit(&(names("-", round) + &names("+", round + 1))));
    assert!(strings(&server.read("/model?commit=0")["true"]).eq(["p(first)"]));
    assert_eq!(server.read("/model?filter=r8n&limit=0")["total"], 3000);
}
