//! Compares two sets of statements.

use rustc_hash::FxHashSet;

use super::text;
use crate::knowledge::Knowledge;
use crate::program::Statement;
use crate::source::Place;

/// The statements of `from` that `other` does not have. Axioms and rules come first.
pub fn lacking<'a>(from: &'a Knowledge, other: &'a Knowledge) -> impl Iterator<Item = (Statement, Place)> {
    select(from, other, false)
}

/// The statements of `from` that `other` has too.
pub fn shared<'a>(from: &'a Knowledge, other: &'a Knowledge) -> impl Iterator<Item = (Statement, Place)> {
    select(from, other, true)
}

fn select<'a>(
    from: &'a Knowledge,
    other: &'a Knowledge,
    is_in_other: bool,
) -> impl Iterator<Item = (Statement, Place)> {
    let known: FxHashSet<_> = text::program(other).map(|(statement, _)| statement).collect();
    let program = text::program(from).filter(move |(statement, _)| known.contains(statement) == is_in_other);
    let data = from.relations.iter().flat_map(move |(relation, table)| {
        let known = other.relations.get(relation);
        let is_same = known == Some(table);
        let has =
            move |row: &[_]| is_same || known.is_some_and(|known| known.contains(&row[..table.arity()]));
        let rows = table.full_rows().filter(move |row| has(row) == is_in_other);
        rows.map(|row| (relation.statement(row), from.place(row)))
    });
    program.chain(data)
}
