//! A kill at any moment leaves a whole commit, and at least the last that was acknowledged.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use crate::client::Connection;
use crate::harness::{BINARY, Folder, strings, wait_until};

const KILLS: usize = 50;
const WRITERS: usize = 3;
const PROGRAM: &str = "both(W,N) :- left(W,N), right(W,N). at(0..2,0).";

/// Takes steps until the service dies. Gives the last step that was acknowledged, and its commit.
fn write(address: &str, writer: usize, mut step: usize) -> (usize, u64) {
    let (mut connection, mut commit) = (Connection::open(address), 0);
    while let Ok(connection) = &mut connection {
        let (w, next) = (writer, step + 1);
        let body = format!("+ left({w},{next}). - at({w},{step}). + at({w},{next}). + right({w},{next}).");
        let Ok(response) = connection.ask("POST /commit", &[], body.as_bytes()) else { break };
        (step, commit) = (next, response.json(200)["commit"].as_u64().unwrap());
    }
    (step, commit)
}

fn atoms_after(writer: usize, steps: usize) -> impl Iterator<Item = String> {
    let pairs =
        (1..=steps).flat_map(move |n| ["left", "right", "both"].map(|name| format!("{name}({writer},{n})")));
    pairs.chain([format!("at({writer},{steps})")])
}

#[test]
fn no_acknowledged_commit_is_lost_and_none_is_half_applied() {
    let (folder, mut random) = (Folder::with(PROGRAM), fastrand::Rng::with_seed(1));
    let (mut steps, mut acknowledged) = ([0; WRITERS], 0);
    for kill in 0..=KILLS {
        let server = folder.serve(if kill % 2 == 0 { "main.dlp --data d" } else { "--data d" });
        let model = server.read("/model");
        let (atoms, commit) = (
            BTreeSet::from_iter(strings(&model["true"]).map(str::to_owned)),
            model["commit"].as_u64().unwrap(),
        );
        assert!(commit >= acknowledged, "kill {kill}");
        // The step that was in flight may have arrived, but only as a whole.
        for (writer, step) in steps.iter_mut().enumerate() {
            *step += usize::from(atoms.contains(&format!("at({writer},{})", *step + 1)));
        }
        assert_eq!(
            atoms,
            (0..WRITERS).flat_map(|writer| atoms_after(writer, steps[writer])).collect(),
            "kill {kill}"
        );
        assert_eq!(server.commit("")["commit"], commit + 1);
        acknowledged = commit + 1;

        let address = &server.address.clone();
        thread::scope(|scope| {
            let writers =
                Vec::from_iter((0..WRITERS).map(|w| scope.spawn(move || write(address, w, steps[w]))));
            wait_until(|| server.read("/health")["commit"] != acknowledged);
            thread::sleep(Duration::from_micros(random.u64(..40_000)));
            drop(server);
            for (writer, step) in writers.into_iter().zip(&mut steps) {
                let (last, commit) = writer.join().unwrap();
                (*step, acknowledged) = (last, acknowledged.max(commit));
            }
        });
    }
    assert!(steps.iter().sum::<usize>() >= KILLS);
}

#[test]
fn a_kill_while_the_store_is_made_or_rewritten_loses_nothing() {
    let (folder, mut random) = (Folder::with("n(1..500)."), fastrand::Rng::with_seed(2));
    for round in 0..20 {
        folder.write("main.dlp", format!("n(1..500). version({round})."));
        let mut child = folder.command(BINARY).args(["stream", "main.dlp", "--data", "d"]).spawn().unwrap();
        thread::sleep(Duration::from_micros(random.u64(..40_000)));
        child.kill().unwrap();
        child.wait().unwrap();
        let counts =
            folder.run("stream main.dlp --data d --format counts", &format!("+ kept({round}). commit."));
        let expected =
            format!("kept/1 {} 0\nn/1 500 0\nversion/1 1 0\ncommit {}.\n", round + 1, 2 * round + 1);
        assert!(counts.out.ends_with(&expected), "{counts:?}");
    }
}
