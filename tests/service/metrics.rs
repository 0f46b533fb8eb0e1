//! Each metric says what happened.

use crate::client::encoded;
use crate::harness::{GAME, Server, wait_until};

fn metrics<const N: usize>(server: &Server, names: [&str; N]) -> [u64; N] {
    let page = server.get("/metrics").text;
    names.map(|name| {
        let start = format!("wellspring_{name} ");
        page.lines().find_map(|line| line.strip_prefix(&start)?.parse().ok()).expect(name)
    })
}

#[test]
fn every_rejection_and_every_rebuild_is_counted() {
    let server = Server::of("n(X+1) :- n(X).", "--max-rounds 5");
    for body in ["+ n(0).", "+ n(0).", "+ n(", "{\"add\":"] {
        server.post(body).json(400);
    }
    let [rejected, accepted] =
        ["rejected", "accepted"].map(|verdict| format!("transactions_total{{verdict=\"{verdict}\"}}"));
    let names = [
        &*rejected,
        &accepted,
        "rebuilds_total",
        "commit_seconds_count",
        "committing",
        "transactions_waiting",
    ];
    assert_eq!(metrics(&server, names), [4, 0, 2, 0, 0, 0]);
    server.commit("+ p :- q.");
    assert_eq!(metrics(&server, names), [4, 1, 2, 1, 0, 0]);
}

#[test]
fn a_transaction_waits_until_it_is_begun_even_if_its_client_has_gone() {
    let server = Server::of("n(X+1) :- n(X). #show.", "--max-rounds 4000000000 --max-atoms 4000000000");
    let gauges = || metrics(&server, ["commit", "committing", "transactions_waiting"]);
    let send = |body: &str| {
        let mut connection = server.connect();
        connection.send("POST /commit?alone=true", &[], body.as_bytes()).unwrap();
        connection
    };
    // The rest arrive during a slow commit, so the writer takes them from its queue all at once.
    let slow = send("+ slow(1..50000).");
    wait_until(|| !matches!(gauges(), [0, 0, _]));
    let endless = send("+ n(0).");
    wait_until(|| matches!(gauges(), [0, 1, 1] | [1, 1, 0]));
    let last = [send("+ p."), send("+ q.")];
    wait_until(|| gauges() == [1, 1, 2]);
    drop((slow, endless, last));
    wait_until(|| metrics(&server, ["connections"]) == [1]);
    assert_eq!(gauges(), [1, 1, 2]);
}

#[test]
fn requests_that_reach_no_route_are_counted() {
    let server = Server::of(GAME, "--max-connections 2");
    let [mut own, mut other] = [server.connect(), server.connect()];
    server.get("/health").json(503);
    assert_eq!(other.ask("GET /health", &[("content-length", "many")], b"").unwrap().status, 400);
    let lines = [
        "wellspring_requests_total{route=\"/health\",status=\"503\"} 1",
        "wellspring_requests_total{route=\"/\",status=\"400\"} 1",
        "wellspring_connections_refused_total 1",
        "wellspring_connections 1",
    ];
    wait_until(|| {
        let page = own.ask("GET /metrics", &[], b"").unwrap().text;
        lines.iter().all(|line| page.lines().any(|found| found == *line))
    });
}

#[test]
fn the_reasoner_is_counted_when_a_reader_asks_it() {
    let program = "DL[A or B](a). DL[A SubClassOf C]. DL[B SubClassOf C]. c(X) :- DL[C](X), not c(X).";
    let (server, mut before) = (Server::of(program, ""), 0);
    for path in ["/health", "/answer-sets", &format!("/query?q={}", encoded("DL[A or B](X)"))] {
        server.read(path);
        let [calls] = metrics(&server, ["oracle_calls_total"]);
        assert!(calls > std::mem::replace(&mut before, calls), "{path}");
    }
}
