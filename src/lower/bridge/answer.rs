//! Where the truth of a dl-atom is found.

use wellspring_dataflows::{Comparison, RelationId};

/// A way for a dl-atom to hold of any arguments at all, so that no row says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    Flag(RelationId),
    Always,
    /// Between two arguments, by position.
    Compare(usize, Comparison, usize),
}

/// A dl-atom holds of the rows of its relation, and wherever one of its shortcuts applies.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub relation: Option<RelationId>,
    pub shortcuts: Vec<Shortcut>,
    /// The same rows with the data value in this column put in the form that all its spellings share.
    pub by_value: Option<(RelationId, usize)>,
    /// The tuples that the oracle is asked about.
    pub demand: Option<RelationId>,
    /// Stands for the dl-atom under `not`, where that is more than its absence.
    pub never: Option<RelationId>,
}

impl Answer {
    /// Whether its rows are all there is to it.
    pub fn is_plain(&self) -> bool {
        self.shortcuts.is_empty() && self.demand.is_none() && self.by_value.is_none()
    }

    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        let flags = self
            .shortcuts
            .iter()
            .filter_map(|s| if let Shortcut::Flag(flag) = *s { Some(flag) } else { None });
        flags.chain(self.relation)
    }
}
