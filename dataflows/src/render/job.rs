//! What the workers of one process share while they run one plan.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::row::pack;
use crate::{Fault, Limits, Origin, Plan, Table, Term, Values};

pub struct Job {
    pub plan: Arc<Plan>,
    pub values: Arc<dyn Values>,
    pub limits: Limits,
    pub tables: Vec<TableIndex>,
    stopped: AtomicBool,
    fault: Mutex<Option<Fault>>,
    undefined_arithmetic: Mutex<BTreeSet<Origin>>,
}

impl Job {
    pub fn new(plan: Arc<Plan>, values: Arc<dyn Values>, limits: Limits) -> Self {
        let tables = plan.tables.iter().map(TableIndex::new).collect();
        let (stopped, fault, undefined_arithmetic) = Default::default();
        Self { plan, values, limits, tables, stopped, fault, undefined_arithmetic }
    }

    /// Abandons the job. Operators stop producing, so its results mean nothing from here on.
    pub fn fail(&self, fault: Fault) {
        self.fault.lock().get_or_insert(fault);
        self.stopped.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    pub fn fault(&self) -> Option<Fault> {
        self.fault.lock().clone()
    }

    pub fn note_undefined_arithmetic(&self, origin: Origin) {
        self.undefined_arithmetic.lock().insert(origin);
    }

    pub fn take_undefined_arithmetic(&self) -> BTreeSet<Origin> {
        std::mem::take(&mut self.undefined_arithmetic.lock())
    }
}

/// A table's other columns, by its key.
pub struct TableIndex {
    pub width: usize,
    /// How many rows there are, and their terms end to end.
    matches: FxHashMap<u64, (usize, Vec<Term>)>,
}

impl TableIndex {
    fn new(Table { key_columns, rows }: &Table) -> Self {
        let mut matches = FxHashMap::<u64, (usize, Vec<Term>)>::default();
        for (key, rest) in rows.iter().map(|row| row.split_at(*key_columns)) {
            let (count, terms) = matches.entry(Self::key(key.iter().copied())).or_default();
            *count += 1;
            terms.extend(rest);
        }
        Self { width: rows.arity() - key_columns, matches }
    }

    #[inline]
    fn key(mut columns: impl Iterator<Item = Term>) -> u64 {
        pack(columns.next().unwrap_or_default(), columns.next().unwrap_or_default())
    }

    #[inline]
    pub fn get(&self, key: impl Iterator<Item = Term>) -> Option<&(usize, Vec<Term>)> {
        self.matches.get(&Self::key(key))
    }
}
