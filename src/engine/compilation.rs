//! Keeps the lowering and the plan of the statements current, at as little cost as each edit allows.

use std::collections::BTreeSet;

use wellspring_dataflows::{Mode, Planner};

use super::faults;
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{Edit, Knowledge};
use crate::lower::{Amendment, Extent, Lowered, Problem, Signature, lower};

pub struct Compilation {
    pub lowered: Lowered,
    pub planner: Planner,
    signature: Signature,
    /// The number of statements that the joins were ordered for.
    pub planned_for: usize,
    /// Whether it has been changed for a step that has not succeeded.
    is_ahead: bool,
}

/// What an edit takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The plan stays.
    None,
    /// Only the rules that have changed are lowered.
    Amend,
    /// All statements are, and the stages that come out the same are kept.
    Lower,
    /// As that, with every join ordered again for the data as it is now.
    Reorder,
}

impl Compilation {
    pub fn new(problem: Problem, is_distributed: bool, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let (lowered, Problem { task, knowledge, .. }) = (lower(problem, &Lowered::default())?, problem);
        // The oracle steps even a single evaluation many times.
        let is_live = (task.extent == Extent::Live && task.excerpt.is_none())
            || lowered.oracle.is_some()
            || task.is_left_to_oracle;
        let planner =
            Planner::new(Mode { is_live, is_distributed, loose_aggregates: task.answer_sets.is_some() });
        let (signature, planned_for) = (Signature::default(), knowledge.len());
        let mut this = Self { lowered, planner, signature, planned_for, is_ahead: true };
        this.plan_all(problem, warnings).map(|()| this)
    }

    /// `before` are the statements of the last step, and `may_have_grown` asks whether there are far more now.
    pub fn effort(&self, problem: Problem, before: &Knowledge, edit: &Edit, may_have_grown: bool) -> Effort {
        // This comes ever more seldom, so it costs a constant for each update.
        if may_have_grown && problem.knowledge.len() > 1024 + 8 * self.planned_for {
            Effort::Reorder
        } else if self.is_ahead
            || edit.changes_axioms
            || !self.signature.covers(edit, problem, &self.lowered.layout)
        {
            Effort::Lower
        } else if !edit.changes_rules() {
            Effort::None
        } else if self.lowered.can_amend(problem, before, edit) {
            Effort::Amend
        } else {
            Effort::Lower
        }
    }

    pub fn follow(
        &mut self,
        effort: Effort,
        problem: Problem,
        edit: &Edit,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        self.planner.keep_contents();
        match effort {
            Effort::None => Ok(()),
            Effort::Amend => self.amend(problem, edit),
            Effort::Lower | Effort::Reorder => {
                (self.lowered, self.is_ahead) = (lower(problem, &self.lowered)?, true);
                if effort == Effort::Reorder {
                    self.planner.reconsider();
                    self.planned_for = problem.knowledge.len();
                }
                self.plan_all(problem, warnings)
            }
        }
    }

    fn plan_all(&mut self, problem: Problem, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        warnings.append(&mut self.lowered.warnings);
        self.signature = Signature::of(problem, &self.lowered.layout);
        self.planner.replace(&mut self.lowered.program);
        self.plan()?;
        self.planner.take_revalued();
        Ok(())
    }

    fn amend(&mut self, problem: Problem, edit: &Edit) -> Result<()> {
        self.is_ahead = true;
        let Amendment { changed, removed } = self.lowered.amend(problem, edit)?;
        self.planner.amend(&mut self.lowered.program, &changed, &removed);
        self.plan()?;
        let revalued = self.planner.take_revalued();
        if revalued.is_empty() {
            return Ok(());
        }
        let changed = self.lowered.revalue(&revalued);
        self.planner.amend(&mut self.lowered.program, &changed, &BTreeSet::new());
        self.plan()
    }

    fn plan(&mut self) -> Result<()> {
        self.planner.plan().map_err(|error| faults::of_plan(error, &self.lowered.origins))
    }

    /// Notes that the workers have the plan.
    pub fn confirm(&mut self) {
        self.planner.confirm();
        self.lowered.program.recycle();
        self.is_ahead = false;
    }
}
