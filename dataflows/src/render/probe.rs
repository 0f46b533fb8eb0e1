//! Streams rows past [indexes](super::index), and stores none of them.
//!
//! With several indexes it is a step of a worst-case optimal join: each row walks the shortest of its lists,
//! and searches the others. A hub in one list then costs nothing unless it is a hub in all.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::index::{Index, Matches, Reader};
use super::machine::Machine;
use super::row::{Diff, Narrow, Row, Tail, key_of};
use super::slots::prefetch;
use super::time::Time;
use super::{Update, Updates};
use crate::Term;
use crate::plan::{Lookup, NodeId};

/// After about this much work, the operators downstream get their turn.
const FUEL: usize = 1 << 14;
/// The lookups of this many rows miss the cache together.
const TOGETHER: usize = 32;

/// The probes of one worker that ran out of fuel. Earlier ones wait for them, or queues would grow unchecked.
pub type Backlog = Rc<RefCell<BTreeSet<NodeId>>>;

pub struct Probe {
    pub node: NodeId,
    pub lookups: Vec<(Lookup, Arc<Index>)>,
    pub machine: Machine,
    /// Runs the machine on each row that has no match, instead of on each match.
    pub unmatched: bool,
    pub backlog: Backlog,
}

/// `written` has the stream of each index.
pub fn probe<'s, T: Time, V: Tail>(
    rows: Updates<'s, T, V>,
    written: Vec<Updates<'s, T, Narrow>>,
    Probe { node, lookups, mut machine, unmatched, backlog }: Probe,
) -> Updates<'s, T, V> {
    let scope = rows.scope();
    let mut builder = OperatorBuilder::new("Probe".to_owned(), scope);
    let mut input = builder.new_input(rows, Pipeline);
    builder.set_notify_for(0, FrontierInterest::Never);
    // These must always wake it: an index may finish before timely has heard that rows are waiting for it.
    written.into_iter().for_each(|stream| _ = builder.new_input(stream, Pipeline));
    let (output, stream) = builder.new_output::<Vec<Update<T, V>>>();
    let mut output = OutputBuilder::from(output);
    let activator = scope.activator_for(builder.operator_info().address);
    builder.build(move |_| {
        // How many rows of the first message are done.
        let (mut waiting, mut done) = (VecDeque::new(), 0);
        move |frontiers| {
            input.for_each(|capability, updates| {
                if !updates.is_empty() {
                    waiting.push_back((capability.retain_stamp(0), std::mem::take(updates)));
                }
            });
            let Some(time) = waiting.front().map(|(_, updates)| updates[0].1) else { return };
            if frontiers[1..].iter().any(|frontier| frontier.less_equal(&time)) {
                return;
            }
            let readers =
                lookups.iter().map(|(lookup, index)| (lookup, index.read(lookup.version, time.split().0)));
            let (readers, mut output) = (Vec::from_iter(readers), output.activate());
            let mut work = if backlog.borrow().last() > Some(&node) { FUEL } else { 0 };
            while let Some((capability, updates)) = waiting.front().filter(|_| work < FUEL) {
                let (mut session, mut batch) = (output.session(capability), Batch::new(&readers, unmatched));
                for few in updates[done..].chunks(TOGETHER) {
                    work += batch.run(few, &mut machine, &mut |update| session.give(update));
                    done += few.len();
                    if work >= FUEL {
                        break;
                    }
                }
                drop(session);
                if done == updates.len() {
                    (_, done) = (waiting.pop_front(), 0);
                }
            }
            if waiting.is_empty() {
                backlog.borrow_mut().remove(&node);
            } else {
                backlog.borrow_mut().insert(node);
                activator.activate();
            }
        }
    });
    stream
}

/// The buffers for a few rows, each of which has one key and one list for each reader.
struct Batch<'r> {
    readers: &'r [(&'r Lookup, Reader<'r>)],
    unmatched: bool,
    keys: Vec<u64>,
    lists: Vec<Matches<'r>>,
}

impl<'r> Batch<'r> {
    fn new(readers: &'r [(&'r Lookup, Reader<'r>)], unmatched: bool) -> Self {
        let most = TOGETHER * readers.len();
        Self { readers, unmatched, keys: Vec::with_capacity(most), lists: Vec::with_capacity(most) }
    }

    /// Gives the work done.
    #[inline]
    fn run<T: Time, V: Tail>(
        &mut self,
        updates: &[Update<T, V>],
        machine: &mut Machine,
        emit: &mut impl FnMut((Row<V>, T, Diff)),
    ) -> usize {
        self.keys.clear();
        for (row, ..) in updates {
            for (lookup, reader) in self.readers {
                let key = key_of(row, &lookup.key);
                reader.prefetch(key);
                self.keys.push(key);
            }
        }
        self.lists.clear();
        for (&key, (_, reader)) in self.keys.iter().zip(self.readers.iter().cycle()) {
            let matches = reader.get(key);
            prefetch(matches.terms.as_ptr());
            self.lists.push(matches);
        }

        let mut work = updates.len();
        for ((row, time, diff), lists) in updates.iter().zip(self.lists.chunks_exact_mut(self.readers.len()))
        {
            let shortest = (0..lists.len()).min_by_key(|&list| lists[list].len).unwrap_or(0);
            lists.swap(0, shortest);
            let [Matches { terms, len }, others @ ..] = lists else { continue };
            if (*len == 0) != self.unmatched || !machine.load(row.0, &row.1) {
                continue;
            }
            let emit = &mut |row| emit((row, *time, *diff));
            if self.unmatched {
                machine.extend(&[], emit);
                continue;
            }
            work += *len;
            let width = machine.right_tail();
            for tail in (0..*len).map(|at| &terms[at * width..][..width]) {
                if others.iter_mut().all(|other| seek(&mut other.terms, tail[0])) {
                    machine.extend(tail, emit);
                }
            }
        }
        work
    }
}

/// Skips the terms before `wanted`, and says whether it comes next.
#[inline]
fn seek(terms: &mut &[Term], wanted: Term) -> bool {
    *terms = &terms[terms.partition_point(|&term| term < wanted)..];
    terms.first() == Some(&wanted)
}
