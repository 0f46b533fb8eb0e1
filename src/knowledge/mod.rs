//! The set of statements that are present.
//!
//! It is a value: a commit makes a new one that shares nearly everything with the last. So a failed commit
//! has nothing to undo, and a reader keeps the one that it started with.

mod base;
mod edit;
mod inputs;
mod relation;
mod rules;
mod table;
mod tables;

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::{Delta, Rows};

pub use self::base::{History, KnowledgeBase};
pub use self::edit::Edit;
pub use self::relation::{BaseRelation, Row};
pub use self::rules::{RuleNumber, Rules};
pub use self::table::Table;
pub use self::tables::Tables;
use crate::interrupt::checkpoint;
use crate::ontology::axiom::Axiom;
use crate::program::rule::Predicate;
use crate::program::visit::{Use, Visitor};
use crate::program::{Statement, Statements, Update};
use crate::source::{Place, Source};
use crate::term::{Term, TermKind};

/// After its terms, a statement's row has the number of its source and its line.
const PLACE_COLUMNS: usize = 2;

#[derive(Clone, Default)]
pub struct Knowledge {
    /// No table is empty.
    pub relations: imbl::OrdMap<BaseRelation, Table>,
    /// The axioms other than assertions.
    pub axioms: Arc<Vec<(Axiom, Place)>>,
    pub rules: Arc<Rules>,
    /// Whether any statement has had an anonymous individual.
    pub has_anonymous: bool,
    sources: Arc<Vec<Arc<Source>>>,
}

fn is_anonymous(term: &Term) -> bool {
    matches!(term.kind(), TermKind::Anonymous(_))
}

impl Knowledge {
    pub fn new(Statements { facts, assertions, axioms, rules }: Statements) -> Self {
        let mut this = Self::default();
        let mut relations = FxHashMap::<BaseRelation, Rows>::default();
        let empty = |relation: &BaseRelation| Rows::new(relation.arity() + PLACE_COLUMNS);
        for block in facts {
            let (source, arity) = (this.source_number(&block.source), block.predicate.arity);
            let mut terms = Vec::with_capacity(block.lines.len() * (arity + PLACE_COLUMNS));
            for (index, &line) in block.lines.iter().enumerate() {
                terms.extend(
                    block.terms[index * arity..][..arity]
                        .iter()
                        .copied()
                        .chain([source, Term::from_bits(line)]),
                );
            }
            let rows = Rows::from_terms(arity + PLACE_COLUMNS, block.lines.len(), terms);
            relations.entry(BaseRelation::Fact(block.predicate)).or_insert_with_key(empty).append(rows);
        }
        let mut has_anonymous = false;
        let mut add_row = |(relation, mut row): (BaseRelation, Row), source: Term, line: u32| {
            has_anonymous |= row.iter().any(is_anonymous);
            row.extend_from_slice(&[source, Term::from_bits(line)]);
            relations.entry(relation).or_insert_with_key(empty).push(&row);
        };
        for block in assertions {
            let source = this.source_number(&block.source);
            block
                .assertions
                .into_iter()
                .for_each(|(assertion, line)| add_row(BaseRelation::of_assertion(assertion), source, line));
        }
        let (mut terminology, mut seen) = (Vec::new(), FxHashSet::default());
        for (axiom, place) in &axioms {
            match axiom {
                Axiom::Member(class, member) => {
                    let row = (BaseRelation::Member(class.clone().into()), Row::from_slice(&[*member]));
                    add_row(row, this.source_number(&place.source), place.line);
                }
                _ if seen.insert(axiom) => terminology.push((axiom.clone(), place.clone())),
                _ => {}
            }
        }

        relations.retain(|_, rows| !rows.is_empty());
        let table =
            |(relation, rows): (BaseRelation, Rows)| (Table::from_rows(relation.arity(), rows), relation);
        let tables: Vec<_> = relations.into_par_iter().map(table).collect();
        let relations = tables.into_iter().map(|(table, relation)| (relation, table)).collect();
        Self {
            relations,
            axioms: terminology.into(),
            rules: Arc::new(rules.into_iter().collect()),
            has_anonymous,
            ..this
        }
    }

    fn source_number(&mut self, source: &Arc<Source>) -> Term {
        let known = self.sources.iter().rposition(|known| known.name == source.name);
        Term::small(known.unwrap_or_else(|| {
            Arc::make_mut(&mut self.sources).push(Source::named(&source.name));
            self.sources.len() - 1
        }))
    }

    /// Where the statement of a full row was written.
    pub fn place(&self, full_row: &[Term]) -> Place {
        let [source, line] = *full_row.last_chunk().expect("a statement's row ends with its place");
        self.sources[source.as_inline().unwrap_or(0) as usize].place(line.bits(), 1)
    }

    pub fn facts(&self, predicate: Predicate) -> Option<&Table> {
        self.relations.get(&BaseRelation::Fact(predicate))
    }

    pub fn fact_predicates(&self) -> impl Iterator<Item = Predicate> {
        self.relations.keys().map_while(|relation| {
            if let BaseRelation::Fact(predicate) = relation { Some(*predicate) } else { None }
        })
    }

    /// All the predicates of a program: those that its rules and `#shared` have `named`, and those with facts.
    pub fn predicates<'p>(&self, named: impl IntoIterator<Item = &'p Predicate>) -> BTreeSet<Predicate> {
        named.into_iter().copied().chain(self.fact_predicates()).collect()
    }

    /// Visits every term of every statement, perhaps many times.
    pub fn for_each_term(&self, visit: Visitor) {
        for (relation, table) in &self.relations {
            relation.for_each_term(visit);
            table.iter().flatten().for_each(|&term| visit(term, Use::Constant));
        }
        self.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(visit));
        self.rules.iter().for_each(|rule| rule.for_each_term(visit));
    }

    /// The arities that a predicate's name has in the facts.
    pub fn arities(&self, name: Term) -> impl Iterator<Item = usize> {
        let from = BaseRelation::Fact(Predicate { name, arity: 0, negated: false });
        self.relations.range(from..).map_while(move |(relation, _)| match relation {
            BaseRelation::Fact(predicate) if predicate.name == name => Some(predicate.arity),
            _ => None,
        })
    }

    /// The number of statements.
    pub fn len(&self) -> usize {
        self.relations.values().map(Table::len).sum::<usize>() + self.axioms.len() + self.rules.len()
    }

    /// These statements, plus the facts that `updates` add for `predicates`, which must have none yet.
    pub fn with_first_facts(&self, predicates: &[Predicate], updates: &[Update]) -> Self {
        let empty = |&predicate: &Predicate| (predicate, Rows::new(predicate.arity + PLACE_COLUMNS));
        let (mut next, mut tables) =
            (self.clone(), predicates.iter().map(empty).collect::<FxHashMap<_, _>>());
        for Update { statement, place, .. } in updates.iter().filter(|update| update.add) {
            if let Statement::Fact(predicate, terms) = statement
                && let Some(rows) = tables.get_mut(predicate)
            {
                let mut row = Row::from_slice(terms);
                row.extend([next.source_number(&place.source), Term::from_bits(place.line)]);
                rows.push(&row);
            }
        }
        for (predicate, rows) in tables.into_iter().filter(|(_, rows)| !rows.is_empty()) {
            next.relations.insert(BaseRelation::Fact(predicate), Table::from_rows(predicate.arity, rows));
        }
        next
    }

    /// The statements after a transaction. Of several updates to one statement, the last wins.
    pub fn updated(&self, updates: &[Update]) -> (Self, Edit) {
        let (mut next, mut edit) = (self.clone(), Edit::default());
        let mut seen = FxHashSet::default();
        let mut last_updates: Vec<_> = (0..updates.len())
            .rev()
            .inspect(|_| checkpoint())
            .filter(|&i| seen.insert(&updates[i].statement))
            .collect();
        last_updates.reverse();
        for index in last_updates {
            checkpoint();
            let Update { add, statement, place } = &updates[index];
            let took_effect = match (BaseRelation::of(statement), statement) {
                (Some((relation, row)), _) => next.update_row(&mut edit, relation, row, *add, place),
                (None, Statement::Axiom(axiom)) => {
                    set(&mut next.axioms, (axiom.clone(), place.clone()), *add)
                }
                (None, Statement::Rule(rule)) => {
                    let number = self.rules.number(rule);
                    match (number, add) {
                        (None, true) => _ = Arc::make_mut(&mut next.rules).insert(rule.clone()),
                        (Some(number), false) => Arc::make_mut(&mut next.rules).remove(number),
                        _ => {}
                    }
                    number.is_some() != *add
                }
                (None, Statement::Fact(..)) => unreachable!("every fact has a relation"),
            };
            edit.effective.extend(took_effect.then_some(index));
        }
        for (relation, delta) in &mut edit.relations {
            delta.consolidate();
            let before =
                self.relations.get(relation).cloned().unwrap_or_else(|| Table::empty(relation.arity()));
            let after = before.changed(delta.clone());
            edit.kinds.extend((before.is_empty() || after.is_empty()).then(|| relation.clone()));
            if after.is_empty() {
                next.relations.remove(relation)
            } else {
                next.relations.insert(relation.clone(), after)
            };
        }
        if !edit.kinds.is_empty()
            || !Arc::ptr_eq(&self.axioms, &next.axioms)
            || !Arc::ptr_eq(&self.rules, &next.rules)
        {
            next.widen_inputs();
        }
        edit.compare_programs(self, &next);
        (next, edit)
    }

    fn update_row(
        &mut self,
        edit: &mut Edit,
        relation: BaseRelation,
        mut row: Row,
        add: bool,
        place: &Place,
    ) -> bool {
        match self.relations.get(&relation).and_then(|table| table.get(&row)) {
            Some(present) if !add => row = present.into(),
            None if add => row.extend([self.source_number(&place.source), Term::from_bits(place.line)]),
            _ => return false,
        }
        self.has_anonymous |= row[..relation.arity()].iter().any(is_anonymous);
        edit.relations.entry(relation).or_insert_with(|| Delta::new(row.len())).push(&row, add);
        true
    }
}

/// Makes an item present or absent, and says whether that changed anything.
fn set<T: Clone + PartialEq>(items: &mut Arc<Vec<T>>, item: T, present: bool) -> bool {
    match (items.iter().position(|known| *known == item), present) {
        (None, true) => Arc::make_mut(items).push(item),
        (Some(index), false) => _ = Arc::make_mut(items).remove(index),
        _ => return false,
    }
    true
}
