//! What a start with changed files says, and what it keeps of the store's file.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::harness::Folder;

/// The warnings of a start with other files, apart from the one that reports its commit.
fn warnings(before: &str, commit: &str, after: &str) -> Vec<String> {
    let folder = Folder::with(before);
    folder.run("stream main.dlp --data d", &format!("{commit} commit.")).output();
    folder.write("main.dlp", after);
    let log = folder.run("stream main.dlp --data d", "").log;
    let (_, rest) = log.split_once("follows a change of files").expect(&log);
    rest.lines().filter_map(|line| line.strip_prefix("warning: ")).map(str::to_owned).collect()
}

const STRICTER: &str = "- ok(X) :- c(X). + ok(X) :- c(X), not banned(X).";

#[test]
fn a_committed_rule_beside_an_edited_one_is_named() {
    assert_eq!(
        warnings("c(a). ok(X) :- c(X).", STRICTER, "c(a). ok(X) :- c(X), not fraud(X)."),
        [
            "the committed rule `ok(X) :- c(X), not banned(X).` stands beside the files' new `ok(X) :- c(X), not fraud(X).`",
            "a commit removed the rule `ok(X) :- c(X).`, and the files have `ok(X) :- c(X), not fraud(X).` in its place",
        ]
    );
    assert_eq!(
        warnings("c(a). ok(X) :- c(X).", "+ ok(X) :- d(X).", "c(a)."),
        ["the committed rule `ok(X) :- d(X).` stands, though the files have dropped `ok(X) :- c(X).`"]
    );
}

#[test]
fn a_committed_rule_is_named_when_the_files_drop_the_one_that_it_replaced() {
    assert_eq!(
        warnings("c(a). ok(X) :- c(X).", STRICTER, "c(a)."),
        [
            "the committed rule `ok(X) :- c(X), not banned(X).` stands, though the files have dropped `ok(X) :- c(X).`"
        ]
    );
}

#[test]
fn constraints_axioms_and_facts_have_versions_too() {
    assert_eq!(
        warnings("n(1). :- n(X), X > 5.", "+ :- n(X), X > 4.", "n(1). :- n(X), X > 9."),
        ["the committed rule `:- n(X), X > 4.` stands beside the files' new `:- n(X), X > 9.`"]
    );
    assert_eq!(
        warnings("DL[A SubClassOf B].", "+ DL[A SubClassOf C].", "DL[A SubClassOf D]."),
        ["the committed axiom `DL[A SubClassOf C].` stands beside the files' new `DL[A SubClassOf D].`"]
    );
    assert_eq!(
        warnings("cap(a,5). cap(b,1).", "- cap(a,5). + cap(a,7).", "cap(a,6). cap(b,2)."),
        [
            "a commit removed the fact `cap(a,5).`, and the files have `cap(a,6).` in its place, beside the committed `cap(a,7).`"
        ]
    );
    let many = warnings("cap(1..30,a).", "- cap(1..30,a).", "cap(1..30,b).");
    assert!(many.len() == 11 && many[10].contains("20 more"), "{many:?}");
}

#[test]
fn a_committed_rule_that_reads_a_renamed_predicate_is_named() {
    assert_eq!(
        warnings("c(a). banned(a).", "+ ok(X) :- c(X), not banned(X).", "c(a). blocked(a)."),
        ["the committed rule `ok(X) :- c(X), not banned(X).` reads banned/1, which the files no longer give"]
    );
}

#[test]
fn files_that_catch_up_with_a_commit_or_change_something_else_draw_no_warning() {
    for after in ["c(a). ok(X) :- c(X), not banned(X).", "c(b). ok(X) :- c(X). other(X) :- ok(X)."] {
        assert_eq!(warnings("c(a). ok(X) :- c(X).", STRICTER, after), [""; 0], "{after}");
    }
}

#[test]
fn a_file_that_is_left_out_is_named_with_what_goes_with_it() {
    assert_eq!(
        warnings("n(1..8).", "- n(8).", ""),
        [
            "this start drops 7 statements that only main.dlp gave: `n(1).`, `n(2).`, `n(3).`, `n(4).`, `n(5).`, and 2 more",
            "this start forgets that commits removed 1 statement of main.dlp: `n(8).`",
        ]
    );
}

#[test]
fn a_store_agrees_with_an_engine_on_rules_that_differ_in_their_variables() {
    let folder = Folder::with("c(a). p(X) :- c(X).");
    let twin = folder.serve("main.dlp");
    for commit in [
        "- p(Y) :- c(Y). + q(Y) :- c(Y).",
        "+ p(Z) :- c(Z). - q(Z) :- c(Z).",
        "- p(A) :- c(A). + q(A) :- c(A).",
    ] {
        folder.run("stream main.dlp --data d", &format!("{commit} commit.")).output();
        twin.commit(commit);
        assert_eq!(folder.state("--data d")[1], twin.read("/model")["true"], "{commit}");
    }
}

fn redeploy(folder: &Folder) {
    folder.write("main.dlp", "b.");
    assert_eq!(folder.run("stream main.dlp --data d", "").output(), "+ b.\ncommit 1.\n");
}

#[test]
fn the_file_keeps_its_mode_its_owner_and_its_place_behind_a_link() {
    let folder = Folder::with("a.");
    folder.run("stream main.dlp --data elsewhere", "").output();
    let (link, file) = (folder.path("d/store.redb"), folder.path("elsewhere/store.redb"));
    fs::create_dir(folder.path("d")).unwrap();
    symlink(&file, &link).unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    // This takes root. Anyone else sees the file stay their own.
    _ = chown(&file, Some(12345), Some(12346));
    let access = || fs::metadata(&file).map(|file| (file.mode(), file.uid(), file.gid())).unwrap();
    let before = access();
    redeploy(&folder);
    assert_eq!((access(), link.is_symlink()), (before, true));
    assert_eq!(folder.state("--data elsewhere")[0], 1);
}

#[cfg(target_os = "linux")]
#[test]
fn the_file_keeps_its_extended_attributes() {
    let folder = Folder::with("a.");
    folder.run("stream main.dlp --data d", "").output();
    let path = std::ffi::CString::new(folder.path("d/store.redb").to_str().unwrap()).unwrap();
    let (path, name, mut value) = (path.as_ptr(), c"user.backup".as_ptr(), *b"daily");
    // SAFETY: the texts end with a zero, and the buffer is passed with its length.
    if unsafe { libc::setxattr(path, name, value.as_ptr().cast(), value.len(), 0) } != 0 {
        return eprintln!("skipped the_file_keeps_its_extended_attributes: this file system has none");
    }
    redeploy(&folder);
    value.fill(0);
    // SAFETY: as above.
    unsafe { libc::getxattr(path, name, value.as_mut_ptr().cast(), value.len()) };
    assert_eq!(&value, b"daily");
}
