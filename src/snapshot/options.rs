//! How an engine runs, whatever its statements.

use std::sync::Arc;

use super::{Limits, Reader};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::KnowledgeBase;
use crate::lint::{Index, Linter, Lints};
use crate::lower::{Problem, Task};

#[derive(Clone, Default)]
pub struct Options {
    pub task: Task,
    /// In each process. 0 is the number of cores.
    pub workers: usize,
    /// Whether the caller's thread does all the work instead.
    pub is_inline: bool,
    pub limits: Limits,
    pub interrupt: Interrupt,
    /// Makes warnings errors.
    pub strict: bool,
    pub lints: Lints,
    /// Promises that no transaction will come, so that a predicate without facts deserves a lint.
    pub is_one_shot: bool,
    /// Times each rule.
    pub profile: bool,
    pub counts_answer_sets: bool,
    /// In place of the usual [`bulk`](wellspring_dataflows::Settings::bulk).
    pub bulk: Option<usize>,
    /// The snapshot that a search for answer sets starts from. They share a dictionary, which must not be swept meanwhile.
    pub origin: Option<Arc<Reader>>,
}

impl Options {
    /// The interrupt for one load, commit or search.
    pub fn deadline(&self) -> Interrupt {
        self.interrupt.within(self.limits.timeout).watching_memory(self.limits.memory)
    }

    /// The options for evaluating one question about a snapshot.
    pub fn for_question(&self) -> Self {
        let limits = Limits { timeout: None, ..self.limits.clone() };
        Self { task: self.task.clone(), is_inline: true, limits, lints: Lints::Silence, ..Self::default() }
    }

    pub fn threads(&self) -> usize {
        if self.workers == 0 {
            std::thread::available_parallelism().map_or(1, usize::from)
        } else {
            self.workers
        }
    }

    pub fn problem<'a>(
        &'a self,
        KnowledgeBase { scope, settings, knowledge, .. }: &'a KnowledgeBase,
    ) -> Problem<'a> {
        Problem { scope, settings, knowledge, task: &self.task }
    }

    /// None if lints are silenced.
    pub(super) fn linter<'a>(&self, problem: Problem<'a>, index: &'a Index) -> Option<Linter<'a>> {
        let Problem { scope, settings, knowledge, .. } = problem;
        (self.lints != Lints::Silence).then_some(Linter {
            scope,
            settings,
            knowledge,
            index,
            is_one_shot: self.is_one_shot,
        })
    }

    pub fn lints_of_files(&self, base: &KnowledgeBase) -> Vec<Diagnostic> {
        self.linter(self.problem(base), &Index::default()).map(|linter| linter.files()).unwrap_or_default()
    }

    /// Fails if there is a warning in strict mode, or a lint that is denied.
    pub fn check_strictly(&self, remarks: &[Diagnostic]) -> Result<()> {
        if let Some(warning) = remarks.iter().find(|remark| self.strict && !remark.is_lint()) {
            return Err(warning.clone().strictly());
        }
        let denied = remarks.iter().filter(|remark| self.lints == Lints::Deny && remark.is_lint());
        Diagnostic::denying(denied.cloned().collect()).map_or(Ok(()), Err)
    }
}
