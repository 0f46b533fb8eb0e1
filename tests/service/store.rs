//! What a store keeps, and how it fails.

use std::fs;
use std::io::Read;
use std::path::Path;

use serde_json::json;

use crate::harness::{BINARY, Folder, GAME, Server};

const FILE: &str = "d/store.redb";

fn bytes(folder: &Folder) -> Vec<u8> {
    fs::read(folder.path(FILE)).unwrap()
}

fn game_with_a_commit() -> Folder {
    let folder = Folder::with(GAME);
    folder.run("stream main.dlp --data d", "+ move(b,c). - move(a,b). commit.").output();
    folder
}

#[test]
fn each_example_goes_on_after_a_restart_and_exports_what_it_holds() {
    let examples = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let examples = Vec::from_iter(
        examples.map(|entry| entry.unwrap().path()).filter(|path| path.join("updates.txt").exists()),
    );
    assert!(!examples.is_empty());
    for example in examples {
        let (folder, mut programs) = (Folder::with(""), String::new());
        for entry in fs::read_dir(&example).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            folder.write(&name, fs::read(entry.path()).unwrap());
            programs.extend(name.ends_with(".dlp").then(|| name + " "));
        }
        let updates = fs::read_to_string(folder.path("updates.txt")).unwrap();
        let arguments = format!("stream {programs} --format json");
        let stored = folder.run(&format!("{arguments} --data d"), &updates).output();
        assert_eq!(stored, folder.run(&arguments, &updates).output());

        let restarted = folder.state("--data d");
        assert_eq!(restarted, folder.state(&format!("{programs} --data d")), "{example:?}");
        assert_eq!(restarted[0], stored.matches("{\"commit\":").count() - 1);
        folder.write("all.dlp", folder.run("export --data d", "").output());
        assert_eq!(folder.state("all.dlp"), json!([0, restarted[1], restarted[2]]), "{example:?}");
    }
}

#[test]
fn a_store_holds_what_an_engine_does_after_random_commits_and_restarts() {
    let statements = [
        "p(1).",
        "p(\"a\\nb\").",
        "-p('Mr X').",
        "q(X) :- p(X), not r.",
        "r.",
        "DL[A](_:b0).",
        "DL[A SubClassOf B].",
        "DL[A or B](a).",
        "DL[=](b,a).",
    ];
    let (folder, mut random) = (Folder::with(&statements[..5].join("\n")), fastrand::Rng::with_seed(3));
    let twin = folder.serve("main.dlp");
    for round in 0..12 {
        let server = folder.serve(if round % 2 == 0 { "main.dlp --data d" } else { "--data d" });
        assert_eq!(server.get("/export").text, twin.get("/export").text);
        for _ in 0..4 {
            let mut update = |_| {
                format!("{} {}\n", if random.bool() { '+' } else { '-' }, random.choice(statements).unwrap())
            };
            let body = String::from_iter((0..4).map(&mut update));
            assert_eq!(server.commit(&body), twin.commit(&body));
        }
    }
    assert_eq!(folder.run("export --data d", "").output(), twin.get("/export").text);
}

#[test]
fn a_change_of_the_files_is_one_commit_and_keeps_the_others() {
    let folder = game_with_a_commit();
    folder.write("main.dlp", format!("% Only a comment is new.\n{GAME}"));
    assert_eq!(folder.state("main.dlp --data d"), json!([1, ["move(b,c)", "win(b)"], []]));

    folder.write("main.dlp", "lose(Y) :- move(_,Y). move(a,b). move(b,c). move(x,y).");
    let server = folder.serve("main.dlp --data d");
    assert!(
        server
            .greeting
            .contains("commit 2 follows a change of files or flags: 3 statements added, 1 statement removed")
    );
    assert_eq!(server.read("/model")["true"], json!(["lose(c)", "lose(y)", "move(b,c)", "move(x,y)"]));
    server.commit("- move(b,c). + move(a,b).");
    drop(server);
    let expected = json!([3, ["lose(b)", "lose(y)", "move(a,b)", "move(x,y)"], []]);
    assert_eq!([folder.state("--data d"), folder.state("main.dlp --data d")], [expected.clone(), expected]);
    assert_eq!(folder.state("--data d --show lose/1"), json!([4, ["lose(b)", "lose(y)"], []]));
    assert_eq!(folder.state("--data d --answer-sets")[0], 5);
}

#[test]
fn committed_names_keep_their_meaning_when_a_prefix_changes() {
    let folder = Folder::with("#prefix e: <urn:old:>.");
    folder.run("stream main.dlp --data d", "+ p(e:a). + p(e:b). commit.").output();
    folder.write("main.dlp", "#prefix e: <urn:new:>.");
    folder.run("stream main.dlp --data d", "- p(<urn:old:a>). + p(e:b). commit.").output();
    assert_eq!(folder.state("--data d"), json!([3, ["p(e:b)", "p(<urn:old:b>)"], []]));
}

#[test]
fn files_that_are_refused_leave_the_store_alone() {
    let folder = Folder::with("DL[A](_:b0).");
    folder.run("stream main.dlp --data d", "+ DL[B](_:b0). commit.").output();
    let before = bytes(&folder);
    for (program, words) in [
        ("p(", "main.dlp:1"),
        ("DL[A](_:b0). p(X) :- not q(X).", "main.dlp:1"),
        ("DL[C](_:b0).", "anonymous"),
    ] {
        folder.write("main.dlp", program);
        folder.run("stream main.dlp --data d", "").assert_refused(words);
    }
    assert!(bytes(&folder) == before);
}

#[test]
fn statements_keep_their_places() {
    let folder = Folder::with("% The rule is on line 2.\nn(X+1) :- n(X).");
    folder.run("stream main.dlp --data d", "").output();
    folder.serve("--data d --max-rounds 5").post("+ n(0).").assert_refused(400, "main.dlp:2:");
}

#[test]
fn an_unsupported_axiom_is_not_forgotten() {
    let folder = Folder::with("#ontology \"odd.ttl\". p(X) :- DL[Thing](X).");
    folder.write("odd.ttl", "<urn:A> <http://www.w3.org/2000/01/rdf-schema#subClassOf> [ a <http://www.w3.org/2002/07/owl#Restriction> ] .");
    folder.run("stream main.dlp --data d --ignore-unsupported", "").output();
    folder.run("stream --data d", "").assert_refused("not supported");
    let exported = folder.run("export --data d", "");
    assert!(
        exported.log.contains("only as a comment") && exported.out.contains("% unsupported: "),
        "{exported:?}"
    );
}

#[test]
fn disk_use_follows_the_data_and_not_its_history() {
    let folder = Folder::with("#show.");
    let (server, size) =
        (folder.serve("main.dlp --data d"), || fs::metadata(folder.path(FILE)).unwrap().len());
    let facts = |sign: char, round: usize, count| {
        String::from_iter((0..count).map(|n| format!("{sign} p({round},{n},\"{:>500}\").", "")))
    };
    let churn = |round| _ = server.commit(&(facts('-', round, 20) + &facts('+', round + 1, 20)));
    (0..10).for_each(churn);
    let settled = size();
    (10..150).for_each(churn);
    assert!(size() <= 2 * settled, "{} after {settled}", size());

    server.commit(&facts('+', 0, 8000));
    server.commit("+ late.");
    let full = size();
    server.commit(&facts('-', 0, 8000));
    assert!(size() < full / 8, "{} after {full}", size());
}

#[test]
fn a_missing_store_is_not_made_from_nothing() {
    let folder = Folder::with(GAME);
    for command in ["stream", "export", "serve --listen 127.0.0.1:0"] {
        folder.run(&format!("{command} --data typo"), "").assert_refused("there is no store in typo");
    }
    assert!(!folder.path("typo").exists());
    folder.run("stream main.dlp --data main.dlp", "").assert_refused("cannot use main.dlp for a store");
}

#[track_caller]
fn assert_refused_and_unchanged(folder: &Folder, words: &str) {
    let before = bytes(folder);
    for command in ["stream main.dlp", "export", "serve --listen 127.0.0.1:0"] {
        folder.run(&format!("{command} --data d"), "").assert_refused(words);
    }
    assert!(bytes(folder) == before);
}

#[test]
fn a_locked_store_is_refused() {
    let folder = game_with_a_commit();
    let server = folder.serve("--data d");
    assert_refused_and_unchanged(&folder, "locked by another process");
    assert_eq!(server.commit("+ p.")["commit"], 2);
}

#[test]
fn a_damaged_store_is_refused() {
    let folder = game_with_a_commit();
    let whole = bytes(&folder);
    let mut flipped = whole.clone();
    memchr::memmem::find_iter(&whole, "move(b,c)").for_each(|at| flipped[at + 5] = b'x');
    for damaged in [&flipped, &whole[..whole.len() / 2], &whole[..10], &[], &[b'?'; 10_000]] {
        folder.write(FILE, damaged);
        assert_refused_and_unchanged(&folder, "is damaged");
    }
}

#[test]
fn a_newer_store_is_refused_even_if_it_needs_repair() {
    let folder = game_with_a_commit();
    let database = redb::Database::open(folder.path(FILE)).unwrap();
    let transaction = database.begin_write().unwrap();
    transaction
        .open_table(redb::TableDefinition::<&str, u64>::new("numbers"))
        .unwrap()
        .insert("format", 2)
        .unwrap();
    transaction.commit().unwrap();
    let never_closed = bytes(&folder);
    drop(database);
    assert_refused_and_unchanged(&folder, "newer than this program");
    folder.write(FILE, never_closed);
    assert_refused_and_unchanged(&folder, "newer than this program");
}

#[test]
fn a_full_disk_rejects_the_commit_and_nothing_else() {
    let folder = game_with_a_commit();
    // No file may grow beyond 1024 blocks, which is a megabyte at most.
    let cramped = || {
        let mut shell = folder.command("sh");
        shell.args(["-c", "trap '' XFSZ; ulimit -f 1024; exec \"$@\"", "sh", BINARY]);
        shell
    };
    let large = format!("move(c,\"{}\").", "x".repeat(2 << 20));
    let server = Server::start(cramped(), "--data d");
    server.post(&format!("+ {large}")).assert_refused(507, "cannot write to the store");
    assert_eq!(server.read("/model")["true"], json!(["move(b,c)", "win(b)"]));
    assert_eq!(server.commit("+ move(c,d).")["false"], json!(["win(b)"]));
    server.stop();

    folder.write("main.dlp", large);
    let before = bytes(&folder);
    let rewrite = cramped().args(["stream", "main.dlp", "--data", "d"]).output().unwrap();
    assert!(rewrite.status.code() == Some(3) && bytes(&folder) == before);
    assert_eq!(folder.state("--data d"), json!([2, ["move(b,c)", "move(c,d)", "win(c)"], []]));
}

/// The fixture was written by the first version, and must never be written again.
#[test]
fn a_store_of_format_1_still_opens() {
    let (folder, mut store) = (Folder::with(""), Vec::new());
    flate2::read::GzDecoder::new(&include_bytes!("format-1.redb.gz")[..]).read_to_end(&mut store).unwrap();
    folder.write(FILE, store);
    assert_eq!(folder.run("export --data d", "").output(), include_str!("format-1.dlp"));
    let server = folder.serve("--data d");
    assert_eq!(server.read("/model")["true"], json!(["flies(e:robin)", "grounded(pingu)"]));
    let commit = server.commit("- DL[Bird](e:robin). + DL[Bird](tweety).");
    assert_eq!(
        json!([commit["commit"], commit["true"], commit["false"]]),
        json!([3, ["flies(tweety)"], ["flies(e:robin)"]])
    );
}
