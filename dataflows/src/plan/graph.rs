//! The operators of a few rules, before they are [cut](super::cut) into stages.
//!
//! Equal nodes are one node, and each lies in the outermost scope that its inputs allow, which lifts work out of
//! loops. Outside loops, whatever has state is a store.

use rustc_hash::FxHashMap;

use super::{Layout, Node, NodeId, Operation, ROOT, Read, Role, ScopeId, Slot, StoreId, StoreKind};
use crate::Origin;

/// A store that the graph uses. Its slot is its place among them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Draft {
    Named(StoreId),
    /// The sum of these nodes.
    Shared(Layout, Vec<NodeId>),
}

#[derive(Default)]
pub struct DraftScope {
    pub parent: ScopeId,
    pub depth: usize,
    /// In an order in which they can be built.
    pub items: Vec<Item>,
}

#[derive(Clone, Copy)]
pub enum Item {
    Node(NodeId),
    Scope(ScopeId),
}

pub struct PlanGraph {
    pub nodes: Vec<Node>,
    pub origins: Vec<Origin>,
    pub scopes: Vec<DraftScope>,
    pub stores: Vec<Draft>,
    known: FxHashMap<(Operation, Vec<NodeId>, usize), NodeId>,
    slots: FxHashMap<Draft, Slot>,
    /// The rule being planned.
    pub origin: Origin,
}

impl PlanGraph {
    pub fn new() -> Self {
        let (nodes, origins, stores, known, slots, origin) = Default::default();
        Self { nodes, origins, scopes: vec![DraftScope::default()], stores, known, slots, origin }
    }

    pub fn depth(&self, node: NodeId) -> usize {
        self.scopes[self.nodes[node].scope].depth
    }

    fn deepest(&self, nodes: &[NodeId]) -> ScopeId {
        nodes.iter().max_by_key(|&&node| self.depth(node)).map_or(ROOT, |&node| self.nodes[node].scope)
    }

    pub fn add(&mut self, operation: Operation, inputs: Vec<NodeId>, arity: usize) -> NodeId {
        let key = (operation, inputs, arity);
        if let Some(&node) = self.known.get(&key) {
            return node;
        }
        let (operation, inputs, arity) = key.clone();
        let (deepest, inherited) =
            (self.deepest(&inputs), inputs.iter().any(|&input| self.nodes[input].retracts));
        let (scope, retracts) = match &operation {
            Operation::Leave => (self.scopes[deepest].parent, inherited),
            Operation::Join(join) => (deepest, inherited || join.subtracts),
            Operation::Choose(_) => (deepest, deepest != ROOT),
            _ => (deepest, inherited),
        };
        let node = self.push(Node { operation, inputs, arity, scope, retracts });
        self.known.insert(key, node);
        node
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.scopes[node.scope].items.push(Item::Node(self.nodes.len()));
        self.nodes.push(node);
        self.origins.push(self.origin);
        self.nodes.len() - 1
    }

    pub fn slot(&mut self, draft: Draft) -> Slot {
        *self.slots.entry(draft).or_insert_with_key(|draft| {
            self.stores.push(draft.clone());
            self.stores.len() - 1
        })
    }

    pub fn read(&mut self, store: Slot, arity: usize, role: Role) -> NodeId {
        self.add(Operation::Read(Read { store, selection: None, role }), Vec::new(), arity)
    }

    pub fn read_named(&mut self, store: StoreId, arity: usize) -> NodeId {
        let slot = self.slot(Draft::Named(store));
        self.read(slot, arity, Role::FIRST)
    }

    /// If a node reads a store, one that reads it in another way.
    pub fn reread(&mut self, node: NodeId, change: impl FnOnce(Read) -> Read) -> NodeId {
        let Node { operation: Operation::Read(read), arity, .. } = self.nodes[node] else { return node };
        self.add(Operation::Read(change(read)), Vec::new(), arity)
    }

    /// Stores the sum of some nodes, which are outside all loops.
    pub fn store(&mut self, kind: StoreKind, mut parts: Vec<NodeId>, arity: usize) -> Slot {
        parts.sort_unstable();
        self.slot(Draft::Shared(Layout { kind, arity }, parts))
    }

    /// An operator with state. Outside loops it is a stage of its own, whose rows are stored.
    pub fn keyed(&mut self, operation: Operation, parts: Vec<NodeId>, arity: usize) -> NodeId {
        let (kind, parts) = match operation {
            _ if self.deepest(&parts) != ROOT => {
                let inputs = self.streams(parts);
                return self.add(operation, inputs, arity);
            }
            Operation::Threshold { quorum, .. } => (StoreKind::Set { quorum }, parts),
            _ => (StoreKind::List, vec![self.add(operation, parts, arity)]),
        };
        let store = self.store(kind, parts, arity);
        self.read(store, arity, Role::FIRST)
    }

    pub fn distinct(&mut self, parts: Vec<NodeId>, arity: usize) -> NodeId {
        self.keyed(Operation::Threshold { quorum: false, pivot: None }, parts, arity)
    }

    /// Outside loops, these must be the branches of one join.
    pub fn concat(&mut self, inputs: Vec<NodeId>, arity: usize) -> NodeId {
        let inputs = self.streams(inputs);
        if let [only] = inputs[..] { only } else { self.add(Operation::Concat, inputs, arity) }
    }

    /// The streams that one operator must read to get all of `inputs`.
    fn streams(&mut self, inputs: Vec<NodeId>) -> Vec<NodeId> {
        let mut flat = Vec::new();
        for input in inputs {
            match &self.nodes[input] {
                Node { operation: Operation::Concat, inputs, .. } => flat.extend(inputs),
                _ => flat.push(input),
            }
        }
        flat.sort_unstable();
        flat
    }

    pub fn open_scope(&mut self, parent: ScopeId) -> ScopeId {
        self.scopes.push(DraftScope { parent, depth: self.scopes[parent].depth + 1, items: Vec::new() });
        self.scopes.len() - 1
    }

    /// A node that [`PlanGraph::close_loop`] must give its input.
    pub fn feedback(&mut self, scope: ScopeId, arity: usize, retracts: bool) -> NodeId {
        self.push(Node { operation: Operation::Feedback, inputs: Vec::new(), arity, scope, retracts })
    }

    pub fn close_loop(&mut self, feedback: NodeId, source: NodeId) {
        self.nodes[feedback].inputs.push(source);
    }

    /// Lists the scope in its parent, after whatever was lifted out of it.
    pub fn close_scope(&mut self, scope: ScopeId) {
        let parent = self.scopes[scope].parent;
        self.scopes[parent].items.push(Item::Scope(scope));
    }

    /// The final value of a node, as seen from outside a scope that is closed.
    pub fn leave(&mut self, node: NodeId, scope: ScopeId) -> NodeId {
        let Node { scope: own_scope, arity, .. } = self.nodes[node];
        if own_scope == scope { self.add(Operation::Leave, vec![node], arity) } else { node }
    }
}
