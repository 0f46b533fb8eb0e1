//! Several processes on loopback give what one gives, and notice when one of them is missing.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Output, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tempfile::TempDir;

struct Cluster {
    folder: TempDir,
    size: usize,
}

impl Cluster {
    fn new(size: usize, program: &str) -> Self {
        let listeners: Vec<_> = (0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let hosts: String =
            listeners.iter().map(|listener| format!("{}\n", listener.local_addr().unwrap())).collect();
        let folder = tempfile::tempdir().unwrap();
        (0..size).for_each(|process| {
            std::fs::write(folder.path().join(format!("hosts{process}")), &hosts).unwrap()
        });
        std::fs::write(folder.path().join("case.dlp"), program).unwrap();
        Self { folder, size }
    }

    fn start(&self, process: usize, command: &str) -> Child {
        Command::new(env!("CARGO_BIN_EXE_wellspring"))
            .args(command.split(' '))
            .args(["case.dlp", "--workers", "2", "--process", &process.to_string()])
            .args(["--hosts", &format!("hosts{process}")])
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// Has `caller` reach `callee` through a relay. Once the switch is on, the relay drops all bytes of the
    /// `nth` connection between them, and leaves it open.
    fn relay(&self, caller: usize, callee: usize, nth: usize) -> Arc<AtomicBool> {
        let (path, relay) =
            (self.folder.path().join(format!("hosts{caller}")), TcpListener::bind("127.0.0.1:0").unwrap());
        let mut hosts = Vec::from_iter(std::fs::read_to_string(&path).unwrap().lines().map(str::to_owned));
        let target = std::mem::replace(&mut hosts[callee], relay.local_addr().unwrap().to_string());
        std::fs::write(path, hosts.join("\n")).unwrap();
        let switch = Arc::new(AtomicBool::new(false));
        let shared = switch.clone();
        std::thread::spawn(move || {
            let pairs = relay.incoming().filter_map(|near| near.ok().zip(TcpStream::connect(&target).ok()));
            for (number, (near, far)) in pairs.enumerate() {
                let is_cut = if number == nth { shared.clone() } else { Arc::default() };
                pump(near.try_clone().unwrap(), far.try_clone().unwrap(), is_cut.clone());
                pump(far, near, is_cut);
            }
        });
        switch
    }

    fn start_all(&self, command: &str) -> (Child, Vec<Child>) {
        let followers = (1..self.size).map(|process| self.start(process, command)).collect();
        (self.start(0, command), followers)
    }

    /// The leader's exit status and output, once every follower has ended well.
    fn run(&self, command: &str, input: &str) -> (Option<i32>, String) {
        let (mut leader, followers) = self.start_all(command);
        leader.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = leader.wait_with_output().unwrap();
        for follower in followers {
            let ended = follower.wait_with_output().unwrap();
            assert!(
                ended.status.success() && ended.stdout.is_empty(),
                "{}\n{}",
                complaint(&ended),
                complaint(&output)
            );
        }
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    }
}

fn pump(mut source: TcpStream, mut sink: TcpStream, is_cut: Arc<AtomicBool>) {
    std::thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(len @ 1..) = source.read(&mut buffer) {
            if !is_cut.load(Ordering::Relaxed) {
                _ = sink.write_all(&buffer[..len]);
            }
        }
        if !is_cut.load(Ordering::Relaxed) {
            _ = sink.shutdown(std::net::Shutdown::Write);
        }
    });
}

fn complaint(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Holds two and three processes to one, which must print `landmark`.
fn agree(command: &str, program: &str, updates: &str, landmark: &str) {
    let alone = Cluster::new(1, program).run(command, updates);
    assert!(alone.1.contains(landmark), "{alone:?}");
    for size in [2, 3] {
        assert_eq!(Cluster::new(size, program).run(command, updates), alone, "{size} processes");
    }
}

const BIRDS: &str = "
    DL[Penguin SubClassOf Bird]. DL[Penguin SubClassOf not Flies].
    DL[Bird](a). DL[Bird](b). DL[Bird](c). DL[Penguin](d).";
const SIGHTINGS: &str = "+ DL[Penguin](a). commit. - DL[Penguin](d). + DL[Bird](e). commit.";

#[test]
fn every_semantics_gives_the_same_commits() {
    let by_default = format!("{BIRDS} flies(X) :- DL[Bird](X), not DL[-Flies](X).");
    agree("stream", &by_default, SIGHTINGS, "- flies(a).");
    for semantics in ["mknf", "fol", "tight"] {
        let shared = format!("#semantics {semantics}. {BIRDS} Flies(X) :- Bird(X), not Penguin(X).");
        agree("stream", &shared, SIGHTINGS, "- Flies(a).");
    }
}

#[test]
fn the_oracle_and_the_solver_work_across_processes() {
    let by_cases = "
        DL[S SubClassOf A or B]. DL[A SubClassOf C]. DL[B SubClassOf C]. d(1..6).
        p(X) :- d(X), not q(X). q(X) :- d(X), not DL[S += p; C](X).";
    agree("stream --answer-sets --count", by_cases, "- d(2). commit. + DL[A](3). commit.", "answer sets: 16");
}

#[test]
fn every_process_sees_the_whole_of_an_index() {
    let cycles = "c(X,Y,Z) :- e(X,Y), e(Y,Z), e(Z,X). e(0..5,1..6). #show c/3.";
    agree("run", cycles, "", "c(1,4,2).");
    agree("stream", cycles, "- e(4,2). + e(6,0). commit. + e(4,2). commit.", "- c(1,4,2).");
}

#[test]
fn terms_mean_the_same_in_every_process() {
    let program = r#"
        v(ab;b;"B";1.5;-3;5000000000;"2026-01-31"^^xsd:date). n(1..40).
        below(X,Y) :- v(X), v(Y), X < Y.
        big(X*3000000000) :- n(X). half(X/2.0) :- n(X).
        total(S) :- S = #sum { X : big(X) ; Y,h : half(Y) }. least(M) :- M = #min { X : v(X) }."#;
    agree("run", program, "", "total(2460000000410.0).");
    agree("stream", program, "+ v(aa). - v(-3). - n(40). commit.", "+ least(1.5).");
}

#[test]
fn a_runaway_transaction_is_rejected_by_the_whole_cluster() {
    let updates = "+ n(X+1) :- n(X). commit. + n(7). commit.";
    agree("stream --max-rounds 50", "n(0). m(X) :- n(X).", updates, "+ m(7).\n+ n(7).\ncommit 1.");
}

#[test]
fn a_missing_process_is_named() {
    let cluster = Cluster::new(2, "p.");
    for (process, missing) in [(0, "process 1"), (1, "process 0")] {
        let output = cluster.start(process, "run --join-within 1").wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &b""[..]));
        assert!(complaint(&output).contains(missing) && complaint(&output).contains("did not join"));
    }
}

#[test]
fn a_process_of_another_version_is_refused() {
    let cluster = Cluster::new(2, "p.");
    let leader = cluster.start(0, "run");
    let hosts = std::fs::read_to_string(cluster.folder.path().join("hosts1")).unwrap();
    let hosts = hosts.lines().map(str::to_owned).collect();
    let patience = Duration::from_secs(30);
    let stranger =
        wellspring_dataflows::Membership { hosts, process: 1, version: "0.0.0".to_owned(), patience };
    assert!(wellspring_dataflows::follow(&stranger, || None).is_err());
    assert!(complaint(&leader.wait_with_output().unwrap()).contains("process 1 runs version 0.0.0"));
}

#[test]
fn a_process_that_dies_ends_the_others_with_an_error() {
    for victim in [0, 2] {
        let cluster = Cluster::new(3, "win(X) :- move(X,Y), not win(Y). move(a,b).");
        let (mut leader, followers) = cluster.start_all("stream");
        let (input, mut output) =
            (leader.stdin.take(), BufReader::new(leader.stdout.take().unwrap()).lines());
        assert!(output.any(|line| line.unwrap() == "commit 0."));

        let mut processes: Vec<_> = [leader].into_iter().chain(followers).collect();
        let mut killed = processes.remove(victim);
        killed.kill().unwrap();
        killed.wait().unwrap();
        _ = input.as_ref().unwrap().write_all(b"+ move(b,c). commit.\n");
        for survivor in processes {
            let ended = survivor.wait_with_output().unwrap();
            assert_eq!(ended.status.code(), Some(2));
            assert!(
                complaint(&ended).contains("has stopped") && !complaint(&ended).contains("panicked"),
                "{}",
                complaint(&ended)
            );
        }
        assert_eq!(output.count(), 0, "no part of an answer");
    }
}

#[test]
fn any_link_that_falls_silent_ends_every_process() {
    let cut = |(caller, callee, nth)| {
        let cluster = Cluster::new(3, "p.");
        let switch = cluster.relay(caller, callee, nth);
        let (mut leader, followers) = cluster.start_all("stream");
        let (_input, mut output) =
            (leader.stdin.take(), BufReader::new(leader.stdout.take().unwrap()).lines());
        assert!(output.any(|line| line.unwrap() == "commit 0."));
        switch.store(true, Ordering::Relaxed);

        let ended = [leader].into_iter().chain(followers).map(|child| child.wait_with_output().unwrap());
        let ended = Vec::from_iter(ended);
        assert!(ended.iter().all(|output| output.status.code() == Some(2)), "{ended:?}");
        let names_both = |why: String| {
            why.contains("has stopped answering")
                && [caller, callee].iter().all(|process| why.contains(&format!("process {process}")))
        };
        assert!(ended.iter().map(complaint).any(names_both), "{ended:?}");
    };
    std::thread::scope(|scope| {
        for link in [(2, 1, 0), (1, 0, 0), (1, 0, 1), (1, 0, 2)] {
            scope.spawn(move || cut(link));
        }
    });
}

#[test]
fn a_cluster_that_sends_nothing_while_it_works_is_not_taken_for_lost() {
    let updates = "+ a(1..100000). commit. + z. commit.";
    let ended = Cluster::new(3, "c :- a(X), a(Y), X + Y < 0.").run("stream --timeout 9", updates);
    assert_eq!(ended, (Some(3), "commit 0.\n+ z.\ncommit 1.\n".to_owned()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_follower_keeps_to_its_own_memory_limit() {
    let cube = "c(X,Y,Z) :- d(X), d(Y), d(Z).";
    let run = |program: &str, updates: &str| {
        let cluster = Cluster::new(2, &format!("d(1..250). #show z/0. {program}"));
        let (follower, mut leader) =
            (cluster.start(1, "stream --max-memory 120"), cluster.start(0, "stream"));
        leader.stdin.take().unwrap().write_all(updates.as_bytes()).unwrap();
        let ended = leader.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(3));
        assert!(complaint(&ended).contains("limit of 120 MB was reached on process 1"), "{ended:?}");
        (String::from_utf8(ended.stdout).unwrap(), follower.wait_with_output().unwrap().status.code())
    };
    assert_eq!(run(cube, ""), (String::new(), Some(3)));
    let updates = format!("+ {cube} commit. + z. commit.");
    assert_eq!(run("", &updates), ("commit 0.\n+ z.\ncommit 1.\n".to_owned(), Some(0)));
}
