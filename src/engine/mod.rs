//! The library's face: load, commit, read and subscribe.
//!
//! | File | Job |
//! |---|---|
//! | `builder`, `cluster` | What to load, and where to run it |
//! | `transaction`, `batch` | A commit, from its text to its publication |
//! | `evaluator`, `evaluation`, `compilation`, `faults` | From statements to a snapshot |
//! | `model`, `summary`, `commit`, `solver`, `run`, `stats` | What callers read |

mod batch;
mod builder;
mod cluster;
mod commit;
mod compilation;
mod evaluation;
mod evaluator;
mod faults;
mod model;
mod run;
mod solver;
mod stats;
mod summary;
mod transaction;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

pub use self::batch::{Admission, Batch, Pending};
pub use self::builder::Builder;
pub use self::cluster::{Cluster, Leader};
pub use self::commit::Commit;
pub(crate) use self::evaluation::plan;
use self::evaluator::Evaluator;
pub use self::model::{Model, Selection};
pub use self::run::Run;
pub use self::solver::{Count, Solver};
pub use self::stats::{RuleCost, Stats};
pub use self::summary::Summary;
pub use self::transaction::Transaction;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::KnowledgeBase;
use crate::lower::Extent;
use crate::snapshot::{Options, Reader, Sweeper};
use crate::store::Store;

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
    evaluator: Evaluator,
    /// Whether the evaluator is at the last commit. One that fails or is given up leaves it elsewhere.
    is_intact: bool,
    last: Commit,
    instance: Arc<str>,
    store: Option<Store>,
    subscribers: Vec<Sender<Commit>>,
    sweeper: Sweeper,
}

impl Engine {
    /// Starts to say what to load.
    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(crate) fn start(
        mut base: KnowledgeBase,
        mut options: Options,
        leader: Option<wellspring_dataflows::Leader>,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        if base.settings.semantics.needs().clash_undefines_all && options.task.extent == Extent::Counts {
            // Should the whole base be undefined, its size depends on the true atoms themselves.
            options.task.extent = Extent::Shown;
        }
        interrupt.check()?;
        let lints = options.lints_of_files(&base);
        options.check_strictly(&lints)?;
        base.warnings.extend(lints);
        let (instance, mut sweeper) = (base.history.author.clone(), Sweeper::default());
        let (evaluator, snapshot, remarks) = Evaluator::start(base, options, leader, interrupt)?;
        let last = Commit::new(sweeper.share(snapshot), remarks);
        Ok(Self { evaluator, is_intact: true, last, instance, store: None, subscribers: Vec::new(), sweeper })
    }

    /// The model of the last commit.
    pub fn model(&self) -> Model {
        self.last.model().clone()
    }

    /// The last commit. That of the load has every atom among its changes, and the warnings about the files.
    pub fn last_commit(&self) -> &Commit {
        &self.last
    }

    /// A name that no other engine has, in this process or another. It is the [`Model::author`] of its commits.
    pub fn instance(&self) -> &str {
        &self.instance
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
    /// If a statement is malformed or unsupported, or a limit is reached. The engine is then as it was. For a
    /// store's errors, see [`Pending::commit`].
    pub fn commit(&mut self, transaction: &Transaction) -> Result<Commit> {
        let (updates, remarks) = transaction.read(&self.snapshot())?;
        Pending::evaluate(self, updates, remarks)?.commit()
    }

    /// Starts a commit that several transactions share, or that may yet be given up.
    pub fn batch(&mut self) -> Batch<'_> {
        Batch::new(self)
    }

    /// Closes the store and dismisses the cluster, but frees no memory. For a process that is about to end,
    /// that is much faster than dropping a large engine.
    pub fn leak(mut self) {
        drop(self.store.take());
        self.evaluator.workers.dismiss();
        std::mem::forget(self);
    }

    pub(crate) fn snapshot(&self) -> Reader {
        self.last.model().summary().snapshot.read()
    }

    /// Brings the evaluator back to the last commit, if it has left it, however long that takes.
    fn recover(&mut self) -> Result<()> {
        self.recover_within(&self.evaluator.options.interrupt.clone())
    }

    fn recover_within(&mut self, interrupt: &Interrupt) -> Result<()> {
        if !self.is_intact {
            let base = self.snapshot().base();
            self.evaluator.restore(base, interrupt)?;
            self.is_intact = true;
        }
        Ok(())
    }
}
