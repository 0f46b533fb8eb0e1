//! The operators of one stage.
//!
//! A circuit names its stores only by their places in a list, so rules of one shape have one circuit.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Choices, Register, Step, Transform};
use crate::{Function, Term};

pub type NodeId = usize;
pub type ScopeId = usize;

/// A store's place in the list of its stage.
pub type Slot = usize;

pub const ROOT: ScopeId = 0;

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Circuit {
    /// Each comes after its inputs, except for an [`Operation::Feedback`].
    pub nodes: Vec<Node>,
    pub scopes: Vec<Scope>,
    /// For each node, those that read it, each with the port at which it does.
    pub readers: Vec<Vec<(NodeId, usize)>>,
}

/// The root, the alternation of one component, or one γ.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Scope {
    pub depth: usize,
    /// With those of the scopes inside it.
    pub nodes: Range<NodeId>,
    /// Whether it is a loop that invents values by arithmetic, and so may not terminate.
    pub invents: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub operation: Operation,
    /// By port.
    pub inputs: Vec<NodeId>,
    /// That of its output.
    pub arity: usize,
    pub scope: ScopeId,
    /// Whether it may retract a row even though no store loses one.
    pub retracts: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operation {
    Read(Read),
    Write(Slot),
    /// The one row without columns.
    Unit,
    /// Its input, as the scope's last round left it.
    Feedback,
    /// The fixpoint of a node in a child scope.
    Leave,
    Concat,
    Map(Transform),
    Probe(Probe),
    Join(Box<Join>),
    /// `distinct`. With `quorum`, a row needs at least the multiplicity that its last column says.
    Threshold {
        quorum: bool,
        /// The column by which rows are partitioned, if not by the whole row.
        pivot: Option<usize>,
    },
    /// Maintains a two-valued aggregate. A row is a group, a tag and a tuple; tag 0 has no tuple.
    Tally {
        function: Function,
        group: usize,
    },
    /// Evaluates an aggregate afresh for each group that changes.
    Choose(Box<Choices>),
    /// Appends the round of the alternation to each row.
    Stamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Read {
    pub store: Slot,
    /// Only the rows with this term in this column.
    pub selection: Option<(usize, Term)>,
    pub role: Role,
}

/// A join outside all loops reads the changes of each side in a branch of its own. To get the whole join, one
/// branch is enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    /// The number of its branch.
    Branch(usize),
    /// It is negated, so its rows alone give nothing.
    ChangesOnly,
}

impl Role {
    pub const FIRST: Self = Self::Branch(0);
}

/// Looks each row up in indexes. The registers start with the row, and then the tail that was found.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Probe {
    /// Where there are several, a tail is one column, and all must have it.
    pub lookups: Vec<Lookup>,
    pub matching: Matching,
    pub transform: Transform,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Matching {
    Each,
    /// Each match, with the sign of the row reversed.
    Subtracted,
    /// The row itself, if it has no match.
    None,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lookup {
    pub index: Slot,
    /// The columns of the probing row that make the key.
    pub key: Vec<usize>,
    /// Whether an earlier branch handles the index's changes, so that this one sees only the rows that stay.
    pub is_earlier: bool,
}

/// A join in a loop. A change to one side searches the others, each time taking the move with the fewest matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Join {
    /// By port. Those that are the node's inputs come first, and then those that are stored.
    pub sides: Vec<Side>,
    pub accesses: Vec<Access>,
    /// For each set of sides, as a mask, the accesses by which a search may go on from it.
    pub moves: Vec<Vec<usize>>,
    /// The variables that decide a row's worker. A side without them goes to every worker.
    pub partition: Vec<Register>,
    pub subtracts: bool,
    /// Whether the memos must keep rounds and multiplicities.
    pub is_timed: bool,
    pub transform: Transform,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Side {
    pub columns: Vec<Register>,
    /// The index whose changes it is, if those are followed.
    pub changes: Option<Slot>,
}

/// A way to look a side up.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Access {
    pub side: usize,
    pub key: Vec<Register>,
    pub tail: Vec<Register>,
    /// Without one, the join keeps a memo of the side's rows.
    pub index: Option<Slot>,
}

impl Join {
    /// Where a side has these registers, if it has them all.
    pub fn columns_of(&self, side: usize, registers: &[Register]) -> Option<Vec<usize>> {
        let columns = &self.sides[side].columns;
        registers.iter().map(|register| columns.iter().position(|column| column == register)).collect()
    }
}

impl Operation {
    /// Whether it keeps state by key, which it settles a round at a time.
    pub fn is_keyed(&self) -> bool {
        matches!(self, Self::Threshold { .. } | Self::Tally { .. } | Self::Choose(_))
    }

    pub fn transform(&self) -> Option<&Transform> {
        match self {
            Self::Map(transform) | Self::Probe(Probe { transform, .. }) => Some(transform),
            Self::Join(join) => Some(&join.transform),
            _ => None,
        }
    }

    pub fn invents(&self) -> bool {
        self.transform().is_some_and(|transform| transform.steps.iter().any(Step::invents))
    }

    /// The stores that it reads or writes.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let (own, lookups, accesses) = match self {
            Self::Read(Read { store, .. }) | Self::Write(store) => (Some(*store), &[][..], &[][..]),
            Self::Probe(probe) => (None, &probe.lookups[..], &[][..]),
            Self::Join(join) => (None, &[][..], &join.accesses[..]),
            _ => (None, &[][..], &[][..]),
        };
        let indexes = lookups.iter().map(|lookup| lookup.index);
        own.into_iter().chain(indexes).chain(accesses.iter().filter_map(|access| access.index))
    }

    pub fn for_each_slot(&mut self, visit: &mut impl FnMut(&mut Slot)) {
        match self {
            Self::Read(Read { store, .. }) | Self::Write(store) => visit(store),
            Self::Probe(probe) => probe.lookups.iter_mut().for_each(|lookup| visit(&mut lookup.index)),
            Self::Join(join) => {
                join.accesses.iter_mut().flat_map(|access| &mut access.index).for_each(&mut *visit);
                join.sides.iter_mut().flat_map(|side| &mut side.changes).for_each(visit);
            }
            _ => {}
        }
    }
}

impl Circuit {
    pub fn new(nodes: Vec<Node>, scopes: Vec<Scope>) -> Self {
        let mut readers = vec![Vec::new(); nodes.len()];
        for (reader, node) in nodes.iter().enumerate() {
            node.inputs.iter().enumerate().for_each(|(port, &input)| readers[input].push((reader, port)));
        }
        Self { nodes, scopes, readers }
    }

    /// Whether its output follows from the stores alone, so that reading them again takes it back.
    pub fn is_stateless(&self) -> bool {
        self.scopes.len() == 1 && !self.nodes.iter().any(|node| node.operation.is_keyed())
    }

    /// Whether it can warn or reach a limit, which must then be blamed on its own rule.
    pub fn can_fault(&self) -> bool {
        !self.is_stateless() || self.nodes.iter().any(|node| node.operation.invents())
    }

    pub fn scope_of(&self, node: NodeId) -> &Scope {
        &self.scopes[self.nodes[node].scope]
    }

    pub fn reads(&self) -> impl Iterator<Item = (NodeId, Read)> {
        self.nodes.iter().enumerate().filter_map(|(id, node)| match node.operation {
            Operation::Read(read) => Some((id, read)),
            _ => None,
        })
    }

    pub fn writes(&self) -> impl Iterator<Item = (NodeId, Slot)> {
        self.nodes.iter().enumerate().filter_map(|(id, node)| match node.operation {
            Operation::Write(slot) => Some((id, slot)),
            _ => None,
        })
    }

    /// Each node and port that takes a store's changes, with what it reads.
    pub fn inlets(&self) -> impl Iterator<Item = (NodeId, usize, Read)> {
        let joins = self.nodes.iter().enumerate().filter_map(|(id, node)| match &node.operation {
            Operation::Join(join) => Some((id, join)),
            _ => None,
        });
        let sides = joins.flat_map(|(id, join)| {
            join.sides.iter().enumerate().filter_map(move |(port, side)| {
                Some((id, port, Read { store: side.changes?, selection: None, role: Role::ChangesOnly }))
            })
        });
        self.reads().map(|(id, read)| (id, 0, read)).chain(sides)
    }
}
