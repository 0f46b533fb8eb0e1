//! Takes a knowledge base to its snapshot: by following an edit where the lowering covers it, or else afresh.

use std::sync::Arc;
use std::time::Instant;

use wellspring_dataflows::{Leader, Workers};

use super::cluster::diagnose;
use super::evaluation::{Changes, Driver, Evaluation};
use super::stats::Stats;
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::possible_clash;
use crate::interrupt::Interrupt;
use crate::knowledge::{Edit, KnowledgeBase};
use crate::lower::Extent;
use crate::snapshot::{Options, Snapshot};

pub struct Evaluator {
    pub options: Arc<Options>,
    pub workers: Workers,
    pub evaluation: Evaluation,
    pub stats: Stats,
}

/// The evaluation of one commit.
struct Pass<'a> {
    options: &'a Arc<Options>,
    workers: &'a mut Workers,
    stats: &'a mut Stats,
    interrupt: &'a Interrupt,
    /// Is cleared once the workers leave the state of the last commit.
    is_intact: &'a mut bool,
}

impl Evaluator {
    /// Also gives the first snapshot, with its warnings and lints.
    pub fn start(
        mut base: KnowledgeBase,
        options: Options,
        leader: Option<Leader>,
        interrupt: &Interrupt,
    ) -> Result<(Self, Snapshot, Vec<Diagnostic>)> {
        let workers = match leader {
            Some(leader) => Workers::lead(leader, options.profile),
            None => Workers::start(options.threads(), options.profile),
        };
        let (options, mut workers) = (Arc::new(options), workers.map_err(diagnose)?);
        let mut stats = Stats { reading: base.reading_time, ..Stats::default() };
        let mut pass = Pass {
            options: &options,
            workers: &mut workers,
            stats: &mut stats,
            interrupt,
            is_intact: &mut false,
        };
        let mut evaluation = pass.afresh(&mut base)?;
        let (snapshot, remarks) = pass.conclude(&mut evaluation, base)?;
        options.check_strictly(&remarks)?;
        Ok((Self { options, workers, evaluation, stats }, snapshot, remarks))
    }

    /// Follows an edit if the evaluator `is_intact`, which is cleared once that is no longer so.
    pub fn advance(
        &mut self,
        mut next: KnowledgeBase,
        edit: &Edit,
        is_intact: &mut bool,
        interrupt: &Interrupt,
    ) -> Result<(Snapshot, Vec<Diagnostic>)> {
        let Self { options, workers, evaluation, stats } = self;
        let changes = is_intact.then(|| evaluation.follow(edit, options.problem(&next))).flatten();
        let (is_followed, mut pass) =
            (changes.is_some(), Pass { options, workers, stats, interrupt, is_intact });
        changes.map_or(Ok(()), |changes| pass.settle(evaluation, changes, &mut next))?;
        if !is_followed || is_approximate(evaluation, &next) {
            pass.rebuild(evaluation, &mut next)?;
        }
        let (snapshot, remarks) = pass.conclude(evaluation, next)?;
        options.check_strictly(&remarks).map(|()| (snapshot, remarks))
    }

    /// Evaluates statements afresh that have been accepted before.
    pub fn restore(&mut self, mut base: KnowledgeBase, interrupt: &Interrupt) -> Result<()> {
        let Self { options, workers, evaluation, stats } = self;
        workers.wait_until_idle(&mut || interrupt.check().is_err());
        interrupt.check()?;
        let mut pass = Pass { options, workers, stats, interrupt, is_intact: &mut false };
        pass.rebuild(evaluation, &mut base)?;
        pass.conclude(evaluation, base).map(drop)
    }
}

impl Pass<'_> {
    fn rebuild(&mut self, evaluation: &mut Evaluation, base: &mut KnowledgeBase) -> Result<()> {
        let old = std::mem::replace(evaluation, self.afresh(base)?);
        self.stats.count_oracle(&old);
        self.stats.rebuilds += 1;
        Ok(())
    }

    fn afresh(&mut self, base: &mut KnowledgeBase) -> Result<Evaluation> {
        let mut options = Options::clone(self.options);
        loop {
            let (started, mut warnings) = (Instant::now(), Vec::new());
            let (mut evaluation, plan) = Evaluation::prepare(base, &options, self.interrupt, &mut warnings)?;
            self.stats.planning += started.elapsed();
            *self.is_intact = false;
            let changes = evaluation.install(plan, &base.knowledge, &mut self.driver());
            self.settle(&mut evaluation, changes, base)?;
            if !is_approximate(&evaluation, base) {
                base.warnings.extend(warnings);
                return Ok(evaluation);
            }
            options.task.is_left_to_oracle = true;
        }
    }

    fn driver(&mut self) -> Driver<'_> {
        let Options { limits, profile, .. } = &**self.options;
        Driver { workers: self.workers, limits, interrupt: self.interrupt, profile: *profile }
    }

    fn settle(
        &mut self,
        evaluation: &mut Evaluation,
        changes: Changes,
        base: &mut KnowledgeBase,
    ) -> Result<()> {
        let (started, mut warnings, options) = (Instant::now(), Vec::new(), self.options);
        *self.is_intact = false;
        let settled = evaluation.settle(changes, options.problem(base), &mut self.driver(), &mut warnings);
        self.stats.evaluation += started.elapsed();
        base.warnings.extend(warnings);
        settled
    }

    fn conclude(
        &mut self,
        evaluation: &mut Evaluation,
        mut base: KnowledgeBase,
    ) -> Result<(Snapshot, Vec<Diagnostic>)> {
        let (mut remarks, [_, may_clash]) = (std::mem::take(&mut base.warnings), evaluation.clashes());
        let mut snapshot =
            Snapshot::new(base, self.options.clone(), evaluation.layout.clone(), evaluation.exported.clone());
        match evaluation.search(self.interrupt) {
            _ if !snapshot.is_consistent() => {}
            Some((search, around)) if self.options.task.extent == Extent::Live => {
                snapshot.set_consequences(search.consequences(around)?);
                if self.options.counts_answer_sets {
                    snapshot.set_answer_sets(search.count(around)?);
                }
            }
            None if may_clash && snapshot.needs().clash_undefines_all => {
                snapshot.undefine_all()?;
                remarks.push(possible_clash(&snapshot, self.interrupt)?);
            }
            _ => {}
        }
        Ok((snapshot, remarks))
    }
}

/// Whether the compiled rules have only approximated the model, as they do where closed predicates may clash.
fn is_approximate(evaluation: &Evaluation, base: &KnowledgeBase) -> bool {
    let is_compiled = evaluation.oracle.is_none() && evaluation.search.is_none();
    base.settings.semantics.needs().closes_shared_predicates
        && is_compiled
        && evaluation.clashes() == [false, true]
}
