//! Rules with negation over OWL ontologies, kept current as the data changes.
//!
//! An [`Engine`] loads rule files and ontologies, and computes their well-founded [`Model`] or their answer
//! sets. Each [`Transaction`] that it commits gives the atoms whose value changed.
//!
//! ```
//! use wellspring::{Engine, Transaction};
//!
//! let policy = "
//!     DL[Engineer SubClassOf Staff]. DL[Engineer](ada).
//!     may_enter(X) :- DL[Staff](X), not suspended(X).";
//! let mut engine = Engine::builder().text("policy.dlp", policy).load()?;
//!
//! let commit = engine.commit(&Transaction::new().insert("suspended(ada)."))?;
//! let changes: Vec<_> = commit.changes().iter().map(|(atom, truth)| format!("{atom} is {truth}")).collect();
//! assert_eq!(changes, ["may_enter(ada) is false", "suspended(ada) is true"]);
//! # Ok::<(), wellspring::Diagnostic>(())
//! ```
//!
//! Everything starts at a [`Builder`]. For one evaluation it gives a [`Run`], and for questions about the
//! ontology alone a [`Check`]. Rows go in and come out as [`Constant`]s, and every error is a [`Diagnostic`].

mod answer_sets;
mod check;
mod diagnostic;
mod engine;
mod explain;
mod formats;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod interrupt;
mod knowledge;
mod lint;
mod load;
mod lower;
mod memory;
mod ontology;
mod oracle;
pub mod process;
mod program;
mod query;
mod snapshot;
mod source;
mod store;
mod syntax;
mod term;
#[doc(hidden)]
pub mod testing;

pub use check::{Check, Goals, Sizes};
pub use diagnostic::{Diagnostic, DiagnosticKind, Partial, Result};
pub use engine::{
    Admission, Batch, Builder, Cluster, Commit, Count, Engine, Leader, Model, Pending, RuleCost, Run,
    Selection, Solver, Stats, Summary, Transaction,
};
pub use explain::{Explanation, ProofNode};
pub use formats::Lines;
pub use interrupt::Interrupt;
pub use lint::Lints;
pub use lower::AnswerSets;
pub use oracle::{Claim, Oracle, OracleError, OracleQuestion};
pub use program::Semantics;
pub use query::Answers;
pub use snapshot::{Atom, Atoms, Dependency, PredicateCounts, Truth};
pub use source::{Citation, Location};
pub use store::Export;
pub use syntax::{Item, Splitter};
pub use term::Constant;
