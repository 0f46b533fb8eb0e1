//! Anywhere blocking: a node of a tree needs no successors of its own if another has the same *signature*.
//!
//! In the model, a blocked node keeps its parent and borrows all other neighbours from the holder of its
//! signature. So the signature is the node's labels, plus the restrictions for which its parent counts. Labels
//! also grow from below, so a node may be blocked after it has children. They must then rest, or the tree
//! would grow for ever.
//!
//! A new node rarely finds a holder, since the one that began like it has grown since. It then guesses that it
//! will grow in the same way, which blocks it at once and saves a whole tree.

use std::sync::Arc;

use super::graph::{Atom, Change, Graph, NodeId};
use super::symbols::Numbering;
use super::terminology::{Label, RoleId, Terminology};
use super::trail::Lit;

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// Not yet visited, or below a blocked node.
    Idle,
    /// It demands no successor, so there is nothing to save.
    Leaf,
    Holder(u32),
    Blocked(u32),
}

impl Standing {
    pub fn is_expanded(self) -> bool {
        matches!(self, Self::Leaf | Self::Holder(_))
    }
}

#[derive(Default)]
pub struct Signatures {
    numbers: Numbering<Arc<[u32]>>,
    users: Vec<Users>,
}

/// The nodes that have to do with one signature.
#[derive(Default)]
struct Users {
    holder: Option<NodeId>,
    /// May also hold nodes that are no longer blocked.
    blocked: Vec<NodeId>,
    /// The last holder to outgrow it.
    former: Option<NodeId>,
}

pub enum Blocking {
    Expand,
    Rest,
    /// Deciding these atoms would probably block the node.
    Imitate(Vec<Lit>),
}

impl Graph {
    /// Whether a node of a tree lies below no blocked node.
    pub fn is_awake(&self, node: NodeId) -> bool {
        self[node].parent.is_none_or(|parent| self[parent].is_root() || self[parent].standing.is_expanded())
    }

    /// The node whose neighbours this one has in the model.
    pub fn holder(&self, node: NodeId) -> NodeId {
        match self[node].standing {
            Standing::Blocked(signature) => self.signatures.users[signature as usize].holder.unwrap_or(node),
            _ => node,
        }
    }

    /// The node itself, and those that borrow its neighbours.
    pub fn borrowers(&self, node: NodeId) -> Vec<NodeId> {
        let Standing::Holder(signature) = self[node].standing else { return vec![node] };
        let users = self.signatures.users[signature as usize].blocked.iter().copied();
        users.filter(|&user| self[user].standing == Standing::Blocked(signature)).chain([node]).collect()
    }

    /// Decides anew whether a node of a tree is blocked.
    pub fn block(&mut self, rules: &Terminology, node: NodeId) -> Blocking {
        let Some(signature) = self.signature(rules, node) else {
            self.stand(node, Standing::Leaf);
            return Blocking::Expand;
        };
        let signature = self.signatures.numbers.number(signature.into());
        if self.signatures.users.len() == signature as usize {
            self.signatures.users.push(Users::default());
        }
        if let Standing::Holder(outgrown) = self[node].standing
            && outgrown != signature
        {
            self.signatures.users[outgrown as usize].former = Some(node);
        }
        let holder = self.signatures.users[signature as usize].holder;
        match holder {
            Some(holder) if !self.is_at_or_below(holder, node) => {
                self.stand(node, Standing::Blocked(signature));
                self.signatures.users[signature as usize].blocked.push(node);
                return Blocking::Rest;
            }
            Some(holder) if holder != node => {
                self.stand(holder, Standing::Idle);
                self.touch(holder);
            }
            None if let Some(missing) = self.imitation(node, signature) => return Blocking::Imitate(missing),
            _ => {}
        }
        self.stand(node, Standing::Holder(signature));
        Blocking::Expand
    }

    /// The atoms that would make a node like the former holder of its signature, the first of them last.
    fn imitation(&mut self, node: NodeId, signature: u32) -> Option<Vec<Lit>> {
        let former = self.signatures.users[signature as usize].former?;
        let is_larger = self[former].standing != Standing::Idle
            && self[node].classes.iter().all(|&(class, _)| self.has(former, class).is_some());
        if !is_larger || self[node].standing.is_expanded() {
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
        let demands =
            || node.classes.iter().flat_map(|&(class, _)| &rules.classes[class as usize].demands).copied();
        demands().next()?;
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
        section(&mut node.classes.iter().chain(&node.features).map(|&(label, _)| label));
        section(&mut demands().filter(|&demand| {
            let demand = rules.demands[demand as usize];
            counts(demand.role, demand.filler)
        }));
        section(&mut self.limits(rules, id).map(|(limit, _)| limit).filter(|&limit| {
            let limit = rules.limits[limit as usize];
            counts(limit.role, limit.filler)
        }));
        // A root may be among the borrowed neighbours, and must not then be the parent as well.
        signature.extend((rules.refers_to_nominals && self[parent].is_root()).then_some(parent.0));
        Some(signature)
    }

    /// Changes the standing of a node, and wakes or rests whatever depends on it.
    pub fn stand(&mut self, node: NodeId, standing: Standing) {
        let mut pending = vec![(node, standing)];
        while let Some((node, new)) = pending.pop() {
            if self[node].standing == new {
                continue;
            }
            let old = self.replace_standing(node, new);
            self.record(node, Change::Standing(old));
            if let Standing::Holder(signature) = old {
                let users = std::mem::take(&mut self.signatures.users[signature as usize].blocked);
                users.into_iter().for_each(|user| self.touch(user));
            }
            match (old.is_expanded(), new.is_expanded()) {
                (true, false) => {
                    pending.extend(self[node].children.iter().map(|&child| (child, Standing::Idle)))
                }
                (false, true) => {
                    (0..self[node].children.len()).for_each(|index| self.touch(self[node].children[index]))
                }
                _ => {}
            }
        }
    }

    pub fn replace_standing(&mut self, node: NodeId, new: Standing) -> Standing {
        let old = std::mem::replace(&mut self[node].standing, new);
        for (standing, holder) in [(old, None), (new, Some(node))] {
            if let Standing::Holder(signature) = standing {
                self.signatures.users[signature as usize].holder = holder;
            }
        }
        old
    }
}
