//! Core rules on differential-dataflow.
mod operator;
mod term;
pub use operator::{Comparison, Function, Operator};
pub use term::{Term, TermKind};
