//! Turns derivations into a set. This is where most time goes, so each setting has the least state that
//! will do: a set where nothing is retracted, a count outside loops, and a count for each round inside them.

use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::job::Job;
use super::keyed::{Agenda, Changes, State, Work, next_visits};
use super::row::{Columns, Diff, Row, Tail};
use super::time::Round;
use crate::Fault;
use crate::plan::{KEY_COLUMNS, Node};

pub fn state<V: Tail>(
    job: &Arc<Job>,
    node: &Node,
    input: &Node,
    arity: usize,
    quorum: bool,
) -> Box<dyn State<V, V>> {
    fn keyed_by<V: Tail, K: Key<V>>(
        is_monotone: bool,
        in_loop: bool,
        quorum: Quorum,
    ) -> Box<dyn State<V, V>> {
        match (is_monotone, in_loop) {
            (true, _) => Box::new(Seen(FxHashSet::<K>::default())),
            (false, false) => Box::new(Counts(FxHashMap::<K, Diff>::default(), quorum)),
            (false, true) => Box::new(Histories(FxHashMap::<K, History>::default(), quorum)),
        }
    }
    let scope = &job.plan.scopes[node.scope];
    let is_monotone = !job.plan.is_live && !input.retracts && !quorum;
    let build = if arity <= KEY_COLUMNS { keyed_by::<V, u64> } else { keyed_by::<V, Row<V>> };
    let state = build(is_monotone, scope.depth > 0, Quorum(quorum.then(|| Columns::new(arity))));
    if scope.invents {
        Box::new(Bounded { state, job: job.clone(), fault: Fault::Runaway(node.origin) })
    } else {
        state
    }
}

/// A row as it is stored: without its tail if that is empty.
trait Key<V>: Hash + Eq + 'static {
    fn of(row: &Row<V>) -> Self;
}

impl<V> Key<V> for u64 {
    fn of(row: &Row<V>) -> Self {
        row.0
    }
}

impl<V: Tail> Key<V> for Row<V> {
    fn of(row: &Row<V>) -> Self {
        row.clone()
    }
}

struct Quorum(Option<Columns>);

impl Quorum {
    #[inline]
    fn of<V: Tail>(&mut self, row: &Row<V>) -> Diff {
        self.0.as_mut().and_then(|columns| columns.of(row).last()?.as_inline()).unwrap_or(1)
    }
}

/// Updates are applied one by one, so a row may have come and gone within a round.
fn cancel<V: Tail>(output: &mut Changes<V>) {
    if output.iter().any(|(_, diff)| *diff < 0) {
        consolidate(output);
    }
}

struct Seen<K>(FxHashSet<K>);

impl<V: Tail, K: Key<V>> State<V, V> for Seen<K> {
    fn settle(&mut self, _: Round, work: Work<V>, _: &mut Agenda<V>, output: &mut Changes<V>) {
        output.extend(
            work.updates.into_iter().filter(|(row, _)| self.0.insert(K::of(row))).map(|(row, _)| (row, 1)),
        );
    }

    fn is_eager(&self) -> bool {
        true
    }
}

struct Counts<K>(FxHashMap<K, Diff>, Quorum);

impl<V: Tail, K: Key<V>> State<V, V> for Counts<K> {
    fn settle(&mut self, _: Round, work: Work<V>, _: &mut Agenda<V>, output: &mut Changes<V>) {
        for (row, diff) in work.updates {
            let before = match self.0.entry(K::of(&row)) {
                Entry::Occupied(entry) if *entry.get() == -diff => entry.remove(),
                entry => {
                    let count = entry.or_default();
                    std::mem::replace(count, *count + diff)
                }
            };
            let quorum = self.1.of(&row);
            let change = Diff::from(before + diff >= quorum) - Diff::from(before >= quorum);
            if change != 0 {
                output.push((row, change));
            }
        }
        cancel(output);
    }
}

/// The net changes to one row in one round: to its derivations in the high bits, to its presence in the
/// low byte. Sums of these words are the sums of both.
#[derive(Clone, Copy)]
struct Change(Round, i64);

type History = SmallVec<[Change; 2]>;

struct Histories<K>(FxHashMap<K, History>, Quorum);

impl<V: Tail, K: Key<V>> State<V, V> for Histories<K> {
    fn settle(&mut self, now: Round, mut work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<V>) {
        work.revisits.sort_unstable();
        work.revisits.dedup();
        for (row, diff) in work.updates.into_iter().chain(work.revisits.into_iter().map(|row| (row, 0))) {
            let key = K::of(&row);
            let history = self.0.entry(key).or_default();
            let past = history.iter().filter(|change| change.0.precedes(now));
            let total = past.map(|change| change.1).sum::<i64>() + (diff << 8);
            let presence = i64::from(total as i8);
            let change = i64::from((total - presence) >> 8 >= self.1.of(&row)) - presence;

            let word = (diff << 8) + change;
            match history.iter().position(|change| change.0 == now) {
                Some(at) if history[at].1 == -word => _ = history.swap_remove(at),
                Some(at) => history[at].1 += word,
                None if word != 0 => history.push(Change(now, word)),
                None => {}
            }
            for round in next_visits(now, history.iter().map(|change| change.0)) {
                agenda.revisit(round, row.clone());
            }
            if history.is_empty() {
                self.0.remove(&K::of(&row));
            }
            if change != 0 {
                output.push((row, change));
            }
        }
        cancel(output);
    }
}

/// Stops a loop that keeps inventing terms.
struct Bounded<V> {
    state: Box<dyn State<V, V>>,
    job: Arc<Job>,
    fault: Fault,
}

impl<V> State<V, V> for Bounded<V> {
    fn settle(&mut self, round: Round, work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<V>) {
        if round.0.max(round.1) > self.job.limits.rounds {
            return self.job.fail(self.fault.clone());
        }
        self.state.settle(round, work, agenda, output);
    }

    fn is_eager(&self) -> bool {
        self.state.is_eager()
    }
}
