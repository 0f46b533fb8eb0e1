//! Reads the input rows of an aggregate over undefined atoms.

use std::collections::BTreeMap;

use crate::outcomes::{Aggregation, Condition, Outcomes, Tuples};
use crate::plan::Choices;
use crate::{Comparison, RelationId, Term, Values};

/// The outcomes for one group's input rows, or `None` if there are too many choices to try.
pub fn possible_values(
    choices: &Choices,
    rows: &[&[Term]],
    values: &(dyn Values + 'static),
) -> Option<Outcomes> {
    let is_order = |test| !matches!(test, Comparison::Equal | Comparison::Unequal);
    let only_extremes = !choices.has_result && matches!(choices.guards[..], [(test, _)] if is_order(test));
    let &Choices { function, loose, .. } = choices;
    Aggregation { function, values, only_extremes, loose }.outcomes(&tuples(choices, rows, values))
}

fn tuples(choices: &Choices, rows: &[&[Term]], values: &dyn Values) -> Tuples {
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
        if let Some((identity, arguments, negated)) = (tag as usize).checked_sub(1).map(|at| &shape.open[at])
        {
            let (next, mut terms) = (atoms.len(), pick(row, arguments));
            for &at in &identity.columns {
                terms[at] = values.call(identity.function, terms[at]).unwrap_or(terms[at]);
            }
            condition.push((*atoms.entry((identity.relation, terms)).or_insert(next), *negated));
        }
    }
    let mut tuples = Tuples::new();
    instances.into_values().for_each(|(tuple, condition)| tuples.entry(tuple).or_default().push(condition));
    tuples
}
