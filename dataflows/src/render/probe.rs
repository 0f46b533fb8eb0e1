//! Joins with a relation that will never change again, as all are in a plan that takes one step.
//!
//! Only that side is stored. The other streams past it unsorted, so a cyclic body keeps no intermediate result
//! and a loop waits for no frontier.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::Operator;

use super::Updates;
use super::batcher::consolidated;
use super::machine::Machine;
use super::row::{Diff, Row, Tail, route};
use super::slots::Slots;
use super::time::Time;

/// After about this much work, the operators downstream get their turn.
const FUEL: usize = 1 << 15;

/// One worker's share of a finished relation.
pub struct Index<V> {
    /// Where each key's tails start and end.
    ranges: Slots<u64, (u32, u32)>,
    tails: Vec<(V, Diff)>,
}

pub type SharedIndex<V> = Rc<OnceCell<Index<V>>>;

fn by_key<T, V>(((key, _), _, _): &(Row<V>, T, Diff)) -> u64 {
    route(*key)
}

/// Fills `shared` once the rows end. The stream has no updates, and ends only then.
pub fn index<T: Time, V: Tail>(rows: Updates<'_, T, V>, shared: SharedIndex<V>) -> Updates<'_, T, V> {
    rows.unary_frontier(Exchange::new(by_key), "Index", move |capability, _| {
        let (mut unfinished, mut chunks) = (Some(capability), Vec::new());
        move |(input, frontier), output| {
            input.for_each(|_, updates| chunks.push(std::mem::take(updates)));
            let Some(capability) = unfinished.take_if(|_| frontier.is_empty()) else { return };
            let mut index = Index { ranges: Slots::new(), tails: Vec::new() };
            for run in consolidated(std::mem::take(&mut chunks)).chunk_by_mut(|a, b| a.0.0 == b.0.0) {
                let start = index.tails.len() as u32;
                *index.ranges.entry(&run[0].0).0 = (start, start + run.len() as u32);
                index.tails.extend(run.iter_mut().map(|((_, tail), _, diff)| (std::mem::take(tail), *diff)));
            }
            _ = shared.set(index);
            output.session(&capability).give_container(&mut Vec::new());
        }
    })
}

/// Runs the machine on each match, or with `unmatched` on each row that has none.
pub fn probe<'s, T: Time, V: Tail>(
    rows: Updates<'s, T, V>,
    (finished, shared): (Updates<'s, T, V>, SharedIndex<V>),
    mut machine: Machine,
    unmatched: bool,
) -> Updates<'s, T, V> {
    let scope = rows.scope();
    rows.binary_frontier(finished, Exchange::new(by_key), Pipeline, "Probe", move |_, operator| {
        let (activator, mut waiting) = (scope.activator_for(operator.address), VecDeque::new());
        move |(input, _), (finished, _), output| {
            finished.for_each(|_, _| {});
            input.for_each(|capability, updates| {
                waiting.push_back((capability.retain_stamp(0), std::mem::take(updates)))
            });
            let (Some(Index { ranges, tails }), mut work) = (shared.get(), 0) else { return };
            while let Some((capability, updates)) = waiting.pop_front() {
                let mut session = output.session(&capability);
                for few in updates.chunks(32) {
                    ranges.warm(few.iter().map(|(row, ..)| row));
                    for (row, time, diff) in few {
                        let (start, end) = ranges.get(row).copied().unwrap_or_default();
                        let mut run = |tail, times: Diff| {
                            machine
                                .run(row.0, &row.1, tail, &mut |row| session.give((row, *time, diff * times)))
                        };
                        if !unmatched {
                            tails[start as usize..end as usize]
                                .iter()
                                .for_each(|(tail, times)| run(tail, *times));
                        } else if start == end {
                            run(&row.1, 1);
                        }
                        work += 1 + (end - start) as usize;
                    }
                }
                if work > FUEL {
                    return activator.activate();
                }
            }
        }
    })
}
