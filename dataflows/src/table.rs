//! Rows that are a part of a rule.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use crate::store::word;
use crate::{Rows, Term};

/// Rows that are looked up inside an operator, which then needs no state. Other rows make another rule.
#[derive(Debug, Serialize, Deserialize)]
pub struct Table {
    key_columns: usize,
    rows: Rows,
    digest: u64,
    #[serde(skip)]
    by_key: OnceLock<FxHashMap<u64, Range<usize>>>,
}

impl Table {
    /// A table that is looked up by its first `key_columns`, of which there are at most two.
    pub fn new(key_columns: usize, mut rows: Rows) -> Self {
        assert!(key_columns <= 2.min(rows.arity()));
        rows.sort();
        rows.dedup();
        Self { key_columns, digest: FxBuildHasher.hash_one(&rows), rows, by_key: OnceLock::new() }
    }

    pub(crate) fn key_columns(&self) -> usize {
        self.key_columns
    }

    /// The other columns of each row under a key.
    #[inline]
    pub(crate) fn get(&self, key: u64) -> impl Iterator<Item = &[Term]> {
        let by_key = self.by_key.get_or_init(|| {
            let mut by_key = FxHashMap::<u64, Range<usize>>::default();
            for (at, row) in self.rows.iter().enumerate() {
                by_key.entry(word(&row[..self.key_columns])).or_insert(at..at).end += 1;
            }
            by_key
        });
        by_key.get(&key).cloned().unwrap_or_default().map(|at| &self.rows.row(at)[self.key_columns..])
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        (self.digest, self.key_columns, &self.rows) == (other.digest, other.key_columns, &other.rows)
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
