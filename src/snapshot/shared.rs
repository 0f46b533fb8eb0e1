//! Shares snapshots between threads, and frees the terms that none of them has any more.

use std::ops::Deref;
use std::sync::{Arc, Weak};

use parking_lot::{ArcRwLockReadGuard, RawRwLock, RwLock};
use rustc_hash::FxHashSet;

use super::Snapshot;
use crate::knowledge::Knowledge;
use crate::oracle::OracleTier;
use crate::term::Term;

/// So that a small dictionary is not swept every few commits.
const SLACK: usize = 4096;

#[derive(Clone)]
pub struct SharedSnapshot {
    snapshot: Arc<Snapshot>,
    sweeping: Arc<RwLock<()>>,
}

/// Access to a snapshot. No term is freed while one exists, and a sweep never waits for one.
pub struct Reader {
    snapshot: Arc<Snapshot>,
    _no_sweep: ArcRwLockReadGuard<RawRwLock, ()>,
}

impl SharedSnapshot {
    pub fn read(&self) -> Reader {
        Reader { snapshot: self.snapshot.clone(), _no_sweep: self.sweeping.read_arc() }
    }

    // These read no term, so they need not wait for a sweep.

    pub fn commit(&self) -> u64 {
        self.snapshot.history.commit
    }

    pub fn author(&self) -> &str {
        &self.snapshot.history.author
    }

    pub fn is_consistent(&self) -> bool {
        self.snapshot.is_consistent
    }
}

impl Deref for Reader {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}

/// Sweeps the dictionary each time that it has doubled.
#[derive(Default)]
pub struct Sweeper {
    sweeping: Arc<RwLock<()>>,
    /// Every snapshot that somebody may still hold, oldest first.
    snapshots: Vec<Weak<Snapshot>>,
    live: Option<usize>,
}

impl Sweeper {
    pub fn share(&mut self, snapshot: Snapshot) -> SharedSnapshot {
        if self.snapshots.len() == self.snapshots.capacity() {
            self.snapshots.retain(|snapshot| snapshot.strong_count() > 0);
        }
        self.live.get_or_insert_with(|| snapshot.scope.terms.len());
        let snapshot = Arc::new(snapshot);
        self.snapshots.push(Arc::downgrade(&snapshot));
        SharedSnapshot { snapshot, sweeping: self.sweeping.clone() }
    }

    pub fn sweep_if_due(
        &mut self,
        SharedSnapshot { snapshot: newest, .. }: &SharedSnapshot,
        oracle: Option<&OracleTier>,
    ) {
        let terms = &newest.scope.terms;
        if self.live.is_none_or(|live| terms.len() <= SLACK + 2 * live) {
            return;
        }
        let Some(_alone) = self.sweeping.try_write() else { return };

        let mut live: FxHashSet<Term> = newest.scope.roots().collect();
        live.extend(newest.settings.predicates().map(|predicate| predicate.name));
        let mut mark = |term: Term| live.extend(term.as_inline().is_none().then_some(term));
        oracle.iter().for_each(|oracle| oracle.retain_terms(&mut mark));
        newest
            .history
            .files
            .iter()
            .for_each(|files| mark_new_terms(files, Some(&newest.knowledge), &mut mark));
        let mut earlier: Option<Arc<Snapshot>> = None;
        for snapshot in self.snapshots.iter().filter_map(Weak::upgrade) {
            mark_new_terms(
                &snapshot.knowledge,
                earlier.as_ref().map(|earlier| &earlier.knowledge),
                &mut mark,
            );
            let computed = &snapshot.exported.builtins.computed;
            if earlier
                .as_ref()
                .is_none_or(|earlier| !Arc::ptr_eq(&earlier.exported.builtins.computed, computed))
            {
                computed.lock().iter().copied().for_each(&mut mark);
            }
            let shared = snapshot.layout.shared.iter();
            shared.flat_map(|(predicate, &name)| [predicate.name, name]).for_each(&mut mark);
            earlier = Some(snapshot);
        }
        terms.sweep(|term| live.contains(&term));
        self.live = Some(terms.len());
    }
}

/// Marks the terms of the statements, skipping most of those that `earlier` has too.
fn mark_new_terms(knowledge: &Knowledge, earlier: Option<&Knowledge>, mark: &mut impl FnMut(Term)) {
    let same_program = |earlier: &&Knowledge| {
        Arc::ptr_eq(&earlier.rules, &knowledge.rules) && Arc::ptr_eq(&earlier.axioms, &knowledge.axioms)
    };
    let Some(earlier) = earlier.filter(same_program) else {
        return knowledge.for_each_term(&mut |term, _| mark(term));
    };
    for (relation, table) in &knowledge.relations {
        relation.for_each_term(&mut |term, _| mark(term));
        let mut mark_row = |row: &[Term]| row.iter().copied().for_each(&mut *mark);
        match earlier.relations.get(relation) {
            Some(before) => table.for_each_difference(before, &mut mark_row),
            None => table.iter().for_each(mark_row),
        }
    }
}
