//! Many clients at once.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use serde_json::Value;

use crate::client::Event;
use crate::harness::{Folder, GAME, Server, strings, wait_until};

const WRITERS: usize = 8;
const ROUNDS: usize = 25;

/// Commits pairs of facts, with bad transactions among them, and gives the answers to the good ones.
fn write(server: &Server, writer: usize) -> Vec<Value> {
    let mut connection = server.connect();
    let mut post = |body: String| connection.ask("POST /commit", &[], body.as_bytes()).unwrap();
    let round = |n| {
        if usize::is_multiple_of(writer + n, 5) {
            post(format!("+ left(bad,{n}). + {}", ["right(", "up(0)."][n % 2])).json(400);
        }
        let answer = post(format!("+ left({writer},{n}). + right({writer},{n}).")).json(200);
        assert!(strings(&answer["true"]).any(|atom| atom == format!("both({writer},{n})")));
        assert!(server.read("/health")["commit"].as_u64() >= answer["commit"].as_u64());
        answer
    };
    (0..ROUNDS).map(round).collect()
}

#[test]
fn writers_get_their_own_verdicts_and_readers_see_whole_commits() {
    let folder = Folder::with("both(W,N) :- left(W,N), right(W,N). up(X+1) :- up(X).");
    let (server, is_done) = (&folder.serve("main.dlp --data d --max-rounds 5"), &AtomicBool::new(false));
    let events = server.events("", &[]);
    let (answers, models) = thread::scope(|scope| {
        let reader = scope.spawn(|| {
            Vec::from_iter(std::iter::from_fn(|| {
                (!is_done.load(Ordering::Relaxed)).then(|| server.read("/model"))
            }))
        });
        let writers = Vec::from_iter((0..WRITERS).map(|writer| scope.spawn(move || write(server, writer))));
        let answers = Vec::from_iter(writers.into_iter().map(|writer| writer.join()));
        is_done.store(true, Ordering::Relaxed);
        (Vec::from_iter(answers.into_iter().flat_map(Result::unwrap)), reader.join().unwrap())
    });

    let last = server.read("/model");
    assert_eq!(last["total"], 3 * WRITERS * ROUNDS);
    let number = |json: &Value| json["commit"].as_u64().unwrap() as usize;
    let commits =
        Vec::from_iter((1..).zip(events.take(number(&last))).map(|(expected, event)| match event {
            Event::Commit(id, commit) if id == expected => commit,
            other => panic!("expected commit {expected}, found {other:?}"),
        }));
    answers.iter().for_each(|answer| assert_eq!(*answer, commits[number(answer) - 1]));
    for model in models.iter().chain([&last]) {
        let replayed = commits[..number(model)].iter().flat_map(|commit| strings(&commit["true"]));
        assert_eq!(BTreeSet::from_iter(strings(&model["true"])), replayed.collect());
    }
}

#[test]
fn reads_do_not_wait_for_a_commit_that_never_ends() {
    let server = Server::of(GAME, "--max-rounds 4000000000");
    let mut writer = server.connect();
    writer.send("POST /commit", &[], b"+ n(0). + n(X+1) :- n(X).").unwrap();
    wait_until(|| server.metric("wellspring_committing") == 1.0);
    for path in ["/model", "/predicates", "/query?q=win(X)", "/answer-sets", "/health"] {
        assert_eq!(server.read(path)["commit"], 0, "{path}");
    }
}
