//! How a stream is split into items.

use crate::syntax::Item::{self, Commit, Json, Other, Query, Update};
use crate::syntax::Splitter;

fn split(input: &str) -> Vec<(Item, u32)> {
    let mut splitter = Splitter::default();
    let items = input.split_inclusive('\n').flat_map(|line| splitter.feed(line)).collect();
    assert!(!splitter.is_inside_item(), "{input}");
    items
}

#[test]
fn items_share_and_span_lines() {
    let input = "+ é. - b :-\r\n  c. commit.\n% note.\n?- p(X).\n{\"add\":[\"a.\"]}\nwhy p(a). help\ncommit";
    let expected = [
        (Update("+ é.".into()), 1),
        (Update("     - b :-\n  c.".into()), 1),
        (Commit, 2),
        (Query("?- p(X).".into()), 4),
        (Json("{\"add\":[\"a.\"]}".into()), 5),
        (Other("why p(a).".into()), 6),
        (Other("          help".into()), 6),
        (Commit, 7),
    ];
    assert_eq!(split(input), expected);
}

#[test]
fn only_a_final_dot_ends_a_statement() {
    for statement in [
        "+ p(\"a. \\\". b\", 'c. d', <http://a.b/c>, 1.5, 1..2, X').",
        "+ p( % here.\n a) %* and\ncommit.\n here. *% .",
        "+ DL[a.b](c).",
        "+ commit.",
        "+ a :- not commit.",
        "+ p(X) :- X = commit.",
    ] {
        assert_eq!(split(statement), [(Update(statement.into()), 1)]);
    }
}

#[test]
fn a_bad_statement_does_not_swallow_the_commit() {
    for bad in [
        "+ p(a)\n",
        "+ p(a) ",
        "+ p(\"a).\n",
        "+ p(\"a). ",
        "+ DL[A(a).\n",
        "+ DL[A(a). ",
        "+ a :-\n",
        "what\n",
    ] {
        let items: Vec<_> = split(&format!("{bad}commit.\n+ b.")).into_iter().map(|(item, _)| item).collect();
        assert_eq!(items[1..], [Commit, Update("+ b.".into())], "{bad}");
    }
    assert!(matches!(
        split("+ p(a\n{\"add\":[]}\n+ q\n?- r.")[..],
        [(Update(_), 1), (Json(_), 2), (Update(_), 3), (Query(_), 4)]
    ));
}

#[test]
fn input_can_end_inside_an_item() {
    let mut splitter = Splitter::default();
    assert_eq!(splitter.feed("+ p(a"), []);
    assert!(splitter.is_inside_item());
    assert_eq!(splitter.finish(), Some((Update("+ p(a\n".into()), 1)));
}
