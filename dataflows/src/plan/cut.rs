//! Cuts a graph of operators into stages, at its stores. What no output needs is left out.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::catalog::{Catalog, ITSELF};
use super::graph::{Draft, Item, PlanGraph};
use super::{Circuit, Node, NodeId, Operation, ROOT, Scope, ScopeId, Stage, StageId, StoreId};
use crate::checkpoint;

/// The stages that write each node to its store, each after those that it depends on. The last has all `outputs`.
pub fn stages(graph: &PlanGraph, outputs: &[(NodeId, StoreId)], catalog: &mut Catalog) -> Vec<StageId> {
    let mut cutter = Cutter { graph, catalog, stores: vec![None; graph.stores.len()], places: Vec::new() };
    cutter.places.resize(graph.nodes.len(), 0);
    cutter.number(ROOT, &mut 0);

    let mut is_needed = vec![false; graph.stores.len()];
    cutter.mark(outputs.iter().map(|&(node, _)| node), &mut is_needed);
    // A store is drafted after those that it is computed from.
    for (slot, draft) in graph.stores.iter().enumerate().rev() {
        if let (Draft::Shared(_, parts), true) = (draft, is_needed[slot]) {
            cutter.mark(parts.iter().copied(), &mut is_needed);
        }
    }
    let mut stages = Vec::new();
    for (slot, draft) in graph.stores.iter().enumerate().filter(|&(slot, _)| is_needed[slot]) {
        checkpoint();
        cutter.stores[slot] = Some(match draft {
            Draft::Named(id) => *id,
            Draft::Shared(layout, parts) => {
                let writers = parts.iter().map(|&part| cutter.stage(&[(part, ITSELF)])).collect();
                let (id, writers) = cutter.catalog.shared(*layout, writers);
                stages.extend(writers);
                id
            }
        });
    }
    let last = cutter.stage(outputs);
    stages.push(cutter.catalog.stage(last));
    stages
}

struct Cutter<'a> {
    graph: &'a PlanGraph,
    catalog: &'a mut Catalog,
    /// By slot in the graph.
    stores: Vec<Option<StoreId>>,
    /// For each node, its place in an order that keeps each scope together.
    places: Vec<usize>,
}

impl Cutter<'_> {
    fn number(&mut self, scope: ScopeId, next: &mut usize) {
        for item in &self.graph.scopes[scope].items {
            match *item {
                Item::Node(node) => self.places[node] = std::mem::replace(next, *next + 1),
                Item::Scope(child) => self.number(child, next),
            }
        }
    }

    /// The nodes between some roots and the stores, in order.
    fn upstream(&self, roots: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
        let (mut found, mut stack) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(node) = stack.pop() {
            if found.insert((self.places[node], node)) {
                stack.extend(&self.graph.nodes[node].inputs);
            }
        }
        found.into_iter().map(|(_, node)| node).collect()
    }

    fn mark(&self, roots: impl Iterator<Item = NodeId>, is_needed: &mut [bool]) {
        for node in self.upstream(roots) {
            self.graph.nodes[node].operation.slots().for_each(|slot| is_needed[slot] = true);
        }
    }

    fn stage(&mut self, outputs: &[(NodeId, StoreId)]) -> Stage {
        let (graph, members) = (self.graph, self.upstream(outputs.iter().map(|&(node, _)| node)));
        let numbers: FxHashMap<NodeId, NodeId> = members.iter().copied().zip(0..).collect();
        let mut scopes = vec![Scope { depth: 0, nodes: 0..members.len() + outputs.len(), invents: false }];
        let (mut scope_numbers, mut slots) = (FxHashMap::from_iter([(ROOT, ROOT)]), FxHashMap::default());
        let (mut nodes, mut stores) = (Vec::with_capacity(members.len() + outputs.len()), Vec::new());
        for (id, &member) in members.iter().enumerate() {
            let mut node = graph.nodes[member].clone();
            node.inputs.iter_mut().for_each(|input| *input = numbers[input]);
            node.operation.for_each_slot(&mut |slot| {
                *slot = *slots.entry(*slot).or_insert_with(|| {
                    stores.extend(self.stores[*slot]);
                    stores.len() - 1
                });
            });
            let enclosing =
                std::iter::successors(Some(node.scope), |&scope| Some(graph.scopes[scope].parent));
            for scope in enclosing.take_while(|&scope| scope != ROOT) {
                let number = *scope_numbers.entry(scope).or_insert_with(|| {
                    scopes.push(Scope { depth: graph.scopes[scope].depth, nodes: id..id, invents: false });
                    scopes.len() - 1
                });
                scopes[number].nodes.end = id + 1;
            }
            node.scope = scope_numbers[&node.scope];
            scopes[node.scope].invents |= node.scope != ROOT && node.operation.invents();
            nodes.push(node);
        }
        for &(output, store) in outputs {
            let (operation, inputs) = (Operation::Write(stores.len()), vec![numbers[&output]]);
            nodes.push(Node { operation, inputs, scope: ROOT, ..graph.nodes[output] });
            stores.push(store);
        }
        let origins =
            members.iter().chain(outputs.iter().map(|(node, _)| node)).map(|&node| graph.origins[node]);
        Stage {
            circuit: self.catalog.circuit(Circuit::new(nodes, scopes)),
            stores,
            origins: origins.collect(),
        }
    }
}
