//! Statements at work: their dataflow, their oracle and their solver.
//!
//! A commit can fail at any point. A step that fails is taken back, so the dataflow is always at the statements of
//! some step, and the way back from those is an edit like any other. Only an oracle or a search that was cut short
//! is made anew.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;
use wellspring_dataflows::{Export, ExportForm, Origin, Output, Revision, Settings, Workers};

use super::compilation::{Compilation, Effort};
use super::faults::{self, blame};
use super::stats::Stats;
use crate::answer_sets::{AnswerSetSearch, SearchInputs};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Edit, Knowledge, KnowledgeBase, Table};
use crate::lower::{Changes, Extent, Feeder, Problem};
use crate::oracle::OracleTier;
use crate::snapshot::{Exported, Options};

pub struct Evaluation {
    pub compilation: Compilation,
    feeder: Feeder,
    pub exported: Exported,
    pub oracle: Option<OracleTier>,
    pub search: Option<AnswerSetSearch>,
    /// The exports that only the oracle and the search read, as they change.
    unkept: FxHashSet<Export>,
    /// Whether the oracle or the search may have missed a step.
    pub is_behind: bool,
    /// How many terms the first step computed.
    computed_at_first: usize,
    steps: u32,
    /// The rules that have warned of undefined arithmetic.
    warned: BTreeSet<Origin>,
}

/// What a commit runs on.
pub struct Driver<'a> {
    pub workers: &'a mut Workers,
    pub options: &'a Options,
    pub interrupt: &'a Interrupt,
    pub stats: &'a mut Stats,
}

/// What a new lowering brings, and what takes effect with its first step.
struct Succession {
    /// `None` keeps the one there is.
    oracle: Option<Option<OracleTier>>,
    search: Option<AnswerSetSearch>,
    unkept: FxHashSet<Export>,
}

/// Lowers and plans statements without running them, and gives the warnings.
pub fn plan(base: &KnowledgeBase, options: &Options, interrupt: &Interrupt) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    interrupt.guard(|| Compilation::new(options.problem(base), false, &mut warnings)).map(|_| warnings)
}

impl Evaluation {
    /// Lowers and plans statements. Nothing that is running is touched yet.
    pub fn prepare(base: &mut KnowledgeBase, driver: &mut Driver) -> Result<Self> {
        let (started, mut warnings, is_distributed) =
            (Instant::now(), Vec::new(), driver.workers.is_distributed());
        let problem = driver.options.problem(base);
        let compilation =
            driver.interrupt.guard(|| Compilation::new(problem, is_distributed, &mut warnings))?;
        driver.stats.planning += started.elapsed();
        base.warnings.extend(warnings);
        let (feeder, oracle, search, unkept, computed_at_first, steps, warned) = Default::default();
        let exported = Exported::new(base.scope.terms.clone());
        Ok(Self {
            compilation,
            feeder,
            exported,
            oracle,
            search,
            unkept,
            is_behind: true,
            computed_at_first,
            steps,
            warned,
        })
    }

    /// Takes the first step, on workers that have no plan.
    pub fn start(&mut self, base: &mut KnowledgeBase, driver: &mut Driver) -> Result<()> {
        self.settle(base, &Edit::default(), true, driver)?;
        self.computed_at_first = self.exported.builtins.computed.lock().len();
        Ok(())
    }

    /// Lets each rule warn again.
    pub fn forget_warnings(&mut self) {
        self.warned.clear();
    }

    /// The statements that the dataflow is at.
    pub fn knowledge(&self) -> &Knowledge {
        &self.feeder.knowledge
    }

    /// Whether only a new start will do, since nothing else frees the terms that rules have computed. It comes ever
    /// more seldom, so it costs a constant for each update.
    pub fn is_worn_out(&self) -> bool {
        let most = 4096 + 2 * self.computed_at_first + self.compilation.planned_for;
        self.exported.builtins.computed.lock().len() > most || self.steps > u32::MAX / 4
    }

    /// Follows an edit of [`Evaluation::knowledge`]. With `lowers`, the statements are lowered again in any case.
    pub fn follow(
        &mut self,
        base: &mut KnowledgeBase,
        edit: &Edit,
        lowers: bool,
        driver: &mut Driver,
    ) -> Result<()> {
        let (started, mut warnings, problem) = (Instant::now(), Vec::new(), driver.options.problem(base));
        let may_have_grown = self.steps.is_power_of_two() || edit.effective.len() > 64;
        let effort = match self.compilation.effort(problem, &self.feeder.knowledge, edit, may_have_grown) {
            Effort::None | Effort::Amend if lowers || self.is_behind => Effort::Lower,
            effort => effort,
        };
        driver.interrupt.guard(|| self.compilation.follow(effort, problem, edit, &mut warnings))?;
        driver.stats.planning += started.elapsed();
        base.warnings.extend(warnings);
        if effort != Effort::None {
            self.exported.analyses = Arc::default();
        }
        self.settle(base, edit, matches!(effort, Effort::Lower | Effort::Reorder), driver)
    }

    /// Steps the dataflow until the oracle has nothing to add.
    fn settle(
        &mut self,
        base: &mut KnowledgeBase,
        edit: &Edit,
        is_lowered: bool,
        driver: &mut Driver,
    ) -> Result<()> {
        let (started, is_first, interrupt) = (Instant::now(), self.steps == 0, driver.interrupt);
        let settled = interrupt.guard(|| self.reach_fixpoint(base, edit, is_lowered, driver));
        driver.stats.evaluation += started.elapsed();
        settled.map_err(|error| {
            let is_blamed = is_first && driver.options.profile && interrupt.check().is_err();
            let error = if is_blamed { self.blame_costliest(error, driver.workers) } else { error };
            // Later work should find the memory free, but no caller is kept past its time for that.
            let deadline = interrupt.ignoring_memory();
            driver.workers.abandon(&mut || deadline.check().is_err());
            error
        })
    }

    fn reach_fixpoint(
        &mut self,
        base: &mut KnowledgeBase,
        edit: &Edit,
        is_lowered: bool,
        driver: &mut Driver,
    ) -> Result<()> {
        let mut output = self.first_step(base, edit, is_lowered, driver)?;
        let mut total = Output::default();
        self.is_behind = self.oracle.is_some() || self.search.is_some();
        self.oracle.iter_mut().for_each(OracleTier::begin_commit);
        loop {
            self.record(&mut output);
            let mut changes = Changes::new();
            if let Some(oracle) = &mut self.oracle {
                changes = oracle.respond(&output, driver.interrupt)?;
                oracle.private_exports().for_each(|export| _ = output.deltas.remove(&export));
            }
            total.merge(output);
            if changes.is_empty() {
                break;
            }
            output = self.step(Revision::default(), changes, driver)?;
        }
        for &origin in total.undefined_arithmetic.iter().filter(|&&origin| self.warned.insert(origin)) {
            let warning = Diagnostic::warning("some arithmetic here is undefined or overflows");
            let warning = warning.with_hint("those instances of the rule are dropped");
            base.warnings.push(blame(warning, &self.compilation.lowered.origins, origin));
        }
        self.is_behind = self.search.is_some();
        self.check_size(driver.options.limits.atoms)?;
        let Problem { scope, task, .. } = driver.options.problem(base);
        if let Some(search) = &mut self.search {
            search.update(
                &total,
                &self.exported.tables,
                self.oracle.as_mut(),
                &scope.terms,
                task.extent == Extent::Live,
            )?;
        }
        self.is_behind = false;
        Ok(())
    }

    /// Revises the plan and changes the statements.
    fn first_step(
        &mut self,
        base: &KnowledgeBase,
        edit: &Edit,
        is_lowered: bool,
        driver: &mut Driver,
    ) -> Result<Output> {
        let succession = is_lowered.then(|| self.succession(base, driver.options));
        let Compilation { lowered, planner, .. } = &mut self.compilation;
        let (revision, changes, receipt) = self.feeder.feed(&base.knowledge, edit, &lowered.inputs, planner);
        let (retired, started) =
            (Vec::from_iter(revision.retired_exports()), Vec::from_iter(revision.started_exports()));
        let output = self.step(revision, changes, driver)?;

        self.feeder.confirm(receipt);
        self.compilation.confirm();
        let (lowered, exported) = (&self.compilation.lowered, &mut self.exported);
        if let Some(Succession { oracle, search, unkept }) = succession {
            oracle.into_iter().for_each(|oracle| {
                driver.stats.count_oracle(std::mem::replace(&mut self.oracle, oracle).as_ref())
            });
            (self.search, self.unkept) = (search, unkept);
            self.unkept.iter().for_each(|export| _ = exported.tables.0.remove(export));
        }
        for export in retired {
            _ = (exported.tables.0.remove(&export), exported.violated.remove(&export));
        }
        for export in started.into_iter().filter(|export| !self.unkept.contains(export)) {
            exported
                .tables
                .0
                .insert(export, Table::empty(lowered.program.relations[export.relation.0].arity));
        }
        if is_lowered || edit.changes_rules() {
            self.warned.retain(|origin| lowered.origins.contains_key(origin));
            // A number may have passed from a constraint to another relation.
            let violated =
                lowered.layout.violations.keys().filter(|&&export| !exported.tables[export].is_empty());
            exported.violated = violated.copied().collect();
        }
        Ok(output)
    }

    /// Makes the oracle and the search of a new lowering, and has the dataflow tell them all that they must know.
    fn succession(&mut self, base: &KnowledgeBase, options: &Options) -> Succession {
        let Compilation { lowered, planner, .. } = &mut self.compilation;
        self.exported.builtins = self.exported.builtins.with_ranges(lowered.ranges.clone()).into();
        let visible =
            lowered.layout.derived.iter().map(|(predicate, bounds)| (bounds.relation, predicate.arity));
        let search = lowered.residual.take().map(|residual| AnswerSetSearch::new(residual, visible));
        let kept: FxHashSet<_> =
            lowered.layout.exports().chain(search.iter().flat_map(AnswerSetSearch::tables)).collect();
        let is_untold = |export: &Export| {
            search.is_some() || (kept.contains(export) && !self.exported.tables.0.contains_key(export))
        };
        lowered.program.exports.iter().copied().filter(is_untold).for_each(|export| planner.restart(export));
        let unkept =
            lowered.program.exports.iter().copied().filter(|export| !kept.contains(export)).collect();

        let specification = lowered.oracle.take();
        let stays = |(oracle, specification): (&OracleTier, _)| {
            oracle.meets(specification)
                && !planner.revision().new_inputs().any(|input| oracle.inputs.contains(&input))
        };
        if !self.is_behind
            && search.is_none()
            && self.oracle.as_ref().zip(specification.as_ref()).is_some_and(stays)
        {
            return Succession { oracle: None, search, unkept };
        }
        let oracle = specification
            .map(|specification| OracleTier::new(specification, base, options.task.oracle.clone()));
        for oracle in oracle.iter() {
            oracle.inputs.iter().for_each(|&input| planner.empty(input));
            oracle.exports().for_each(|export| planner.restart(export));
        }
        Succession { oracle: Some(oracle), search, unkept }
    }

    fn step(&mut self, revision: Revision, changes: Changes, driver: &mut Driver) -> Result<Output> {
        self.steps += 1;
        let Driver { workers, options: Options { limits, profile, bulk, .. }, interrupt, stats } = driver;
        let (is_live, bulk) = (self.compilation.planner.mode().is_live, bulk.unwrap_or(Settings::BULK));
        let (settings, mut verdict) =
            (Settings { is_live, profile: *profile, limits: limits.of_dataflow(), bulk }, Ok(()));
        let output = workers.step(revision, changes, (settings, self.exported.builtins.clone()), &mut || {
            verdict = verdict.clone().and_then(|()| interrupt.check());
            verdict.is_err()
        });
        let output = output.or_else(|fault| {
            verdict.and(Err(faults::of_step(fault, limits, &self.compilation.lowered.origins)))
        })?;
        stats.stages_woken += output.stages_woken;
        Ok(output)
    }

    /// Brings the tables up to date. It takes the changes that nobody else reads.
    fn record(&mut self, output: &mut Output) {
        let (Exported { tables, counts, violated, .. }, is_read) = (&mut self.exported, self.is_behind);
        output.counts.iter().for_each(|(&export, growth)| *counts.entry(export).or_default() += growth);
        for (&export, delta) in output.deltas.iter_mut().filter(|(export, _)| export.form == ExportForm::Rows)
        {
            let Some(table) = tables.0.get_mut(&export) else { continue };
            *table = table.changed(if is_read { delta.clone() } else { std::mem::take(delta) });
            if self.compilation.lowered.layout.violations.contains_key(&export) {
                _ = if table.is_empty() { violated.remove(&export) } else { violated.insert(export) };
            }
        }
    }

    /// The dataflow counts the rows of its sets, but a rule whose rows cannot repeat has none.
    fn check_size(&self, most: Option<u64>) -> Result<()> {
        let sizes = self
            .compilation
            .lowered
            .layout
            .derived
            .values()
            .map(|bounds| self.exported.count(bounds.upper) as u64);
        let Some(most) = most.filter(|&most| sizes.sum::<u64>() > most) else { return Ok(()) };
        let error = Diagnostic::limit(format!("the rules derive more than {most} atoms"));
        Err(error.with_hint("raise it with `Builder::max_atoms`"))
    }

    /// Points at the rule that has taken longest.
    fn blame_costliest(&self, error: Diagnostic, workers: &mut Workers) -> Diagnostic {
        let costliest = workers.costs().unwrap_or_default().into_iter().max_by_key(|(_, cost)| cost.time);
        costliest
            .into_iter()
            .fold(error, |error, (origin, _)| blame(error, &self.compilation.lowered.origins, origin))
    }

    /// The search for answer sets, with what it reads.
    pub fn search<'a>(
        &'a mut self,
        interrupt: &'a Interrupt,
    ) -> Option<(&'a mut AnswerSetSearch, SearchInputs<'a>)> {
        Some((
            self.search.as_mut()?,
            SearchInputs { tables: &self.exported.tables, oracle: self.oracle.as_ref(), interrupt },
        ))
    }

    /// Whether the true atoms contradict the ontology, and whether the possible ones do.
    pub fn clashes(&self) -> [bool; 2] {
        let clashes = &self.compilation.lowered.layout.clashes;
        [
            clashes.iter().any(|c| !self.exported.tables[c.lower].is_empty()),
            clashes.iter().any(|c| !self.exported.tables[c.upper].is_empty()),
        ]
    }
}
