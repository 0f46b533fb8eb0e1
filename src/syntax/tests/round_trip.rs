//! Whatever is printed reads back as the same thing.

use super::random::{DIRECTIVES, Random};
use super::{assert_reads_back, parse, scope, statements, try_load};
use crate::program::Statement;
use crate::syntax::{Item, Scope, Splitter};

fn statement(scope: &Scope, seed: u64) -> Statement {
    Random { source: fastrand::Rng::with_seed(seed), terms: &scope.terms }.statement()
}

#[test]
fn random_statements_read_back() {
    let scope = scope(DIRECTIVES);
    (0..4000).for_each(|seed| assert_reads_back(&scope, &statement(&scope, seed)));
}

#[test]
fn texts_do_not_depend_on_the_order_of_interning() {
    let (original, rebuilt) = (scope(DIRECTIVES), scope(&scope(DIRECTIVES).directives()));
    assert_eq!(original.directives(), rebuilt.directives());
    let texts: Vec<_> = (0..1500).map(|seed| original.statement_text(&statement(&original, seed))).collect();
    for text in texts.iter().rev() {
        assert_eq!(rebuilt.statement_text(&parse(&rebuilt, text).unwrap()[0]), *text);
    }
}

#[test]
fn the_skim_and_the_splitter_see_what_the_parser_sees() {
    let scope = scope(DIRECTIVES);
    for seed in 0..500 {
        let text = scope.statement_text(&statement(&scope, seed));
        let loaded =
            try_load(&format!("{text} {DIRECTIVES}")).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(loaded.scope.statement_text(&statements(&loaded)[0]), text);
        let update = format!("+ {text}");
        let items = Splitter::default().feed(&format!("{update} commit."));
        assert_eq!(items, [(Item::Update(update), 1), (Item::Commit, 1)]);
    }
}
