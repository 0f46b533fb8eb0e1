//! Who is kept out, and what is limited.

use std::net::TcpListener;

use crate::client::encoded;
use crate::harness::{BINARY, Folder, GAME, Server, wait_until};

#[test]
fn an_address_beyond_loopback_needs_a_token() {
    let folder = Folder::with(GAME);
    folder.run("serve main.dlp --listen 0.0.0.0:0", "").assert_refused("needs a token");
    folder.run("serve main.dlp --listen 127.0.0.1:0 --token=", "").assert_refused("a token is");
    assert!(folder.run("serve --help", "").output().contains("127.0.0.1:7878"));
}

#[test]
fn an_address_in_use_is_named() {
    let (folder, server) = (Folder::with(GAME), Server::of(GAME, ""));
    let second = folder.run(&format!("serve main.dlp --listen {}", server.address), "");
    second.assert_refused(&format!("cannot listen on {}", server.address));
}

#[test]
fn a_token_guards_every_route_but_not_the_console() {
    let folder = Folder::with(GAME);
    let mut binary = folder.command(BINARY);
    binary.env("WELLSPRING_TOKEN", "sesame");
    let server = Server::start(binary, "main.dlp");
    let right = [("authorization", "Bearer sesame"), ("host", "rules.test")];
    let description = server.ask("GET /openapi.json", &right, "").json(200);
    for path in description["paths"].as_object().unwrap().keys().filter(|path| *path != "/") {
        server.get(path).assert_refused(401, "token");
    }
    for wrong in ["Bearer sesam", "Bearer sesamesesame", "Bearer Sesame", "Bearer ", "Basic sesame"] {
        let refusal = server.ask("POST /commit", &[("authorization", wrong)], "+ p.");
        assert_eq!((refusal.status, refusal.header("www-authenticate")), (401, Some("Bearer")), "{wrong}");
    }
    assert_eq!(server.ask("POST /commit", &right, "+ p.").json(200)["commit"], 1);
    assert_eq!(server.get("/").status, 200);
}

#[test]
fn only_its_own_names_reach_the_service() {
    let server = Server::of(GAME, "--allow-host Rules.test");
    for host in ["localhost", "LOCALHOST:80", "127.0.0.1:1", "[::1]:7878", "rules.test:443"] {
        assert_eq!(server.ask("GET /health", &[("host", host)], "").status, 200, "{host}");
    }
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test", "other.test@localhost", ""] {
        for request in ["GET /", "GET /model", "POST /commit"] {
            server.ask(request, &[("host", host)], "").assert_refused(403, "host");
        }
    }
}

#[test]
fn a_page_from_elsewhere_can_neither_write_nor_read() {
    let server = Server::of(GAME, "");
    let foreign = [
        ("origin", "http://other.test"),
        ("origin", "null"),
        ("origin", "http://127.0.0.1:1"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
    ];
    for header in foreign {
        for request in ["POST /commit", "OPTIONS /commit", "GET /model"] {
            let refusal = server.ask(request, &[header], "+ p.");
            refusal.assert_refused(403, "other sites");
            assert_eq!(refusal.header("access-control-allow-origin"), None);
        }
    }
    let own = [("origin", &*format!("http://{}", server.address)), ("sec-fetch-site", "same-origin")];
    assert_eq!(server.ask("POST /commit", &own, "+ p.").json(200)["commit"], 1);
    server.get("/commit").assert_refused(405, "GET");
}

#[test]
fn no_request_can_name_a_file_or_an_address_to_load() {
    let folder = Folder::with(GAME);
    folder.write("more.dlp", "leaked(a).");
    folder.write("more.csv", "a\n");
    folder.write("more.ttl", "<urn:a> a <urn:Leaked> .");
    let bystander = TcpListener::bind("127.0.0.1:0").unwrap();
    bystander.set_nonblocking(true).unwrap();
    let remote = format!("#ontology \"http://{}/more.ttl\".", bystander.local_addr().unwrap());
    let server = folder.serve("main.dlp");
    for directive in
        ["#include \"more.dlp\".", "#input leaked/1 \"more.csv\".", "#ontology \"more.ttl\".", &remote]
    {
        server.post(&format!("+ {directive}")).assert_refused(400, "directives");
        server.post(&serde_json::json!({ "add": [directive] }).to_string()).assert_refused(400, "directives");
        server.post(directive).json(400);
        for route in ["/query?q=win(a).", "/model?show=win/1."] {
            server.get(&format!("{route}{}", encoded(directive))).json(400);
        }
    }
    assert_eq!(server.read("/health")["commit"], 0);
    assert!(bystander.accept().is_err());
}

#[test]
fn a_body_has_a_limit_however_it_is_sent() {
    let server = Server::of(GAME, "--max-body 1");
    server.ask("POST /commit", &[("content-length", "1048577")], "").assert_refused(413, "1 MB");
    let chunked = |size: usize, end: &str| {
        server.ask(
            "POST /commit",
            &[("transfer-encoding", "chunked")],
            &format!("{size:x}\r\n{}{end}", " ".repeat(size)),
        )
    };
    chunked((1 << 20) + 1, "").assert_refused(413, "1 MB");
    assert_eq!(chunked(1 << 20, "\r\n0\r\n\r\n").json(200)["commit"], 1);
}

#[test]
fn deep_nesting_is_refused() {
    let server = Server::of(GAME, "");
    let nested =
        |open: &str, inner: &str, close: &str| format!("{}{inner}{}", open.repeat(5000), close.repeat(5000));
    for atom in [format!("p({})", nested("(", "1", ")")), format!("DL[{}](a)", nested("(", "A", ")"))] {
        server.post(&format!("+ {atom}.")).assert_refused(400, "deep");
        let refusal = server.get(&format!("/query?q={}", encoded(&atom)));
        assert!(matches!(refusal.status, 400 | 422) && refusal.text.contains("deep"), "{refusal:?}");
    }
    server.post(&format!("{{\"add\":{}}}", nested("[", "", "]"))).json(400);
    assert_eq!(server.read("/health")["commit"], 0);
}

/// Has more bindings to try than any machine can.
pub const ENDLESS_QUERY: &str = "n(A), n(B), n(C), n(D), n(E), A+B+C+D+E < 0";
/// Has no answer set, which no solver can show in a lifetime.
pub const PIGEONS: &str = "
    p(1..30). h(1..29).
    in(P,H) :- p(P), h(H), not out(P,H). out(P,H) :- p(P), h(H), not in(P,H).
    housed(P) :- in(P,_). :- p(P), not housed(P). :- in(P,H), in(Q,H), P < Q.";

#[test]
fn a_question_has_a_time_limit() {
    let server = Server::of("n(1..500).", "--query-timeout 0.05");
    server.get(&format!("/query?q={}", encoded(ENDLESS_QUERY))).assert_refused(422, "--query-timeout");
    let server = Server::of(PIGEONS, "--query-timeout 0.05");
    let search = server.get("/answer-sets");
    // The time may run out before the search has begun.
    assert!(search.status == 422 || search.json(200)["status"] == "unknown", "{search:?}");
    assert!(search.text.contains("--query-timeout"), "{search:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_question_that_runs_out_of_memory_names_that_limit() {
    let server = Server::of("n(1..3000).", "--max-memory 150 --max-answers 100000000 --query-timeout 1000");
    assert_eq!(server.get("/query?q=n(X),n(Y)").json(422)["hint"], "raise it with --max-memory");
}

#[test]
fn a_query_has_a_limit_on_its_answers() {
    for flags in ["", "--answer-sets"] {
        let server = Server::of(
            "n(1..10). u(X) :- n(X), not v(X). v(X) :- n(X), not u(X).",
            &format!("--max-answers 10 {flags}"),
        );
        assert_eq!(server.read("/query?q=u(X)")["answers"].as_array().unwrap().len(), 10);
        server.get("/query?q=u(X),v(Y)").assert_refused(422, "--max-answers");
    }
}

#[test]
fn a_head_has_a_limit() {
    let server = Server::of(GAME, "");
    assert_eq!(server.ask("GET /health", &[("padding", &"x".repeat(30 << 20))], "").status, 431);
    wait_until(|| server.get("/metrics").text.contains("status=\"431\"} 1"));
    assert_eq!(server.get("/health").status, 200);
}

#[test]
fn searches_are_capped_and_end_with_their_client() {
    let server = Server::of(GAME, "--max-searches 1 --query-timeout 100000");
    let change = |sign: &str| serde_json::json!({ sign: [PIGEONS] }).to_string();
    server.commit(&change("add"));
    let mut clients = [server.connect(), server.connect()];
    clients.iter_mut().for_each(|client| client.send("GET /answer-sets", &[], b"").unwrap());
    wait_until(|| server.get("/metrics").text.contains("route=\"/answer-sets\",status=\"503\""));
    server.get("/answer-sets").assert_refused(503, "--max-searches");
    server.commit(&change("remove"));
    drop(clients);
    wait_until(|| server.get("/answer-sets").status == 200);
}

#[test]
fn connections_have_a_limit() {
    let server = Server::of(GAME, "--max-connections 2");
    let subscribers = [server.events("", &[]), server.events("", &[])];
    server.get("/health").assert_refused(503, "2 connections");
    drop(subscribers);
    wait_until(|| server.get("/health").status == 200);
}
