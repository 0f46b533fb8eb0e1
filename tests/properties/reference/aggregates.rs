//! The values of aggregates, over atoms that are decided and over those that are not.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet as Set;

use super::Evaluator;
use super::ground::{Aggregate, Test, accumulate, compare};

/// The most undefined atoms in an aggregate whose choices are all tried.
const MOST_CHOICES: usize = 6;

impl<'a> Aggregate<'a> {
    /// Whether it passes its test, given which atoms and dl-atoms hold.
    pub fn passes(&self, holds: &dyn Fn(&Test<'a>) -> bool) -> bool {
        let Self { function, elements, test, bound } = self;
        let active = elements
            .iter()
            .filter(|(_, condition)| condition.iter().all(|(sign, test)| holds(test) == *sign));
        let tuples = BTreeSet::from_iter(active.map(|(tuple, _)| tuple)).into_iter();
        let value = tuples
            .fold(accumulate(function, None), |value, tuple| accumulate(function, Some((value, tuple))));
        compare(value, test, *bound)
    }
}

impl Evaluator<'_> {
    /// What an aggregate can come to, by the choices among its undefined atoms and dl-atoms. Nothing if they are too
    /// many.
    fn exact_outcomes(&self, aggregate: &Aggregate, bounds: [&Set; 2]) -> Option<BTreeSet<bool>> {
        let (mut certain, mut undefined) = (Vec::new(), Vec::new());
        for (_, test) in aggregate.elements.iter().flat_map(|(_, condition)| condition) {
            if self.is_true(true, test, bounds) {
                certain.push(test);
            } else if !self.is_true(false, test, bounds) && !undefined.contains(&test) {
                undefined.push(test);
            }
        }
        let outcome = |choice: usize| {
            let is_chosen = |test: &Test| {
                (0..undefined.len()).any(|bit| choice >> bit & 1 == 1 && undefined[bit] == test)
            };
            aggregate.passes(&|test| certain.contains(&test) || is_chosen(test))
        };
        (undefined.len() <= MOST_CHOICES).then(|| (0..1 << undefined.len()).map(outcome).collect())
    }

    pub fn outcomes(&self, aggregate: &Aggregate, bounds: [&Set; 2]) -> BTreeSet<bool> {
        self.exact_outcomes(aggregate, bounds).unwrap_or([false, true].into())
    }

    /// Whether [`Self::outcomes`] is exact for every aggregate.
    pub fn decides_aggregates(&self, bounds: [&Set; 2]) -> bool {
        self.ground.rules.iter().flat_map(|rule| &rule.body).all(|(_, test)| match test {
            Test::Aggregate(aggregate) => self.exact_outcomes(aggregate, bounds).is_some(),
            _ => true,
        })
    }
}
