//! Questions about the answer sets of the current commit.

use std::ops::ControlFlow;

use wellspring_dataflows::Bound;

use super::listing::{Atoms, Gathered, Truth};
use super::{Engine, Snapshot};
use crate::answer_sets::{Search, Surroundings};
use crate::diagnostic::{Diagnostic, Result};
use crate::oracle::Ground;

impl Snapshot {
    /// The shown atoms that are well-founded, together with some undecided ones.
    fn with_undecided<'a>(&self, undecided: impl Iterator<Item = &'a Ground> + Clone) -> Atoms {
        let mut gathered = Gathered::default();
        for predicate in self.shown() {
            let bounds = self.layout.derived.get(&predicate);
            let certain =
                bounds.map(|bounds| &self.tables[bounds.lower]).or_else(|| self.knowledge.facts(predicate));
            certain
                .iter()
                .flat_map(|table| table.iter())
                .for_each(|row| gathered.push(predicate, row, Truth::True));
            for (_, row) in undecided
                .clone()
                .filter(|(relation, _)| bounds.is_some_and(|bounds| bounds.relation == *relation))
            {
                gathered.push(predicate, row, Truth::True);
            }
        }
        gathered.sorted(&self.scope)
    }
}

impl Engine {
    /// Runs a search, unless it is already known that there is no answer set.
    fn search<T>(
        &mut self,
        run: impl FnOnce(&mut Search, Surroundings, &Snapshot) -> Result<T>,
    ) -> Result<Option<T>> {
        let missing = || {
            Diagnostic::input("this engine keeps the well-founded model")
                .with_hint("load it with `Builder::answer_sets`")
        };
        self.recover()?;
        let interrupt = &self.options.deadline();
        let (search, around) = self.evaluation.search(interrupt).ok_or_else(missing)?;
        let snapshot = &self.last.model.0;
        snapshot.is_consistent.then(|| run(search, around, snapshot)).transpose()
    }

    /// Gives the shown atoms of each answer set as it is found, until `each` breaks off. Says whether it
    /// reached the end.
    ///
    /// # Errors
    /// If the engine was not loaded with [`Builder::answer_sets`](crate::Builder::answer_sets), or the
    /// timeout is reached.
    pub fn answer_sets(&mut self, mut each: impl FnMut(&Atoms) -> ControlFlow<()>) -> Result<bool> {
        let reached_end = self.search(|search, around, snapshot| {
            search.answer_sets(around, &mut |undecided| {
                each(&snapshot.with_undecided(undecided.iter().copied()))
            })
        });
        Ok(reached_end?.unwrap_or(true))
    }

    /// The number of answer sets in decimal digits, since it can be of any size.
    ///
    /// # Errors
    /// As for [`Engine::answer_sets`].
    pub fn count_answer_sets(&mut self) -> Result<String> {
        Ok(self.search(|search, around, _| search.count(around))?.unwrap_or_default().to_string())
    }

    /// The shown atoms in every answer set or in some, if there is one, and what cut the search short.
    pub(crate) fn consequences(&mut self, bound: Bound) -> Result<Option<(Atoms, Option<Diagnostic>)>> {
        let found = self.search(|search, around, snapshot| {
            Ok(search
                .bound(bound, around)?
                .map(|(undecided, stopped)| (snapshot.with_undecided(undecided.iter()), stopped)))
        });
        Ok(found?.flatten())
    }
}
