//! Builds a plan's operators on one timely worker.
//!
//! Joins that store both sides, and their arrangements, are differential-dataflow's. Thresholds and aggregates
//! are our own, for the reason that [`keyed`] gives, and so is the [`probe`] that stores only one side.

mod batcher;
mod choose;
mod history;
mod index;
mod job;
mod join;
mod keyed;
mod machine;
mod map;
mod ports;
mod possible;
mod probe;
mod row;
mod scopes;
mod slots;
mod tally;
mod threshold;
mod time;

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use timely::dataflow::operators::feedback::Handle;
use timely::dataflow::operators::vec::Map;
use timely::dataflow::operators::{Concatenate, ConnectLoop, Enter, Feedback, Leave, ToStream};
use timely::dataflow::{Scope, Stream};
use timely::progress::PathSummary;
use timely::progress::timestamp::Refines;

use self::choose::Choose;
pub(crate) use self::job::Job;
use self::keyed::{Input, State, keyed};
use self::machine::Machine;
pub(crate) use self::ports::{Inlet, Received};
use self::probe::{Backlog, Probe};
use self::row::{Columns, Diff, Narrow, Row, Tail, Wide, digest, key_of, route};
use self::scopes::{Depth, Parent, Visible};
use self::tally::Tally;
pub(crate) use self::time::Epoch;
use crate::RelationId;
use crate::plan::{Item, NodeId, Operation, ROOT, ScopeId, Transform};

type Update<T, V> = (Row<V>, T, Diff);
type Updates<'s, T, V> = Stream<'s, T, Vec<Update<T, V>>>;

/// One worker's handles on a rendered plan.
pub(crate) struct Rendered {
    pub inlets: FxHashMap<RelationId, Box<dyn Inlet>>,
    pub received: Rc<RefCell<Received>>,
    /// For each node, how many updates it has produced.
    pub produced: Vec<Rc<Cell<u64>>>,
    /// For each node, the identifiers of its timely operators.
    pub operators: Vec<Range<usize>>,
    backlog: Backlog,
}

/// Calls a method with the row type of a node.
macro_rules! by_width {
    ($wide:expr, $frame:ident . $method:ident ( $($argument:expr),* )) => {
        if $wide { $frame.$method::<Wide>($($argument),*) } else { $frame.$method::<Narrow>($($argument),*) }
    };
}

pub(crate) fn render(job: &Arc<Job>, scope: Scope<'_, Epoch>) -> Rendered {
    let plan = &job.plan;
    let mut rendered = Rendered {
        inlets: FxHashMap::default(),
        received: Rc::default(),
        produced: plan.nodes.iter().map(|_| Rc::default()).collect(),
        operators: vec![0..0; plan.nodes.len()],
        backlog: Backlog::default(),
    };
    let mut frame = Frame::new(job, scope, &mut rendered);
    for (node, relation) in plan.input_nodes() {
        by_width!(plan.nodes[node].wide, frame.input(node, relation));
    }
    frame.items(ROOT);
    let mut outlet = ports::Outlet::new(scope);
    for &(node, arity, form) in &plan.exports {
        match plan.nodes[node].wide {
            true => outlet.add(frame.stream::<Wide>(node), arity, form),
            false => outlet.add(frame.stream::<Narrow>(node), arity, form),
        }
    }
    rendered.received = outlet.finish();
    rendered
}

/// The nodes that one scope can see.
pub struct Frame<'s, 'r, T: Depth> {
    job: &'r Arc<Job>,
    scope: Scope<'s, T>,
    rendered: &'r mut Rendered,
    narrow: Flows<'s, T, Narrow>,
    wide: Flows<'s, T, Wide>,
}

struct Flows<'s, T: Depth, V: Tail> {
    streams: FxHashMap<NodeId, Updates<'s, T, V>>,
    arrangements: FxHashMap<NodeId, Visible<'s, T, V>>,
    loops: FxHashMap<NodeId, Handle<'s, T, Vec<Update<T, V>>>>,
}

impl<T: Depth, V: Tail> Flows<'_, T, V> {
    fn new() -> Self {
        let (streams, arrangements, loops) = Default::default();
        Self { streams, arrangements, loops }
    }
}

trait Width: Tail {
    fn flows<'f, 's, T: Depth>(frame: &'f mut Frame<'s, '_, T>) -> &'f mut Flows<'s, T, Self>;
}

impl Width for Narrow {
    fn flows<'f, 's, T: Depth>(frame: &'f mut Frame<'s, '_, T>) -> &'f mut Flows<'s, T, Self> {
        &mut frame.narrow
    }
}

impl Width for Wide {
    fn flows<'f, 's, T: Depth>(frame: &'f mut Frame<'s, '_, T>) -> &'f mut Flows<'s, T, Self> {
        &mut frame.wide
    }
}

impl Frame<'_, '_, Epoch> {
    fn input<V: Width>(&mut self, node: NodeId, relation: RelationId) {
        let (inlet, stream) = ports::inlet::<V>(self.scope, self.rendered.produced[node].clone());
        self.rendered.inlets.insert(relation, inlet);
        self.define(node, stream);
    }
}

impl<'s, 'r, T: Depth> Frame<'s, 'r, T> {
    fn new(job: &'r Arc<Job>, scope: Scope<'s, T>, rendered: &'r mut Rendered) -> Self {
        Self { job, scope, rendered, narrow: Flows::new(), wide: Flows::new() }
    }

    fn stream<V: Width>(&mut self, node: NodeId) -> Updates<'s, T, V> {
        V::flows(self).streams[&node].clone()
    }

    fn define<V: Width>(&mut self, node: NodeId, stream: Updates<'s, T, V>) {
        V::flows(self).streams.insert(node, stream);
    }

    fn machine(&self, node: NodeId, transform: &Transform) -> Machine {
        Machine::new(transform, self.job, &self.job.plan.nodes[node], self.rendered.produced[node].clone())
    }

    fn items(&mut self, scope: ScopeId) {
        let plan = &self.job.plan;
        // All the maps of one stream to one width are rendered when the first of them comes up.
        let mut maps = FxHashMap::<(NodeId, bool), Vec<(NodeId, &Transform)>>::default();
        for item in &plan.scopes[scope].items {
            if let &Item::Node(node) = item
                && let Operation::Map(input, transform) = &plan.nodes[node].operation
            {
                maps.entry((*input, plan.nodes[node].wide)).or_default().push((node, transform));
            }
        }
        for item in &plan.scopes[scope].items {
            let id = match *item {
                Item::Node(id) => id,
                Item::Scope(child) => {
                    T::render_child(self, child);
                    continue;
                }
            };
            let (node, first_operator) = (&plan.nodes[id], self.scope.worker().peek_identifier());
            let reads_wide =
                node.operation.inputs().first().map_or(node.wide, |&input| plan.nodes[input].wide);
            if let Operation::Map(input, _) = node.operation {
                match (maps.remove(&(input, node.wide)), reads_wide, node.wide) {
                    (None, ..) => {}
                    (Some(maps), false, false) => self.maps::<Narrow, Narrow>(input, &maps),
                    (Some(maps), false, true) => self.maps::<Narrow, Wide>(input, &maps),
                    (Some(maps), true, false) => self.maps::<Wide, Narrow>(input, &maps),
                    (Some(maps), true, true) => self.maps::<Wide, Wide>(input, &maps),
                }
            } else {
                by_width!(reads_wide, self.node(id));
            }
            self.rendered.operators[id] = first_operator..self.scope.worker().peek_identifier();
        }
    }

    fn maps<I: Width, O: Width>(&mut self, input: NodeId, maps: &[(NodeId, &Transform)]) {
        let machines = maps.iter().map(|&(node, transform)| self.machine(node, transform)).collect();
        for (&(node, _), stream) in maps.iter().zip(map::map_each::<T, I, O>(self.stream(input), machines)) {
            self.define(node, stream);
        }
    }

    /// Renders a node whose inputs have rows of type `V`.
    fn node<V: Width>(&mut self, id: NodeId) {
        let (job, produced) = (self.job, self.rendered.produced[id].clone());
        let node = &job.plan.nodes[id];
        let stream = match &node.operation {
            Operation::Input(_) | Operation::Feedback(..) | Operation::Leave(_) | Operation::Map(..) => {
                return;
            }
            Operation::Unit => (self.scope.index() == 0)
                .then(|| (Row::<V>::default(), T::minimum(), 1))
                .to_stream(self.scope),
            Operation::Concat(inputs) => {
                let inputs: Vec<_> = inputs.iter().map(|&input| self.stream::<V>(input)).collect();
                self.scope.concatenate(inputs)
            }
            Operation::Arrange(input) => {
                let arrangement = join::arrange(self.stream::<V>(*input));
                V::flows(self).arrangements.insert(id, Visible::Local(arrangement));
                return;
            }
            &Operation::Index { input, .. } => {
                let written = T::index(self.stream::<V>(input), job.clone(), id);
                return self.define(id, written);
            }
            Operation::Probe { rows, lookups, transform, unmatched } => {
                let written = lookups.iter().map(|lookup| self.stream(lookup.index)).collect();
                let probe = Probe {
                    node: id,
                    lookups: lookups.iter().map(|it| (it.clone(), job.indexes[&it.index].clone())).collect(),
                    machine: self.machine(id, transform),
                    unmatched: *unmatched,
                    backlog: self.rendered.backlog.clone(),
                };
                probe::probe(self.stream(*rows), written, probe)
            }
            Operation::Join { left, right, transform, subtract } => {
                let machine = self.machine(id, transform);
                match [left, right].map(|side| V::flows(self).arrangements[side].clone()) {
                    [Visible::Local(left), Visible::Local(right)] => {
                        join::join(left, right, machine, *subtract)
                    }
                    [Visible::Local(left), Visible::Entered(right)] => {
                        T::join_entered(left, right, machine, *subtract)
                    }
                    [Visible::Entered(_), _] => unreachable!("a join lies in the scope of its left side"),
                }
            }
            &Operation::Threshold { ref inputs, arity, quorum, pivot } => {
                let state = threshold::state::<V>(job, node, inputs, arity, quorum);
                let by_row = move |row: &Row<V>| match pivot {
                    Some(column) => route(key_of(row, &[column])),
                    None => route(row.0) ^ row.1.digest(),
                };
                let inputs = inputs.iter().map(|&input| Input {
                    updates: self.stream(input),
                    is_routed: pivot.is_some() && job.plan.stays_with(input, id),
                });
                let inputs = inputs.collect();
                keyed(self.scope, inputs, "Threshold", by_row, state, produced)
            }
            &Operation::Tally { input, function, group } => {
                let tally = Tally {
                    job: job.clone(),
                    origin: node.origin,
                    function,
                    group,
                    groups: FxHashMap::default(),
                };
                return self.aggregate::<V>(id, input, group, Box::new(tally));
            }
            Operation::Choose(input, choices) => {
                let choose = Choose {
                    job: job.clone(),
                    origin: node.origin,
                    choices: choices.clone(),
                    groups: FxHashMap::default(),
                };
                return self.aggregate::<V>(id, *input, choices.group, Box::new(choose));
            }
            &Operation::Stamp(input, arity) => {
                let stamped = map::stamp(self.stream::<V>(input), arity);
                return self.define(id, stamped);
            }
        };
        self.define(id, stream);
    }

    fn aggregate<V: Width>(
        &mut self,
        id: NodeId,
        input: NodeId,
        group: usize,
        state: Box<dyn State<V, Wide>>,
    ) {
        let mut columns = Columns::new(group);
        let by_group = move |row: &Row<V>| route(digest(columns.of(row).iter().copied()));
        let produced = self.rendered.produced[id].clone();
        let inputs = vec![Input { updates: self.stream(input), is_routed: false }];
        let stream = keyed(self.scope, inputs, "Aggregate", by_group, state, produced);
        self.define(id, stream);
    }

    fn open_loop<V: Width>(&mut self, node: NodeId, summary: T::Summary) {
        let (handle, stream) = self.scope.feedback(summary);
        V::flows(self).loops.insert(node, handle);
        self.define(node, stream);
    }

    fn close_loop<V: Width>(&mut self, node: NodeId, source: NodeId, summary: T::Summary) {
        let handle = V::flows(self).loops.remove(&node).expect("the loop was opened");
        let delay = move |(_, time, _): &mut (Row<V>, T, Diff)| {
            *time = summary.results_in(time).expect("rounds do not overflow");
        };
        self.stream::<V>(source).map_in_place(delay).connect_loop(handle);
    }
}

/// Moves the nodes of one width between a scope and a loop inside it.
struct Border<'f, 's, 'c, T: Parent, V: Tail> {
    outer: &'f mut Flows<'s, T, V>,
    inner: &'f mut Flows<'c, T::Child, V>,
}

impl<'s, 'c, T: Parent, V: Tail> Border<'_, 's, 'c, T, V> {
    fn enter(&mut self, node: NodeId, child: Scope<'c, T::Child>) {
        if let Some(stream) = self.outer.streams.get(&node) {
            let refine = |(row, time, diff)| (row, T::Child::to_inner(time), diff);
            self.inner.streams.insert(node, stream.clone().enter(child).map(refine));
        } else if let Some(arrangement) = self.outer.arrangements.get(&node) {
            self.inner.arrangements.insert(node, Visible::Entered(T::enter(arrangement.clone(), child)));
        }
    }

    fn leave(&mut self, exit: NodeId, source: NodeId, parent: Scope<'s, T>) {
        if let Some(stream) = self.inner.streams.get(&source) {
            let coarsen = |(row, time, diff): (_, T::Child, _)| (row, time.to_outer(), diff);
            self.outer.streams.insert(exit, stream.clone().leave(parent).map(coarsen));
        }
    }
}

impl<T: Parent> Frame<'_, '_, T> {
    fn nest(&mut self, id: ScopeId) {
        let Self { job, scope: parent, rendered, narrow, wide } = self;
        let (nodes, planned) = (&job.plan.nodes, &job.plan.scopes[id]);
        parent.scoped::<T::Child, _, _>("Loop", |scope| {
            let mut child = Frame::new(job, scope, rendered);
            for &node in &planned.imports {
                Border { outer: narrow, inner: &mut child.narrow }.enter(node, scope);
                Border { outer: wide, inner: &mut child.wide }.enter(node, scope);
            }
            for &(node, _) in &planned.feedback {
                by_width!(nodes[node].wide, child.open_loop(node, T::next_round()));
            }
            child.items(id);
            for &(node, source) in &planned.feedback {
                by_width!(nodes[node].wide, child.close_loop(node, source, T::next_round()));
            }
            for &exit in &planned.exits {
                let source = nodes[exit].operation.inputs()[0];
                Border { outer: narrow, inner: &mut child.narrow }.leave(exit, source, *parent);
                Border { outer: wide, inner: &mut child.wide }.leave(exit, source, *parent);
            }
        });
    }
}
