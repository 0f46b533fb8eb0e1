//! Rules that differ only in the names of their variables are one statement.

use crate::desk::Desk;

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
