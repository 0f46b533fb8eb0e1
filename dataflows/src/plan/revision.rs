//! A plan as the workers know it: stages between stores, and the changes to those.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Circuit;
use crate::{Bound, Export, Origin, RelationId};

pub type StageId = usize;

/// A stage comes after the stores that it reads or has their rank, and comes before those that it writes.
pub type Rank = u64;

/// A relation's stores keep their names while its rules change, so that its readers need not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum StoreId {
    /// If the bounds cannot differ, only the upper one is stored.
    Rows(RelationId, Bound),
    /// The input rows of a relation that has rules too.
    Facts(RelationId),
    /// What a recursive relation gets from outside its recursion.
    Base(RelationId, Bound),
    /// For [`ExportForm::Rounds`](crate::ExportForm::Rounds).
    Rounds(RelationId, Bound),
    /// An index or an intermediate result, known by how it is computed.
    Shared(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Layout {
    pub kind: StoreKind,
    pub arity: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StoreKind {
    /// The rows that the caller gives for a relation.
    Input(RelationId),
    /// The rows as they are written.
    List,
    /// Each row once. With `quorum`, a row needs as many derivations as its last column says.
    Set { quorum: bool },
    /// A set that is looked up by its first `key` columns.
    Index {
        key: usize,
        /// Whether each process has all of it, as it must where one row is looked up by several keys.
        is_replicated: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub circuit: Arc<Circuit>,
    /// By slot.
    pub stores: Vec<StoreId>,
    /// For each node, the first rule that needed it.
    pub origins: Vec<Origin>,
}

impl Stage {
    pub fn targets(&self) -> impl Iterator<Item = StoreId> {
        self.circuit.writes().map(|(_, slot)| self.stores[slot])
    }
}

/// Takes the workers from the plan of their last step to another.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Revision {
    /// The removed stages whose rows must be taken out of a store that stays.
    pub(crate) drained: Vec<StageId>,
    pub(crate) removed: Vec<StageId>,
    pub(crate) added: Vec<(StageId, Arc<Stage>)>,
    pub(crate) dropped: Vec<StoreId>,
    /// These start empty. One that takes the place of another passes on only the difference between the two.
    pub(crate) declared: Vec<(StoreId, Layout)>,
    pub(crate) stage_ranks: Vec<(StageId, Rank)>,
    pub(crate) store_ranks: Vec<(StoreId, Rank)>,
    pub(crate) retired: Vec<(Export, StoreId)>,
    pub(crate) started: Vec<(Export, StoreId)>,
}

impl Revision {
    /// The inputs that start empty, and so must be given all their rows.
    pub fn new_inputs(&self) -> impl Iterator<Item = RelationId> {
        self.declared.iter().filter_map(|(_, layout)| match layout.kind {
            StoreKind::Input(relation) => Some(relation),
            _ => None,
        })
    }

    /// The exports whose rows so far no longer count.
    pub fn retired_exports(&self) -> impl Iterator<Item = Export> {
        self.retired.iter().map(|&(export, _)| export)
    }

    /// The exports that report all their rows, as if they had been empty.
    pub fn started_exports(&self) -> impl Iterator<Item = Export> {
        self.started.iter().map(|&(export, _)| export)
    }
}
