//! Anywhere blocking: a node of a tree needs no successors of its own if another has the same *signature*.
//!
//! In the model, a blocked node keeps its parent and takes all other neighbours from its blocker. So the
//! signature is the node's labels, plus the number restrictions that count its parent. Labels also come from
//! below, so a node may be blocked after it has children. For termination, those are indirectly blocked.
//!
//! A new node rarely finds a blocker, since the node that began with the same labels has gained more since. It
//! then guesses those labels too, which blocks it at once and saves a whole tree.

use std::sync::Arc;

use super::graph::{Atom, Change, Graph, NodeId};
use super::symbols::Numbering;
use super::terminology::{Label, RoleId, Terminology};
use super::trail::Lit;

#[derive(Clone, Copy, PartialEq)]
pub enum BlockStatus {
    /// Not yet visited, or below a blocked node.
    Idle,
    /// It has no at-least restriction, so blocking would save nothing.
    Leaf,
    Blocker(u32),
    Blocked(u32),
}

impl BlockStatus {
    pub fn is_expanded(self) -> bool {
        matches!(self, Self::Leaf | Self::Blocker(_))
    }
}

#[derive(Default)]
pub struct Signatures {
    numbers: Numbering<Arc<[u32]>>,
    users: Vec<Users>,
}

#[derive(Default)]
struct Users {
    blocker: Option<NodeId>,
    /// May also hold nodes that are no longer blocked.
    blocked: Vec<NodeId>,
    /// The last blocker that went on to another signature.
    former: Option<NodeId>,
}

pub enum Blocking {
    Expand,
    Blocked,
    /// Deciding these atoms would probably block the node.
    Guess(Vec<Lit>),
}

impl Graph {
    /// Whether a node of a tree lies below no blocked node.
    pub fn is_below_expanded(&self, node: NodeId) -> bool {
        self[node].parent.is_none_or(|parent| self[parent].is_root() || self[parent].status.is_expanded())
    }

    /// The node whose neighbours this one has in the model.
    pub fn blocker(&self, node: NodeId) -> NodeId {
        match self[node].status {
            BlockStatus::Blocked(number) => self.signatures.users[number as usize].blocker.unwrap_or(node),
            _ => node,
        }
    }

    /// The node itself, and those that it blocks.
    pub fn with_blocked(&self, node: NodeId) -> Vec<NodeId> {
        let BlockStatus::Blocker(signature) = self[node].status else { return vec![node] };
        let users = self.signatures.users[signature as usize].blocked.iter().copied();
        users.filter(|&user| self[user].status == BlockStatus::Blocked(signature)).chain([node]).collect()
    }

    pub fn block(&mut self, rules: &Terminology, node: NodeId) -> Blocking {
        let Some(signature) = self.signature(rules, node) else {
            self.set_status(node, BlockStatus::Leaf);
            return Blocking::Expand;
        };
        let signature = self.signatures.numbers.number(signature.into());
        if self.signatures.users.len() == signature as usize {
            self.signatures.users.push(Users::default());
        }
        if let BlockStatus::Blocker(outgrown) = self[node].status
            && outgrown != signature
        {
            self.signatures.users[outgrown as usize].former = Some(node);
        }
        let blocker = self.signatures.users[signature as usize].blocker;
        match blocker {
            Some(blocker) if !self.is_at_or_below(blocker, node) => {
                self.set_status(node, BlockStatus::Blocked(signature));
                self.signatures.users[signature as usize].blocked.push(node);
                return Blocking::Blocked;
            }
            Some(blocker) if blocker != node => {
                self.set_status(blocker, BlockStatus::Idle);
                self.touch(blocker);
            }
            None if let Some(missing) = self.labels_to_guess(node, signature) => {
                return Blocking::Guess(missing);
            }
            _ => {}
        }
        self.set_status(node, BlockStatus::Blocker(signature));
        Blocking::Expand
    }

    /// The labels that a node lacks of the former blocker with its signature, in reverse order of derivation.
    fn labels_to_guess(&mut self, node: NodeId, signature: u32) -> Option<Vec<Lit>> {
        let former = self.signatures.users[signature as usize].former?;
        let is_larger = self[former].status != BlockStatus::Idle
            && self[node].classes.iter().all(|&(class, _)| self.has(former, class).is_some());
        if !is_larger || self[node].status.is_expanded() {
            return None;
        }
        let classes: Vec<Label> = self[former].classes.iter().rev().map(|&(class, _)| class).collect();
        let mut missing: Vec<Lit> =
            classes.into_iter().map(|class| self.lit(Atom::Label(node, class))).collect();
        missing.retain(|&lit| !self.trail.is_true(lit));
        (!missing.is_empty() && missing.iter().all(|&lit| self.trail.is_open(lit))).then_some(missing)
    }

    fn is_at_or_below(&self, node: NodeId, ancestor: NodeId) -> bool {
        let line = std::iter::successors(Some(node), |&node| self[node].parent);
        line.take_while(|&node| self[node].depth >= self[ancestor].depth).any(|node| node == ancestor)
    }

    fn signature(&self, rules: &Terminology, id: NodeId) -> Option<Vec<u32>> {
        const SEPARATOR: u32 = u32::MAX;
        let (node, parent) = (&self[id], self[id].parent?);
        let at_leasts =
            || node.classes.iter().flat_map(|&(class, _)| &rules.classes[class as usize].at_leasts).copied();
        at_leasts().next()?;
        let counts = |role: RoleId, filler: Label| {
            self.holding(Atom::edge(role, id, parent)).is_some() && self.has(parent, filler).is_some()
        };
        let mut signature = Vec::with_capacity(node.classes.len() + 8);
        let mut section = |numbers: &mut dyn Iterator<Item = u32>| {
            let start = signature.len();
            signature.extend(numbers);
            signature[start..].sort_unstable();
            signature.push(SEPARATOR);
        };
        section(&mut node.classes.iter().chain(&node.markers).map(|&(label, _)| label));
        section(&mut at_leasts().filter(|&at_least| {
            let at_least = rules.at_least(at_least);
            counts(at_least.role, at_least.filler)
        }));
        section(&mut self.at_mosts(rules, id).map(|(at_most, _)| at_most).filter(|&at_most| {
            let at_most = rules.at_most(at_most);
            counts(at_most.role, at_most.filler)
        }));
        // A root may be among the blocker's neighbours, and must not then be the parent as well.
        signature.extend((rules.refers_to_nominals && self[parent].is_root()).then_some(parent.0));
        Some(signature)
    }

    /// Sets a node's status, and updates its children and the nodes that it blocked.
    pub fn set_status(&mut self, node: NodeId, status: BlockStatus) {
        let mut pending = vec![(node, status)];
        while let Some((node, new)) = pending.pop() {
            if self[node].status == new {
                continue;
            }
            let old = self.replace_status(node, new);
            self.record(node, Change::BlockStatus(old));
            if let BlockStatus::Blocker(signature) = old {
                let users = std::mem::take(&mut self.signatures.users[signature as usize].blocked);
                users.into_iter().for_each(|user| self.touch(user));
            }
            match (old.is_expanded(), new.is_expanded()) {
                (true, false) => {
                    pending.extend(self[node].children.iter().map(|&child| (child, BlockStatus::Idle)))
                }
                (false, true) => {
                    (0..self[node].children.len()).for_each(|index| self.touch(self[node].children[index]))
                }
                _ => {}
            }
        }
    }

    pub fn replace_status(&mut self, node: NodeId, new: BlockStatus) -> BlockStatus {
        let old = std::mem::replace(&mut self[node].status, new);
        for (status, blocker) in [(old, None), (new, Some(node))] {
            if let BlockStatus::Blocker(signature) = status {
                self.signatures.users[signature as usize].blocker = blocker;
            }
        }
        old
    }
}
