//! An export, and the store that is restored from it.

use std::io::Write;

use flate2::write::GzEncoder;
use serde_json::json;

use crate::harness::Folder;

const PROGRAM: &str = "
    c(ann). c(bob). DL[A](ann). DL[A](bob). DL[A SubClassOf B].
    old(X) :- c(X). b(X) :- DL[B](X). d(X) :- DL[D](X). DL[Class B]. DL[Class D].";
/// Adds and removes one statement of each kind.
const COMMIT: &str = "
    + c(\"cy\\n% End of what was committed.\"). - c(bob). + DL[A](dee). - DL[A](bob).
    + DL[A SubClassOf D]. - DL[A SubClassOf B]. + new(X) :- c(X). - old(X) :- c(X). commit.";

/// A folder with the store `old`, and its export in `backup.dlp`.
fn backed_up() -> (Folder, String) {
    let folder = Folder::with(PROGRAM);
    folder.run("stream main.dlp --data old", COMMIT).output();
    let backup = folder.run("export --data old", "").output();
    folder.write("backup.dlp", &backup);
    (folder, backup)
}

fn without_title(export: &str) -> &str {
    export.split_once('\n').unwrap().1
}

#[test]
fn what_was_committed_outlasts_a_restore_and_a_start_with_the_usual_files() {
    let (folder, backup) = backed_up();
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(backup.as_bytes()).unwrap();
    folder.write("packed.dlp.gz", packed.finish().unwrap());
    folder.write("windows.dlp", format!("\u{FEFF}{}", backup.replace('\n', "\r\n")));
    folder.write("including.dlp", "#include \"backup.dlp\".");
    folder.write("joined.dlp", format!("{PROGRAM}\n{backup}{backup}"));
    let expected = &folder.state("--data old")[1];
    assert_eq!(folder.state("backup.dlp")[1], *expected);
    let restores = [
        "backup.dlp",
        "packed.dlp.gz",
        "windows.dlp",
        "including.dlp",
        "joined.dlp",
        "main.dlp backup.dlp",
        "/dev/stdin",
    ];
    for (store, files) in restores.iter().enumerate() {
        let input = if *files == "/dev/stdin" { &backup } else { "" };
        folder.run(&format!("stream {files} --data {store}"), input).output();
        let again = folder.run(&format!("export --data {store}"), "").output();
        assert_eq!(without_title(&again), without_title(&backup), "{files}");
        assert_eq!(folder.run(&format!("stream main.dlp --data {store}"), "").log, "", "{files}");
        assert_eq!(folder.state(&format!("--data {store}")), json!([0, expected, []]), "{files}");
    }
}

#[test]
fn a_service_marks_its_commits_with_or_without_a_store() {
    let (folder, backup) = backed_up();
    let server = folder.serve("main.dlp");
    server.commit(COMMIT);
    assert_eq!(server.get("/export").text, backup);
    for arguments in ["--data old", "backup.dlp", "backup.dlp --data new"] {
        assert_eq!(without_title(&folder.serve(arguments).get("/export").text), without_title(&backup));
    }
}

#[test]
fn a_removed_statement_is_exported_long_after_the_last_use_of_its_names() {
    let server = Folder::with("gone(\"for good\"). #show.").serve("main.dlp");
    server.commit("- gone(\"for good\").");
    // Enough commits for the first to be forgotten, and enough new names for several sweeps.
    for round in 0..12 {
        let facts = |sign| String::from_iter((0..2000).map(|n| format!("{sign} p(n{round}x{n}).")));
        server.commit(&facts('+'));
        server.commit(&facts('-'));
    }
    assert!(server.get("/export").text.contains("\n% removed: gone(\"for good\").\n"));
}

#[test]
fn an_export_that_stays_among_the_files_does_not_undo_later_commits() {
    let (folder, backup) = backed_up();
    folder.run("stream backup.dlp --data new", "- DL[A](dee). + c(bob). commit.").output();
    let expected = folder.state("--data new");
    assert_eq!(folder.state("backup.dlp --data new"), expected);
    folder.write("backup.dlp", backup + "% Only a comment is new.\n");
    assert_eq!(folder.state("--data new --answer-sets")[1], expected[1]);
    assert_eq!(folder.state("backup.dlp --data new")[1], expected[1]);
}

#[test]
fn an_export_can_be_restored_into_a_store_that_exists() {
    let (folder, _) = backed_up();
    folder.run("stream main.dlp --data new", "+ late. commit.").output();
    let restore = folder.run("stream backup.dlp --data new", "");
    assert!(
        restore.log.contains("commit 2 follows a change of files or flags: 8 statements restored"),
        "{restore:?}"
    );
    folder.run("stream --data old", "+ late. commit.").output();
    assert_eq!(folder.state("main.dlp --data new"), folder.state("--data old"));
}

#[test]
fn an_export_that_is_cut_short_or_garbled_is_refused() {
    let (folder, backup) = backed_up();
    let line = 1 + backup.lines().position(|line| line == "% removed: c(bob).").unwrap();
    folder.write("garbled.dlp", backup.replace("% removed: c(bob).", "% removed: c(bob."));
    folder.run("stream garbled.dlp --data new", "").assert_refused(&format!("garbled.dlp:{line}:"));
    for end in ["% removed", "% Start", "#semantics"] {
        folder.write("short.dlp", &backup[..backup.find(end).unwrap()]);
        folder.run("stream short.dlp --data new", "").assert_refused("cut short");
    }
    assert!(!folder.path("new/store.redb").exists());
}

#[test]
fn an_export_without_marks_is_a_file_like_any_other_and_its_loss_is_announced() {
    let folder = Folder::with("c(ann).");
    folder.write("first.dlp", "% The statements of commit 1.\n#semantics dl.\nc(ann).\nc(bob).\n");
    let restore = folder.run("stream first.dlp --data d --strict", "");
    assert!(restore.log.contains("first.dlp does not mark what was committed"), "{restore:?}");
    assert_eq!(restore.output(), "+ c(ann).\n+ c(bob).\ncommit 0.\n");
    let log = folder.run("stream main.dlp --data d", "").log;
    assert!(log.contains("drops 1 statement that only first.dlp gave: `c(bob).`"), "{log}");
    assert_eq!(folder.state("main.dlp first.dlp --data d")[1], json!(["c(ann)", "c(bob)"]));
}
