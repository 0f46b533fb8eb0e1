//! Core rules on differential-dataflow: the part of Wellspring that knows nothing of OWL, syntax or files.
//!
//! A [`Program`] is Datalog with negation, arithmetic and aggregates over interned [`Term`]s. [`Plan::new`]
//! turns it into a graph of operators, and [`Workers`] keep its well-founded model current as inputs change.
//!
//! This crate serves the `wellspring` crate and changes with it. Programs should depend on that one.

mod cancel;
mod cluster;
mod operator;
pub mod outcomes;
mod plan;
mod program;
mod render;
mod rows;
mod simplify;
mod sum;
mod term;
mod values;
mod workers;

pub use cancel::{cancellable, checkpoint};
pub use cluster::{Leader, Membership, follow};
pub use operator::{Comparison, Function, Operator};
pub use plan::{Plan, PlanError};
pub use program::{
    Aggregate, Atom, Bound, Builtin, Column, Element, Estimate, Export, ExportForm, Literal, Operand, Origin,
    Program, Relation, RelationId, Rule, Table, TableId, Variable,
};
pub use rows::{Delta, Rows};
pub use sum::{Sum, SumKind};
pub use term::{Term, TermKind};
pub use values::Values;
pub use workers::{Cost, Fault, Limits, Output, Workers};
