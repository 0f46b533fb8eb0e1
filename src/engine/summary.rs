//! What can be said of a model without listing its atoms.

use super::Count;
use crate::diagnostic::Result;
use crate::explain::cite_clash;
use crate::interrupt::Interrupt;
use crate::snapshot::{PredicateCounts, SharedSnapshot, Snapshot};
use crate::source::Citation;

/// The status and the sizes of a [`Model`](crate::Model), or of the result of a [`Run`](crate::Run).
#[derive(Clone)]
pub struct Summary {
    pub(super) snapshot: SharedSnapshot,
    /// In place of the engine's interrupt and timeout.
    pub(super) interrupt: Option<Interrupt>,
}

impl Summary {
    /// The interrupt for one question.
    pub(crate) fn deadline(&self, Snapshot { options, .. }: &Snapshot) -> Interrupt {
        self.interrupt
            .clone()
            .map_or_else(|| options.deadline(), |own| own.watching_memory(options.limits.memory))
    }

    /// Whether the statements have a model. If not, there are no atoms.
    pub fn is_consistent(&self) -> bool {
        self.snapshot.is_consistent()
    }

    /// Whether every axiom was used. [`Builder::ignore_unsupported`](crate::Builder::ignore_unsupported) may leave some out.
    pub fn is_complete(&self) -> bool {
        !self.snapshot.read().layout.is_incomplete
    }

    /// The instances of constraints whose bodies are true, sorted.
    pub fn violations(&self) -> Vec<String> {
        self.snapshot.read().violations()
    }

    /// If the statements are inconsistent, a minimal set of them that contradict each other. Where rules and
    /// ontology share predicates, it may include atoms that the rules derive.
    ///
    /// It is worked out at the first call. It is empty if no clash with the ontology is to blame, as when rules
    /// alone leave no answer set.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn clash(&self) -> Result<Vec<Citation>> {
        let snapshot = self.snapshot.read();
        cite_clash(&snapshot, &self.deadline(&snapshot))
    }

    /// The number of answer sets, under [`Builder::count_answer_sets`](crate::Builder::count_answer_sets).
    pub fn answer_sets(&self) -> Option<Count> {
        self.snapshot.read().answer_sets().cloned().map(Count)
    }

    /// The shown predicates, by name and arity.
    pub fn shown(&self) -> Vec<PredicateCounts> {
        self.snapshot.read().counts([])
    }

    /// The number of facts, rules and ontology statements.
    pub fn statements(&self) -> usize {
        self.snapshot.read().knowledge.len()
    }

    /// The IRI that bare names are relative to.
    pub fn base(&self) -> String {
        self.snapshot.read().scope.base().to_owned()
    }
}
