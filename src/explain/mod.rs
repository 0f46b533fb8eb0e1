//! Why an atom has its value, in the user's own terms.
//!
//! Commits record nothing for this. It is all worked out on demand, from the user's rules and a snapshot.
//!
//! | File | Job |
//! |---|---|
//! | `atom`, `faults` | What is asked |
//! | `rules`, `goal`, `ways` | One step backwards through a rule |
//! | `ontology`, `justify` | One step backwards through the ontology |
//! | `prover` | Chooses steps that make no circle |
//! | `tree`, `explanation` | What the user sees |

mod atom;
mod explanation;
mod faults;
mod goal;
mod justify;
mod ontology;
mod prover;
mod rules;
mod tree;
mod ways;

pub use self::explanation::Explanation;
pub use self::justify::Clash;
use crate::diagnostic::Result;
use crate::engine::Model;

/// How many steps the commands and the service follow, unless they are told.
pub const USUAL_DEPTH: usize = 10;

impl Model {
    /// Says why a ground atom or dl-atom is true, undefined or false, down to `depth` steps. Where there is no
    /// model, it says why not.
    ///
    /// ```
    /// let rules = "bird(tweety).\nflies(X) :- bird(X), not penguin(X).";
    /// let model = wellspring::Engine::builder().text("birds.dlp", rules).load()?.model();
    /// let expected = "\
    /// flies(tweety) is true: by a rule
    /// │  flies(tweety) :- bird(tweety), not penguin(tweety).  (birds.dlp:2)
    /// ├─ bird(tweety).  a fact  (birds.dlp:1)
    /// └─ penguin(tweety) is false: no fact or rule gives it
    /// ";
    /// assert_eq!(model.explain("flies(tweety)", 10)?.to_string(), expected);
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not a ground atom, or a limit is reached.
    pub fn explain(&self, atom: &str, depth: usize) -> Result<Explanation> {
        self.0.explain(atom, depth, &self.0.options.deadline())
    }

    /// Says why the statements are inconsistent, or why constraints are violated, down to `depth` steps.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn explain_faults(&self, depth: usize) -> Result<Explanation> {
        self.0.explain_faults(depth, &self.0.options.deadline())
    }
}
