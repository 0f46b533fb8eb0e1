//! From core rules to a graph of operators.
//!
//! Nodes are shared wherever they are equal, and each lies in the outermost scope that its inputs allow.
//! Sharing arrangements, and lifting work out of loops, both follow from that.

mod aggregate;
mod body;
mod chain;
mod components;
mod cyclic;
mod graph;
mod greedy;
mod order;
mod size;
mod strata;
mod transform;

use serde::{Deserialize, Serialize};

pub(crate) use self::aggregate::Choices;
pub(crate) use self::transform::{Register, Step, Transform};
use crate::{ExportForm, Function, Origin, Program, RelationId, Table};

/// A program ready to be rendered by any number of workers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) nodes: Vec<Node>,
    pub(crate) scopes: Vec<PlanScope>,
    pub(crate) tables: Vec<Table>,
    /// For each of the program's exports: its node, its arity and its form.
    pub(crate) exports: Vec<(NodeId, usize, ExportForm)>,
    /// Whether inputs will change after the first step.
    pub(crate) is_live: bool,
}

/// Why a program has no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlanError {
    /// An aggregate, or a literal with a fixed bound, depends on the head of its own rule.
    RecursiveAggregate(Origin),
    /// Nothing binds one of the rule's variables.
    Unsafe(Origin),
}

impl Plan {
    /// Plans a program. One that is not live takes a single step, and is faster and smaller for it.
    pub fn new(program: &Program, is_live: bool) -> Result<Self, PlanError> {
        strata::Planner::new(program, is_live).plan()
    }

    /// The number of operators.
    pub fn operators(&self) -> usize {
        self.scopes.iter().map(|scope| scope.items.len()).sum()
    }

    /// The input relations that some export depends on.
    pub fn inputs(&self) -> impl Iterator<Item = RelationId> {
        self.input_nodes().map(|(_, relation)| relation)
    }

    /// Whether a node's rows come from what `source` gave in the last round, without changing workers.
    pub(crate) fn stays_with(&self, node: NodeId, source: NodeId) -> bool {
        match self.nodes[node].operation {
            Operation::Map(rows, _) | Operation::Probe { rows, .. } => self.stays_with(rows, source),
            Operation::Feedback(scope, _) => self.scopes[scope].feedback.contains(&(node, source)),
            _ => false,
        }
    }

    pub(crate) fn input_nodes(&self) -> impl Iterator<Item = (NodeId, RelationId)> {
        self.scopes[ROOT].items.iter().filter_map(|item| match *item {
            Item::Node(node) if let Operation::Input(input) = self.nodes[node].operation => {
                Some((node, input))
            }
            _ => None,
        })
    }
}

pub(crate) type NodeId = usize;
pub(crate) type ScopeId = usize;

pub(crate) const ROOT: ScopeId = 0;

/// A row is a key of two columns and a tail with the rest.
pub(crate) const KEY_COLUMNS: usize = 2;

/// The columns in the tail of a narrow row, which is two machine words in all.
pub(crate) const NARROW_TAIL: usize = 2;

pub(crate) fn is_wide(arity: usize) -> bool {
    arity > KEY_COLUMNS + NARROW_TAIL
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub operation: Operation,
    pub scope: ScopeId,
    pub wide: bool,
    /// Whether it may retract a row even though no input relation loses one.
    pub retracts: bool,
    /// Whether no negation or aggregate is upstream of it, so that more input never means fewer rows.
    pub is_monotone: bool,
    /// The first rule that needed it.
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operation {
    Input(RelationId),
    /// The one row without columns.
    Unit,
    /// A relation as the scope's last round left it.
    Feedback(ScopeId, RelationId),
    Map(NodeId, Transform),
    Concat(Vec<NodeId>),
    Arrange(NodeId),
    Join {
        left: NodeId,
        right: NodeId,
        transform: Transform,
        subtract: bool,
    },
    /// A set of rows for probes to look up, with this many columns in a tail.
    Index {
        input: NodeId,
        width: usize,
    },
    /// Extends each row by the tails that all its lookups find, or with `unmatched` keeps it if there is none.
    /// Where there are several lookups, a tail is one column.
    Probe {
        rows: NodeId,
        lookups: Vec<Lookup>,
        transform: Transform,
        unmatched: bool,
    },
    /// `distinct`. With `quorum`, a row needs at least the multiplicity that its last column says.
    Threshold {
        inputs: Vec<NodeId>,
        arity: usize,
        quorum: bool,
        /// The column by which rows are partitioned, if not by the whole row.
        pivot: Option<usize>,
    },
    /// Maintains a two-valued aggregate. A row is a group, a tag and a tuple; tag 0 has no tuple.
    Tally {
        input: NodeId,
        function: Function,
        group: usize,
    },
    /// Evaluates an aggregate afresh for each group that changes.
    Choose(NodeId, Choices),
    /// Appends the columns of [`ExportForm::Rounds`] to rows of this arity.
    Stamp(NodeId, usize),
    /// The fixpoint of a node in a child scope.
    Leave(NodeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Lookup {
    pub index: NodeId,
    pub version: Version,
    /// The columns of the probing row that make the key.
    pub key: Vec<usize>,
}

/// Whether a relation is read before or after the current step's changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Version {
    Before,
    After,
}

impl Operation {
    pub fn inputs(&self) -> Vec<NodeId> {
        match *self {
            Self::Input(_) | Self::Unit | Self::Feedback(..) => Vec::new(),
            Self::Concat(ref inputs) | Self::Threshold { ref inputs, .. } => inputs.clone(),
            Self::Join { left, right, .. } => vec![left, right],
            Self::Probe { rows, ref lookups, .. } => {
                [rows].into_iter().chain(lookups.iter().map(|lookup| lookup.index)).collect()
            }
            Self::Map(input, _)
            | Self::Arrange(input)
            | Self::Index { input, .. }
            | Self::Tally { input, .. }
            | Self::Choose(input, _)
            | Self::Stamp(input, _)
            | Self::Leave(input) => vec![input],
        }
    }
}

/// The root, the alternation of one component, or one γ.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct PlanScope {
    pub parent: ScopeId,
    pub depth: usize,
    /// In an order in which they can be built.
    pub items: Vec<Item>,
    /// Nodes of enclosing scopes that this one, or one inside it, reads.
    pub imports: Vec<NodeId>,
    /// Each [`Operation::Feedback`] with the node that feeds it.
    pub feedback: Vec<(NodeId, NodeId)>,
    /// The [`Operation::Leave`] nodes that read from it.
    pub exits: Vec<NodeId>,
    /// Whether it invents values by arithmetic, and so may not terminate.
    pub invents: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Item {
    Node(NodeId),
    Scope(ScopeId),
}
