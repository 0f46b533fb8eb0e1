//! Streams rows past [indexes](crate::store::Index), and stores none of them.
//!
//! With several indexes it is a step of a worst-case optimal join: each row walks the shortest of its lists,
//! and searches the others. A hub in one list then costs nothing unless it is a hub in all.

use smallvec::SmallVec;

use super::Task;
use super::machine::Machine;
use crate::Term;
use crate::plan::{Lookup, Matching, Probe};
use crate::store::{Matches, Reader, Wide};
use crate::updates::{Round, Updates};

/// The lookups of this many rows miss the cache together.
const TOGETHER: usize = 32;

#[inline]
pub fn pick(row: &[Term], columns: &[usize]) -> Wide {
    match *columns {
        [only] => Wide::from_buf_and_len([row[only]; 6], 1),
        _ => columns.iter().map(|&column| row[column]).collect(),
    }
}

/// Goes on from a row until the machine is spent, and gives the first row that is left.
pub fn run(
    task: &Task,
    probe: &Probe,
    machine: &mut Machine,
    round: Round,
    updates: &Updates,
    mut from: usize,
) -> usize {
    let readers: SmallVec<[(&Lookup, Reader); 2]> =
        probe.lookups.iter().map(|lookup| (lookup, task.stage.store(lookup.index).index().read())).collect();
    let mut lists = Vec::<Matches>::with_capacity((updates.len() - from).min(TOGETHER) * readers.len());
    while from < updates.len() && !machine.is_spent() {
        let few = from..updates.len().min(from + TOGETHER);
        for (lookup, reader) in readers.iter().filter(|_| few.len() > 1) {
            few.clone().for_each(|at| reader.prefetch(&pick(updates.rows.row(at), &lookup.key)));
        }
        lists.clear();
        for at in few.clone() {
            for (lookup, reader) in &readers {
                let version = task.version(lookup.is_earlier, updates.diffs[at]);
                let matches = reader.get(&pick(updates.rows.row(at), &lookup.key), version);
                matches.prefetch();
                lists.push(matches);
            }
        }
        for (at, lists) in few.zip(lists.chunks_exact_mut(readers.len())) {
            extend(machine, updates.rows.row(at), lists, probe.matching, round, updates.diffs[at]);
            from += 1;
            if machine.is_spent() {
                break;
            }
        }
    }
    from
}

#[inline]
fn extend(
    machine: &mut Machine,
    row: &[Term],
    lists: &mut [Matches],
    matching: Matching,
    round: Round,
    diff: i64,
) {
    machine.tick();
    let shortest = (0..lists.len()).min_by_key(|&list| lists[list].len()).unwrap_or(0);
    lists.swap(0, shortest);
    let [shortest, others @ ..] = lists else { return };
    if (shortest.len() == 0) != (matching == Matching::None) {
        return;
    }
    machine.load(0, row);
    if matching == Matching::None {
        return machine.run(round, diff);
    }
    let diff = if matching == Matching::Subtracted { -diff } else { diff };
    shortest.for_each(|tail| {
        if others.iter().all(|other| other.contains(tail)) {
            machine.load(row.len(), tail);
            machine.run(round, diff);
        } else {
            machine.tick();
        }
    });
}
