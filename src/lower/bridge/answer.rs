//! Where the truth of a dl-atom is found.

use std::collections::BTreeSet;

use wellspring_dataflows::{Comparison, RelationId};

use crate::ontology::normalize::DataProperties;
use crate::program::rule::Query;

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
    /// The columns that can hold a data value as well as an individual.
    pub mixed: Vec<usize>,
    /// The tuples that the oracle is asked about.
    pub demand: Option<RelationId>,
    /// Stands for the dl-atom under `not`, where that is more than its absence.
    pub never: Option<RelationId>,
}

impl Answer {
    /// Whether its rows are all there is to it.
    pub fn is_plain(&self) -> bool {
        self.is_listed() && self.by_value.is_none()
    }

    /// Whether it has a row for all that it holds of, whatever is asked.
    pub fn is_listed(&self) -> bool {
        self.shortcuts.is_empty() && self.demand.is_none()
    }

    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        let flags = self
            .shortcuts
            .iter()
            .filter_map(|s| if let Shortcut::Flag(flag) = *s { Some(flag) } else { None });
        flags.chain(self.relation)
    }
}

/// The arguments that a query uses only as the objects of properties with data values. One plain data property
/// by itself has nothing but values there.
pub fn mixed_columns(query: &Query, data_properties: &DataProperties) -> Vec<usize> {
    if matches!(query, Query::Role(role, ..) if data_properties.is_plain(role.name)) {
        return Vec::new();
    }
    let (mut values, mut individuals) = (BTreeSet::new(), BTreeSet::new());
    for leaf in query.leaves() {
        match *leaf {
            Query::Role(role, first, second) if data_properties.contains(role.name) => {
                let (subject, object) = if role.inverse { (second, first) } else { (first, second) };
                individuals.insert(subject);
                values.insert(object);
            }
            Query::Role(_, first, second) | Query::Same(first, second) => individuals.extend([first, second]),
            Query::Class(_, member) => _ = individuals.insert(member),
            _ => {}
        }
    }
    values.difference(&individuals).copied().collect()
}
