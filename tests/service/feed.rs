//! The change feed has no gap and no repeat, or says so.

use crate::client::Event;
use crate::harness::{Folder, GAME, Server, wait_until};

fn commit(server: &Server, n: u64) -> Event {
    Event::Commit(n, server.commit(&format!("+ move({n},{}).", n + 1)))
}

#[test]
fn a_feed_resumes_where_it_was_left() {
    let server = Server::of(GAME, "");
    let mut commits = vec![commit(&server, 1)];
    let live = server.events("", &[]);
    commits.extend((2..=5).map(|n| commit(&server, n)));
    assert_eq!(Vec::from_iter(live.take(2)), commits[1..3]);

    let resumed = server.events("?after=0", &[("last-event-id", "3")]);
    let replayed = server.events("?after=0", &[]);
    commits.push(commit(&server, 6));
    server.stop();
    assert_eq!(Vec::from_iter(resumed), commits[3..]);
    assert_eq!(Vec::from_iter(replayed), commits);
}

#[test]
fn a_client_that_cannot_be_caught_up_is_told_to_start_again() {
    let server = Server::of(GAME, "--feed-length 2");
    let commits = Vec::from_iter((1..=5).map(|n| commit(&server, n)));
    let instance = server.read("/model")["instance"].as_str().unwrap().to_owned();
    assert_eq!(
        Vec::from_iter(server.events(&format!("?after=3&instance={instance}"), &[]).take(2)),
        commits[3..]
    );
    for query in ["?after=2", "?after=6", "?after=18446744073709551615", "?after=5&instance=another"] {
        assert_eq!(Vec::from_iter(server.events(query, &[])), [Event::Reset(5)], "{query}");
    }
    server.ask("GET /changes", &[("last-event-id", "soon")], "").assert_refused(400, "Last-Event-ID");
}

#[test]
fn a_slow_subscriber_is_dropped() {
    // Far more than the buffers of a socket hold.
    const COMMITS: usize = 32;
    let server = Server::of("", "--feed-length 2");
    let slow = server.events("", &[]);
    let fact = format!("p(\"{}\").", "x".repeat(1 << 20));
    (0..COMMITS).for_each(|n| assert_eq!(server.post(&format!("{} {fact}", ["+", "-"][n % 2])).status, 200));
    let mut events = Vec::from_iter(slow);
    assert!(matches!(events.pop(), Some(Event::Reset(_))) && events.len() < COMMITS);
    assert!((1..).zip(&events).all(|(n, event)| matches!(event, Event::Commit(id, _) if *id == n)));
    wait_until(|| server.metric("wellspring_subscribers") == 0.0);
}

#[test]
fn a_subscriber_that_hangs_up_is_forgotten() {
    let server = Server::of(GAME, "");
    drop(server.events("", &[]));
    wait_until(|| server.metric("wellspring_subscribers") == 0.0);
}

#[test]
fn a_feed_resumes_across_a_restart_only_from_the_last_commit() {
    let folder = Folder::with(GAME);
    folder.run("stream main.dlp --data d --autocommit", "+ p. + q.").output();
    let server = folder.serve("main.dlp --data d");
    assert_eq!(Vec::from_iter(server.events("?after=1", &[])), [Event::Reset(2)]);
    let mut resumed = server.events("?after=2", &[]);
    let next = commit(&server, 3);
    assert_eq!(resumed.next(), Some(next));
}

#[test]
fn changes_from_a_model_that_a_restart_has_lost_are_not_told() {
    let folder = Folder::with("p. DL[A](a).");
    folder.run("stream main.dlp --data d", "- p. + DL[-A](a). commit.").output();
    let server = folder.serve("--data d");
    let resumed = server.events("?after=1", &[]);
    // The subscriber still believes `p`, and this process never knew of it.
    server.commit("- DL[-A](a).");
    assert_eq!(Vec::from_iter(resumed), [Event::Reset(2)]);
}
