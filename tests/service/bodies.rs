//! Bodies that are refused unread, and bodies that never end.

use crate::client::Headers;
use crate::harness::{GAME, Server};

/// Far more than the buffers of a socket hold.
const LARGE: usize = 32 << 20;
const CHUNKED: (&str, &str) = ("transfer-encoding", "chunked");
const TOKEN: (&str, &str) = ("authorization", "Bearer sesame");

#[test]
fn a_client_that_sends_before_it_reads_hears_every_refusal() {
    let server = Server::of(GAME, "--max-body 1 --token sesame");
    let body = format!("{LARGE:x}\r\n{}\r\n0\r\n\r\n", " ".repeat(LARGE));
    let refusals: [(_, Headers, _); _] = [
        ("POST /commit", &[TOKEN], 413),
        ("POST /commit", &[TOKEN, CHUNKED], 413),
        ("POST /commit", &[], 401),
        ("POST /commit", &[TOKEN, ("origin", "null")], 403),
        ("POST /commit?alone=maybe", &[TOKEN], 400),
        ("POST /nowhere", &[], 404),
        ("PUT /commit", &[TOKEN], 405),
    ];
    for (request, headers, status) in refusals {
        let refusal = server.ask(request, headers, &body);
        assert_eq!((refusal.status, refusal.header("connection")), (status, Some("close")), "{request}");
    }
    let full = Server::of(GAME, "--max-connections 1");
    let _subscriber = full.events("", &[]);
    full.post(&body).assert_refused(503, "--max-connections");
}

#[test]
fn a_rejected_transaction_leaves_its_connection_open() {
    let server = Server::of(GAME, "");
    let mut connection = server.connect();
    for (body, status) in [(&b"{"[..], 400), (b"\xFF", 400), (b"+ p(", 400), (b"+ p.", 200)] {
        let response = connection.ask("POST /commit", &[], body).unwrap();
        assert_eq!((response.status, response.header("connection")), (status, None));
    }
}

#[test]
fn a_refused_body_is_not_read_for_ever() {
    let server = Server::of(GAME, "");
    let (mut connection, piece) = (server.connect(), vec![b' '; 1 << 20]);
    connection.send("POST /commit", &[("content-length", "1000000000000")], b"").unwrap();
    assert!((0..2000).any(|_| connection.send_more(&piece).is_err()));
}

#[test]
fn bodies_that_never_end_hold_up_no_other_writer() {
    let server = Server::of(GAME, "--max-body 1");
    let openings = [(CHUNKED, "7\r\n+ p(9).\r\n"), (("content-length", "1048576"), "+ p(9).")];
    let open = Vec::from_iter(openings.into_iter().cycle().take(80).map(|(header, start)| {
        let mut connection = server.connect();
        connection.send("POST /commit", &[header], start.as_bytes()).unwrap();
        connection
    }));
    server.commit("+ small.");
    server.commit(&format!("+ large.{}", " ".repeat(1_000_000)));
    // They were not given up to make room.
    let mut first = open.into_iter().next().unwrap();
    first.send_more(b"0\r\n\r\n").unwrap();
    assert_eq!(first.receive().unwrap().json(200)["commit"], 3);
}
