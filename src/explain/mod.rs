//! Why an atom has its value, in the user's own terms.
//!
//! Commits record nothing for this. It is all worked out on demand, from the user's rules and a snapshot.
//!
//! | File | Job |
//! |---|---|
//! | `atom`, `faults` | What is asked |
//! | `rules`, `goal`, `derivations` | One step backwards through a rule |
//! | `ontology`, `justify` | One step backwards through the ontology |
//! | `prover` | Chooses steps that are not circular |
//! | `tree`, `explanation` | What the user sees |

mod atom;
mod derivations;
mod explanation;
mod faults;
mod goal;
mod justify;
mod ontology;
mod prover;
mod rules;
mod tree;

pub use self::atom::explain;
pub use self::explanation::{Explanation, ProofNode};
pub use self::faults::explain_faults;
pub use self::justify::{cite_clash, possible_clash};
