//! The values that an aggregate takes under the choices among its undefined atoms.
//!
//! Two tuples that hang on one atom are not chosen independently. So tuples are split into clusters that
//! share no atom, the choices within each cluster are tried, and the clusters' outcomes are combined.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use crate::plan::Choices;
use crate::{Comparison, Function, Operator, RelationId, Term, Values};

/// The most atoms in a cluster whose choices are all tried.
const MOST_ATOMS: usize = 16;
const MOST_COMBINATIONS: usize = 1 << 26;

/// `None` stands for a sum that overflows.
pub type Outcomes = BTreeSet<Option<Term>>;

/// Undefined atoms by number, each with whether it is negated.
type Condition = Vec<(usize, bool)>;

/// A tuple is present if one of its conditions holds.
struct Tuple {
    weight: Option<Term>,
    conditions: Vec<Condition>,
}

/// The outcomes for one group's input rows, or `None` if there are too many choices to try.
pub fn possible_values(
    choices: &Choices,
    rows: &[&[Term]],
    values: &(dyn Values + 'static),
) -> Option<Outcomes> {
    let is_order = |test| !matches!(test, Comparison::Equal | Comparison::Unequal);
    let only_extremes = !choices.has_result && matches!(choices.guards[..], [(test, _)] if is_order(test));
    let fold = Fold { function: choices.function, values, only_extremes };
    let (tuples, atoms) = tuples(choices, rows);
    let mut clusters = UnionFind::new(atoms + tuples.len());
    for (index, tuple) in tuples.iter().enumerate() {
        tuple.conditions.iter().flatten().for_each(|&(atom, _)| _ = clusters.union(atoms + index, atom));
    }
    let mut members = BTreeMap::<usize, Vec<&Tuple>>::new();
    for (index, tuple) in tuples.iter().enumerate() {
        members.entry(clusters.find_mut(atoms + index)).or_default().push(tuple);
    }

    // Equal clusters are combined by doubling, which keeps a count over n atoms from costing n².
    let mut repeats = BTreeMap::<Outcomes, usize>::new();
    for cluster in members.values() {
        match fold.cluster(cluster) {
            Some(outcomes) => *repeats.entry(outcomes).or_default() += 1,
            None if choices.loose => {
                let optional = cluster.iter().map(|tuple| [fold.of([]), fold.of([*tuple])].into());
                optional.for_each(|outcomes| *repeats.entry(outcomes).or_default() += 1);
            }
            None => return None,
        }
    }
    let nothing = Outcomes::from([fold.of([])]);
    repeats.iter().try_fold(nothing, |all, (outcomes, &times)| fold.repeat(all, outcomes, times))
}

fn tuples(choices: &Choices, rows: &[&[Term]]) -> (Vec<Tuple>, usize) {
    let pick = |row: &[Term], columns: &[usize]| columns.iter().map(|&at| row[at]).collect::<Vec<_>>();
    let mut atoms = BTreeMap::<(RelationId, Vec<Term>), usize>::new();
    let mut instances = BTreeMap::<(usize, &[Term]), (Vec<Term>, Condition)>::new();
    for row in rows {
        let (Some(element), Some(tag)) = (row[choices.group].as_inline(), row[choices.group + 1].as_inline())
        else {
            continue;
        };
        let shape = &choices.elements[element as usize];
        let instance = instances.entry((element as usize, &row[choices.group + 2..]));
        let (_, condition) = instance.or_insert_with(|| (pick(row, &shape.tuple), Vec::new()));
        if let Some((relation, arguments, negated)) = (tag as usize).checked_sub(1).map(|at| &shape.open[at])
        {
            let next = atoms.len();
            condition.push((*atoms.entry((*relation, pick(row, arguments))).or_insert(next), *negated));
        }
    }
    let mut conditions = BTreeMap::<Vec<Term>, Vec<Condition>>::new();
    instances
        .into_values()
        .for_each(|(tuple, condition)| conditions.entry(tuple).or_default().push(condition));
    let tuples = conditions.into_iter().map(|(terms, conditions)| Tuple {
        weight: terms.first().copied(),
        conditions: if conditions.iter().any(Vec::is_empty) { vec![Vec::new()] } else { conditions },
    });
    (tuples.collect(), atoms.len())
}

struct Fold<'a> {
    function: Function,
    values: &'a (dyn Values + 'static),
    /// Whether the least and the greatest outcome decide the test.
    only_extremes: bool,
}

impl Fold<'_> {
    fn of<'t>(&self, tuples: impl IntoIterator<Item = &'t Tuple>) -> Option<Term> {
        crate::checkpoint();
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
                |tuple: &&Tuple| tuple.conditions.iter().any(|condition| condition.iter().all(holds));
            self.of(tuples.iter().copied().filter(is_present))
        };
        let is_negative =
            |tuple: &&Tuple| tuple.weight.is_some_and(|w| self.values.order(w, Term::small(0)).is_lt());
        let has_signs = self.function == Function::Sum && tuples.iter().any(is_negative);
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
        let mut all: Outcomes = left
            .iter()
            .inspect(|_| crate::checkpoint())
            .flat_map(|&a| right.iter().map(move |&b| both(a, b)))
            .collect();
        if self.only_extremes {
            let defined = || all.iter().flatten().copied();
            let kept = [None, defined().min_by(order), defined().max_by(order)];
            all.retain(|outcome| kept.contains(outcome));
        }
        Some(all)
    }
}
