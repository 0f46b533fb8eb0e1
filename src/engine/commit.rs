//! What one transaction did.

use super::{Model, Summary};
use crate::diagnostic::Diagnostic;
use crate::snapshot::{Atoms, SharedSnapshot};

/// What one transaction did.
#[derive(Clone)]
pub struct Commit {
    model: Model,
    /// The last consistent model before it.
    previous: Option<Model>,
    pub(super) warnings: Vec<Diagnostic>,
    lints: Vec<Diagnostic>,
}

impl Commit {
    pub(super) fn new(snapshot: SharedSnapshot, remarks: Vec<Diagnostic>) -> Self {
        let (lints, warnings) = remarks.into_iter().partition(Diagnostic::is_lint);
        Self { model: Model(Summary { snapshot, interrupt: None }), previous: None, warnings, lints }
    }

    pub(super) fn after(self, Self { model, previous, .. }: &Self) -> Self {
        Self {
            previous: Some(model).filter(|model| model.is_consistent()).or(previous.as_ref()).cloned(),
            ..self
        }
    }

    /// The model after it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The shown atoms whose value differs from the last consistent model, each with its new value. A commit
    /// that is inconsistent has none.
    pub fn changes(&self) -> Atoms {
        let Some(previous) = &self.previous else { return self.model.atoms() };
        self.model.read().changes_since(&previous.read())
    }

    /// What deserves a second look.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The likely slips in the transaction or, for the load, in the files.
    ///
    /// ```
    /// let rules = "customer(ivan). sanctioned(ivan). cleared(P) :- customer(P), not sanctoined(P).";
    /// let engine = wellspring::Engine::builder().text("policy.dlp", rules).load()?;
    /// assert_eq!(engine.last_commit().lints()[0].hint(), Some("did you mean `sanctioned/1`?"));
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    pub fn lints(&self) -> &[Diagnostic] {
        &self.lints
    }
}
