//! How large the answers to dl-atoms are likely to be, which the planner cannot tell from generic rules.

use rustc_hash::FxHashMap;
use wellspring_dataflows::{Column, Estimate};

use super::questions::Part;
use crate::knowledge::{BaseRelation, Knowledge, Table};
use crate::ontology::compile::Hierarchy;
use crate::term::Term;

/// Rules may add to any class or property, so none is taken to be smaller than this.
const FEWEST: f64 = 32.0;

pub fn of_individuals(knowledge: &Knowledge) -> Estimate {
    let rows = knowledge.len() as f64 + FEWEST;
    Estimate { rows, columns: vec![Column::even(rows)] }
}

#[derive(Default)]
pub struct Sizes {
    classes: FxHashMap<Term, f64>,
    /// The links, and their subjects and objects.
    properties: FxHashMap<Term, (f64, [Column; 2])>,
}

impl Sizes {
    pub fn new(knowledge: &Knowledge, hierarchy: &Hierarchy, shared_facts: &[(Term, &Table)]) -> Self {
        let told = |relation: BaseRelation| {
            let facts = shared_facts
                .iter()
                .find(|(name, table)| Some(*name) == relation.name() && table.arity() == relation.arity());
            knowledge
                .relations
                .get(&relation)
                .into_iter()
                .chain(facts.map(|&(_, table)| table))
                .max_by_key(|table| table.len())
        };
        let mut sampled = FxHashMap::default();
        let mut links = |property| {
            sampled
                .entry(property)
                .or_insert_with(|| told(BaseRelation::Role(property)).map(Table::estimate))
                .clone()
        };
        let mut this = Self::default();
        for &[sub, class] in &hierarchy.classes {
            *this.classes.entry(class).or_default() +=
                told(BaseRelation::Class(sub)).map_or(0, Table::len) as f64;
        }
        for side in 0..2 {
            for &[property, class] in &hierarchy.ends[side] {
                let size = this.classes.entry(class).or_default();
                *size = size.max(links(property).map_or(0.0, |links| links.columns[side].values));
            }
            for &[sub, property] in &hierarchy.properties[side] {
                let Some(Estimate { rows, columns }) = links(sub) else { continue };
                let (all, [subjects, objects]) = this.properties.entry(property).or_default();
                (*all, *subjects, *objects) =
                    (*all + rows, subjects.max(columns[side]), objects.max(columns[1 - side]));
            }
        }
        this
    }

    pub fn of(&self, part: Part) -> Estimate {
        match part {
            Part::Member(class, _) => {
                let rows = self.classes.get(&class).copied().unwrap_or(0.0) + FEWEST;
                Estimate { rows, columns: vec![Column::even(rows)] }
            }
            Part::Link(property, subject, object) => {
                let (rows, ends) = self.properties.get(&property).copied().unwrap_or_default();
                let mut columns = Vec::from(ends.map(|end| end.max(Column::even(FEWEST / 2.0))));
                columns.rotate_left(usize::from(subject > object));
                columns.truncate(if subject == object { 1 } else { 2 });
                Estimate { rows: rows + FEWEST, columns }
            }
        }
    }
}
