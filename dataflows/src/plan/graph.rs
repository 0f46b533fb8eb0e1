//! Builds the operator graph: shares equal nodes, places each in a scope, and drops those that nobody reads.

use rustc_hash::FxHashMap;

use super::{Item, Node, NodeId, Operation, PlanScope, ROOT, ScopeId, Step, is_wide};
use crate::{Origin, RelationId};

pub struct PlanGraph {
    pub nodes: Vec<Node>,
    pub scopes: Vec<PlanScope>,
    known: FxHashMap<(Operation, bool), NodeId>,
    /// The rule being planned.
    pub origin: Origin,
    /// Whether that rule's component, and all that it reads, have only positive atoms.
    pub is_monotone: bool,
}

impl PlanGraph {
    pub fn new() -> Self {
        let scopes = vec![PlanScope::default()];
        Self {
            nodes: Vec::new(),
            scopes,
            known: FxHashMap::default(),
            origin: Origin::default(),
            is_monotone: false,
        }
    }

    pub fn depth(&self, node: NodeId) -> usize {
        self.scopes[self.nodes[node].scope].depth
    }

    pub fn add(&mut self, operation: Operation, wide: bool) -> NodeId {
        let key = (operation, wide);
        if let Some(&node) = self.known.get(&key) {
            return node;
        }
        let inputs = key.0.inputs();
        let deepest = inputs.iter().max_by_key(|&&input| self.depth(input));
        let deepest = deepest.map_or(ROOT, |&input| self.nodes[input].scope);
        let inherited = inputs.iter().any(|&input| self.nodes[input].retracts);
        let (scope, retracts) = match &key.0 {
            Operation::Feedback(scope, _) => (*scope, true),
            Operation::Leave(_) => (self.scopes[deepest].parent, inherited),
            Operation::Join { subtract: true, .. } => (deepest, true),
            // Outside loops these consolidate, so a row and its retraction cancel before they are output.
            Operation::Arrange(_) | Operation::Index { .. } | Operation::Threshold { .. } => {
                (deepest, inherited && deepest != ROOT)
            }
            Operation::Tally { .. } | Operation::Choose(..) => (deepest, deepest != ROOT),
            _ => (deepest, inherited),
        };
        let node = self.nodes.len();
        let owner = &mut self.scopes[deepest];
        match &key.0 {
            Operation::Leave(_) => owner.exits.push(node),
            _ => self.scopes[scope].items.push(Item::Node(node)),
        }
        let (origin, is_monotone) = (self.origin, self.is_monotone);
        self.nodes.push(Node { operation: key.0.clone(), scope, wide, retracts, is_monotone, origin });
        self.known.insert(key, node);
        node
    }

    pub fn concat(&mut self, inputs: Vec<NodeId>, wide: bool) -> NodeId {
        let parts = self.parts(inputs, wide);
        if let [only] = parts[..] { only } else { self.add(Operation::Concat(parts), wide) }
    }

    /// The streams that one operator must read to get all of `inputs`.
    pub fn parts(&mut self, inputs: Vec<NodeId>, wide: bool) -> Vec<NodeId> {
        let mut flat = Vec::new();
        for input in inputs {
            match &self.nodes[input].operation {
                Operation::Concat(parts) => flat.extend(parts),
                _ => flat.push(input),
            }
        }
        flat.sort_unstable();
        // What comes from outside a loop crosses into it as one stream.
        let depth = flat.iter().map(|&input| self.depth(input)).max().unwrap_or(0);
        let (outer, mut inner): (Vec<_>, Vec<_>) =
            flat.into_iter().partition(|&input| self.depth(input) < depth);
        if !outer.is_empty() {
            inner.push(self.concat(outer, wide));
        }
        inner
    }

    pub fn distinct(&mut self, input: NodeId, arity: usize) -> NodeId {
        let inputs = self.parts(vec![input], is_wide(arity));
        self.add(Operation::Threshold { inputs, arity, quorum: false, pivot: None }, is_wide(arity))
    }

    pub fn open_scope(&mut self, parent: ScopeId) -> ScopeId {
        self.scopes.push(PlanScope { parent, depth: self.scopes[parent].depth + 1, ..PlanScope::default() });
        self.scopes.len() - 1
    }

    pub fn feedback(&mut self, scope: ScopeId, relation: RelationId, arity: usize, retracts: bool) -> NodeId {
        let node = self.add(Operation::Feedback(scope, relation), is_wide(arity));
        self.nodes[node].retracts = retracts;
        node
    }

    /// Lists the scope in its parent, after whatever was lifted out of it.
    pub fn close_scope(&mut self, scope: ScopeId) {
        let parent = self.scopes[scope].parent;
        self.scopes[parent].items.push(Item::Scope(scope));
    }

    /// The final value of a node, as seen from outside a scope.
    pub fn leave(&mut self, node: NodeId, scope: ScopeId) -> NodeId {
        let Node { scope: own_scope, wide, .. } = self.nodes[node];
        if own_scope == scope { self.add(Operation::Leave(node), wide) } else { node }
    }

    /// Keeps what the roots need, and works out what each scope imports.
    pub fn prune(&mut self, roots: impl Iterator<Item = NodeId>) {
        let fed: FxHashMap<_, _> = self.scopes.iter().flat_map(|scope| &scope.feedback).copied().collect();
        let mut needed = vec![false; self.nodes.len()];
        let mut stack: Vec<NodeId> = roots.collect();
        while let Some(node) = stack.pop() {
            if std::mem::replace(&mut needed[node], true) {
                continue;
            }
            let Node { operation, scope, .. } = &self.nodes[node];
            if let Operation::Map(_, transform)
            | Operation::Join { transform, .. }
            | Operation::Probe { transform, .. } = operation
            {
                self.scopes[*scope].invents |= transform.steps.iter().any(Step::invents);
            }
            for input in operation.inputs().into_iter().chain(fed.get(&node).copied()) {
                stack.push(input);
                let mut reader = *scope;
                while self.scopes[reader].depth > self.depth(input) {
                    self.scopes[reader].imports.push(input);
                    reader = self.scopes[reader].parent;
                }
            }
        }
        let in_use: Vec<bool> =
            self.scopes.iter().map(|scope| scope.exits.iter().any(|&n| needed[n])).collect();
        for scope in &mut self.scopes {
            scope.items.retain(|item| match *item {
                Item::Node(node) => needed[node],
                Item::Scope(child) => in_use[child],
            });
            scope.exits.retain(|&node| needed[node]);
            scope.feedback.retain(|&(node, _)| needed[node]);
            scope.imports.sort_unstable();
            scope.imports.dedup();
        }
    }
}
