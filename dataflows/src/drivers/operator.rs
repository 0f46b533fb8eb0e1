//! A node of a circuit as a timely operator.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use timely::dataflow::Scope;
use timely::dataflow::channels::pact::{DistributorPact, Pipeline};
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Capability, CapabilitySet, InputCapability};
use timely::progress::frontier::MutableAntichain;
use timely::progress::operate::FrontierInterest;
use timely::scheduling::Activator;

use super::Feed;
use super::collection::{Collection, Parcel, Router};
use super::dataflow::{Backlog, Spread, Time};
use crate::checkpoint;
use crate::operators::{Message, Route, Work, only_grows};
use crate::plan::NodeId;
use crate::updates::{Round, Updates};

/// After about this many updates, in or out, the operators downstream get their turn.
const FUEL: usize = 1 << 14;

/// One worker's part in a stage.
#[derive(Clone)]
pub struct Seat {
    pub spread: Arc<Spread>,
    /// The stage's place in its wave.
    pub number: usize,
    pub backlog: Backlog,
}

/// Hands over the messages that have come on one input.
type Drain<T> = Box<dyn FnMut(&mut dyn FnMut(InputCapability<T>, &mut Parcel))>;

struct Operator<T: Time> {
    seat: Seat,
    node: NodeId,
    thread: usize,
    drains: Vec<Drain<T>>,
    output: Output<T, Parcel>,
    activator: Activator,
}

impl Seat {
    pub fn operator<'s, T: Time>(
        &self,
        scope: Scope<'s, T>,
        node: NodeId,
        inputs: Vec<Collection<'s, T>>,
    ) -> Collection<'s, T> {
        let (stage, team) = (&self.spread.task.stage, self.spread.task.job.team);
        let is_keyed = stage.circuit().nodes[node].operation.is_keyed();
        let (mut builder, mut drains) = (OperatorBuilder::new(String::new(), scope), Vec::<Drain<T>>::new());
        for (port, Collection { inner }) in inputs.into_iter().enumerate() {
            drains.push(match stage.route(node, port).clone() {
                Route::Local => {
                    let mut input = builder.new_input(inner, Pipeline);
                    Box::new(move |take| input.for_each(take))
                }
                route => {
                    let router = Router { route, worker: scope.index(), team };
                    let mut input = builder.new_input(inner, DistributorPact(move |_| router));
                    Box::new(move |take| input.for_each(take))
                }
            });
            builder.set_notify_for(
                port,
                if is_keyed { FrontierInterest::IfCapability } else { FrontierInterest::Never },
            );
        }
        let (output, stream) = builder.new_output();
        let (thread, activator) =
            (scope.index() % team.threads, scope.activator_for(builder.operator_info().address));
        let mut operator = Operator { seat: self.clone(), node, thread, drains, output, activator };
        if is_keyed {
            builder.build(move |capabilities| {
                let mut agenda = Agenda { rounds: BTreeMap::new(), held: capabilities.into_iter().collect() };
                operator
                    .feeds()
                    .for_each(|message| agenda.rounds.entry(message.round).or_default().add(message.updates));
                move |frontiers| operator.settle(&mut agenda, frontiers)
            });
        } else {
            builder.build(move |mut capabilities| {
                let feeds = capabilities.pop().map(|capability| (capability, operator.feeds()));
                let mut queue = Queue { feeds, messages: VecDeque::new(), current: None };
                move |_| operator.process(&mut queue)
            });
        }
        Collection::new(stream)
    }
}

/// The work of an operator that is not keyed. Its feeds come first, as a join needs.
struct Queue<T: Time> {
    feeds: Option<(Capability<T>, Box<dyn Iterator<Item = Message>>)>,
    messages: VecDeque<(Capability<T>, Message)>,
    current: Option<(Capability<T>, Message)>,
}

impl<T: Time> Queue<T> {
    /// Whether there is a current message, after taking the next if need be.
    fn advance(&mut self) -> bool {
        if self.current.is_none() {
            self.current =
                self.feeds.as_mut().and_then(|(capability, feeds)| Some((capability.clone(), feeds.next()?)));
        }
        if self.current.is_none() {
            (self.feeds, self.current) = (None, self.messages.pop_front());
        }
        self.current.is_some()
    }
}

/// The rounds in which a keyed operator still has work.
struct Agenda<T: Time> {
    rounds: BTreeMap<Round, Work>,
    held: CapabilitySet<T>,
}

impl<T: Time> Agenda<T> {
    /// Holds just the rounds that no other precedes.
    fn release(&mut self) {
        let earliest = std::iter::successors(self.rounds.keys().next().copied(), |&Round(outer, inner)| {
            let mut later = self.rounds.range(Round(outer.checked_add(1).filter(|_| inner > 0)?, 0)..);
            later.find(|(round, _)| round.1 < inner).map(|(round, _)| *round)
        });
        self.held.downgrade(earliest.map(T::at));
    }
}

impl<T: Time> Operator<T> {
    fn feeds(&self) -> Box<dyn Iterator<Item = Message>> {
        let (spread, node, thread) = (self.seat.spread.clone(), self.node, self.thread);
        Box::new(spread.feeds(node).to_vec().into_iter().flat_map(
            move |feed @ Feed { port, round, .. }| {
                let chunks =
                    feed.share(spread.task.stage.route(node, port).clone(), thread, spread.task.job.team);
                chunks.map(move |updates| Message { port, round, updates, done: 0 })
            },
        ))
    }

    fn receive(&mut self, mut take: impl FnMut(Capability<T>, usize, Updates)) {
        for (port, drain) in self.drains.iter_mut().enumerate() {
            drain(&mut |capability, parcel| {
                checkpoint();
                let time = *capability.stamp().iter().next().expect("a message has one time");
                take(capability.delayed(&time, 0), port, std::mem::take(&mut parcel.updates));
            });
        }
    }

    fn process(&mut self, queue: &mut Queue<T>) {
        self.receive(|capability, port, updates| {
            let round = capability.time().round();
            queue.messages.push_back((capability, Message { port, round, updates, done: 0 }));
        });
        let (Seat { spread, number, backlog }, mut output) = (&self.seat, self.output.activate());
        let own = (*number, self.node);
        let mut work = if backlog.borrow().last() > Some(&own) { FUEL } else { 0 };
        while queue.advance() && work < FUEL && !spread.task.job.is_stopped() {
            let Some((capability, message)) = &mut queue.current else { break };
            work += message.updates.len();
            let is_done = spread.task.process(self.node, self.thread, message, &mut |round, updates| {
                work += updates.len();
                output.give(&capability.delayed(&T::at(round)), &mut updates.into());
            });
            if is_done { queue.current = None } else { work = FUEL }
        }
        if queue.current.is_none() {
            backlog.borrow_mut().remove(&own);
        } else {
            backlog.borrow_mut().insert(own);
            self.activator.activate();
        }
    }

    fn settle(&mut self, agenda: &mut Agenda<T>, frontiers: &[MutableAntichain<T>]) {
        self.receive(|capability, _, updates| {
            agenda.rounds.entry(capability.time().round()).or_default().add(updates);
            agenda.held.insert(capability);
        });
        let (spread, node, thread, mut output) =
            (&self.seat.spread, self.node, self.thread, self.output.activate());
        let is_eager = only_grows(spread.task.stage.circuit(), node, spread.task.job.settings.is_live);
        while let Some(first) = agenda.rounds.first_entry() {
            let time = T::at(*first.key());
            if spread.is_paused() {
                let rounds = std::mem::take(&mut agenda.rounds).into_iter();
                spread
                    .leave_behind(rounds.flat_map(|(round, work)| Feed::of_work(node, thread, round, work)));
                break;
            }
            if spread.task.job.is_stopped()
                || (!is_eager && frontiers.iter().any(|frontier| frontier.less_equal(&time)))
            {
                break;
            }
            let (round, work) = first.remove_entry();
            spread.note_round(work.len);
            let mut revisit = |round, row: &[_]| agenda.rounds.entry(round).or_default().revisit(row);
            let updates = spread.task.settle(node, thread, round, work, &mut revisit);
            if !updates.is_empty() {
                output.give(&agenda.held.delayed(&time), &mut updates.into());
            }
        }
        agenda.release();
    }
}
