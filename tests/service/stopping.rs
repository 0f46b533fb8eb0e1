//! A stop waits for no work, and tells each writer the truth.

use std::collections::BTreeSet;
use std::thread;

use crate::client::{Connection, encoded};
use crate::guards::{ENDLESS_QUERY, PIGEONS};
use crate::harness::{Folder, Server, strings, wait_until};

fn send(server: &Server, request: &str, body: &str) -> Connection {
    let mut connection = server.connect();
    // Once this is answered, the connection has been accepted.
    connection.ask("GET /health", &[], b"").unwrap();
    connection.send(request, &[], body.as_bytes()).unwrap();
    connection
}

#[test]
fn a_stop_interrupts_work_that_would_never_end() {
    let folder = Folder::with(&format!("{PIGEONS} n(1..500). up(X+1) :- up(X). #show kept/0."));
    let server = folder
        .serve("main.dlp --data d --max-rounds 4000000000 --max-atoms 4000000000 --query-timeout 100000");
    let (events, _idle) = (server.events("", &[]), server.connect());
    server.commit("+ kept.");
    let mut unfinished = server.connect();
    unfinished.send("POST /commit", &[("content-length", "100")], b"+ lost.").unwrap();
    let readers = [&format!("GET /query?q={}", encoded(ENDLESS_QUERY)), "GET /answer-sets"];
    let readers = readers.map(|request| send(&server, request, ""));
    let in_hand = send(&server, "POST /commit", "+ up(0).");
    wait_until(|| server.metric("wellspring_committing") == 1.0);
    let waiting = send(&server, "POST /commit?alone=true", "- kept.");
    wait_until(|| server.metric("wellspring_transactions_waiting") == 1.0);
    server.stop();
    for mut client in [in_hand, waiting, unfinished].into_iter().chain(readers) {
        client.receive().unwrap().assert_refused(503, "stopping");
    }
    assert_eq!(events.count(), 1);
    assert_eq!(folder.state("--data d"), serde_json::json!([1, ["kept"], []]));
}

#[test]
fn a_stop_keeps_what_it_acknowledged_and_nothing_that_it_refused() {
    let folder = Folder::with("");
    for round in 0..10 {
        let server = folder.serve("main.dlp --data d");
        let (address, first) = (&server.address.clone(), server.metric("wellspring_commit"));
        let write = move |writer| {
            let (mut connection, mut verdicts) = (Connection::open(address), Vec::new());
            while let Ok(connection) = &mut connection {
                let atom = format!("p({round},{writer},{})", verdicts.len());
                let Ok(response) = connection.ask("POST /commit", &[], format!("+ {atom}.").as_bytes())
                else {
                    break;
                };
                verdicts.push((atom, response.status));
            }
            verdicts
        };
        let verdicts = thread::scope(|scope| {
            let writers = Vec::from_iter((0..4).map(|writer| scope.spawn(move || write(writer))));
            wait_until(|| server.metric("wellspring_commit") > first + 2.0);
            server.stop();
            Vec::from_iter(writers.into_iter().flat_map(|writer| writer.join().unwrap()))
        });
        let state = folder.state("--data d");
        let stored = BTreeSet::from_iter(strings(&state[1]));
        for (atom, status) in verdicts {
            assert_eq!(status, if stored.contains(&*atom) { 200 } else { 503 }, "{atom}");
        }
    }
}
