//! The values that an aggregate takes under the choices among its undefined atoms.
//!
//! Two tuples that hang on one atom are not chosen independently. So tuples are split into clusters that
//! share no atom, the choices within each cluster are tried, and the clusters' outcomes are combined. Sums
//! stay exact until then, since a part of a sum says nothing of how the whole rounds or whether it overflows.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use crate::{Function, RelationId, Sum, SumKind, Term, Values, checkpoint};

/// The most atoms in a cluster whose choices are all tried.
const MOST_ATOMS: usize = 16;
const MOST_COMBINATIONS: usize = 1 << 26;
/// An exact sum of doubles takes some 200 bytes.
const MOST_COMBINATIONS_OF_DOUBLES: usize = 1 << 22;

/// The values of an aggregate. `None` stands for a sum that overflows.
pub type Outcomes = BTreeSet<Option<Term>>;

/// Undefined atoms, numbered from zero, each with whether it is negated.
pub type Condition = Vec<(usize, bool)>;

/// An aggregate's tuples. Each is present if one of its conditions holds.
pub type Tuples = BTreeMap<Vec<Term>, Vec<Condition>>;

/// Says which rows, of any relations, are one atom, which an aggregate then chooses once.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity {
    /// The relation that the atoms belong to.
    pub relation: RelationId,
    /// A function of [`Values::call`].
    pub function: Term,
    /// The columns in which terms are alike if the function maps them to one term.
    pub columns: Vec<usize>,
}

/// The aggregate of some of the tuples.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Sum(Sum),
    Extreme(Term),
}

type Parts = BTreeSet<Part>;

struct Tuple<'a> {
    weight: Part,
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
        let tuples = tuples.iter().filter_map(|(terms, conditions)| {
            let conditions =
                conditions.iter().find(|all| all.is_empty()).map_or(&conditions[..], std::slice::from_ref);
            Some(Tuple { weight: self.weight(terms)?, conditions })
        });
        let tuples: Vec<_> = tuples.collect();
        let weights = tuples.iter().filter_map(|tuple| tuple.weight.as_sum());
        self.only_extremes = self.only_extremes && !self.may_overflow(weights.clone());
        // Where only some choices are rounded, a greater sum can have a lesser total.
        let (doubles, exact): (Vec<_>, Vec<_>) = weights.partition(|weight| weight.kind == SumKind::Double);
        let fit_a_double = || {
            exact.iter().all(|weight| weight.kind == SumKind::Integer)
                && exact.iter().map(|weight| weight.units.magnitude()).sum::<BigUint>().bits()
                    <= f64::MANTISSA_DIGITS.into()
        };
        let rounds_alike = doubles.is_empty() || fit_a_double();

        // Equal clusters are combined by doubling, which keeps a count over n atoms from costing n².
        let mut repeats = BTreeMap::<Parts, usize>::new();
        for cluster in clusters(&tuples) {
            match self.cluster(&cluster, rounds_alike) {
                Some(parts) => *repeats.entry(parts).or_default() += 1,
                None if self.loose => {
                    let optional = cluster.iter().map(|tuple| [self.of([]), self.of([*tuple])].into());
                    optional.for_each(|parts| *repeats.entry(parts).or_default() += 1);
                }
                None => return None,
            }
        }
        let nothing = Parts::from([self.of([])]);
        let all = repeats.iter().try_fold(nothing, |all, (parts, &times)| self.repeat(all, parts, times))?;
        let outcome = |part: Part| match part {
            Part::Sum(sum) => self.values.round(&sum),
            Part::Extreme(term) => Some(term),
        };
        Some(all.into_iter().inspect(|_| checkpoint()).map(outcome).collect())
    }

    /// What a tuple adds, if anything. NaN is neither the least nor the greatest of anything.
    fn weight(&self, terms: &[Term]) -> Option<Part> {
        match (self.function, terms) {
            (Function::Count, _) => Some(Part::Sum(Sum::integer(1))),
            (Function::Sum, &[weight, ..]) => self.values.weigh(weight).map(Part::Sum),
            (_, &[weight, ..]) => self.values.order(weight, weight).map(|_| Part::Extreme(weight)),
            (_, []) => None,
        }
    }

    /// Whether the weights of one sign overflow together. Each kind is tried without the wider ones, which
    /// would give it more room.
    fn may_overflow<'w>(&self, weights: impl Iterator<Item = &'w Sum> + Clone) -> bool {
        let classes: BTreeSet<_> =
            weights.clone().map(|weight| (weight.is_negative(), weight.kind)).collect();
        classes.into_iter().any(|(is_negative, kind)| {
            let mut sum = Sum::integer(0);
            let alike = weights.clone().filter(|it| it.is_negative() == is_negative && it.kind <= kind);
            alike.for_each(|weight| sum += weight);
            self.values.round(&sum).is_none()
        })
    }

    fn of<'t>(&self, tuples: impl IntoIterator<Item = &'t Tuple<'t>>) -> Part {
        checkpoint();
        let mut weights = tuples.into_iter().map(|tuple| &tuple.weight);
        let first = weights.next().cloned().unwrap_or_else(|| match self.function {
            Function::Count | Function::Sum => Part::Sum(Sum::integer(0)),
            Function::Min => Part::Extreme(self.values.extremes().1),
            Function::Max => Part::Extreme(self.values.extremes().0),
        });
        weights.fold(first, |part, weight| self.add(part, weight))
    }

    fn add(&self, mut part: Part, other: &Part) -> Part {
        match (&mut part, other) {
            (Part::Sum(sum), Part::Sum(other)) => *sum += other,
            (Part::Extreme(best), &Part::Extreme(other)) => {
                if self.values.strict_order(other, *best).is_lt() == (self.function == Function::Min) {
                    *best = other;
                }
            }
            _ => unreachable!("the parts of one aggregate are alike"),
        }
        part
    }

    fn cluster(&self, tuples: &[&Tuple], rounds_alike: bool) -> Option<Parts> {
        let literals: BTreeSet<_> =
            tuples.iter().flat_map(|tuple| tuple.conditions.iter().flatten()).collect();
        let mut atoms: Vec<usize> = literals.iter().map(|(atom, _)| *atom).collect();
        atoms.dedup();
        let under = |holds: &dyn Fn(&(usize, bool)) -> bool| {
            let is_present =
                |tuple: &&Tuple<'_>| tuple.conditions.iter().any(|condition| condition.iter().all(holds));
            self.of(tuples.iter().copied().filter(is_present))
        };
        let is_monotone =
            rounds_alike && !tuples.iter().filter_map(|tuple| tuple.weight.as_sum()).any(Sum::is_negative);
        // Where no atom occurs both ways, all the literals can hold together, or all fail.
        if atoms.len() == literals.len() && (tuples.len() == 1 || (self.only_extremes && is_monotone)) {
            return Some([under(&|_| false), under(&|_| true)].into());
        }
        let choice = |bits: u32| {
            under(&|(atom, negated)| {
                atoms.binary_search(atom).is_ok_and(|at| (bits >> at & 1 == 1) != *negated)
            })
        };
        (atoms.len() <= MOST_ATOMS).then(|| (0..1 << atoms.len()).map(choice).collect())
    }

    fn repeat(&self, mut all: Parts, parts: &Parts, mut times: usize) -> Option<Parts> {
        if parts.len() > 2 {
            return (0..times).try_fold(all, |all, _| self.combine(&all, parts));
        }
        // With two outcomes, blocks of 1, 2, 4, … clusters that each choose alike reach every mixture.
        let mut size = 1;
        while times > 0 {
            size = size.min(times);
            all = self.combine(&all, &parts.iter().map(|part| part.times(size)).collect())?;
            (times, size) = (times - size, size * 2);
        }
        Some(all)
    }

    fn combine(&self, left: &Parts, right: &Parts) -> Option<Parts> {
        let has_doubles =
            [left, right].iter().any(|parts| parts.last().and_then(Part::kind) >= Some(SumKind::Double));
        let most = if has_doubles { MOST_COMBINATIONS_OF_DOUBLES } else { MOST_COMBINATIONS };
        if left.len() * right.len() > most {
            return None;
        }
        // Adding one part to each of a set keeps their order, so sorting has only to merge long runs.
        let (short, long) = if left.len() < right.len() { (left, right) } else { (right, left) };
        let (mut all, mut distinct) = (Vec::new(), long.len());
        for other in short {
            checkpoint();
            all.extend(long.iter().map(|part| self.add(part.clone(), other)));
            if all.len() > 2 * distinct {
                all.sort();
                all.dedup();
                distinct = all.len();
            }
        }
        let all = Parts::from_iter(all);
        Some(if self.only_extremes { self.extremes(all) } else { all })
    }

    /// The least and the greatest parts. Each kind of sum has its own, since each is rounded in its own way.
    fn extremes(&self, parts: Parts) -> Parts {
        let order = |a: &&Part, b: &&Part| match (a, b) {
            (Part::Extreme(a), Part::Extreme(b)) => self.values.strict_order(*a, *b),
            _ => a.cmp(b),
        };
        let parts = Vec::from_iter(parts);
        let kinds = parts.chunk_by(|a, b| a.kind() == b.kind());
        kinds
            .flat_map(|alike| [alike.iter().min_by(order), alike.iter().max_by(order)])
            .flatten()
            .cloned()
            .collect()
    }
}

impl Part {
    fn as_sum(&self) -> Option<&Sum> {
        if let Self::Sum(sum) = self { Some(sum) } else { None }
    }

    fn kind(&self) -> Option<SumKind> {
        self.as_sum().map(|sum| sum.kind)
    }

    fn times(&self, count: usize) -> Self {
        self.as_sum().map_or_else(|| self.clone(), |sum| Self::Sum(sum.clone().times(count as i64)))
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
