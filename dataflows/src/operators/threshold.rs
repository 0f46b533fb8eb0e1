//! Turns the derivations in a loop into a set. This is where most time goes, so where nothing is retracted the
//! state is a plain set, and only otherwise a count for each round.

use super::history::{Change, Changes, History, PRESENCE_BITS, Spill};
use super::keyed::{State, Turn, Work, next_visits};
use crate::job::Job;
use crate::store::{RowMap, Seen, needed};
use crate::updates::Updates;
use crate::{Rows, checkpoint};

pub struct Growing {
    pub seen: Seen,
    pub arity: usize,
}

impl State for Growing {
    fn settle(&mut self, work: Work, _: Turn) -> Updates {
        let mut unseen = Rows::new(self.arity);
        for chunk in work.updates {
            checkpoint();
            self.seen.insert(&chunk.rows, &mut unseen);
        }
        Updates::of(unseen, 1)
    }

    fn conclude(&mut self, _: bool, _: &Job) {}
}

pub struct Histories {
    histories: RowMap<History>,
    spill: Spill,
    has_quorum: bool,
    saved: Saved,
}

/// The histories that a step has changed, as they were.
struct Saved {
    rows: Rows,
    /// Where each row's changes start.
    starts: Vec<usize>,
    changes: Vec<Change>,
}

impl Saved {
    fn new(arity: usize) -> Self {
        Self { rows: Rows::new(arity), starts: Vec::new(), changes: Vec::new() }
    }
}

impl Histories {
    pub fn new(arity: usize, has_quorum: bool) -> Self {
        Self { histories: RowMap::new(arity), spill: Spill::default(), has_quorum, saved: Saved::new(arity) }
    }
}

impl State for Histories {
    fn settle(&mut self, work: Work, turn: Turn) -> Updates {
        let (Self { histories, spill, has_quorum, saved }, now) = (self, turn.round);
        let (mut output, mut changes) = (Updates::new(histories.arity()), Changes::new());
        for Updates { rows, diffs } in work.into_chunks() {
            checkpoint();
            histories.update_each(&rows, |at, history, _| {
                let (row, diff) = (rows.row(at), diffs[at] << PRESENCE_BITS);
                spill.read(history, &mut changes);
                if turn.logs && std::mem::replace(&mut history.saved_in, turn.job.number) != turn.job.number {
                    saved.rows.push(row);
                    saved.starts.push(saved.changes.len());
                    saved.changes.extend_from_slice(&changes);
                }
                let (mut total, mut current, mut has_later) = (diff, None, false);
                for (at, &Change(round, word)) in changes.iter().enumerate() {
                    total += if round.precedes(now) { word } else { 0 };
                    has_later |= !round.precedes(now);
                    current = if round == now { Some(at) } else { current };
                }
                let presence = total << (64 - PRESENCE_BITS) >> (64 - PRESENCE_BITS);
                let change =
                    i64::from((total - presence) >> PRESENCE_BITS >= needed(row, *has_quorum)) - presence;

                let word = diff + change;
                match current {
                    Some(at) if changes[at].1 == -word => _ = changes.swap_remove(at),
                    Some(at) => changes[at].1 += word,
                    None if word != 0 => changes.push(Change(now, word)),
                    None => {}
                }
                spill.write(history, &changes);
                if has_later {
                    let visits = next_visits(now, changes.iter().map(|change| change.0));
                    visits.into_iter().for_each(|round| (turn.revisit)(round, row));
                }
                if change != 0 {
                    output.push(row, change);
                }
                !changes.is_empty()
            });
        }
        cancelled(output)
    }

    fn conclude(&mut self, stands: bool, _: &Job) {
        let Saved { rows, starts, mut changes } =
            std::mem::replace(&mut self.saved, Saved::new(self.histories.arity()));
        // A row that went and came back was saved twice, and the first is the one to keep.
        for (at, &start) in starts.iter().enumerate().rev().take_while(|_| !stands) {
            self.spill.write(self.histories.entry(rows.row(at)).0, &changes[start..]);
            if start == changes.len() {
                self.histories.remove(rows.row(at));
            }
            changes.truncate(start);
        }
    }
}

/// Updates are applied one by one, so a row may have come and gone within a round.
fn cancelled(output: Updates) -> Updates {
    if output.diffs.iter().all(|&diff| diff > 0) || output.diffs.iter().all(|&diff| diff < 0) {
        return output;
    }
    let mut delta = output.into_delta();
    delta.consolidate();
    delta.into()
}
