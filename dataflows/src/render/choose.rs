//! Aggregates over undefined atoms, or inside loops: a group that changes is evaluated afresh.

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use rustc_hash::FxHashMap;

use super::job::Job;
use super::keyed::{Agenda, Changes, State, Work, next_visits};
use super::possible::possible_values;
use super::row::{Columns, Diff, Row, Tail, Wide, from_columns};
use super::time::Round;
use crate::plan::Choices;
use crate::{Bound, Fault, Origin, Term, checkpoint};

pub struct Choose {
    pub job: Arc<Job>,
    pub origin: Origin,
    pub choices: Choices,
    pub groups: FxHashMap<Wide, Group>,
}

/// The net changes to a group's input and output rows, by round.
#[derive(Default)]
pub struct Group {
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
    fn evaluate(&self, key: &[Term], rows: &[&[Term]]) -> Vec<Wide> {
        let (choices, values) = (&self.choices, &*self.job.values);
        if rows.is_empty() {
            return Vec::new();
        }
        let Some(possible) = possible_values(choices, rows, values) else {
            self.job.fail(Fault::TooManyChoices(self.origin));
            return Vec::new();
        };
        if possible.contains(&None) {
            self.job.note_undefined_arithmetic(self.origin);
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

impl<V: Tail> State<V, Wide> for Choose {
    fn settle(&mut self, now: Round, work: Work<V>, agenda: &mut Agenda<V>, output: &mut Changes<Wide>) {
        let mut columns = Columns::new(self.choices.arity);
        let mut touched = FxHashMap::<Wide, Row<V>>::default();
        for (row, diff) in
            work.updates.into_iter().flatten().chain(work.revisits.into_iter().map(|row| (row, 0)))
        {
            checkpoint();
            let terms = columns.of(&row);
            let key = Wide::from(&terms[..self.choices.group]);
            self.groups.entry(key.clone()).or_default().input.push(((terms.into(), now), diff));
            touched.insert(key, row);
        }
        for (key, member) in touched {
            checkpoint();
            let mut group = self.groups.remove(&key).unwrap_or_default();
            consolidate(&mut group.input);
            let rows: Vec<_> = as_of(&group.input, now).into_iter().map(|(row, _)| row).collect();
            let mut changes: Vec<_> = self.evaluate(&key, &rows).into_iter().map(|row| (row, 1)).collect();
            changes.extend(as_of(&group.output, now).into_iter().map(|(row, diff)| (row.into(), -diff)));
            consolidate(&mut changes);
            output.extend(changes.iter().map(|(row, diff)| (from_columns(row), *diff)));
            group.output.extend(changes.into_iter().map(|(row, diff)| ((row, now), diff)));
            consolidate(&mut group.output);

            for round in
                next_visits(now, group.input.iter().chain(&group.output).map(|((_, round), _)| *round))
            {
                agenda.revisit(round, member.clone());
            }
            if !group.input.is_empty() || !group.output.is_empty() {
                self.groups.insert(key, group);
            }
        }
    }
}
