//! The rows of a dataflow's exports.

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use wellspring_dataflows::Export;

use super::Table;

/// A commit copies only the part that it changes.
#[derive(Clone, Default)]
pub struct Tables(pub OrdMap<Export, Table>);

impl Tables {
    /// The exports whose tables are not the same version in both.
    pub fn changed<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Export> {
        self.0.diff(&other.0).map(|item| match item {
            DiffItem::Add(export, _)
            | DiffItem::Remove(export, _)
            | DiffItem::Update { new: (export, _), .. } => *export,
        })
    }
}

impl std::ops::Index<Export> for Tables {
    type Output = Table;

    fn index(&self, export: Export) -> &Table {
        &self.0[&export]
    }
}
