//! Turns derivations into a set. This is where most time goes, so each setting has the least state that
//! will do: a set where nothing is retracted, a count outside loops, and a count for each round inside them.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use differential_dataflow::consolidation::consolidate;

use super::history::{Change, History, Spill};
use super::job::Job;
use super::keyed::{Agenda, Changes, State, Work, next_visits};
use super::row::{Columns, Diff, Row, Tail};
use super::slots::{Key, Slots};
use super::time::Round;
use crate::plan::{KEY_COLUMNS, Node, NodeId};
use crate::{Fault, Origin, checkpoint};

pub fn state<V: Tail>(
    job: &Arc<Job>,
    node: &Node,
    inputs: &[NodeId],
    arity: usize,
    quorum: bool,
) -> Box<dyn State<V, V>> {
    let scope = &job.plan.scopes[node.scope];
    let retracts = inputs.iter().any(|&input| job.plan.nodes[input].retracts);
    let setting = match scope.depth {
        _ if !job.plan.is_live && !retracts && !quorum => Setting::Growing,
        0 => Setting::Outside(node.is_monotone.then(|| job.clone())),
        _ => Setting::InLoop,
    };
    let build = if arity <= KEY_COLUMNS { Setting::state::<V, u64> } else { Setting::state::<V, Row<V>> };
    let state = build(setting, Quorum(quorum.then(|| Columns::new(arity))));
    if scope.invents || job.limits.atoms < u64::MAX {
        Box::new(Bounded { state, job: job.clone(), origin: node.origin, invents: scope.invents })
    } else {
        state
    }
}

enum Setting {
    Growing,
    Outside(Option<Arc<Job>>),
    InLoop,
}

impl Setting {
    fn state<V: Tail, K: Key<V>>(self, quorum: Quorum) -> Box<dyn State<V, V>> {
        match self {
            Self::Growing => Box::new(Seen::<K>(Slots::new())),
            Self::Outside(monotone_in) => Box::new(Counts::<K> { slots: Slots::new(), quorum, monotone_in }),
            Self::InLoop => Box::new(Histories::<K>(Slots::new(), Spill::default(), quorum)),
        }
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

/// Applies each update to the table, a few rows after their slots were fetched.
#[inline]
fn apply<V: Tail, K: Key<V>, S: Default>(
    slots: &mut Slots<K, S>,
    updates: Vec<Changes<V>>,
    mut each: impl FnMut(&mut Slots<K, S>, Row<V>, Diff),
) {
    /// The prefetch distance: enough to hide a cache miss, but not so far that the processor drops prefetches.
    const AHEAD: usize = 16;
    for mut chunk in updates {
        checkpoint();
        chunk.iter().take(AHEAD).for_each(|(row, _)| slots.prefetch(row));
        for at in 0..chunk.len() {
            chunk.get(at + AHEAD).inspect(|(row, _)| slots.prefetch(row));
            let (row, diff) = std::mem::take(&mut chunk[at]);
            each(slots, row, diff);
        }
    }
}

struct Seen<K>(Slots<K, ()>);

impl<V: Tail, K: Key<V>> State<V, V> for Seen<K> {
    fn settle(&mut self, _: Round, work: Work<V>, _: &mut Agenda<V>, output: &mut Changes<V>) {
        apply(&mut self.0, work.updates, |slots, row, _| {
            if slots.entry(&row).1 {
                output.push((row, 1));
            }
        });
    }

    fn is_eager(&self) -> bool {
        true
    }
}

struct Counts<K> {
    slots: Slots<K, Diff>,
    quorum: Quorum,
    /// The job, if the rows are monotone in its inputs.
    monotone_in: Option<Arc<Job>>,
}

impl<V: Tail, K: Key<V>> State<V, V> for Counts<K> {
    fn settle(&mut self, _: Round, work: Work<V>, _: &mut Agenda<V>, output: &mut Changes<V>) {
        apply(&mut self.slots, work.updates, |slots, row, diff| {
            let (count, quorum) = (slots.entry(&row).0, self.quorum.of(&row));
            *count += diff;
            let change = Diff::from(*count >= quorum) - Diff::from(*count - diff >= quorum);
            if *count == 0 {
                slots.remove(&row);
            }
            if change != 0 {
                output.push((row, change));
            }
        });
        cancel(output);
    }

    /// Waiting costs the workers a round of messages. But where rows both come and go, a join makes some that
    /// hold neither before nor after, and a later rule must not compute with those.
    fn is_eager(&self) -> bool {
        self.monotone_in.as_ref().is_some_and(|job| job.is_one_way.load(Ordering::Relaxed))
    }
}

struct Histories<K>(Slots<K, History>, Spill, Quorum);

impl<V: Tail, K: Key<V>> State<V, V> for Histories<K> {
    fn settle(&mut self, now: Round, mut work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<V>) {
        let Self(slots, spill, quorum) = self;
        work.revisits.sort_unstable();
        work.revisits.dedup();
        work.updates.push(work.revisits.into_iter().map(|row| (row, 0)).collect());
        let mut changes = super::history::Changes::new();
        apply(slots, work.updates, |slots, row, diff| {
            let history = slots.entry(&row).0;
            spill.read(*history, &mut changes);
            let (mut total, mut current, mut has_later) = (diff << 8, None, false);
            for (at, &Change(round, word)) in changes.iter().enumerate() {
                total += if round.precedes(now) { word } else { 0 };
                has_later |= !round.precedes(now);
                current = if round == now { Some(at) } else { current };
            }
            let presence = i64::from(total as i8);
            let change = i64::from((total - presence) >> 8 >= quorum.of(&row)) - presence;

            let word = (diff << 8) + change;
            match current {
                Some(at) if changes[at].1 == -word => _ = changes.swap_remove(at),
                Some(at) => changes[at].1 += word,
                None if word != 0 => changes.push(Change(now, word)),
                None => {}
            }
            spill.write(history, &changes);
            if has_later {
                next_visits(now, changes.iter().map(|change| change.0))
                    .into_iter()
                    .for_each(|round| agenda.revisit(round, row.clone()));
            }
            if changes.is_empty() {
                slots.remove(&row);
            }
            if change != 0 {
                output.push((row, change));
            }
        });
        cancel(output);
    }
}

/// Stops a set that grows too large, or a loop that keeps inventing terms.
struct Bounded<V> {
    state: Box<dyn State<V, V>>,
    job: Arc<Job>,
    origin: Origin,
    invents: bool,
}

impl<V> State<V, V> for Bounded<V> {
    fn settle(&mut self, round: Round, work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<V>) {
        if self.invents && round.0.max(round.1) > self.job.limits.rounds {
            return self.job.fail(Fault::Runaway(self.origin));
        }
        self.state.settle(round, work, agenda, output);
        let growth = output.iter().map(|&(_, diff)| diff).sum();
        self.job.count_atoms(growth, self.invents, self.origin);
    }

    fn is_eager(&self) -> bool {
        self.state.is_eager()
    }
}
