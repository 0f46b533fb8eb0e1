//! The order in which nodes are visited.
//!
//! The tree below one root is finished, breadth first, before the next root is begun, and the root touched last
//! comes first. Related choices thus lie close together on the trail, so a conflict undoes little else.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Change, Graph, NodeId};

/// The dirty nodes: those to which a tableau rule may still apply.
#[derive(Default)]
pub struct Agenda {
    /// May also hold nodes that have been cleaned since.
    roots: Vec<NodeId>,
    trees: BinaryHeap<Reverse<(u32, NodeId)>>,
    /// The nodes at which an at-most-one may force a merge. That comes before any choice.
    pub merge_checks: Vec<NodeId>,
}

impl Graph {
    pub fn touch(&mut self, node: NodeId) {
        let was_dirty = std::mem::replace(&mut self[node].is_dirty, true);
        if self[node].is_root() {
            if self.agenda.roots.last() != Some(&node) {
                self.agenda.roots.push(node);
            }
        } else if !was_dirty {
            let depth = self[node].depth;
            self.agenda.trees.push(Reverse((depth, node)));
        }
    }

    /// Marks the next dirty node as clean. Its visitor must touch it again unless it finds nothing to do.
    pub fn next_dirty(&mut self) -> Option<NodeId> {
        loop {
            let tree = self.agenda.trees.pop().map(|Reverse((_, node))| node);
            let node = tree.or_else(|| self.agenda.roots.pop())?;
            if std::mem::take(&mut self[node].is_dirty) {
                self.record(node, Change::Cleaned);
                if self.exists(node) && self[node].is_active() {
                    return Some(node);
                }
            }
        }
    }
}
