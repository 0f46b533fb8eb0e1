//! Frees the terms that no statement has any more, each time the dictionary has doubled.

use std::sync::{Arc, Weak};

use parking_lot::RwLock;
use rustc_hash::FxHashSet;

use super::{Engine, Snapshot};
use crate::knowledge::Knowledge;
use crate::oracle::Tier;
use crate::term::Term;

/// So that a small dictionary is not swept every few commits.
const SLACK: usize = 4096;

#[derive(Default)]
pub struct Sweeper {
    pub lock: Arc<RwLock<()>>,
    /// Every snapshot that somebody may still hold, oldest first.
    snapshots: Vec<Weak<Snapshot>>,
    live: Option<usize>,
    kept: Option<Knowledge>,
}

impl Engine {
    /// Keeps the terms of these statements, even once no commit has them.
    pub(crate) fn keep_terms_of(&mut self, statements: Knowledge) {
        self.sweeper.kept = Some(statements);
    }
}

impl Sweeper {
    pub fn after_commit(&mut self, newest: &Arc<Snapshot>, oracle: Option<&Tier>) {
        if self.snapshots.len() == self.snapshots.capacity() {
            self.snapshots.retain(|snapshot| snapshot.strong_count() > 0);
        }
        self.snapshots.push(Arc::downgrade(newest));
        let terms = &newest.scope.terms;
        if terms.len() <= SLACK + 2 * *self.live.get_or_insert_with(|| terms.len()) {
            return;
        }
        let Some(_alone) = self.lock.try_write() else { return };

        let mut live: FxHashSet<Term> = newest.scope.roots().collect();
        live.extend(newest.settings.predicates().map(|predicate| predicate.name));
        let mut mark = |term: Term| live.extend(term.as_inline().is_none().then_some(term));
        oracle.iter().for_each(|oracle| oracle.retain_terms(&mut mark));
        self.kept.iter().for_each(|kept| mark_news(kept, Some(&newest.knowledge), &mut mark));
        let mut earlier: Option<Arc<Snapshot>> = None;
        for snapshot in self.snapshots.iter().filter_map(Weak::upgrade) {
            mark_news(&snapshot.knowledge, earlier.as_ref().map(|earlier| &earlier.knowledge), &mut mark);
            if earlier.as_ref().is_none_or(|earlier| !Arc::ptr_eq(&earlier.meanings, &snapshot.meanings)) {
                snapshot.meanings.computed.lock().iter().copied().for_each(&mut mark);
                snapshot
                    .layout
                    .shared
                    .iter()
                    .for_each(|(predicate, &name)| [predicate.name, name].into_iter().for_each(&mut mark));
            }
            earlier = Some(snapshot);
        }
        terms.sweep(|term| live.contains(&term));
        self.live = Some(terms.len());
    }
}

/// Marks the terms of the statements, skipping most of those that `earlier` has too.
fn mark_news(knowledge: &Knowledge, earlier: Option<&Knowledge>, mark: &mut impl FnMut(Term)) {
    let same_program = |earlier: &&Knowledge| {
        Arc::ptr_eq(&earlier.rules, &knowledge.rules) && Arc::ptr_eq(&earlier.axioms, &knowledge.axioms)
    };
    let Some(earlier) = earlier.filter(same_program) else {
        return knowledge.for_each_term(&mut |term, _| mark(term));
    };
    for (shelf, table) in &knowledge.shelves {
        shelf.for_each_term(&mut |term, _| mark(term));
        let mut mark_row = |row: &[Term]| row.iter().copied().for_each(&mut *mark);
        match earlier.shelves.get(shelf) {
            Some(before) => table.for_each_difference(before, &mut mark_row),
            None => table.iter().for_each(mark_row),
        }
    }
}
