//! One lowered program at work: its dataflow, its oracle and its solver.

use std::collections::BTreeSet;
use std::sync::Arc;

use wellspring_dataflows::{Delta, ExportForm, Fault, Origin, Output, Plan, PlanError, RelationId, Workers};

use super::cluster::diagnose;
use crate::answer_sets::{AnswerSetSearch, SearchInputs};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Edit, Knowledge, KnowledgeBase, Table};
use crate::lower::{Bounds, Extent, Inputs, Layout, Lowered, Problem, Signature, lower};
use crate::oracle::OracleTier;
use crate::program::rule::Rule;
use crate::snapshot::{Builtins, Exported, Limits, Options};

pub type Changes = Vec<(RelationId, Delta)>;

pub struct Evaluation {
    pub layout: Arc<Layout>,
    /// The rule behind each [`Origin`], or none for the ontology.
    pub origins: Vec<Option<Rule>>,
    pub exported: Exported,
    pub oracle: Option<OracleTier>,
    pub search: Option<AnswerSetSearch>,
    pub operators: usize,
    is_kept: Vec<bool>,
    inputs: Inputs,
    signature: Signature,
    /// The number of statements that the joins were ordered for.
    planned_for: usize,
    /// How many terms the first step computed.
    computed_at_first: usize,
    steps: u32,
    /// The rules that have warned of undefined arithmetic.
    warned: BTreeSet<Origin>,
}

/// What a step runs on.
pub struct Driver<'a> {
    pub workers: &'a mut Workers,
    pub limits: &'a Limits,
    pub interrupt: &'a Interrupt,
    /// Whether the workers time each rule.
    pub profile: bool,
}

fn blame(diagnostic: Diagnostic, origins: &[Option<Rule>], origin: Origin) -> Diagnostic {
    origins[origin.0].iter().fold(diagnostic, |diagnostic, rule| diagnostic.at(&rule.place))
}

/// Lowers and plans statements without running them, and gives the warnings.
pub fn plan(base: &KnowledgeBase, options: &Options, interrupt: &Interrupt) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    Evaluation::prepare(base, options, interrupt, &mut warnings).map(|_| warnings)
}

impl Evaluation {
    /// Lowers and plans a program. Nothing that is running is touched yet.
    pub fn prepare(
        base: &KnowledgeBase,
        options: &Options,
        interrupt: &Interrupt,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Self, Plan)> {
        interrupt.guard(|| Self::lower_and_plan(base, options, warnings))
    }

    fn lower_and_plan(
        base: &KnowledgeBase,
        options: &Options,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Self, Plan)> {
        let problem = options.problem(base);
        let Lowered { program, origins, ranges, inputs, layout, oracle, residual, warnings: own } =
            lower(problem)?;
        warnings.extend(own);
        let plan = Plan::new(&program, problem.task.extent == Extent::Live || oracle.is_some()).map_err(
            |error| match error {
                PlanError::RecursiveAggregate(origin) => {
                    let error = Diagnostic::input("an aggregate cannot depend on the head of its own rule");
                    blame(error.with_hint("derive what it ranges over without this rule"), &origins, origin)
                }
                PlanError::Unsafe(origin) => {
                    blame(Diagnostic::input("a variable of this rule is unsafe"), &origins, origin)
                }
            },
        )?;

        let visible = layout.derived.iter().map(|(predicate, bounds)| (bounds.relation, predicate.arity));
        let search = residual.map(|residual| AnswerSetSearch::new(residual, visible));
        let mut is_kept = vec![false; program.exports.len()];
        let bounds = layout.derived.values().chain(layout.kept.values()).chain(&layout.clashes);
        let bounds = bounds.chain(layout.stated.values()).chain(layout.closed.values());
        let exports = bounds
            .flat_map(|bounds| [bounds.lower, bounds.upper])
            .chain(layout.violations.iter().map(|v| v.export));
        for export in exports.chain(search.iter().flat_map(AnswerSetSearch::tables)) {
            is_kept[export] = program.exports[export].form == ExportForm::Rows;
        }
        let this = Self {
            signature: Signature::of(problem, &layout),
            layout: layout.into(),
            origins,
            exported: Exported {
                tables: program
                    .exports
                    .iter()
                    .map(|export| Table::empty(program.relations[export.relation.0].arity))
                    .collect(),
                counts: vec![0; program.exports.len()],
                builtins: Builtins::new(problem.scope.terms.clone(), ranges).into(),
                analyses: Arc::default(),
            },
            oracle: oracle
                .map(|specification| OracleTier::new(specification, base, problem.task.oracle.clone())),
            search,
            operators: plan.operators(),
            is_kept,
            inputs,
            planned_for: problem.knowledge.len(),
            computed_at_first: 0,
            steps: 0,
            warned: BTreeSet::new(),
        };
        Ok((this, plan))
    }

    /// Replaces whatever the workers ran, and gives the changes that fill the new dataflow.
    pub fn install(&mut self, plan: Plan, knowledge: &Knowledge, driver: &mut Driver) -> Changes {
        let needed: Vec<_> = plan.inputs().collect();
        driver.workers.install(plan.into(), self.exported.builtins.clone(), driver.limits.of_dataflow());
        self.inputs.everything(knowledge, needed.into_iter())
    }

    /// The changes to the inputs for an edit, unless the program must be lowered again.
    pub fn follow(&mut self, edit: &Edit, problem: Problem) -> Option<Changes> {
        let knowledge = problem.knowledge;
        let is_covered = || self.signature.covers(&Signature::of(problem, &self.layout));
        // Each of these comes ever more seldom, so that starting over costs a constant for each update.
        let has_outgrown_plan = self.steps.is_power_of_two() || edit.effective.len() > 64;
        let has_outgrown_plan = has_outgrown_plan && knowledge.len() > 1024 + 8 * self.planned_for;
        let hoards_terms = self.exported.builtins.computed.lock().len()
            > 4096 + 2 * self.computed_at_first + self.planned_for;
        let starts_over = edit.changes_program
            || (edit.changes_kinds && !is_covered())
            || has_outgrown_plan
            || hoards_terms
            || self.steps > u32::MAX / 2;
        (!starts_over).then(|| self.inputs.changes(&edit.relations))
    }

    /// Steps the dataflow until the oracle has nothing to add. After an error the evaluation is of no more use.
    pub fn settle(
        &mut self,
        changes: Changes,
        problem: Problem,
        driver: &mut Driver,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let settled = driver.interrupt.guard(|| self.reach_fixpoint(changes, problem, driver, warnings));
        if settled.is_err() {
            // Later work should find the memory free, but no caller is kept past its time for that.
            let deadline = driver.interrupt.ignoring_memory();
            driver.workers.wait_until_idle(&mut || deadline.check().is_err());
        }
        settled
    }

    fn reach_fixpoint(
        &mut self,
        mut changes: Changes,
        problem: Problem,
        driver: &mut Driver,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let (mut total, is_first) = (Output::default(), self.steps == 0);
        self.oracle.iter_mut().for_each(OracleTier::begin_commit);
        let mut must_step = is_first || !changes.is_empty();
        while must_step {
            let mut output = self.step(changes, driver)?;
            changes = Vec::new();
            if let Some(oracle) = &mut self.oracle {
                changes = oracle.respond(&output, driver.interrupt)?;
                oracle.private_exports().for_each(|export| _ = output.deltas.remove(&export));
            }
            total.merge(output);
            must_step = !changes.is_empty();
        }
        if is_first {
            self.computed_at_first = self.exported.builtins.computed.lock().len();
        }
        for &origin in total.undefined_arithmetic.iter().filter(|&&origin| self.warned.insert(origin)) {
            let warning = Diagnostic::warning("some arithmetic here is undefined or overflows");
            warnings.push(blame(
                warning.with_hint("those instances of the rule are dropped"),
                &self.origins,
                origin,
            ));
        }

        total.counts.iter().for_each(|(&export, growth)| self.exported.counts[export] += growth);
        for (&export, delta) in total.deltas.iter_mut().filter(|(export, _)| self.is_kept[**export]) {
            let delta = if self.search.is_some() { delta.clone() } else { std::mem::take(delta) };
            self.exported.tables[export] = self.exported.tables[export].changed(delta);
        }
        // The dataflow counts the rows of its sets, but a rule whose rows cannot repeat has none.
        let size = |bounds: &Bounds| {
            self.exported.tables[bounds.upper].len() as u64 + self.exported.counts[bounds.upper] as u64
        };
        if let Some(most) =
            driver.limits.atoms.filter(|&most| self.layout.derived.values().map(size).sum::<u64>() > most)
        {
            let error = Diagnostic::limit(format!("the rules derive more than {most} atoms"));
            return Err(error.with_hint("raise it with `Builder::max_atoms`"));
        }
        let Some(search) = &mut self.search else { return Ok(()) };
        search.update(
            &total,
            &self.exported.tables,
            self.oracle.as_mut(),
            &problem.scope.terms,
            problem.task.extent == Extent::Live,
        )
    }

    fn step(&mut self, changes: Changes, driver: &mut Driver) -> Result<Output> {
        self.steps += 1;
        let Driver { workers, limits, interrupt, profile } = driver;
        let mut verdict = Ok(());
        let output = workers.step(changes, &mut || {
            verdict = verdict.clone().and_then(|()| interrupt.check());
            verdict.is_err()
        });
        verdict.map_err(|error| {
            if *profile && self.steps == 1 { self.blame_costliest(error, workers) } else { error }
        })?;
        output.map_err(|fault| {
            let (message, hint, origin) = match fault {
                Fault::Stopped => return Diagnostic::limit("interrupted"),
                Fault::Lost(_) | Fault::Exhausted(_) => return diagnose(fault),
                Fault::Runaway(origin) => (
                    format!("this recursion is still making new terms after {} rounds", limits.rounds),
                    "bound it with a comparison, or raise `Builder::max_rounds`",
                    origin,
                ),
                Fault::TooManyAtoms(origin) => (
                    match limits.atoms {
                        Some(most) => format!("the rules derive more than {most} atoms"),
                        None => format!(
                            "this recursion has made more than {} new atoms",
                            limits.of_dataflow().invented
                        ),
                    },
                    "bound the rule with a comparison, or raise `Builder::max_atoms`",
                    origin,
                ),
                Fault::Overworked(origin) => (
                    format!(
                        "this recursion is still making new terms after {} steps",
                        limits.of_dataflow().inventing_work
                    ),
                    "bound it with a comparison, or raise `Builder::max_atoms`",
                    origin,
                ),
                Fault::LongInterval(origin) => (
                    format!("an interval here has more than {} integers", limits.interval),
                    "narrow it",
                    origin,
                ),
                Fault::TooManyChoices(origin) => (
                    "this aggregate has too many possible values over its undefined atoms".to_owned(),
                    "test it with one of <, <=, > and >=, or ask for answer sets",
                    origin,
                ),
            };
            blame(Diagnostic::limit(message).with_hint(hint), &self.origins, origin)
        })
    }

    /// Points at the rule that has taken longest.
    fn blame_costliest(&self, error: Diagnostic, workers: &mut Workers) -> Diagnostic {
        let costliest = workers.costs().unwrap_or_default().into_iter().max_by_key(|(_, cost)| cost.time);
        costliest.into_iter().fold(error, |error, (origin, _)| blame(error, &self.origins, origin))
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
        let clashes = &self.layout.clashes;
        [
            clashes.iter().any(|c| !self.exported.tables[c.lower].is_empty()),
            clashes.iter().any(|c| !self.exported.tables[c.upper].is_empty()),
        ]
    }
}
