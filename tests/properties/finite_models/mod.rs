//! Checks the reasoner's verdicts by a search for small models.
//!
//! It reads the ontology's text by itself, and uses no code of the engine. A model that it finds settles the
//! question. The lack of one proves nothing, since an ontology may have only large models. Those of the grammars
//! have small ones, unless counting and inverses force an endless chain, and then they have small ones in which
//! anonymous elements do not count their neighbours.

mod circuit;
mod interpretation;
mod syntax;
mod tests;

use std::collections::HashMap;
use std::rc::Rc;

use self::interpretation::{Bounds, Interpretation};
use self::syntax::Ontology;

/// The anonymous elements of each search in turn. Only the first is spent on a verdict of "inconsistent".
const SPARE_ELEMENTS: [usize; 3] = [3, 8, 16];

/// What the search makes of a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// A model is found just if the verdict says that there is one.
    Agrees,
    /// The verdict is "inconsistent", and certainly wrong.
    ModelFound,
    /// The verdict is "consistent", but no model is found, even with less counting.
    NoModelFound,
    /// The verdict is "consistent", and a model is found only with less counting. It may take an infinite one.
    Undecided,
}

pub struct FiniteModels {
    ontology: Rc<Ontology>,
    interpretations: HashMap<Bounds, Interpretation>,
}

impl FiniteModels {
    pub fn new(ontology: &str) -> Self {
        Self { ontology: Ontology::parse(ontology).into(), interpretations: HashMap::new() }
    }

    /// Checks a verdict on the ontology together with some assertions.
    pub fn check(&mut self, assertions: &[&str], is_consistent: bool) -> Finding {
        let mut finds_model = |sizes: &[usize], counts_everywhere| {
            sizes.iter().any(|&spare| {
                let bounds = Bounds { spare, counts_everywhere };
                let build = || Interpretation::new(&self.ontology, bounds);
                self.interpretations.entry(bounds).or_insert_with(build).finds_model(assertions)
            })
        };
        match is_consistent {
            false if finds_model(&SPARE_ELEMENTS[..1], true) => Finding::ModelFound,
            false => Finding::Agrees,
            true if finds_model(&SPARE_ELEMENTS, true) => Finding::Agrees,
            true if finds_model(&SPARE_ELEMENTS, false) => Finding::Undecided,
            true => Finding::NoModelFound,
        }
    }
}
