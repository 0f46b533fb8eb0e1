//! A client that comes back as an `EventSource` does: to the same address, with the last id that it was given.

use crate::client::{Event, Events};
use crate::harness::{Folder, Server};

fn connect(server: &Server, query: &str, last_id: &str) -> Events {
    server.events(query, &[("accept", "text/event-stream"), ("last-event-id", last_id)])
}

/// Follows a service through some commits until it stops, and gives the last id.
fn follow_to_the_end(server: Server, commits: u64) -> String {
    let mut events = connect(&server, "", "");
    let made = Vec::from_iter((1..=commits).map(|n| commit(&server, n)));
    server.stop();
    assert_eq!(Vec::from_iter(&mut events), made);
    events.last_id
}

fn commit(server: &Server, n: u64) -> Event {
    let commit = server.commit(&format!("+ p({n})."));
    Event::Commit(commit["commit"].as_u64().unwrap(), commit)
}

#[test]
fn a_client_that_loses_the_line_before_its_first_event_misses_nothing() {
    let server = Server::of("", "");
    for (n, accept) in [(1, "text/event-stream"), (2, "*/*")] {
        let mut first = server.events("", &[("accept", accept)]);
        assert_eq!(first.block(), Some(None));
        let missed = commit(&server, n);
        assert_eq!(
            server.events("", &[("accept", accept), ("last-event-id", &first.last_id)]).next(),
            Some(missed)
        );
    }
}

#[test]
fn a_client_that_has_been_reset_goes_on_from_there() {
    let server = Server::of("", "--feed-length 1");
    (1..=3).for_each(|n| _ = commit(&server, n));
    for (last, query) in (3..).zip(["?after=0", "?after=4&instance=another"]) {
        let mut behind = connect(&server, query, "");
        assert_eq!(Vec::from_iter(&mut behind), [Event::Reset(last)]);
        let next = commit(&server, last + 1);
        assert_eq!(connect(&server, query, &behind.last_id).next(), Some(next));
    }
}

#[test]
fn a_restart_without_a_store_resets_a_client_whose_number_has_come_round_again() {
    for commits in [0, 2] {
        let last_id = follow_to_the_end(Server::of("", ""), commits);
        let server = Server::of("", "");
        (7..10).for_each(|n| _ = commit(&server, n));
        assert_eq!(connect(&server, "", &last_id).next(), Some(Event::Reset(3)));
    }
}

#[test]
fn a_restart_with_a_store_lets_a_client_go_on() {
    for commits in [0, 2] {
        let folder = Folder::with("");
        let last_id = follow_to_the_end(folder.serve("main.dlp --data d"), commits);
        let server = folder.serve("main.dlp --data d");
        let missed = commit(&server, 9);
        assert_eq!(connect(&server, "", &last_id).next(), Some(missed));
    }
}

#[test]
fn another_store_or_an_older_copy_resets_a_client() {
    let folder = Folder::with("");
    folder.run("stream main.dlp --data d", "").output();
    folder.write("copy/store.redb", std::fs::read(folder.path("d/store.redb")).unwrap());
    folder.run("stream main.dlp --data other", "+ q. commit.").output();
    let last_id = follow_to_the_end(folder.serve("--data d"), 1);
    for (store, last) in [("copy", 2), ("other", 3)] {
        let server = folder.serve(&format!("--data {store}"));
        (7..9).for_each(|n| _ = commit(&server, n));
        assert_eq!(connect(&server, "", &last_id).next(), Some(Event::Reset(last)), "{store}");
    }
}

#[test]
fn a_copy_that_has_reached_the_same_number_by_other_commits_resets_a_client() {
    let folder = Folder::with("");
    folder.run("stream main.dlp --data d", "").output();
    folder.write("copy/store.redb", std::fs::read(folder.path("d/store.redb")).unwrap());
    let last_id = follow_to_the_end(folder.serve("--data d"), 1);
    folder.run("stream --data copy", "+ q. commit.").output();
    assert_eq!(connect(&folder.serve("--data copy"), "", &last_id).next(), Some(Event::Reset(1)));
}
