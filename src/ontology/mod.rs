//! Axioms, their normal form, and the rules compiled from their Horn part.

pub mod axiom;
pub mod clause;
