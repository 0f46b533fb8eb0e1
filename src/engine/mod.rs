//! The library's face: load, commit, read and subscribe.

mod base;
mod builder;
mod evaluation;
mod limits;
mod linting;
mod listing;
mod model;
mod solving;
mod stats;
mod strangers;
mod sweep;
mod transaction;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use wellspring_dataflows::Workers;

pub use self::builder::Builder;
pub(crate) use self::builder::{Options, diagnose};
use self::evaluation::{Driver, Evaluation};
pub(crate) use self::limits::Limits;
pub(crate) use self::listing::Gathered;
pub use self::listing::{Atom, Atoms, Truth};
pub(crate) use self::model::Snapshot;
pub use self::model::{Commit, Model};
use self::stats::Stats;
use self::sweep::Sweeper;
pub use self::transaction::Transaction;
pub(crate) use self::values::Meanings;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Edit, Knowledge};
use crate::lower::{Extent, Subject};
use crate::program::{Semantics, Settings, Update};
use crate::syntax::Scope;

/// A set of statements, with its model kept current.
///
/// ```
/// use wellspring::{Engine, Transaction, Truth};
///
/// let rules = "win(X) :- move(X,Y), not win(Y). move(a,b).";
/// let mut engine = Engine::builder().text("game.dlp", rules).load()?;
/// assert_eq!(engine.model().truth("win(a)")?, Truth::True);
///
/// let commit = engine.commit(&Transaction::new().insert("move(b,a)."))?;
/// let undefined: Vec<_> = commit.changes().with(Truth::Undefined).map(|atom| atom.to_string()).collect();
/// assert_eq!(undefined, ["win(a)", "win(b)"]);
/// # Ok::<(), wellspring::Diagnostic>(())
/// ```
pub struct Engine {
    options: Arc<Options>,
    workers: Workers,
    evaluation: Evaluation,
    /// Whether the evaluation is that of the last commit, which it is unless restoring it has failed or run out of time.
    is_intact: bool,
    last: Commit,
    subscribers: Vec<Sender<Commit>>,
    sweeper: Sweeper,
    stats: Stats,
}

/// Statements that are read but not yet evaluated.
#[derive(Clone)]
pub(crate) struct Foundation {
    pub scope: Arc<Scope>,
    pub settings: Arc<Settings>,
    pub knowledge: Knowledge,
    /// The number of the commit that they make.
    pub commit: u64,
    /// With any lints among them.
    pub warnings: Vec<Diagnostic>,
    pub reading_time: Duration,
}

impl Foundation {
    /// Lowers and plans the statements without running them, and gives the warnings.
    pub fn plan(&self, options: &Options) -> Result<Vec<Diagnostic>> {
        let mut warnings = Vec::new();
        Evaluation::prepare(self.subject(options), &options.deadline(), &mut warnings)?;
        Ok(warnings)
    }

    fn subject<'a>(&'a self, options: &'a Options) -> Subject<'a> {
        Subject {
            scope: &self.scope,
            settings: &self.settings,
            knowledge: &self.knowledge,
            goal: &options.goal,
        }
    }
}

impl Snapshot {
    /// The same statements, for an engine of their own.
    pub fn foundation(&self) -> Foundation {
        let (scope, settings, knowledge) =
            (self.scope.clone(), self.settings.clone(), self.knowledge.clone());
        Foundation {
            scope,
            settings,
            knowledge,
            commit: self.commit,
            warnings: Vec::new(),
            reading_time: Duration::ZERO,
        }
    }
}

/// A commit that is evaluated but not yet published, so that a caller can make it durable first.
pub(crate) struct Pending {
    commit: Commit,
    /// The indices of the updates that changed the statements.
    pub effective: Vec<usize>,
}

impl Engine {
    /// Starts to say what to load.
    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(crate) fn start(
        mut foundation: Foundation,
        mut options: Options,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        if foundation.settings.semantics == Semantics::Mknf && options.goal.extent == Extent::Counts {
            // Should the whole base be undefined, its size depends on the true atoms themselves.
            options.goal.extent = Extent::Shown;
        }
        let lints = foundation.lints(&options);
        options.check_strictly(&lints)?;
        foundation.warnings.extend(lints);
        let mut workers = options.start_workers()?;
        let (mut stats, mut sweeper) =
            (Stats { reading: foundation.reading_time, ..Stats::default() }, Sweeper::default());
        let options = Arc::new(options);
        let mut run =
            Run { workers: &mut workers, options: &options, stats: &mut stats, interrupt, has_begun: false };
        let mut evaluation = run.afresh(&mut foundation)?;
        let last = run.conclude(&mut evaluation, foundation, &sweeper)?;
        sweeper.after_commit(&last.model.0, None);
        Ok(Self {
            options,
            workers,
            evaluation,
            is_intact: true,
            last,
            subscribers: Vec::new(),
            sweeper,
            stats,
        })
    }

    /// Ends the engine without freeing its memory, which the end of the process does faster.
    pub(crate) fn abandon(self) {
        self.workers.dismiss();
        std::mem::forget(self);
    }

    /// The model of the last commit.
    pub fn model(&self) -> Model {
        self.last.model.clone()
    }

    /// The last commit. That of the load has every atom among its changes, and the warnings about the files.
    pub fn last_commit(&self) -> &Commit {
        &self.last
    }

    /// A channel that gets every later commit. It keeps their models until they are received.
    pub fn subscribe(&mut self) -> Receiver<Commit> {
        let (sender, receiver) = channel();
        self.subscribers.push(sender);
        receiver
    }

    /// Applies a transaction. One that makes the statements inconsistent still stands.
    ///
    /// # Errors
    /// If a statement is malformed or unsupported, or a limit is reached. The engine is then as it was.
    pub fn commit(&mut self, transaction: &Transaction) -> Result<Commit> {
        let mut warnings = Vec::new();
        let updates = transaction.parse(&self.last.model.0, &mut warnings)?;
        let pending = self.evaluate(&updates, warnings)?;
        Ok(self.publish(pending))
    }

    /// The first half of a commit. [`Engine::publish`] or [`Engine::restore`] must follow a success.
    pub(crate) fn evaluate(&mut self, updates: &[Update], warnings: Vec<Diagnostic>) -> Result<Pending> {
        self.options.check_strictly(&warnings)?;
        // Failing that, this commit starts over.
        _ = self.recover();
        let interrupt = &self.options.deadline();
        // Small commits end before any loop looks at the memory. One that only removes is the way out.
        if updates.iter().any(|update| update.add) {
            interrupt.check()?;
        }
        let before = &self.last.model.0;
        let (knowledge, edit) =
            interrupt.ignoring_memory().guard(|| Ok(before.knowledge.updated(updates)))?;
        let foundation = Foundation { knowledge, commit: before.commit + 1, warnings, ..before.foundation() };
        let Self { workers, options, stats, evaluation, sweeper, is_intact, .. } = self;
        let mut run = Run { workers, options, stats, interrupt, has_begun: false };
        match run.advance(evaluation, foundation, is_intact.then_some(&edit), sweeper) {
            Ok(commit) => Ok(Pending { commit, effective: edit.effective }),
            Err(error) => {
                if run.has_begun {
                    _ = self.restore_within(&interrupt.ignoring_memory());
                }
                Err(error)
            }
        }
    }

    /// Brings the evaluation back to the last commit, however long that takes.
    pub(crate) fn restore(&mut self) {
        self.is_intact = false;
        _ = self.recover();
    }

    /// Makes up for a restoration that a rejected commit had no time left for.
    fn recover(&mut self) -> Result<()> {
        if self.is_intact { Ok(()) } else { self.restore_within(&self.options.interrupt.clone()) }
    }

    fn restore_within(&mut self, interrupt: &Interrupt) -> Result<()> {
        self.is_intact = false;
        self.workers.wait_until_idle(&mut || interrupt.check().is_err());
        interrupt.check()?;
        let Self { workers, options, stats, evaluation, sweeper, last, .. } = self;
        let lenient = Arc::new(Options { strict: false, ..Options::clone(options) });
        let mut run = Run { workers, options: &lenient, stats, interrupt, has_begun: false };
        run.advance(evaluation, last.model.0.foundation(), None, sweeper)?;
        self.is_intact = true;
        Ok(())
    }

    pub(crate) fn publish(&mut self, Pending { mut commit, .. }: Pending) -> Commit {
        let Commit { model, previous, .. } = &self.last;
        commit.previous = Some(model).filter(|model| model.is_consistent()).or(previous.as_ref()).cloned();
        (self.last, self.is_intact) = (commit.clone(), true);
        self.subscribers.retain(|subscriber| subscriber.send(commit.clone()).is_ok());
        self.sweeper.after_commit(&commit.model.0, self.evaluation.oracle.as_ref());
        commit
    }
}

/// The evaluation of one commit.
struct Run<'a> {
    workers: &'a mut Workers,
    options: &'a Arc<Options>,
    stats: &'a mut Stats,
    interrupt: &'a Interrupt,
    /// Whether the workers have left the state of the last commit.
    has_begun: bool,
}

impl Run<'_> {
    /// Follows an edit, or starts over if there is none or the lowering does not cover it.
    fn advance(
        &mut self,
        evaluation: &mut Evaluation,
        mut next: Foundation,
        edit: Option<&Edit>,
        sweeper: &Sweeper,
    ) -> Result<Commit> {
        let changes = edit.and_then(|edit| evaluation.follow(edit, next.subject(self.options)));
        let is_followed = changes.is_some();
        changes.map_or(Ok(()), |changes| self.settle(evaluation, changes, &mut next))?;
        if !is_followed || is_in_doubt(evaluation, &next) {
            let old = std::mem::replace(evaluation, self.afresh(&mut next)?);
            self.stats.oracle += old.oracle.map(|oracle| oracle.counts()).unwrap_or_default();
            self.stats.rebuilds += 1;
        }
        self.conclude(evaluation, next, sweeper)
    }

    fn afresh(&mut self, foundation: &mut Foundation) -> Result<Evaluation> {
        let mut options = Options::clone(self.options);
        loop {
            let (started, mut warnings) = (Instant::now(), Vec::new());
            let (mut evaluation, plan) =
                Evaluation::prepare(foundation.subject(&options), self.interrupt, &mut warnings)?;
            self.stats.planning += started.elapsed();
            self.has_begun = true;
            let changes = evaluation.install(plan, &foundation.knowledge, &mut self.driver());
            self.settle(&mut evaluation, changes, foundation)?;
            if !is_in_doubt(&evaluation, foundation) {
                foundation.warnings.extend(warnings);
                return Ok(evaluation);
            }
            options.goal.is_doubted = true;
        }
    }

    fn driver(&mut self) -> Driver<'_> {
        let Options { limits, profile, .. } = &**self.options;
        Driver { workers: self.workers, limits, interrupt: self.interrupt, profile: *profile }
    }

    fn settle(
        &mut self,
        evaluation: &mut Evaluation,
        changes: evaluation::Changes,
        foundation: &mut Foundation,
    ) -> Result<()> {
        let (started, mut warnings, options) = (Instant::now(), Vec::new(), self.options);
        self.has_begun = true;
        let settled =
            evaluation.settle(changes, foundation.subject(options), &mut self.driver(), &mut warnings);
        self.stats.evaluation += started.elapsed();
        foundation.warnings.extend(warnings);
        settled
    }

    fn conclude(
        &mut self,
        evaluation: &mut Evaluation,
        foundation: Foundation,
        sweeper: &Sweeper,
    ) -> Result<Commit> {
        let Foundation { scope, settings, knowledge, commit, mut warnings, .. } = foundation;
        let [clashes, may_clash] = evaluation.clashes();
        let mut snapshot = Snapshot {
            commit,
            scope,
            settings,
            options: self.options.clone(),
            knowledge,
            layout: evaluation.layout.clone(),
            tables: evaluation.tables.clone(),
            counts: evaluation.counts.clone(),
            overrides: BTreeMap::new(),
            is_consistent: !clashes,
            clash: Default::default(),
            answer_sets: self.options.count.then(Default::default),
            meanings: evaluation.meanings.clone(),
            lint_index: evaluation.lint_index.clone(),
            sweeping: sweeper.lock.clone(),
        };
        match evaluation.search(self.interrupt) {
            _ if clashes => {}
            Some((search, around)) if self.options.goal.extent == Extent::Live => {
                let consequences = search.consequences(around)?;
                snapshot.is_consistent = consequences.is_some();
                let derived = snapshot.layout.derived.iter();
                snapshot.overrides = derived
                    .filter_map(|(&p, bounds)| Some((p, consequences?.get(&bounds.relation)?.clone())))
                    .collect();
                snapshot.answer_sets = self.options.count.then(|| search.count(around)).transpose()?;
            }
            None if may_clash && snapshot.settings.semantics == Semantics::Mknf => {
                snapshot.overrides = base::all_undefined(&snapshot)?;
                warnings.push(snapshot.possible_clash(self.interrupt)?);
            }
            _ => {}
        }
        self.options.check_strictly(&warnings)?;
        let (lints, warnings) = warnings.into_iter().partition(Diagnostic::is_lint);
        Ok(Commit { model: Model(snapshot.into()), previous: None, warnings, lints })
    }
}

/// Whether the compiled rules have only approximated the well-founded model of an FOL-program.
fn is_in_doubt(evaluation: &Evaluation, foundation: &Foundation) -> bool {
    let is_compiled = evaluation.oracle.is_none() && evaluation.search.is_none();
    foundation.settings.semantics == Semantics::Fol && is_compiled && evaluation.clashes() == [false, true]
}
