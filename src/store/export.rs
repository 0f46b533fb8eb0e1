//! The statements as one rule file that needs no other.

use std::io::{self, Write};

use super::text;
use crate::engine::Foundation;

/// Writes the directives, the axioms and rules in their order, and then the facts and assertions, sorted.
pub fn write_statements(out: &mut impl Write, foundation: &Foundation) -> io::Result<()> {
    let Foundation { scope, knowledge, commit, .. } = foundation;
    write!(out, "% The statements of commit {commit}.\n{}", text::directives(foundation))?;
    let print = |(statement, _)| text::print(scope, &statement);
    let mut data: Vec<_> = text::data(knowledge).map(print).collect();
    data.sort_unstable();
    text::program(knowledge).map(print).chain(data).try_for_each(|line| writeln!(out, "{line}"))
}
