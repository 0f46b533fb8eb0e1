//! The completion graph: nodes, the ground atoms about them, and the undo log.
//!
//! Nodes and atoms are never deleted. A node is a Skolem term, and an atom about it says that it exists, so
//! a learned clause stays true whatever is assumed later. Only what the *true* atoms have caused is undone.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::blocking::{BlockStatus, Signatures};
use super::symbols::Symbols;
use super::terminology::{EVERYTHING, Label, RoleId};
use super::trail::{Lit, Step, Trail};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Atom {
    True,
    Label(NodeId, Label),
    /// The role is never an inverse.
    Edge(RoleId, NodeId, NodeId),
    Same(NodeId, NodeId),
    /// The node has this position in this `Group`.
    Tag(NodeId, u32, u32),
}

/// What a node stands for. The first two kinds are *roots*, and the others form trees below them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A named or anonymous individual of the input.
    Individual(Term),
    /// A root that the NI-rule makes: one of the neighbours that an at-most restriction allows `owner`.
    NewNominal { owner: NodeId, at_most: u32, index: u32 },
    /// A successor that the ≥-rule makes.
    Witness { parent: NodeId, at_least: u32, index: u32 },
    /// Any neighbour with this `NodeType`.
    Proxy { parent: NodeId, node_type: u32 },
}

#[derive(Clone, Copy, PartialEq)]
pub enum MergeState {
    Active,
    /// Into this node, because of this equality.
    Merged(NodeId, Lit),
    /// An ancestor was merged. Its atoms stay true, but play no part in the model.
    Pruned,
}

pub struct Node {
    pub origin: Origin,
    pub parent: Option<NodeId>,
    /// The length of its Skolem term.
    pub depth: u32,
    pub exists: Lit,
    /// All that were ever made.
    pub children: Vec<NodeId>,
    /// Atoms to decide false before anything else is decided here.
    pub prefer_false: Vec<Lit>,
    pub is_dirty: bool,
    labels: FxHashMap<Label, Lit>,

    // The rest is undone on backtracking.
    pub classes: Vec<(Label, Lit)>,
    pub markers: Vec<(Label, Lit)>,
    /// By group: the position and its atom.
    pub tags: FxHashMap<u32, (u32, Lit)>,
    pub links: Vec<(RoleId, Vec<(NodeId, Lit)>)>,
    /// The implications with several heads whose bodies hold here, and how many of them are satisfied.
    pub disjunctions: Vec<u32>,
    pub settled: usize,
    pub merge_state: MergeState,
    pub status: BlockStatus,
}

impl Node {
    /// Its neighbours by a role, merged and pruned ones included.
    pub fn along(&self, role: RoleId) -> &[(NodeId, Lit)] {
        self.links.iter().find(|(known, _)| *known == role).map_or(&[], |(_, links)| links)
    }

    pub fn is_root(&self) -> bool {
        self.parent.is_none()
    }

    pub fn is_active(&self) -> bool {
        self.merge_state == MergeState::Active
    }
}

#[derive(Clone, Copy)]
pub enum Change {
    Class,
    Marker,
    Tag(u32),
    /// At this index of `Node::links`.
    Link(u32),
    Disjunction,
    Settled(u32),
    Deactivated,
    BlockStatus(BlockStatus),
    Cleaned,
}

pub struct Graph {
    pub trail: Trail,
    pub symbols: Symbols,
    pub agenda: Agenda,
    pub signatures: Signatures,
    nodes: Vec<Node>,
    by_origin: FxHashMap<Origin, NodeId>,
    atoms: Vec<Atom>,
    /// All but the labels, which their nodes keep.
    literals: FxHashMap<Atom, Lit>,
    changes: Vec<(NodeId, Change)>,
    /// The length of `changes` when each level began.
    levels: Vec<usize>,
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl IndexMut<NodeId> for Graph {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0 as usize]
    }
}

impl Atom {
    pub fn edge(role: RoleId, from: NodeId, to: NodeId) -> Self {
        if role.is_inverse() { Self::Edge(role.inverted(), to, from) } else { Self::Edge(role, from, to) }
    }

    pub fn same(first: NodeId, second: NodeId) -> Self {
        if first == second { Self::True } else { Self::Same(first.min(second), first.max(second)) }
    }
}

impl Graph {
    pub fn new() -> Self {
        Self {
            trail: Trail::new(),
            symbols: Symbols::default(),
            agenda: Agenda::default(),
            signatures: Signatures::default(),
            nodes: Vec::new(),
            by_origin: FxHashMap::default(),
            atoms: vec![Atom::True],
            literals: FxHashMap::default(),
            changes: Vec::new(),
            levels: Vec::new(),
        }
    }

    pub fn node(&mut self, origin: Origin) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        let known = *self.by_origin.entry(origin).or_insert(id);
        if known != id {
            return known;
        }
        let (parent, depth) = match origin {
            Origin::Individual(_) => (None, 0),
            Origin::NewNominal { owner, .. } => (None, self[owner].depth + 1),
            Origin::Witness { parent, .. } | Origin::Proxy { parent, .. } => {
                self[parent].children.push(id);
                (Some(parent), self[parent].depth + 1)
            }
        };
        let exists = self.new_atom(Atom::Label(id, EVERYTHING));
        self.nodes.push(Node {
            origin,
            parent,
            depth,
            exists,
            children: Vec::new(),
            prefer_false: Vec::new(),
            is_dirty: false,
            labels: FxHashMap::default(),
            classes: Vec::new(),
            markers: Vec::new(),
            tags: FxHashMap::default(),
            links: Vec::new(),
            disjunctions: Vec::new(),
            settled: 0,
            merge_state: MergeState::Active,
            status: BlockStatus::Idle,
        });
        id
    }

    pub fn individual(&mut self, name: Term) -> NodeId {
        self.node(Origin::Individual(name))
    }

    pub fn find_node(&self, origin: Origin) -> Option<NodeId> {
        self.by_origin.get(&origin).copied()
    }

    /// The node of an individual that exists.
    pub fn find_individual(&self, name: Term) -> Option<NodeId> {
        self.find_node(Origin::Individual(name)).filter(|&node| self.exists(node))
    }

    /// How many nodes were ever made.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len() as u32).map(NodeId).filter(|&node| self.exists(node))
    }

    pub fn exists(&self, node: NodeId) -> bool {
        self.trail.is_true(self[node].exists)
    }

    fn new_atom(&mut self, atom: Atom) -> Lit {
        self.atoms.push(atom);
        self.trail.new_atom()
    }

    pub fn atom(&self, lit: Lit) -> Atom {
        self.atoms[lit.atom()]
    }

    #[inline]
    pub fn find(&self, atom: Atom) -> Option<Lit> {
        match atom {
            Atom::True => Some(Lit::TRUE),
            Atom::Label(node, EVERYTHING) => Some(self[node].exists),
            Atom::Label(node, label) => self[node].labels.get(&label).copied(),
            _ => self.literals.get(&atom).copied(),
        }
    }

    #[inline]
    pub fn lit(&mut self, atom: Atom) -> Lit {
        self.find(atom).unwrap_or_else(|| {
            let lit = self.new_atom(atom);
            match atom {
                Atom::Label(node, label) => self[node].labels.insert(label, lit),
                _ => self.literals.insert(atom, lit),
            };
            lit
        })
    }

    /// The literal of an atom, if it is true.
    #[inline]
    pub fn holding(&self, atom: Atom) -> Option<Lit> {
        self.find(atom).filter(|&lit| self.trail.is_true(lit))
    }

    #[inline]
    pub fn has(&self, node: NodeId, label: Label) -> Option<Lit> {
        self.holding(Atom::Label(node, label))
    }

    #[inline]
    pub fn imply(&mut self, atom: Atom, reason: &[Lit]) -> Step {
        let lit = self.lit(atom);
        self.trail.imply(lit, reason)
    }

    /// The node that this one has been merged into, and the equalities on the way.
    pub fn representative(&self, mut node: NodeId, equalities: &mut impl Extend<Lit>) -> NodeId {
        while let MergeState::Merged(target, equality) = self[node].merge_state {
            equalities.extend([equality]);
            node = target;
        }
        node
    }

    pub fn add_link(&mut self, from: NodeId, role: RoleId, to: NodeId, lit: Lit) {
        let links = &mut self[from].links;
        let index = links.iter().position(|(known, _)| *known == role).unwrap_or_else(|| {
            links.push((role, Vec::new()));
            links.len() - 1
        });
        links[index].1.push((to, lit));
        self.record(from, Change::Link(index as u32));
    }

    /// Notes a change that the caller has made to a node, so that backtracking undoes it.
    pub fn record(&mut self, node: NodeId, change: Change) {
        if !self.levels.is_empty() {
            self.changes.push((node, change));
        }
    }

    pub fn decide(&mut self, lit: Lit) {
        self.levels.push(self.changes.len());
        self.trail.decide(lit);
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&kept) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        self.trail.backtrack(level);
        for index in (kept..self.changes.len()).rev() {
            let (id, change) = self.changes[index];
            let node = &mut self[id];
            match change {
                Change::Class => _ = node.classes.pop(),
                Change::Marker => _ = node.markers.pop(),
                Change::Tag(group) => _ = node.tags.remove(&group),
                Change::Link(index) => _ = node.links[index as usize].1.pop(),
                Change::Disjunction => _ = node.disjunctions.pop(),
                Change::Settled(count) => node.settled = count as usize,
                Change::Deactivated => node.merge_state = MergeState::Active,
                Change::BlockStatus(status) => _ = self.replace_status(id, status),
                Change::Cleaned => self.touch(id),
            }
        }
        self.changes.truncate(kept);
    }
}
