//! A commit in steps: transactions are read, then evaluated, then stored and published.

use super::{Commit, Engine, Transaction};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{BaseRelation, History, KnowledgeBase};
use crate::program::Update;

/// A batch takes no more transactions once it has this many updates.
const MOST_UPDATES: usize = 100_000;

/// Transactions that will be one commit, and so share the cost of a step and of a write to the store.
///
/// Sharing must not change a verdict. How a rule reads depends on the facts before it, and a bad rule could
/// hide behind a neighbour that removes it. So a transaction with a rule or an axiom has a batch to itself.
///
/// ```
/// use wellspring::{Admission, Engine, Transaction};
///
/// let mut engine = Engine::builder().text("rules.dlp", "q(X) :- p(X).").load()?;
/// let mut batch = engine.batch();
/// for fact in ["p(1).", "p(2)."] {
///     assert!(matches!(batch.add(&Transaction::new().insert(fact))?, Admission::Added(_)));
/// }
/// assert_eq!(batch.evaluate()?.commit()?.changes().len(), 4);
/// # Ok::<(), wellspring::Diagnostic>(())
/// ```
#[must_use]
pub struct Batch<'a> {
    engine: &'a mut Engine,
    updates: Vec<Update>,
    is_empty: bool,
    is_full: bool,
}

/// What a [`Batch`] has done with a transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Admission {
    /// It is in the batch. These warnings and lints are about its own text, and the commit does not repeat them.
    Added(Vec<Diagnostic>),
    /// It is left out, since it cannot share a commit with those before it.
    Deferred,
}

impl<'a> Batch<'a> {
    pub(super) fn new(engine: &'a mut Engine) -> Self {
        Self { engine, updates: Vec::new(), is_empty: true, is_full: false }
    }

    /// Appends a transaction, unless it must wait for the next batch. The first never must.
    ///
    /// # Errors
    /// If a statement is malformed. The batch is then as it was.
    pub fn add(&mut self, transaction: &Transaction) -> Result<Admission> {
        if self.is_full {
            return Ok(Admission::Deferred);
        }
        let (updates, remarks) = transaction.read(&self.engine.snapshot())?;
        let can_share = updates.len() < MOST_UPDATES
            && updates.iter().all(|update| BaseRelation::of(&update.statement).is_some());
        if !can_share && !self.is_empty {
            return Ok(Admission::Deferred);
        }
        self.updates.extend(updates);
        (self.is_empty, self.is_full) = (false, !can_share || self.updates.len() >= MOST_UPDATES);
        Ok(Admission::Added(remarks))
    }

    /// Computes the next model, which nobody sees yet. Even an empty batch makes a commit.
    ///
    /// # Errors
    /// If a statement is unsupported, or a limit is reached. The engine is then as it was.
    pub fn evaluate(self) -> Result<Pending<'a>> {
        Pending::evaluate(self.engine, self.updates, Vec::new())
    }
}

/// A commit that is evaluated, but neither stored nor published.
///
/// Dropping it gives the commit up. The engine's next piece of work then starts by restoring the last commit.
#[must_use]
pub struct Pending<'a> {
    engine: &'a mut Engine,
    commit: Commit,
    updates: Vec<Update>,
    /// The indices of the updates that change the statements.
    effective: Vec<usize>,
}

impl<'a> Pending<'a> {
    pub(super) fn evaluate(
        engine: &'a mut Engine,
        updates: Vec<Update>,
        warnings: Vec<Diagnostic>,
    ) -> Result<Self> {
        // Without this, the commit would also have to take back the last one, within its own time.
        _ = engine.recover();
        let interrupt = &engine.evaluator.options.deadline();
        // Small commits end before any loop looks at the memory. One that only removes is let through, to free some.
        if updates.iter().any(|update| update.add) {
            interrupt.check()?;
        }
        let before = engine.snapshot().base();
        let (knowledge, edit) =
            interrupt.ignoring_memory().guard(|| Ok(before.knowledge.updated(&updates)))?;
        let history =
            History { commit: before.history.commit + 1, author: engine.instance.clone(), ..before.history };
        let next = KnowledgeBase { knowledge, history, warnings, ..before };
        let known = std::mem::take(&mut engine.is_intact).then_some(&edit);
        let evaluated = engine.evaluator.advance(next, known, interrupt);
        match evaluated.and_then(|done| engine.evaluator.options.check_strictly(&done.1).map(|()| done)) {
            Ok((snapshot, remarks)) => {
                let commit = Commit::new(engine.sweeper.share(snapshot), remarks).after(&engine.last);
                Ok(Self { engine, commit, updates, effective: edit.effective })
            }
            Err(error) => {
                _ = engine.recover_within(&interrupt.ignoring_memory());
                Err(error)
            }
        }
    }

    /// Writes the commit to the store, if there is one, and then makes it the engine's last.
    ///
    /// # Errors
    /// If the store cannot take it. After a [`System`](crate::DiagnosticKind::System) error it is unknown
    /// whether the commit is on disk, so drop the engine and open the store again. After any other, both are as
    /// they were.
    pub fn commit(self) -> Result<Commit> {
        let Self { engine, commit, updates, effective } = self;
        let snapshot = &commit.model().summary().snapshot;
        if let Some(store) = &mut engine.store {
            let effective = Vec::from_iter(effective.into_iter().map(|index| &updates[index]));
            store.record(&snapshot.read().scope, snapshot.commit(), &effective)?;
        }
        (engine.last, engine.is_intact) = (commit.clone(), true);
        engine.subscribers.retain(|subscriber| subscriber.send(commit.clone()).is_ok());
        engine.sweeper.sweep_if_due(snapshot, engine.evaluator.evaluation.oracle.as_ref());
        Ok(commit)
    }
}
