//! Aggregates of certain tuples, kept current at a cost that does not grow with the group.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::job::Job;
use super::keyed::{Agenda, Changes, State, Work};
use super::row::{Columns, Diff, Tail, Wide, from_columns};
use super::time::Round;
use crate::{Function, Origin, Term, Values, checkpoint};

pub struct Tally {
    pub job: Arc<Job>,
    pub origin: Origin,
    pub function: Function,
    pub group: usize,
    pub groups: FxHashMap<Wide, Group>,
}

#[derive(Default)]
pub struct Group {
    /// The tuples, and one more for the group itself.
    rows: i64,
    inline_sum: i128,
    /// The weights of a minimum or maximum, or those of a sum that are not inline.
    weights: BTreeMap<Weight, i64>,
    reported: Option<Term>,
}

struct Weight(Term, Arc<dyn Values>);

impl Ord for Weight {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.strict_order(self.0, other.0)
    }
}

impl PartialOrd for Weight {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Weight {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Weight {}

impl Group {
    fn weigh(&mut self, function: Function, weight: Term, diff: Diff, values: &Arc<dyn Values>) {
        match (function, weight.as_inline()) {
            (Function::Count, _) => {}
            (Function::Sum, Some(integer)) => self.inline_sum += i128::from(integer) * i128::from(diff),
            _ => {
                let count = self.weights.entry(Weight(weight, values.clone())).or_default();
                *count += diff;
                if *count == 0 {
                    self.weights.remove(&Weight(weight, values.clone()));
                }
            }
        }
    }

    fn value(&self, function: Function, values: &(dyn Values + 'static)) -> Option<Term> {
        let mut weights = self.weights.iter().map(|(weight, &count)| (weight.0, count));
        match function {
            Function::Count => Some(values.number(self.rows - 1)),
            Function::Sum if self.weights.is_empty() => Some(values.number(self.inline_sum.try_into().ok()?)),
            Function::Sum => values.sum(self.inline_sum, &weights.collect::<Vec<_>>()),
            Function::Min => Some(weights.next().map_or_else(|| values.extremes().1, |(weight, _)| weight)),
            Function::Max => {
                Some(weights.next_back().map_or_else(|| values.extremes().0, |(weight, _)| weight))
            }
        }
    }
}

impl<V: Tail> State<V, Wide> for Tally {
    fn settle(&mut self, _: Round, work: Work<V>, _: &mut Agenda<V>, output: &mut Changes<Wide>) {
        let mut columns = Columns::new(self.group + 2);
        let mut touched = Vec::new();
        for (row, diff) in work.updates.iter().inspect(|_| checkpoint()).flatten() {
            let (key, rest) = columns.of(row).split_at(self.group);
            let group = self.groups.entry(key.into()).or_default();
            group.rows += diff;
            if rest[0] != Term::small(0) {
                group.weigh(self.function, rest[1], *diff, &self.job.values);
            }
            touched.push(Wide::from(key));
        }
        touched.sort_unstable();
        touched.dedup();
        for key in touched {
            checkpoint();
            let group = self.groups.entry(key.clone()).or_default();
            let exists = group.rows > 0;
            let value = exists.then(|| group.value(self.function, &*self.job.values)).flatten();
            if exists && value.is_none() {
                self.job.note_undefined_arithmetic(self.origin);
            }
            if value != group.reported {
                let changes = [(std::mem::replace(&mut group.reported, value), -1), (value, 1)];
                let row = |value: Term| from_columns(&[&key[..], &[value]].concat());
                output.extend(changes.into_iter().filter_map(|(value, diff)| Some((row(value?), diff))));
            }
            if !exists {
                self.groups.remove(&key);
            }
        }
    }
}
