//! What the workers of one process share while they run one plan.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::index::Index;
use super::row::pack;
use crate::plan::{NodeId, Operation};
use crate::{Fault, Limits, Origin, Plan, Table, Term, Values};

pub struct Job {
    pub plan: Arc<Plan>,
    pub values: Arc<dyn Values>,
    pub limits: Limits,
    pub tables: Vec<TableIndex>,
    pub indexes: FxHashMap<NodeId, Arc<Index>>,
    stopped: AtomicBool,
    /// Whether the step in hand is known to only add rows to the inputs, or only remove them.
    pub is_one_way: AtomicBool,
    /// What [`Limits`] bounds under the same names.
    atoms: AtomicI64,
    invented: AtomicI64,
    inventing_work: AtomicU64,
    fault: Mutex<Option<Fault>>,
    undefined_arithmetic: Mutex<BTreeSet<Origin>>,
}

impl Job {
    pub fn new(plan: Arc<Plan>, values: Arc<dyn Values>, limits: Limits, threads: usize) -> Self {
        let indexes = plan.nodes.iter().enumerate().filter_map(|(id, node)| match node.operation {
            Operation::Index { width, .. } => Some((id, Arc::new(Index::new(width, threads)))),
            _ => None,
        });
        let indexes = indexes.collect();
        let tables = plan.tables.iter().map(TableIndex::new).collect();
        let (stopped, fault, undefined_arithmetic) = Default::default();
        let (atoms, invented, inventing_work) = Default::default();
        Self {
            plan,
            values,
            limits,
            tables,
            indexes,
            stopped,
            is_one_way: AtomicBool::new(false),
            atoms,
            invented,
            inventing_work,
            fault,
            undefined_arithmetic,
        }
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

    pub fn begin_step(&self) {
        self.inventing_work.store(0, Ordering::Relaxed);
    }

    /// Notes that a set has grown, or shrunk.
    pub fn count_atoms(&self, growth: i64, is_invented: bool, origin: Origin) {
        let passes = |count: &AtomicI64, most: u64| {
            u64::try_from(count.fetch_add(growth, Ordering::Relaxed) + growth).is_ok_and(|count| count > most)
        };
        if passes(&self.atoms, self.limits.atoms)
            || (is_invented && passes(&self.invented, self.limits.invented))
        {
            self.fail(Fault::TooManyAtoms(origin));
        }
    }

    /// Notes the rows that an operator has made in a loop that computes new terms.
    pub fn count_inventing_work(&self, rows: u64, origin: Origin) {
        if self.inventing_work.fetch_add(rows, Ordering::Relaxed) > self.limits.inventing_work {
            self.fail(Fault::Overworked(origin));
        }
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
