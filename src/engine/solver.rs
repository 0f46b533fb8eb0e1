//! Questions about the answer sets of the last commit.

use std::fmt;
use std::ops::ControlFlow;

use num_bigint::BigUint;
use wellspring_dataflows::Bound;

use super::Engine;
use crate::answer_sets::{AnswerSetSearch, SearchInputs};
use crate::diagnostic::{Diagnostic, Partial, Result};
use crate::snapshot::{Atoms, Snapshot};

/// A number of answer sets, which can be of any size. `Display` gives its decimal digits.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(super) BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// Whether there is no answer set.
    pub fn is_zero(&self) -> bool {
        self.0 == BigUint::ZERO
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Searches for answer sets. Each question has the timeout anew.
///
/// Every one fails without [`Builder::answer_sets`](crate::Builder::answer_sets).
///
/// ```
/// use wellspring::{AnswerSets, Engine};
///
/// let mut run = Engine::builder().text("coin.lp", "heads | tails.").answer_sets(AnswerSets::Strong).run()?;
/// assert_eq!(run.solver().count()?.to_u64(), Some(2));
/// # Ok::<(), wellspring::Diagnostic>(())
/// ```
pub struct Solver<'a>(&'a mut Engine);

impl Solver<'_> {
    /// Runs a search, unless it is already known that there is no answer set.
    fn search<T>(
        &mut self,
        run: impl FnOnce(&mut AnswerSetSearch, SearchInputs, &Snapshot) -> Result<T>,
    ) -> Result<Option<T>> {
        let missing = || {
            Diagnostic::input("this engine keeps the well-founded model")
                .with_hint("load it with `Builder::answer_sets`")
        };
        self.0.recover()?;
        let (snapshot, interrupt) = (self.0.snapshot(), self.0.evaluator.options.deadline());
        let (search, around) = self.0.evaluator.evaluation.search(&interrupt).ok_or_else(missing)?;
        snapshot.is_consistent().then(|| run(search, around, &snapshot)).transpose()
    }

    /// Gives the shown atoms of each answer set as it is found, until `each` breaks off. Says whether it
    /// reached the end.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn answer_sets(&mut self, mut each: impl FnMut(&Atoms) -> ControlFlow<()>) -> Result<bool> {
        let reached_end = self.search(|search, around, snapshot| {
            search.answer_sets(around, &mut |undecided| each(&snapshot.list_with(undecided.iter().copied())))
        });
        Ok(reached_end?.unwrap_or(true))
    }

    /// The number of answer sets.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn count(&mut self) -> Result<Count> {
        Ok(Count(self.search(|search, around, _| search.count(around))?.unwrap_or_default()))
    }

    /// The shown atoms that are in some answer set, or `None` if there is no answer set.
    ///
    /// # Errors
    /// If a limit is reached before anything is known. A later one cuts the result short.
    pub fn brave(&mut self) -> Result<Option<Partial<Atoms>>> {
        self.consequences(Bound::Upper)
    }

    /// The shown atoms that are in every answer set, or `None` if there is no answer set.
    ///
    /// # Errors
    /// As for [`Solver::brave`].
    pub fn cautious(&mut self) -> Result<Option<Partial<Atoms>>> {
        self.consequences(Bound::Lower)
    }

    fn consequences(&mut self, bound: Bound) -> Result<Option<Partial<Atoms>>> {
        let found = self.search(|search, around, snapshot| {
            Ok(search.bound(bound, around)?.map(|(undecided, cut_short)| Partial {
                found: snapshot.list_with(undecided.iter()),
                cut_short,
            }))
        });
        Ok(found?.flatten())
    }
}

impl Engine {
    /// Asks about the answer sets of the last commit.
    pub fn solver(&mut self) -> Solver<'_> {
        Solver(self)
    }

    /// Short for [`Solver::answer_sets`].
    ///
    /// # Errors
    /// If the engine was not loaded with [`Builder::answer_sets`](crate::Builder::answer_sets), or a limit is reached.
    pub fn answer_sets(&mut self, each: impl FnMut(&Atoms) -> ControlFlow<()>) -> Result<bool> {
        self.solver().answer_sets(each)
    }

    /// The decimal digits of [`Solver::count`].
    ///
    /// # Errors
    /// As for [`Engine::answer_sets`].
    pub fn count_answer_sets(&mut self) -> Result<String> {
        Ok(self.solver().count()?.to_string())
    }
}
