//! Core rules on differential-dataflow: the part of Wellspring that knows nothing of OWL, syntax or files.
//!
//! A [`Program`] is Datalog with negation, arithmetic and aggregates over interned [`Term`]s. A [`Planner`]
//! turns it into stages, and [`Workers`] keep its well-founded model current as its inputs and its rules change.
//!
//! This crate serves the `wellspring` crate and changes with it. Programs should depend on that one.

mod cancel;
mod cluster;
mod drivers;
mod job;
mod numbering;
mod operator;
mod operators;
pub mod outcomes;
mod plan;
mod program;
mod rows;
mod simplify;
mod sort;
mod store;
mod sum;
mod table;
mod term;
mod updates;
mod values;
mod workers;

pub use cancel::{cancellable, checkpoint};
pub use cluster::{Leader, Membership, follow};
pub use job::Settings;
pub use numbering::Namespace;
pub use operator::{Comparison, Function, Operator};
pub use plan::{Mode, PlanError, Planner, Revision};
pub use program::{
    Aggregate, Atom, Bound, Builtin, Column, Element, Estimate, Export, ExportForm, Literal, Operand, Origin,
    Program, Relation, RelationId, Rule, Variable,
};
pub use rows::{Delta, Rows};
pub use sum::{Sum, SumKind};
pub use table::Table;
pub use term::{Term, TermKind};
pub use values::Values;
pub use workers::{Cost, Fault, Limits, Output, Workers};
