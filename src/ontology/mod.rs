//! Axioms, their normal form, and the rules compiled from their Horn part.

pub mod axiom;
pub mod clause;
pub mod compile;
pub mod datatypes;
pub mod flow;
pub mod horn;
pub mod normalize;
pub mod refutation;
pub mod roles;
