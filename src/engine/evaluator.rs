//! Takes a knowledge base to its snapshot, from whichever statements were evaluated last.

use std::sync::Arc;

use wellspring_dataflows::{Leader, Workers};

use super::cluster::diagnose;
use super::evaluation::{Driver, Evaluation};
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
    /// Is cleared while the evaluation has yet to take its first step.
    is_started: bool,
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
            Some(leader) => Workers::lead(leader),
            None if options.is_inline => Ok(Workers::inline()),
            None => Workers::start(options.threads()),
        };
        let (options, mut workers) = (Arc::new(options), workers.map_err(diagnose)?);
        let mut stats = Stats { reading: base.reading_time, ..Stats::default() };
        let mut driver = Driver { workers: &mut workers, options: &options, interrupt, stats: &mut stats };
        let warned = base.warnings.len();
        let mut evaluation = Evaluation::prepare(&mut base, &mut driver)?;
        evaluation.start(&mut base, &mut driver)?;
        let mut this = Self { options, workers, evaluation, stats, is_started: true };
        this.make_exact(&mut base, warned, interrupt)?;
        this.stats.stages_woken = 0;
        let (snapshot, remarks) = this.conclude(base, interrupt)?;
        this.options.check_strictly(&remarks)?;
        Ok((this, snapshot, remarks))
    }

    /// Evaluates the next statements. The `edit` leads to them from those that were evaluated last, if that succeeded.
    pub fn advance(
        &mut self,
        mut next: KnowledgeBase,
        edit: Option<&Edit>,
        interrupt: &Interrupt,
    ) -> Result<(Snapshot, Vec<Diagnostic>)> {
        let (warned, is_worn_out) = (next.warnings.len(), !self.is_started || self.evaluation.is_worn_out());
        self.workers.abandon(&mut || interrupt.ignoring_memory().check().is_err());
        self.stats.rebuilds += u64::from(is_worn_out || edit.is_none());
        if is_worn_out {
            self.start_over(&mut next, &self.options.clone(), interrupt)?;
        } else {
            let own = edit.is_none().then(|| self.evaluation.knowledge().edit_to(&next.knowledge));
            let Self { options, workers, evaluation, stats, .. } = self;
            let edit = edit.or(own.as_ref()).expect("there is one edit or the other");
            evaluation.follow(&mut next, edit, false, &mut Driver { workers, options, interrupt, stats })?;
        }
        self.make_exact(&mut next, warned, interrupt)?;
        self.conclude(next, interrupt)
    }

    /// Goes back to statements that have been accepted before.
    pub fn restore(&mut self, base: KnowledgeBase, interrupt: &Interrupt) -> Result<()> {
        self.workers.abandon(&mut || interrupt.check().is_err());
        interrupt.check()?;
        self.advance(base, None, interrupt).map(drop)
    }

    fn start_over(
        &mut self,
        base: &mut KnowledgeBase,
        options: &Options,
        interrupt: &Interrupt,
    ) -> Result<()> {
        let mut driver = Driver { workers: &mut self.workers, options, interrupt, stats: &mut self.stats };
        let old = std::mem::replace(&mut self.evaluation, Evaluation::prepare(base, &mut driver)?);
        driver.stats.count_oracle(old.oracle.as_ref());
        self.is_started = false;
        drop(old);
        driver.workers.clear();
        self.evaluation.start(base, &mut driver)?;
        self.is_started = true;
        Ok(())
    }

    /// Leaves all to the oracle if the compiled rules have only approximated the model, as they do where closed
    /// predicates may clash. All but the first `warned` warnings are then those of a lowering that did not stand.
    fn make_exact(&mut self, base: &mut KnowledgeBase, warned: usize, interrupt: &Interrupt) -> Result<()> {
        let is_compiled = self.evaluation.oracle.is_none() && self.evaluation.search.is_none();
        if !(base.settings.semantics.needs().closes_shared_predicates
            && is_compiled
            && self.evaluation.clashes() == [false, true])
        {
            return Ok(());
        }
        let mut options = Options::clone(&self.options);
        options.task.is_left_to_oracle = true;
        base.warnings.truncate(warned);
        self.evaluation.forget_warnings();
        if !self.evaluation.compilation.planner.mode().is_live {
            return self.start_over(base, &options, interrupt);
        }
        let mut driver =
            Driver { workers: &mut self.workers, options: &options, interrupt, stats: &mut self.stats };
        self.evaluation.follow(base, &Edit::default(), true, &mut driver)
    }

    fn conclude(
        &mut self,
        mut base: KnowledgeBase,
        interrupt: &Interrupt,
    ) -> Result<(Snapshot, Vec<Diagnostic>)> {
        let evaluation = &mut self.evaluation;
        let (mut remarks, [_, may_clash]) = (std::mem::take(&mut base.warnings), evaluation.clashes());
        let layout = evaluation.compilation.lowered.layout.clone();
        let mut snapshot = Snapshot::new(base, self.options.clone(), layout, evaluation.exported.clone());
        evaluation.is_behind = evaluation.search.is_some();
        match evaluation.search(interrupt) {
            _ if !snapshot.is_consistent() => {}
            Some((search, around)) if self.options.task.extent == Extent::Live => {
                snapshot.set_consequences(search.consequences(around)?);
                if self.options.counts_answer_sets {
                    snapshot.set_answer_sets(search.count(around)?);
                }
            }
            None if may_clash && snapshot.needs().clash_undefines_all => {
                snapshot.undefine_all()?;
                remarks.push(possible_clash(&snapshot, interrupt)?);
            }
            _ => {}
        }
        evaluation.is_behind = false;
        Ok((snapshot, remarks))
    }
}
