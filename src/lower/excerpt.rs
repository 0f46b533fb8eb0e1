//! The part of a program that one question needs, beside a model that is already known.

use std::collections::{BTreeMap, BTreeSet};

use crate::knowledge::{RuleNumber, Table};
use crate::program::rule::Predicate;

/// Only these rules are lowered, and the rows of some predicates are taken as they are.
#[derive(Default)]
pub struct Excerpt {
    pub rules: BTreeSet<RuleNumber>,
    /// None of them is shared.
    pub settled: BTreeMap<Predicate, Table>,
}
