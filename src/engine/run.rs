//! An evaluation that takes no commits.

use super::{Engine, RuleCost, Solver, Stats, Summary};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::Extent;
use crate::snapshot::Atoms;

/// The result of [`Builder::run`](crate::Builder::run). It has only the shown predicates and takes no commits,
/// which saves much of the time and memory of an [`Engine`].
///
/// ```
/// let run = wellspring::Engine::builder().text("n.dlp", "n(1..3). big(X) :- n(X), X > 2.").show("big/1").run()?;
/// assert_eq!(run.atoms()?.len(), 1);
/// # Ok::<(), wellspring::Diagnostic>(())
/// ```
pub struct Run {
    pub(crate) engine: Engine,
}

impl Run {
    /// The status and the sizes of the well-founded model. Even where that is consistent, only the
    /// [`solver`](Self::solver) can tell whether there is an answer set.
    pub fn summary(&self) -> &Summary {
        self.engine.last.model().summary()
    }

    /// The shown atoms that are true or undefined in the well-founded model.
    ///
    /// # Errors
    /// After [`Builder::count_atoms`](crate::Builder::count_atoms), and for a run that is for answer sets.
    pub fn atoms(&self) -> Result<Atoms> {
        let task = &self.engine.evaluator.options.task;
        if task.answer_sets.is_some() {
            return Err(
                Diagnostic::input("this run is for answer sets").with_hint("ask `Run::solver` for them")
            );
        }
        if task.extent == Extent::Counts {
            return Err(
                Diagnostic::input("this run has only counted its atoms").with_hint("use `Builder::run`")
            );
        }
        Ok(self.engine.last.model().atoms())
    }

    /// What deserves a second look.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.engine.last.warnings()
    }

    /// The likely slips in the files.
    pub fn lints(&self) -> &[Diagnostic] {
        self.engine.last.lints()
    }

    /// As [`Engine::solver`].
    pub fn solver(&mut self) -> Solver<'_> {
        self.engine.solver()
    }

    /// As [`Engine::stats`].
    pub fn stats(&self) -> Stats {
        self.engine.stats()
    }

    /// As [`Engine::rule_costs`].
    ///
    /// # Errors
    /// If a process of the cluster is lost.
    pub fn rule_costs(&mut self) -> Result<Vec<RuleCost>> {
        self.engine.rule_costs()
    }

    /// As [`Engine::leak`].
    pub fn leak(self) {
        self.engine.leak();
    }
}
