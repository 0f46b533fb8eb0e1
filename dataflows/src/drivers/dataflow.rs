//! Renders stages as a differential dataflow, with an iterative scope for each γ and for each alternation.
//!
//! The state is the stages' own, so a dataflow is built for one wave of work, and ends with it.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::iterate::Variable;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use timely::dataflow::Scope;
use timely::order::Product;
use timely::progress::Timestamp;

use super::Feed;
use super::collection::Collection;
use super::operator::Seat;
use crate::operators::Task;
use crate::plan::{self, NodeId, Operation, ROOT};
use crate::updates::Round;

/// A stage with work for all the workers.
pub struct Spread {
    pub task: Task,
    feeds: FxHashMap<NodeId, Vec<Feed>>,
    /// How many rounds in a row have had few rows, and after how many the stage goes back to one thread.
    thin_rounds: AtomicUsize,
    patience: usize,
    is_paused: AtomicBool,
    leftovers: Mutex<Vec<Feed>>,
}

impl Spread {
    pub fn new(task: Task, all: Vec<Feed>) -> Self {
        let mut feeds = FxHashMap::<NodeId, Vec<Feed>>::default();
        all.into_iter().for_each(|feed| feeds.entry(feed.node).or_default().push(feed));
        let keyed = task.stage.circuit().nodes.iter().filter(|node| node.operation.is_keyed()).count();
        let patience = keyed * task.job.team.threads * (task.job.settings.bulk / 256).max(1);
        let patience = if task.job.team.is_distributed() { usize::MAX } else { patience };
        let (thin_rounds, is_paused, leftovers) = Default::default();
        Self { task, feeds, thin_rounds, patience, is_paused, leftovers }
    }

    pub(super) fn feeds(&self, node: NodeId) -> &[Feed] {
        self.feeds.get(&node).map_or(&[], |feeds| feeds)
    }

    /// Notes that a round with so many rows has been settled.
    pub(super) fn note_round(&self, rows: usize) {
        if rows * self.task.job.team.threads > self.task.job.settings.bulk / 8 {
            self.thin_rounds.store(0, Relaxed);
        } else if self.thin_rounds.fetch_add(1, Relaxed) >= self.patience {
            self.is_paused.store(true, SeqCst);
        }
    }

    /// Once it is, no round may be settled: an operator that has left its work behind holds back no frontier.
    pub(super) fn is_paused(&self) -> bool {
        self.is_paused.load(SeqCst)
    }

    pub(super) fn leave_behind(&self, feeds: impl Iterator<Item = Feed>) {
        self.leftovers.lock().extend(feeds);
    }

    /// What the stage has yet to do, once the dataflow has ended.
    pub fn leftovers(&self) -> Vec<Feed> {
        std::mem::take(&mut self.leftovers.lock())
    }
}

/// The operators of one worker that have run out of fuel, by stage and node. Earlier ones wait for them, or queues
/// would grow unchecked.
pub type Backlog = Rc<RefCell<BTreeSet<(usize, NodeId)>>>;

pub fn render(wave: &[Arc<Spread>], scope: Scope<'_, ()>) {
    let backlog = Backlog::default();
    for (number, spread) in wave.iter().enumerate() {
        let seat = Seat { spread: spread.clone(), number, backlog: backlog.clone() };
        Frame { seat: &seat, scope, collections: FxHashMap::default() }
            .fill(&spread.task.stage.circuit().scopes[ROOT]);
    }
}

/// The timestamp of the root, of a loop, or of a loop inside an alternation.
pub trait Time: Timestamp + Lattice + Copy {
    fn at(round: Round) -> Self;

    fn round(self) -> Round;

    /// The summary that moves to the next round of this scope.
    fn next_round() -> Self::Summary;

    fn nest(frame: &mut Frame<'_, '_, Self>, child: &plan::Scope);
}

impl Time for () {
    fn at(_: Round) {}

    fn round(self) -> Round {
        Round::default()
    }

    fn next_round() {}

    fn nest(frame: &mut Frame<'_, '_, Self>, child: &plan::Scope) {
        frame.iterate(child);
    }
}

impl Time for Product<(), u32> {
    fn at(round: Round) -> Self {
        Product::new((), round.0)
    }

    fn round(self) -> Round {
        Round(self.inner, 0)
    }

    fn next_round() -> Self {
        Product::new((), 1)
    }

    fn nest(frame: &mut Frame<'_, '_, Self>, child: &plan::Scope) {
        frame.iterate(child);
    }
}

impl Time for Product<Product<(), u32>, u32> {
    fn at(round: Round) -> Self {
        Product::new(Product::new((), round.0), round.1)
    }

    fn round(self) -> Round {
        Round(self.outer.inner, self.inner)
    }

    fn next_round() -> Self {
        Self::at(Round(0, 1))
    }

    fn nest(_: &mut Frame<'_, '_, Self>, _: &plan::Scope) {
        unreachable!("a γ holds no further loop");
    }
}

/// The collections that one scope can see.
pub struct Frame<'s, 'r, T: Time> {
    seat: &'r Seat,
    scope: Scope<'s, T>,
    collections: FxHashMap<NodeId, Collection<'s, T>>,
}

impl<T: Time> Frame<'_, '_, T> {
    fn fill(&mut self, scope: &plan::Scope) {
        let (circuit, mut variables) = (self.seat.spread.task.stage.circuit(), Vec::new());
        let mut id = scope.nodes.start;
        while id < scope.nodes.end {
            let is_child = |child: &&plan::Scope| child.depth == scope.depth + 1 && child.nodes.start == id;
            if circuit.scope_of(id).depth > scope.depth {
                let child = circuit.scopes.iter().find(is_child).expect("a scope's nodes lie together");
                T::nest(self, child);
                id = child.nodes.end;
                continue;
            }
            let node = &circuit.nodes[id];
            let mut inputs = node.inputs.iter().map(|input| self.collections[input].clone());
            let collection = match node.operation {
                Operation::Feedback => {
                    let (variable, collection) = Variable::new(self.scope, T::next_round());
                    variables.push((variable, node.inputs[0]));
                    Some(collection)
                }
                Operation::Leave => None,
                Operation::Concat => inputs.next().map(|first| first.concatenate(inputs)),
                _ => Some(self.seat.operator(self.scope, id, inputs.collect())),
            };
            self.collections.extend(collection.map(|collection| (id, collection)));
            id += 1;
        }
        variables.into_iter().for_each(|(variable, source)| variable.set(self.collections[&source].clone()));
    }

    fn iterate(&mut self, child: &plan::Scope)
    where
        Product<T, u32>: Time,
    {
        let (Self { seat, scope: parent, collections }, nodes) = (self, child.nodes.clone());
        let circuit = seat.spread.task.stage.circuit();
        parent.iterative::<u32, _, _>(|scope| {
            let inputs = circuit.nodes[nodes.clone()].iter().flat_map(|node| &node.inputs);
            let imports = BTreeSet::from_iter(inputs.filter(|input| !nodes.contains(input)));
            let entered =
                imports.into_iter().map(|&import| (import, collections[&import].clone().enter(scope)));
            let mut frame = Frame { seat, scope, collections: entered.collect() };
            frame.fill(child);
            for source in nodes.clone() {
                for &(exit, _) in circuit.readers[source].iter().filter(|(reader, _)| *reader >= nodes.end) {
                    collections.insert(exit, frame.collections[&source].clone().leave(*parent));
                }
            }
        });
    }
}
