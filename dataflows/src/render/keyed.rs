//! The frame of every operator that keeps state by key: gather updates by round, and settle each round once
//! it is complete.
//!
//! It stands in for differential-dataflow's `reduce`. With a single epoch in flight the state needs no
//! epochs and can live in a hash table, and one operator does the work of an arrangement and a reduction.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use timely::dataflow::Scope;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{CapabilitySet, InputCapability};
use timely::progress::operate::FrontierInterest;

use super::row::{Diff, Row, Tail};
use super::time::{Round, Time};
use super::{Update, Updates};
use crate::checkpoint;

pub type Changes<V> = Vec<(Row<V>, Diff)>;

/// The rounds that still have work in them.
pub struct Agenda<V>(BTreeMap<Round, Work<V>>);

#[derive(Default)]
pub struct Work<V> {
    /// In small chunks, so that their memory is reused as they are settled.
    pub updates: Vec<Changes<V>>,
    /// Keys whose output may change in this round though their input does not.
    pub revisits: Vec<Row<V>>,
}

impl<V: Tail> Agenda<V> {
    fn add(&mut self, round: Round, updates: impl Iterator<Item = (Row<V>, Diff)>) {
        let chunks = &mut self.0.entry(round).or_default().updates;
        match chunks.last_mut() {
            Some(last) if last.len() < 128 => last.extend(updates),
            _ => chunks.push(updates.collect()),
        }
    }

    pub fn revisit(&mut self, round: Round, key: Row<V>) {
        self.0.entry(round).or_default().revisits.push(key);
    }

    /// The rounds that no other precedes.
    fn earliest(&self) -> impl Iterator<Item = Round> {
        let first = self.0.keys().next().copied();
        std::iter::successors(first, |&Round(outer, inner)| {
            let mut later = self.0.range(Round(outer.checked_add(1).filter(|_| inner > 0)?, 0)..);
            later.find(|(round, _)| round.1 < inner).map(|(round, _)| *round)
        })
    }
}

pub trait State<V, O> {
    /// Takes in a round's work, and gives the changes that it makes to the output in that round.
    fn settle(&mut self, round: Round, work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<O>);

    /// Whether updates may be settled as they come, in any order.
    fn is_eager(&self) -> bool {
        false
    }
}

pub struct Input<'s, T: Time, V> {
    pub updates: Updates<'s, T, V>,
    /// Whether each row is on its worker already.
    pub is_routed: bool,
}

/// Hands over the messages that have come on one input.
type Drain<T, V> = Box<dyn FnMut(&mut dyn FnMut(InputCapability<T>, &mut Vec<Update<T, V>>))>;

pub fn keyed<'s, T: Time, V: Tail, O: Tail>(
    scope: Scope<'s, T>,
    inputs: Vec<Input<'s, T, V>>,
    name: &str,
    route: impl FnMut(&Row<V>) -> u64 + Clone + 'static,
    mut state: Box<dyn State<V, O>>,
    produced: Rc<Cell<u64>>,
) -> Updates<'s, T, O> {
    let (mut builder, mut drains) = (OperatorBuilder::new(name.to_owned(), scope), Vec::<Drain<T, V>>::new());
    for (port, Input { updates, is_routed }) in inputs.into_iter().enumerate() {
        if is_routed {
            let mut input = builder.new_input(updates, Pipeline);
            drains.push(Box::new(move |take| input.for_each(take)));
        } else {
            let mut route = route.clone();
            let mut input =
                builder.new_input(updates, Exchange::new(move |update: &Update<T, V>| route(&update.0)));
            drains.push(Box::new(move |take| input.for_each(take)));
        }
        builder.set_notify_for(port, FrontierInterest::IfCapability);
    }
    let (output, stream) = builder.new_output::<Vec<(Row<O>, T, Diff)>>();
    let mut output = OutputBuilder::from(output);
    builder.build(move |_| {
        let (mut agenda, mut held, mut epoch) = (Agenda(BTreeMap::new()), CapabilitySet::new(), 0);
        move |frontiers| {
            for drain in &mut drains {
                drain(&mut |capability, updates| {
                    checkpoint();
                    capability.retain_stamp(0).iter().for_each(|capability| held.insert(capability.clone()));
                    for run in updates.chunk_by_mut(|a, b| a.1 == b.1) {
                        let round;
                        (epoch, round) = run[0].1.split();
                        agenda.add(round, run.iter_mut().map(|(row, _, diff)| (std::mem::take(row), *diff)));
                    }
                });
            }
            let mut output = output.activate();
            while let Some(first) = agenda.0.first_entry() {
                let time = T::at(epoch, *first.key());
                if !state.is_eager() && frontiers.iter().any(|frontier| frontier.less_equal(&time)) {
                    break;
                }
                let (round, work) = first.remove_entry();
                let mut changes = Vec::new();
                state.settle(round, work, &mut agenda, &mut changes);
                if !changes.is_empty() {
                    produced.set(produced.get() + changes.len() as u64);
                    let capability = held.delayed(&time);
                    output
                        .session(&capability)
                        .give_iterator(changes.into_iter().map(|(row, diff)| (row, time, diff)));
                }
            }
            held.downgrade(agenda.earliest().map(|round| T::at(epoch, round)));
        }
    });
    stream
}

/// Asks for a key to be settled again in the first rounds where `now` meets its other changes.
///
/// Each of those visits asks for the next, so that every join of the rounds is reached.
pub fn next_visits(now: Round, changes: impl Iterator<Item = Round>) -> smallvec::SmallVec<[Round; 2]> {
    let mut visits = smallvec::SmallVec::<[Round; 2]>::new();
    for meeting in changes.filter(|round| !round.precedes(now)).map(|round| round.join(now)) {
        if !visits.iter().any(|visit| visit.precedes(meeting)) {
            visits.retain(|visit| !meeting.precedes(*visit));
            visits.push(meeting);
        }
    }
    visits
}
