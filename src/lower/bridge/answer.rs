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

/// The links that a conjunction may have between two of its arguments, by position.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub links: RelationId,
    pub subject: usize,
    pub value: usize,
}

/// A dl-atom holds of the rows of its relation, and wherever one of its shortcuts applies.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub relation: Option<RelationId>,
    pub shortcuts: Vec<Shortcut>,
    /// The columns in which a row stands for every spelling of its data value.
    pub by_value: Vec<usize>,
    /// The columns that can hold a data value as well as an individual.
    pub mixed: Vec<usize>,
    /// The tuples that the oracle is asked about.
    pub demand: Option<RelationId>,
    /// Where the demand finds the data values that a rule leaves open.
    pub sources: Vec<Source>,
    /// Whether the oracle finds all the rows unasked, so that the demand serves only `never`.
    pub is_retrieved: bool,
    /// The tuples for which `not` before the dl-atom holds, if the lack of a row does not settle that.
    pub never: Option<RelationId>,
}

impl Answer {
    /// Whether it can be joined like an ordinary relation.
    pub fn is_plain(&self) -> bool {
        self.is_listed() && self.by_value.is_empty()
    }

    /// Whether its relation has every tuple that it holds of, without a shortcut or a demand.
    pub fn is_listed(&self) -> bool {
        self.shortcuts.is_empty() && self.demand.is_none()
    }

    /// Notes the columns at which its query takes data values.
    pub(super) fn find_values(&mut self, query: &Query, data_properties: &DataProperties) {
        let columns = value_columns(query, data_properties);
        // The oracle compares by value itself when it is asked about a tuple.
        if self.relation.is_some() && (self.demand.is_none() || matches!(query, Query::Role(..))) {
            self.by_value.clone_from(&columns);
        } else {
            self.by_value = self.sources.iter().map(|source| source.value).collect();
        }
        if !matches!(query, Query::Role(role, ..) if data_properties.is_plain(role.name)) {
            self.mixed = columns;
        }
    }

    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        let flags = self
            .shortcuts
            .iter()
            .filter_map(|s| if let Shortcut::Flag(flag) = *s { Some(flag) } else { None });
        flags.chain(self.relation)
    }
}

/// The arguments at which a query can hold of a data value: the objects of properties with data values, unless
/// the query also needs an individual there.
pub(super) fn value_columns(query: &Query, data_properties: &DataProperties) -> Vec<usize> {
    let individuals = individual_columns(query, true, data_properties);
    let objects = query.leaves().into_iter().filter_map(|leaf| match *leaf {
        Query::Role(role, first, second) if data_properties.contains(role.name) => {
            Some(if role.inverse { first } else { second })
        }
        _ => None,
    });
    BTreeSet::from_iter(objects).difference(&individuals).copied().collect()
}

/// The arguments that must be individuals for a query to hold, or else to fail.
fn individual_columns(query: &Query, holds: bool, data_properties: &DataProperties) -> BTreeSet<usize> {
    match *query {
        Query::Role(role, first, second) if data_properties.contains(role.name) => {
            [if role.inverse { second } else { first }].into()
        }
        Query::Role(_, first, second) | Query::Same(first, second) => [first, second].into(),
        Query::Class(_, member) => [member].into(),
        Query::Inclusion(..) => BTreeSet::new(),
        Query::Not(ref inner) => individual_columns(inner, !holds, data_properties),
        Query::And(ref parts) | Query::Or(ref parts) => {
            let needs_all = matches!(query, Query::And(_)) == holds;
            let columns = parts.iter().map(|part| individual_columns(part, holds, data_properties));
            columns.reduce(|a, b| if needs_all { &a | &b } else { &a & &b }).unwrap_or_default()
        }
    }
}
