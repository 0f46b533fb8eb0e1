//! Aggregates of certain tuples, kept current at a cost that does not grow with the group.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::keyed::{State, Turn, Work};
use crate::job::Job;
use crate::store::Wide;
use crate::updates::{Diff, Updates};
use crate::{Function, Term, Values, checkpoint};

pub struct Tally {
    function: Function,
    group: usize,
    groups: FxHashMap<Wide, Group>,
    /// The updates of this step.
    log: Vec<Updates>,
}

#[derive(Default)]
struct Group {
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

impl Tally {
    pub fn new(function: Function, group: usize) -> Self {
        Self { function, group, groups: FxHashMap::default(), log: Vec::new() }
    }

    /// Applies updates, times `sign`, and notes their groups.
    fn apply(&mut self, updates: &Updates, sign: Diff, job: &Job, touched: &mut Vec<Wide>) {
        for (row, diff) in updates.iter() {
            let (key, rest) = row.split_at(self.group);
            let group = self.groups.entry(key.into()).or_default();
            group.rows += sign * diff;
            if rest[0] != Term::small(0) {
                group.weigh(self.function, rest[1], sign * diff, &job.values);
            }
            if touched.last().is_none_or(|last| **last != *key) {
                touched.push(key.into());
            }
        }
    }

    /// Brings a group's value up to date. Gives the old one and the new, and whether the group overflows.
    fn report(&mut self, key: &Wide, job: &Job) -> ([Option<Term>; 2], bool) {
        let Some(group) = self.groups.get_mut(key) else { return ([None; 2], false) };
        let exists = group.rows > 0;
        let value = exists.then(|| group.value(self.function, &*job.values)).flatten();
        let old = std::mem::replace(&mut group.reported, value);
        if !exists {
            self.groups.remove(key);
        }
        ([old, value], exists && value.is_none())
    }
}

impl State for Tally {
    fn settle(&mut self, work: Work, Turn { job, origin, logs, .. }: Turn) -> Updates {
        let (mut touched, mut output) = (Vec::new(), Updates::new(self.group + 1));
        for updates in work.updates {
            checkpoint();
            self.apply(&updates, 1, job, &mut touched);
            self.log.extend(logs.then_some(updates));
        }
        touched.sort_unstable();
        touched.dedup();
        for key in touched {
            checkpoint();
            let ([old, new], overflows) = self.report(&key, job);
            if overflows {
                job.note_undefined_arithmetic(origin);
            }
            for (value, diff) in [(old, -1), (new, 1)].into_iter().filter(|_| old != new) {
                output.diffs.extend(value.map(|_| diff));
                value.into_iter().for_each(|value| output.rows.push_with(&key, value));
            }
        }
        output
    }

    fn conclude(&mut self, stands: bool, job: &Job) {
        let mut touched = Vec::new();
        for updates in std::mem::take(&mut self.log).iter().filter(|_| !stands) {
            self.apply(updates, -1, job, &mut touched);
        }
        touched.sort_unstable();
        touched.dedup();
        touched.iter().for_each(|key| _ = self.report(key, job));
    }
}
