//! Which data values an existential can be forced to take, whatever is assumed.
//!
//! The data ranges of the clauses cut the values into *cells*. Swapping two values of a cell that no assertion
//! mentions turns a model into a model, so a link to one of them is entailed only if the links to all of them are.
//! That takes a cell with no more such values than the existentials ask for.

use std::collections::{BTreeMap, BTreeSet};

use super::Reasoner;
use crate::interrupt::checkpoint;
use crate::ontology::datatypes::{Datum, ValueSet};
use crate::term::Term;

impl Reasoner {
    /// The literals that an existential may give a property, if assertions mention no data values but these. Each
    /// comes with those of the `mentioned` that narrow its cell.
    pub fn literals(&self, name: Term, mentioned: &BTreeSet<Term>) -> Vec<(Term, Vec<Term>)> {
        let rules = &self.rules;
        let property = rules.data_properties.sides(name).map_or(name, |sides| sides.data);
        let is_below = |sub| rules.supers(sub).any(|sup| rules.properties.get(&property) == Some(&sup));
        let required = Vec::from_iter(rules.data_at_leasts.iter().filter(|it| is_below(it.property)));
        let stated = rules.stated_values.iter().filter(|(_, sub, _)| is_below(*sub));
        let mut literals = Vec::from_iter(stated.map(|&(.., literal)| (literal, Vec::new())));
        if required.is_empty() {
            return literals;
        }
        let mentioned = Vec::from_iter(mentioned.iter().map(|&literal| (literal, self.datum(literal))));
        let most = required.iter().map(|it| u64::from(it.count)).sum::<u64>() + mentioned.len() as u64;
        for (size, cell) in self.cells().iter().filter(|(size, _)| *size <= most) {
            checkpoint();
            let members = cell.members(*size);
            // The existentials of one property can all take the same values.
            let mut counts = BTreeMap::new();
            for bound in required.iter().filter(|it| members.iter().any(|v| it.values.contains_datum(v))) {
                let count = counts.entry(bound.property).or_insert(0);
                *count = u64::from(bound.count).max(*count);
            }
            let needed: u64 = counts.values().sum();
            let narrowing =
                mentioned.iter().filter(|(_, datum)| *size > needed && cell.contains_datum(datum));
            let (narrowing, taken): (Vec<Term>, BTreeSet<&Datum>) =
                narrowing.map(|(literal, datum)| (*literal, datum)).unzip();
            if needed > 0 && *size <= needed + taken.len() as u64 {
                let spell = |datum: &Datum| {
                    let canonical = || datum.literal().map(|value| rules.terms.intern(&value));
                    rules.spellings.get(datum).copied().or_else(canonical)
                };
                literals.extend(members.iter().filter_map(spell).map(|literal| (literal, narrowing.clone())));
            }
        }
        literals
    }

    /// The cells that some existential can take values from, each after its size.
    fn cells(&self) -> &[(u64, ValueSet)] {
        self.cells.get_or_init(|| {
            let rules = &self.rules;
            let required = rules.data_at_leasts.iter().map(|it| &it.values);
            let roles =
                BTreeSet::from_iter(rules.data_at_leasts.iter().flat_map(|it| rules.supers(it.property)));
            let tested =
                roles.into_iter().flat_map(|role| &rules.role(role).value_classes).map(|(values, _)| values);
            let all = required.clone().fold(ValueSet::default(), |all, values| all.union(values));
            let (mut single, mut larger) = (Vec::new(), vec![all]);
            for range in required.chain(rules.data_at_mosts.iter().map(|it| &it.values)).chain(tested) {
                let outside = range.complement();
                for cell in std::mem::take(&mut larger) {
                    checkpoint();
                    for part in [cell.intersection(range), cell.intersection(&outside)] {
                        match part.cardinality() {
                            0 => {}
                            1 => single.push(part),
                            _ => larger.push(part),
                        }
                    }
                }
            }
            single.into_iter().chain(larger).map(|cell| (cell.cardinality(), cell)).collect()
        })
    }
}
