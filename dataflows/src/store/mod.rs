//! The rows at the borders of stages, each kept once in a process.
//!
//! In a step, a store is first written, then *settled*, which gives its change, and only then read. The step's end
//! keeps the change or takes it back.

mod index;
mod row_map;
mod set;
mod slots;
mod team;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

pub use self::index::{Index, Matches, Reader, Version};
pub use self::row_map::RowMap;
use self::set::Counts;
pub use self::set::{Seen, needed};
pub use self::slots::Wide;
use self::slots::prefetch;
pub use self::team::{Shards, Team, word, word_of};
use crate::job::Job;
use crate::plan::{Layout, StoreKind};
use crate::updates::Updates;
use crate::{Delta, Origin, Rows};

pub struct Store {
    pub layout: Layout,
    inboxes: Shards<Inbox>,
    index: Option<Index>,
    /// How many updates wait to be settled.
    written: AtomicUsize,
    ledger: Mutex<Ledger>,
}

/// Where one worker's updates go.
enum Inbox {
    Rows(Delta),
    /// With the rows in the order in which they came.
    Seen(Seen, Rows),
    Counts(Counts),
}

#[derive(Default)]
struct Ledger {
    /// As of the last step.
    len: i64,
    /// This step's change, once it is settled.
    change: Option<Arc<Delta>>,
    /// The rows of a list, as the sum of its changes.
    log: Arc<Delta>,
    /// The length of the log when its changes were last cancelled.
    cancelled_at: usize,
}

impl Store {
    pub fn new(layout @ Layout { kind, arity }: Layout, is_live: bool, team: Team) -> Self {
        let inbox = || match kind {
            StoreKind::Set { quorum: false } if !is_live => Inbox::Seen(Seen::new(arity), Rows::new(arity)),
            StoreKind::Set { quorum } => Inbox::Counts(Counts::new(arity, quorum)),
            _ => Inbox::Rows(Delta::new(arity)),
        };
        let index = if let StoreKind::Index { key, .. } = kind {
            Some(Index::new(key, arity, is_live, team))
        } else {
            None
        };
        let ledger = Ledger { log: Delta::new(arity).into(), ..Ledger::default() }.into();
        Self { layout, inboxes: Shards::new(team, inbox), index, written: AtomicUsize::new(0), ledger }
    }

    pub fn index(&self) -> &Index {
        self.index.as_ref().expect("only an index is looked up")
    }

    fn is_list(&self) -> bool {
        matches!(self.layout.kind, StoreKind::Input(_) | StoreKind::List)
    }

    /// How many rows it has, with the step's change if that is settled.
    pub fn len(&self) -> i64 {
        let ledger = self.ledger.lock();
        ledger.len + ledger.change.as_ref().map_or(0, |change| change.growth())
    }

    /// How many of its rows count towards [`Limits::atoms`](crate::Limits::atoms).
    pub fn atoms(&self) -> i64 {
        if matches!(self.layout.kind, StoreKind::Set { .. }) { self.len() } else { 0 }
    }

    pub fn written(&self) -> usize {
        self.written.load(Relaxed)
    }

    /// Writes the caller's changes to an input.
    pub fn give(&self, delta: Delta) {
        if let Inbox::Rows(pending) = &mut *self.inboxes.lock(0) {
            pending.append(delta);
        }
    }

    pub fn write(&self, shard: usize, updates: Updates, job: &Job, origin: Origin) {
        self.written.fetch_add(updates.len(), Relaxed);
        match &mut *self.inboxes.lock(shard) {
            Inbox::Rows(pending) => pending.append(updates.into_delta()),
            Inbox::Seen(seen, rows) => {
                let before = rows.len();
                seen.insert(&updates.rows, rows);
                job.count_atoms((rows.len() - before) as i64, false, origin);
            }
            Inbox::Counts(counts) => {
                counts.write(&updates);
                job.expect_atoms(counts.least_growth(), origin);
            }
        }
    }

    /// Gives one shard's part of the change.
    pub fn settle(&self, shard: usize, job: &Job, origin: Origin) -> Delta {
        let arity = self.layout.arity;
        match &mut *self.inboxes.lock(shard) {
            Inbox::Rows(pending) => {
                let written = std::mem::replace(pending, Delta::new(arity));
                match &self.index {
                    Some(index) if !written.is_empty() => index.shards()[shard].write().settle(written),
                    _ => written,
                }
            }
            Inbox::Seen(seen, rows) => {
                *seen = Seen::new(arity);
                Delta { added: std::mem::replace(rows, Rows::new(arity)), removed: Rows::new(arity) }
            }
            Inbox::Counts(counts) => {
                let delta = counts.settle();
                job.count_atoms(delta.growth(), false, origin);
                delta
            }
        }
    }

    /// Puts the parts of the change together. With `is_sorted` each part is, and so is the whole.
    pub fn change(&self, parts: impl Iterator<Item = Delta>, is_sorted: bool, is_live: bool) -> Arc<Delta> {
        let mut change = Delta::new(self.layout.arity);
        parts.for_each(|part| if is_sorted { change.merge(part) } else { change.append(part) });
        if self.is_list() && !is_sorted && !change.added.is_empty() && !change.removed.is_empty() {
            change.consolidate();
        }
        self.written.store(0, Relaxed);
        let change = Arc::new(change);
        self.ledger.lock().change = is_live.then(|| change.clone());
        change
    }

    /// All its rows, with the step's change if that is settled. Only a list of rounds has any under `removed`.
    pub fn rows(&self) -> Arc<Delta> {
        let ledger = &mut *self.ledger.lock();
        let was_empty = ledger.len == 0 && ledger.log.is_empty();
        if let Some(change) = ledger.change.as_ref().filter(|_| was_empty) {
            return change.clone();
        }
        let mut all = Delta::new(self.layout.arity);
        if self.is_list() {
            ledger.cancel();
            let Some(change) = ledger.change.as_ref().filter(|change| !change.is_empty()) else {
                return ledger.log.clone();
            };
            [&ledger.log, change].into_iter().for_each(|part| all.append(Delta::clone(part)));
            if !all.removed.is_empty() {
                all.consolidate();
            }
        }
        self.index.iter().flat_map(Index::shards).for_each(|shard| shard.read().list(&mut all.added));
        for inbox in self.inboxes.each() {
            if let Inbox::Counts(counts) = &*inbox {
                counts.list(&mut all.added);
            }
        }
        all.into()
    }

    /// Ends the step, and takes its change back unless it `stands`.
    pub fn conclude(&self, stands: bool) {
        for mut inbox in self.inboxes.each() {
            match &mut *inbox {
                Inbox::Rows(pending) => *pending = Delta::new(self.layout.arity),
                Inbox::Counts(counts) => counts.conclude(stands),
                Inbox::Seen(..) => {}
            }
        }
        self.index.iter().flat_map(Index::shards).for_each(|shard| shard.write().conclude(stands));
        self.written.store(0, Relaxed);
        let ledger = &mut *self.ledger.lock();
        let Some(change) = ledger.change.take().filter(|_| stands) else { return };
        ledger.len += change.growth();
        if self.is_list() {
            let was_empty = ledger.log.is_empty();
            Arc::make_mut(&mut ledger.log).append(Arc::unwrap_or_clone(change));
            if was_empty {
                ledger.cancelled_at = ledger.log.len();
            } else if ledger.log.len() > 2 * ledger.cancelled_at + 64 {
                ledger.cancel();
            }
        }
    }
}

impl Ledger {
    fn cancel(&mut self) {
        if !self.log.removed.is_empty() {
            Arc::make_mut(&mut self.log).consolidate();
        }
        self.cancelled_at = self.log.len();
    }
}
