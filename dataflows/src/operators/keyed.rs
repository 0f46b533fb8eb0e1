//! What the operators with state by key have in common: they gather updates by round, and settle each round once
//! it is complete.
//!
//! They stand in for differential-dataflow's `reduce`. With a single step in flight the state needs no
//! steps and can live in a hash table, and one operator does the work of an arrangement and a reduction.

use smallvec::SmallVec;

use crate::job::Job;
use crate::updates::{Round, Updates};
use crate::{Origin, Rows, Term};

/// What one round has for one shard of an operator.
#[derive(Default)]
pub struct Work {
    /// In small chunks, so that their memory is reused as they are settled.
    pub updates: SmallVec<[Updates; 1]>,
    /// Rows whose output may change in this round though their input does not.
    pub revisits: Option<Rows>,
    pub len: usize,
}

impl Work {
    /// An update that changes nothing asks for a revisit. A chunk has only such updates, or none.
    pub fn add(&mut self, updates: Updates) {
        self.len += updates.len();
        match self.updates.last_mut() {
            _ if updates.diffs.first() == Some(&0) => {
                self.revisits.get_or_insert_default().append(updates.rows)
            }
            Some(last) if last.len() < 128 => last.append(updates),
            _ => self.updates.push(updates),
        }
    }

    pub fn revisit(&mut self, row: &[Term]) {
        self.len += 1;
        self.revisits.get_or_insert_with(|| Rows::new(row.len())).push(row);
    }

    /// The updates, and then each revisit once.
    pub fn into_chunks(self) -> impl Iterator<Item = Updates> {
        let revisits = self.revisits.map(|mut rows| {
            rows.sort();
            rows.dedup();
            Updates::of(rows, 0)
        });
        self.updates.into_iter().chain(revisits)
    }
}

/// The circumstances in which a round is settled.
pub struct Turn<'a> {
    pub job: &'a Job,
    pub origin: Origin,
    pub round: Round,
    /// Whether the state must be able to take the step back. It need not if the step made it.
    pub logs: bool,
    pub revisit: &'a mut dyn FnMut(Round, &[Term]),
}

/// A [`checkpoint`](crate::checkpoint) must leave it able to take the step back.
pub trait State: Send {
    /// Takes in a round's work, and gives the changes that it makes to the output in that round.
    fn settle(&mut self, work: Work, turn: Turn) -> Updates;

    /// Ends the step, and takes its changes back unless it `stands`.
    fn conclude(&mut self, stands: bool, job: &Job);
}

/// The first rounds where `now` meets a key's other changes, in which the key must be settled again.
///
/// Each of those visits asks for the next, so that every join of the rounds is reached.
pub fn next_visits(now: Round, changes: impl Iterator<Item = Round>) -> SmallVec<[Round; 2]> {
    let mut visits = SmallVec::<[Round; 2]>::new();
    for meeting in changes.filter(|round| !round.precedes(now)).map(|round| round.join(now)) {
        if !visits.iter().any(|visit| visit.precedes(meeting)) {
            visits.retain(|visit| !meeting.precedes(*visit));
            visits.push(meeting);
        }
    }
    visits
}
