//! The values that an aggregate takes under the choices among its undefined atoms.
//!
//! Two tuples that hang on one atom are not chosen independently. So tuples are split into clusters that
//! share no atom, the choices within each cluster are tried, and the clusters' outcomes are combined.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use crate::{Function, Operator, Term, Values, checkpoint};

/// The most atoms in a cluster whose choices are all tried.
const MOST_ATOMS: usize = 16;
const MOST_COMBINATIONS: usize = 1 << 26;

/// The values of an aggregate. `None` stands for a sum that overflows.
pub type Outcomes = BTreeSet<Option<Term>>;

/// Undefined atoms, numbered from zero, each with whether it is negated.
pub type Condition = Vec<(usize, bool)>;

/// An aggregate's tuples. Each is present if one of its conditions holds.
pub type Tuples = BTreeMap<Vec<Term>, Vec<Condition>>;

struct Tuple<'a> {
    weight: Option<Term>,
    conditions: &'a [Condition],
}

/// How to evaluate an aggregate over undefined atoms.
#[derive(Clone, Copy)]
pub struct Aggregation<'a> {
    /// What is computed.
    pub function: Function,
    /// What the weights mean.
    pub values: &'a (dyn Values + 'static),
    /// Whether the least and the greatest outcome decide the test, so that the others may be left out.
    pub only_extremes: bool,
    /// Whether outcomes that no choice gives do no harm, as where they only bound a search.
    pub loose: bool,
}

impl Aggregation<'_> {
    /// The outcomes, unless there are too many choices to try.
    pub fn outcomes(mut self, tuples: &Tuples) -> Option<Outcomes> {
        let tuples = tuples.iter().map(|(terms, conditions)| Tuple {
            weight: terms.first().copied().filter(|&weight| self.counts(weight)),
            conditions: conditions.iter().find(|all| all.is_empty()).map_or(conditions, std::slice::from_ref),
        });
        let tuples: Vec<_> = tuples.collect();
        let weights =
            tuples.iter().filter_map(|tuple| tuple.weight).filter(|_| self.function == Function::Sum);
        let (below, above): (Vec<_>, Vec<_>) = weights.partition(|&weight| self.is_negative(weight));
        let may_overflow = self.may_overflow(&below) || self.may_overflow(&above);
        // A part of a sum says nothing of whether the whole overflows, or of how it rounds.
        self.only_extremes &= !may_overflow;
        let rounds = |&weight: &Term| weight.as_inline().is_none() && self.values.is_floating(weight);
        if may_overflow || below.iter().chain(&above).any(rounds) {
            let whole = self.cluster(&Vec::from_iter(&tuples));
            // With weights of one sign, what has overflowed stays so.
            if whole.is_some() || may_overflow && !below.is_empty() && !above.is_empty() {
                return whole;
            }
        }

        // Equal clusters are combined by doubling, which keeps a count over n atoms from costing n².
        let mut repeats = BTreeMap::<Outcomes, usize>::new();
        for cluster in clusters(&tuples) {
            match self.cluster(&cluster) {
                Some(outcomes) => *repeats.entry(outcomes).or_default() += 1,
                None if self.loose => {
                    let optional = cluster.iter().map(|tuple| [self.of([]), self.of([*tuple])].into());
                    optional.for_each(|outcomes| *repeats.entry(outcomes).or_default() += 1);
                }
                None => return None,
            }
        }
        let nothing = Outcomes::from([self.of([])]);
        repeats.iter().try_fold(nothing, |all, (outcomes, &times)| self.repeat(all, outcomes, times))
    }

    /// Whether some of these weights, which have one sign, overflow together. Without a decimal they do sooner.
    fn may_overflow(&self, weights: &[Term]) -> bool {
        let is_integer = |&(weight, _): &(Term, i64)| {
            weight.as_inline().or_else(|| self.values.as_integer(weight)).is_some()
        };
        let all: Vec<_> = weights.iter().map(|&weight| (weight, 1)).collect();
        let (integers, others): (Vec<_>, Vec<_>) = all.iter().copied().partition(is_integer);
        let mut parts = [&all[..], &integers].into_iter().chain(others.chunks(1));
        !all.is_empty() && parts.any(|part| self.values.sum(0, part).is_none())
    }

    /// NaN is neither the least nor the greatest of anything.
    fn counts(&self, weight: Term) -> bool {
        matches!(self.function, Function::Count | Function::Sum)
            || self.values.order(weight, weight).is_some()
    }

    fn is_negative(&self, weight: Term) -> bool {
        self.values.order(weight, Term::small(0)).is_some_and(Ordering::is_lt)
    }

    fn of<'t>(&self, tuples: impl IntoIterator<Item = &'t Tuple<'t>>) -> Option<Term> {
        checkpoint();
        let tuples = tuples.into_iter();
        let order = |a: &Term, b: &Term| self.values.strict_order(*a, *b);
        match self.function {
            Function::Count => Some(Term::small(tuples.count())),
            Function::Sum => {
                self.values.sum(0, &tuples.filter_map(|t| Some((t.weight?, 1))).collect::<Vec<_>>())
            }
            Function::Min => tuples.filter_map(|t| t.weight).min_by(order).or(Some(self.values.extremes().1)),
            Function::Max => tuples.filter_map(|t| t.weight).max_by(order).or(Some(self.values.extremes().0)),
        }
    }

    fn cluster(&self, tuples: &[&Tuple]) -> Option<Outcomes> {
        let literals: BTreeSet<_> =
            tuples.iter().flat_map(|tuple| tuple.conditions.iter().flatten()).collect();
        let mut atoms: Vec<usize> = literals.iter().map(|(atom, _)| *atom).collect();
        atoms.dedup();
        let under = |holds: &dyn Fn(&(usize, bool)) -> bool| {
            let is_present =
                |tuple: &&Tuple<'_>| tuple.conditions.iter().any(|condition| condition.iter().all(holds));
            self.of(tuples.iter().copied().filter(is_present))
        };
        let has_signs = self.function == Function::Sum
            && tuples.iter().filter_map(|tuple| tuple.weight).any(|weight| self.is_negative(weight));
        // Where no atom occurs both ways, all the literals can hold together, or all fail.
        if atoms.len() == literals.len() && (tuples.len() == 1 || (self.only_extremes && !has_signs)) {
            return Some([under(&|_| false), under(&|_| true)].into());
        }
        let choice = |bits: u32| {
            under(&|(atom, negated)| {
                atoms.binary_search(atom).is_ok_and(|at| (bits >> at & 1 == 1) != *negated)
            })
        };
        (atoms.len() <= MOST_ATOMS).then(|| (0..1 << atoms.len()).map(choice).collect())
    }

    fn repeat(&self, mut all: Outcomes, outcomes: &Outcomes, mut times: usize) -> Option<Outcomes> {
        if outcomes.len() > 2 {
            return (0..times).try_fold(all, |all, _| self.combine(&all, outcomes));
        }
        // With two outcomes, blocks of 1, 2, 4, … clusters that each choose alike reach every mixture.
        let mut size = 1;
        while times > 0 {
            size = size.min(times);
            let block = outcomes.iter().map(|&outcome| self.multiple(outcome?, size)).collect();
            all = self.combine(&all, &block)?;
            (times, size) = (times - size, size * 2);
        }
        Some(all)
    }

    fn multiple(&self, outcome: Term, times: usize) -> Option<Term> {
        match self.function {
            Function::Count | Function::Sum => {
                self.values.evaluate(Operator::Multiply, outcome, Term::small(times))
            }
            Function::Min | Function::Max => Some(outcome),
        }
    }

    fn combine(&self, left: &Outcomes, right: &Outcomes) -> Option<Outcomes> {
        if left.len() * right.len() > MOST_COMBINATIONS {
            return None;
        }
        let order = |a: &Term, b: &Term| self.values.strict_order(*a, *b);
        let both = |a: Option<Term>, b: Option<Term>| match self.function {
            Function::Count | Function::Sum => self.values.evaluate(Operator::Add, a?, b?),
            Function::Min => Some(std::cmp::min_by(a?, b?, order)),
            Function::Max => Some(std::cmp::max_by(a?, b?, order)),
        };
        let mut all = Outcomes::new();
        for &a in left {
            checkpoint();
            all.extend(right.iter().map(|&b| both(a, b)));
        }
        if self.only_extremes {
            let defined = || all.iter().flatten().copied();
            let kept = [None, defined().min_by(order), defined().max_by(order)];
            all.retain(|outcome| kept.contains(outcome));
        }
        Some(all)
    }
}

/// The tuples in groups that share no atom. The certain ones make one group.
fn clusters<'t>(tuples: &'t [Tuple<'t>]) -> impl Iterator<Item = Vec<&'t Tuple<'t>>> {
    let atoms = |tuple: &'t Tuple| tuple.conditions.iter().flatten().map(|&(atom, _)| atom);
    let mut linked = UnionFind::new(tuples.iter().flat_map(atoms).max().map_or(0, |last| last + 1));
    for tuple in tuples {
        atoms(tuple).zip(atoms(tuple).skip(1)).for_each(|(first, second)| _ = linked.union(first, second));
    }
    let mut clusters = BTreeMap::<Option<usize>, Vec<_>>::new();
    for tuple in tuples {
        clusters.entry(atoms(tuple).next().map(|atom| linked.find_mut(atom))).or_default().push(tuple);
    }
    clusters.into_values()
}
