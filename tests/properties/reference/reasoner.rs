//! The engine's complete reasoner, with each verdict checked by a search for finite models.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use wellspring::testing::Judge;

use crate::finite_models::{Finding, FiniteModels};

/// The reasoner and the search, for one ontology.
struct Pair {
    reasoner: Judge,
    models: FiniteModels,
    verdicts: BTreeMap<String, bool>,
}

pub struct CheckedReasoner<'a> {
    ontology: &'a str,
    /// By the axiom that is added to the ontology, which is mostly none.
    pairs: RefCell<BTreeMap<String, Pair>>,
    is_undecided: Cell<bool>,
}

impl<'a> CheckedReasoner<'a> {
    /// Nothing if the ontology is outside OWL 2 DL.
    pub fn new(ontology: &'a str) -> Option<Self> {
        let mut pair = Pair::new(ontology);
        pair.reasoner.admits(&[]).ok()?;
        let pairs = BTreeMap::from([(String::new(), pair)]).into();
        Some(Self { ontology, pairs, is_undecided: false.into() })
    }

    /// Whether the search has left a verdict unconfirmed.
    pub fn is_undecided(&self) -> bool {
        self.is_undecided.get()
    }

    /// Whether the ontology has a model in which the assertions hold.
    pub fn admits(&self, assertions: &[&str]) -> bool {
        self.admits_with("", assertions)
    }

    /// The same with one more axiom. Panics if the search contradicts the reasoner.
    pub fn admits_with(&self, axiom: &str, assertions: &[&str]) -> bool {
        let mut pairs = self.pairs.borrow_mut();
        let Pair { reasoner, models, verdicts } =
            pairs.entry(axiom.into()).or_insert_with(|| Pair::new(&format!("{}{axiom}", self.ontology)));
        *verdicts.entry(assertions.join(" ")).or_insert_with_key(|told| {
            let is_consistent = reasoner.admits(assertions).expect("supported assertions");
            // The evaluation is discarded after one such verdict, and each of them is slow.
            if self.is_undecided() {
                return is_consistent;
            }
            match models.check(assertions, is_consistent) {
                Finding::Agrees => {}
                Finding::Undecided => self.is_undecided.set(true),
                Finding::ModelFound => {
                    panic!("the reasoner misses a model of the ontology and `{axiom}{told}`")
                }
                Finding::NoModelFound => {
                    panic!(
                        "the reasoner admits the ontology and `{axiom}{told}`, but no small model is found"
                    )
                }
            }
            is_consistent
        })
    }
}

impl Pair {
    fn new(ontology: &str) -> Self {
        Self {
            reasoner: Judge::new(ontology).expect("the ontology is well formed"),
            models: FiniteModels::new(ontology),
            verdicts: BTreeMap::new(),
        }
    }
}
