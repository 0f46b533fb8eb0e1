//! Aggregates over undefined atoms, or inside loops: a group that changes is evaluated afresh.

use differential_dataflow::consolidation::consolidate;
use rustc_hash::FxHashMap;

use super::keyed::{State, Turn, Work, next_visits};
use super::possible::possible_values;
use crate::job::Job;
use crate::plan::Choices;
use crate::store::Wide;
use crate::updates::{Diff, Round, Updates};
use crate::{Bound, Fault, Term, checkpoint};

pub struct Choose {
    choices: Choices,
    groups: FxHashMap<Wide, Group>,
    /// The groups that this step has changed, as they were.
    saved: FxHashMap<Wide, Group>,
}

/// The net changes to a group's input and output rows, by round.
#[derive(Clone, Default)]
struct Group {
    input: Vec<((Wide, Round), Diff)>,
    output: Vec<((Wide, Round), Diff)>,
}

fn as_of(history: &[((Wide, Round), Diff)], now: Round) -> Vec<(&[Term], Diff)> {
    let past = history.iter().filter(|((_, round), _)| round.precedes(now));
    let mut rows: Vec<_> = past.map(|((row, _), diff)| (&row[..], *diff)).collect();
    consolidate(&mut rows);
    rows
}

impl Choose {
    pub fn new(choices: Choices) -> Self {
        Self { choices, groups: FxHashMap::default(), saved: FxHashMap::default() }
    }

    fn evaluate(&self, key: &[Term], rows: &[&[Term]], Turn { job, origin, .. }: &Turn) -> Vec<Wide> {
        let (choices, values) = (&self.choices, &*job.values);
        if rows.is_empty() {
            return Vec::new();
        }
        let Some(possible) = possible_values(choices, rows, values) else {
            job.fail(Fault::TooManyChoices(*origin));
            return Vec::new();
        };
        if possible.contains(&None) {
            job.note_undefined_arithmetic(*origin);
        }
        let passes = |&value: &Term| {
            let mut guards = choices.guards.iter();
            guards.all(|&(test, at)| test.accepts(values.order(value, key[at]))) != choices.negated
        };
        let passing: Vec<Term> = possible.iter().flatten().copied().filter(passes).collect();
        let is_certain = passing.len() == possible.len() && (!choices.has_result || passing.len() == 1);
        if passing.is_empty() || (choices.bound == Bound::Lower && !is_certain) {
            Vec::new()
        } else if choices.has_result {
            passing.iter().map(|&value| key.iter().copied().chain([value]).collect()).collect()
        } else {
            vec![key.into()]
        }
    }
}

impl State for Choose {
    fn settle(&mut self, work: Work, turn: Turn) -> Updates {
        let (now, mut touched) = (turn.round, FxHashMap::<Wide, Wide>::default());
        for updates in work.into_chunks() {
            checkpoint();
            for (row, diff) in updates.iter() {
                let key = Wide::from(&row[..self.choices.group]);
                let group = self.groups.entry(key.clone()).or_default();
                if turn.logs {
                    self.saved.entry(key.clone()).or_insert_with(|| group.clone());
                }
                group.input.push(((row.into(), now), diff));
                touched.entry(key).or_insert_with(|| row.into());
            }
        }
        let mut output = Updates::new(self.choices.group + usize::from(self.choices.has_result));
        for (key, member) in touched {
            checkpoint();
            let mut group = self.groups.remove(&key).unwrap_or_default();
            consolidate(&mut group.input);
            let rows: Vec<_> = as_of(&group.input, now).into_iter().map(|(row, _)| row).collect();
            let mut changes: Vec<_> =
                self.evaluate(&key, &rows, &turn).into_iter().map(|row| (row, 1)).collect();
            changes.extend(as_of(&group.output, now).into_iter().map(|(row, diff)| (row.into(), -diff)));
            consolidate(&mut changes);
            changes.iter().for_each(|(row, diff)| output.push(row, *diff));
            group.output.extend(changes.into_iter().map(|(row, diff)| ((row, now), diff)));
            consolidate(&mut group.output);

            for round in
                next_visits(now, group.input.iter().chain(&group.output).map(|((_, round), _)| *round))
            {
                (turn.revisit)(round, &member);
            }
            if !group.input.is_empty() || !group.output.is_empty() {
                self.groups.insert(key, group);
            }
        }
        output
    }

    fn conclude(&mut self, stands: bool, _: &Job) {
        for (key, group) in std::mem::take(&mut self.saved).into_iter().filter(|_| !stands) {
            let is_empty = group.input.is_empty() && group.output.is_empty();
            _ = if is_empty { self.groups.remove(&key) } else { self.groups.insert(key, group) };
        }
    }
}
