//! Rules that differ only in the names of their variables are one statement.

use crate::desk::Desk;

/// Whether removing one rule removes another.
fn are_same(stated: &str, removed: &str) -> bool {
    let desk = Desk::with("a.dlp", format!("e(1,2). e(2,1). e(1,1). {stated} #show p/1."));
    let ended = desk.feed("stream a.dlp --answer-sets", &format!("- {removed} commit."));
    assert_eq!(ended.code, Some(0), "{ended:?}");
    let is_gone = ended.out.contains("- p(1).");
    assert_eq!(is_gone, !ended.err.contains("removing it does nothing"), "{ended:?}");
    is_gone
}

#[test]
fn a_negated_test_is_found_as_the_first_release_stored_it() {
    let desk = Desk::with("a.dlp", "n(2). p :- n(X), X >= 1. #show p/0. #show q/0.");
    desk.feed("stream a.dlp --data store", "- p :- n(X), X >= 1. + q :- n(X), X <= 5. commit.\n");
    let desk = desk.and("a.dlp", "n(2). p :- n(X), not X < 1. #show p/0. #show q/0.");
    let ended = desk.feed("stream a.dlp --data store", "- q :- n(X), not X > 5. commit.\n");
    assert_eq!(ended.out, "+ q.\ncommit 2.\n- q.\ncommit 3.\n");
    assert_eq!(desk.feed("stream a.dlp --data store", "").out, "commit 3.\n");
}

#[test]
fn only_a_consistent_renaming_gives_the_same_rule() {
    for (stated, removed, expected) in [
        ("p(X) :- e(X,Y), e(Y,X).", "p(Y) :- e(Y,X), e(X,Y).", true),
        ("p(X) :- e(X,X). p(Y) :- e(Y,Y).", "p(Z) :- e(Z,Z).", true),
        ("{ p(X) : e(X,X); p(X) : e(X,2) }.", "{ p(A) : e(A,A); p(B) : e(B,2) }.", true),
        ("p(X) :- #count{ Y : e(X,Y) } > 0, e(X,X).", "p(A) :- #count{ X : e(A,X) } > 0, e(A,A).", true),
        ("p(X) :- #count{ Y : e(X,Y) } > 0, e(X,X).", "p(A) :- #count{ Y : e(X,Y) } > 0, e(A,A).", false),
        ("p(X) :- e(X,Y), e(Y,X).", "p(X) :- e(X,X), e(X,X).", false),
        ("p(X) :- e(X,Y), X < Y.", "p(X) :- e(X,Y), X <= Y.", false),
    ] {
        assert_eq!(are_same(stated, removed), expected, "{stated} and {removed}");
    }
}

#[test]
fn the_last_word_on_any_spelling_stands_and_is_stored() {
    let desk = Desk::with("a.dlp", "q(1). p(X) :- q(X). #show p/1.");
    for (input, is_present) in [
        ("- p(A) :- q(A). + p(B) :- q(B). commit.", true),
        ("+ p(A) :- q(A). - p(B) :- q(B). commit.", false),
        ("+ p(C) :- q(C). commit. - p(D) :- q(D). commit.", false),
        ("+ p(C) :- q(C). commit.", true),
        ("- p(D) :- q(D). commit. + p(E) :- q(E). commit. - p(X) :- q(X). commit.", false),
    ] {
        assert_eq!(desk.feed("stream a.dlp --data d", input).code, Some(0));
        assert_eq!(desk.run("stream --data d").out.contains("+ p(1)."), is_present, "{input}");
    }
}

#[test]
fn a_store_with_several_spellings_has_the_rule_if_it_has_any() {
    let rule = |variable: &str| format!("p({variable}) :- q({variable}).");
    let cases: [(&[&str], &[_], bool); 5] = [
        (&["X", "Y"], &[("X", false)], true),
        (&["X", "Y"], &[("X", false), ("Y", false)], false),
        (&["X"], &[("A", true), ("X", false)], true),
        (&["X"], &[("Y", true)], true),
        (&[], &[("X", true), ("Y", true)], true),
    ];
    for (in_files, edits, is_present) in cases {
        let desk = Desk::with("a.dlp", "q(1).");
        desk.run("stream a.dlp --data d");
        let path = desk.command("export").get_current_dir().unwrap().join("d/store.redb");
        let database = redb::Database::open(path).unwrap();
        let tables = database.begin_write().unwrap();
        let lines: String = in_files.iter().map(|variable| format!("2 {}\n", rule(variable))).collect();
        let files = redb::TableDefinition::<u64, (&str, &str)>::new("files");
        tables.open_table(files).unwrap().insert(9, ("a.dlp", &*lines)).unwrap();
        for &(variable, add) in edits {
            let edits = redb::TableDefinition::<&str, (bool, &str, u32)>::new("edits");
            tables.open_table(edits).unwrap().insert(&*rule(variable), (add, "<stdin>", 1)).unwrap();
        }
        tables.commit().unwrap();
        drop(database);

        let rules = || desk.run("export --data d").out.matches("\np(").count();
        assert_eq!(rules(), usize::from(is_present), "{in_files:?} {edits:?}");
        assert_eq!(desk.feed("stream --data d", &format!("- {} commit.", rule("Z"))).code, Some(0));
        assert_eq!(rules(), 0, "{in_files:?} {edits:?}");
    }
}
