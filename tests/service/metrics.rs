//! Each metric says what happened.

use crate::client::encoded;
use crate::harness::{GAME, Server, wait_until};

fn metrics<const N: usize>(server: &Server, names: [&str; N]) -> [u64; N] {
    names.map(|name| server.metric(&format!("wellspring_{name}")) as u64)
}

#[test]
fn every_rejection_and_every_rebuild_is_counted() {
    let server = Server::of("n(X+1) :- n(X).", "--max-rounds 5");
    for body in ["+ n(0).", "+ n(0).", "+ n(", "{\"add\":"] {
        server.post(body).json(400);
    }
    let [rejected, accepted] =
        ["rejected", "accepted"].map(|verdict| format!("transactions_total{{verdict=\"{verdict}\"}}"));
    let names = [&*rejected, &accepted, "rebuilds_total", "commit_seconds_count", "committing"];
    assert_eq!(metrics(&server, names), [4, 0, 2, 0, 0]);
    server.commit("+ p :- q.");
    assert_eq!(metrics(&server, names), [4, 1, 3, 1, 0]);
}

#[test]
fn a_transaction_waits_until_it_is_taken_up_even_if_its_client_has_gone() {
    let server = Server::of("n(X+1) :- n(X).", "--max-rounds 4000000000 --max-atoms 4000000000 --timeout 1");
    let send = |body: &[u8]| {
        let mut connection = server.connect();
        connection.send("POST /commit?alone=true", &[], body).unwrap();
        connection
    };
    let wait_for =
        |waiting| wait_until(|| metrics(&server, ["transactions_waiting", "committing"]) == [waiting, 1]);
    let clients = [b"+ n(0)."; 4].map(|body| send(body));
    wait_until(|| metrics(&server, ["transactions_waiting"])[0] > 0);
    drop(clients);
    // By now the writer has taken them all from the queue, and begun only one.
    wait_for(1);
    wait_until(|| metrics(&server, ["transactions_total{verdict=\"rejected\"}"]) == [4]);
    assert_eq!(metrics(&server, ["transactions_waiting", "committing"]), [0, 0]);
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
    let program = "DL[A or B](a). DL[A SubClassOf C]. DL[B SubClassOf C]. c(X) :- DL[C](X).";
    let (server, mut before) = (Server::of(program, ""), 0);
    for path in ["/health", "/answer-sets", &format!("/query?q={}", encoded("DL[A or B](X)"))] {
        server.read(path);
        let [calls] = metrics(&server, ["oracle_calls_total"]);
        assert!(calls > std::mem::replace(&mut before, calls), "{path}");
    }
}
