//! A stage as it is installed in one process: its circuit, with the state of each operator.
//!
//! The state belongs to no thread. So one step may run the stage on all the workers, and the next on one thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::choose::Choose;
use super::join::Memos;
use super::keyed::State;
use super::route::Route;
use super::tally::Tally;
use super::threshold::{Growing, Histories};
use crate::job::{Census, Job};
use crate::plan::{Circuit, NodeId, Operation, Slot, Stage, StoreId};
use crate::store::{Seen, Shards, Store, Team};
use crate::{Cost, Origin};

pub struct Instance {
    pub plan: Arc<Stage>,
    /// By slot. It holds none of those whose changes are handed to it, since they may be replaced.
    stores: Vec<Option<Arc<Store>>>,
    operators: Vec<Operator>,
    pub meters: Arc<[Meter]>,
    /// The nodes whose state or store this step has changed.
    touched: Mutex<Vec<NodeId>>,
    is_new: AtomicBool,
}

struct Operator {
    state: NodeState,
    /// By port, or one for all, or none if all are local.
    routes: Box<[Route]>,
    is_touched: AtomicBool,
    /// The rows of a threshold before this step, and how many it has gained since.
    atoms: [AtomicI64; 2],
}

pub enum NodeState {
    None,
    Keyed(Shards<Box<dyn State>>),
    Memos(Shards<Memos>),
}

/// The parts of an operator's [`Cost`].
#[derive(Default)]
pub struct Meter {
    nanoseconds: AtomicU64,
    produced: AtomicU64,
    stored: AtomicU64,
}

/// Charges the time until it is dropped, since an operator that is cancelled may well be the costliest.
pub struct Stopwatch<'a>(&'a Meter, Instant);

impl Drop for Stopwatch<'_> {
    fn drop(&mut self) {
        self.0.nanoseconds.fetch_add(self.1.elapsed().as_nanos() as u64, Relaxed);
    }
}

impl Meter {
    pub fn start(&self, job: &Job) -> Option<Stopwatch<'_>> {
        job.settings.profile.then(|| Stopwatch(self, Instant::now()))
    }

    pub fn count(&self, produced: usize, stored: usize) {
        for (count, more) in
            [(&self.produced, produced), (&self.stored, stored)].into_iter().filter(|it| it.1 > 0)
        {
            count.fetch_add(more as u64, Relaxed);
        }
    }

    pub fn cost(&self) -> Cost {
        let [nanoseconds, produced, stored] =
            [&self.nanoseconds, &self.produced, &self.stored].map(|it| it.load(Relaxed));
        Cost { time: Duration::from_nanos(nanoseconds), produced, stored }
    }
}

/// Whether a threshold only ever gains rows, so that it can take its updates as they come.
pub fn only_grows(circuit: &Circuit, node: NodeId, is_live: bool) -> bool {
    let node = &circuit.nodes[node];
    !is_live && !node.retracts && matches!(node.operation, Operation::Threshold { quorum: false, .. })
}

impl NodeState {
    fn new(circuit: &Circuit, id: NodeId, is_live: bool, team: Team) -> Self {
        let (node, arity) = (&circuit.nodes[id], circuit.nodes[id].arity);
        let keyed = || -> Box<dyn State> {
            match &node.operation {
                _ if only_grows(circuit, id, is_live) => Box::new(Growing { seen: Seen::new(arity), arity }),
                Operation::Threshold { quorum, .. } => Box::new(Histories::new(arity, *quorum)),
                Operation::Tally { function, group } => Box::new(Tally::new(*function, *group)),
                Operation::Choose(choices) => Box::new(Choose::new(*choices.clone())),
                _ => unreachable!("no other operator is keyed"),
            }
        };
        match &node.operation {
            Operation::Join(join) => {
                Self::Memos(Shards::new(team, || Memos::new(join, circuit.scope_of(id).depth)))
            }
            operation if operation.is_keyed() => Self::Keyed(Shards::new(team, keyed)),
            _ => Self::None,
        }
    }
}

impl Instance {
    pub fn new(plan: Arc<Stage>, store: impl Fn(StoreId) -> Arc<Store>, is_live: bool, team: Team) -> Self {
        let (circuit, mut stores) = (&plan.circuit, vec![None; plan.stores.len()]);
        let holders = circuit.nodes.iter().filter(|node| !matches!(node.operation, Operation::Read(_)));
        for slot in holders.flat_map(|node| node.operation.slots()) {
            stores[slot] = Some(store(plan.stores[slot]));
        }
        let operator = |id| Operator {
            state: NodeState::new(circuit, id, is_live, team),
            routes: Route::all(circuit, id, &stores, team),
            is_touched: AtomicBool::new(false),
            atoms: Default::default(),
        };
        let operators = (0..circuit.nodes.len()).map(operator).collect();
        let meters = circuit.nodes.iter().map(|_| Meter::default()).collect();
        Self { plan, stores, operators, meters, touched: Mutex::default(), is_new: AtomicBool::new(true) }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.plan.circuit
    }

    pub fn origin(&self, node: NodeId) -> Origin {
        self.plan.origins[node]
    }

    pub fn store(&self, slot: Slot) -> &Store {
        self.stores[slot].as_ref().expect("a stage holds the stores that it writes and looks up")
    }

    /// Whether this step has added it.
    pub fn is_new(&self) -> bool {
        self.is_new.load(Relaxed)
    }

    pub fn route(&self, node: NodeId, port: usize) -> &Route {
        let routes = &self.operators[node].routes;
        routes.get(port).or(routes.first()).unwrap_or(&Route::Local)
    }

    /// The state of a node that is about to change.
    pub fn touch(&self, node: NodeId) -> &NodeState {
        let Operator { state, is_touched, .. } = &self.operators[node];
        if !is_touched.load(Relaxed) && !is_touched.swap(true, Relaxed) {
            self.touched.lock().push(node);
        }
        state
    }

    /// The nodes that have written in this step, with their stores.
    pub fn written(&self) -> Vec<(NodeId, StoreId)> {
        let target = |&node: &NodeId| match self.circuit().nodes[node].operation {
            Operation::Write(slot) => Some((node, self.plan.stores[slot])),
            _ => None,
        };
        self.touched.lock().iter().filter_map(target).collect()
    }

    pub fn count_atoms(&self, node: NodeId, growth: i64, job: &Job) {
        self.operators[node].atoms[1].fetch_add(growth, Relaxed);
        job.count_atoms(growth, self.circuit().scope_of(node).invents, self.origin(node));
    }

    /// What its thresholds held before this step.
    pub fn census(&self) -> Census {
        let mut census = Census::default();
        for (node, operator) in self.operators.iter().enumerate() {
            let atoms = operator.atoms[0].load(Relaxed);
            census.atoms += atoms;
            census.invented += if self.circuit().scope_of(node).invents { atoms } else { 0 };
        }
        census
    }

    /// Ends the step, and takes its changes back unless it `stands`.
    pub fn conclude(&self, stands: bool, job: &Job) {
        for node in self.touched.lock().drain(..) {
            let Operator { state, is_touched, atoms: [atoms, growth], .. } = &self.operators[node];
            match state {
                // A store that was written but not yet settled is known to nobody else.
                NodeState::None => self.circuit().nodes[node]
                    .operation
                    .slots()
                    .filter(|_| !stands)
                    .for_each(|slot| self.store(slot).conclude(false)),
                NodeState::Keyed(shards) => shards.each().for_each(|mut state| state.conclude(stands, job)),
                NodeState::Memos(shards) => shards.each().for_each(|mut memos| memos.conclude(stands)),
            }
            atoms.fetch_add(growth.swap(0, Relaxed) * i64::from(stands), Relaxed);
            is_touched.store(false, Relaxed);
        }
        self.is_new.store(false, Relaxed);
    }
}
