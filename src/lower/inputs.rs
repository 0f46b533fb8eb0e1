//! Turns changes to the statements into changes to the dataflow's inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::{Delta, RelationId};

use super::{Layout, Problem, Terminology, annotations};
use crate::knowledge::{BaseRelation, Knowledge, Row};
use crate::ontology::axiom::Class;
use crate::ontology::normalize::DataProperties;
use crate::oracle::AssertionInputs;
use crate::program::rule::Predicate;
use crate::program::visit::Use;
use crate::term::Term;

/// An input, and the name that goes before the terms in its rows.
pub type Destination = (RelationId, Option<Term>);

pub struct Inputs {
    pub(super) facts: BTreeMap<Predicate, Destination>,
    pub(super) assertions: Option<AssertionInputs>,
    /// The name of each class expression that is asserted.
    pub(super) expressions: FxHashMap<Arc<Class>, Term>,
    /// The inputs that the plan reads.
    needed: BTreeSet<RelationId>,
    pub(super) data_properties: DataProperties,
    pub(super) annotations: FxHashSet<Term>,
    /// The inputs for the individuals, and for the data values.
    domains: [RelationId; 2],
    /// The input for every literal that the statements have, if anything reads it.
    pub(super) literals: Option<RelationId>,
    /// Predicates whose atoms reach the ontology, so that even their literals name individuals.
    naming: BTreeSet<Predicate>,
    /// How often the statements mention each member of a domain that the plan needs.
    mentions: FxHashMap<(RelationId, Term), u32>,
}

type Changes = BTreeMap<RelationId, Delta>;

/// The individuals and the data values, over which a variable that only a dl-atom binds ranges.
pub fn domains(problem: Problem, layout: &Layout) -> [Vec<Term>; 2] {
    let (domains, mut members) = ([0, 1].map(RelationId), [Vec::new(), Vec::new()]);
    let mut inputs = Inputs::new(problem, layout, domains);
    let asked = layout.answers.keys().flat_map(|(_, query)| query.classes());
    inputs.data_properties = Terminology::new(problem.scope, problem.knowledge, asked).data_properties;
    for (domain, delta) in inputs.everything(problem.knowledge, domains.into_iter()) {
        members[domain.0] = delta.added.terms().to_vec();
    }
    members
}

impl Inputs {
    pub(super) fn new(problem: Problem, layout: &Layout, domains: [RelationId; 2]) -> Self {
        let inputs =
            problem.knowledge.rules.iter().flat_map(|rule| rule.dl_atoms()).flat_map(|atom| &atom.inputs);
        Self {
            facts: BTreeMap::new(),
            assertions: None,
            expressions: FxHashMap::default(),
            needed: BTreeSet::new(),
            data_properties: DataProperties::default(),
            annotations: annotations::find(problem, &layout.shared),
            domains,
            literals: None,
            naming: inputs.map(|input| input.predicate).chain(layout.shared.keys().copied()).collect(),
            mentions: FxHashMap::default(),
        }
    }

    fn destination(&self, relation: &BaseRelation) -> Option<Destination> {
        let destination = match (relation, self.assertions) {
            (BaseRelation::Fact(predicate), _) => *self.facts.get(predicate)?,
            (_, None) => return None,
            (BaseRelation::Class(name), Some(inputs)) => (inputs.members, Some(*name)),
            (BaseRelation::Member(class), Some(inputs)) => {
                (inputs.members, Some(*self.expressions.get(class)?))
            }
            (BaseRelation::NotClass(name), Some(inputs)) => (inputs.non_members, Some(*name)),
            (BaseRelation::Role(name), Some(inputs)) => (inputs.links, Some(*name)),
            (BaseRelation::NotRole(name), Some(inputs)) => (inputs.non_links, Some(*name)),
            (BaseRelation::Same, Some(inputs)) => (inputs.same, None),
            (BaseRelation::Different, Some(inputs)) => (inputs.different, None),
        };
        self.needed.contains(&destination.0).then_some(destination)
    }

    /// The changes that fill the `needed` inputs of a new dataflow.
    pub fn everything(
        &mut self,
        knowledge: &Knowledge,
        needed: impl Iterator<Item = RelationId>,
    ) -> Vec<(RelationId, Delta)> {
        self.needed = needed.collect();
        let mut changes = Changes::new();
        for (relation, table) in &knowledge.relations {
            self.route(relation, table.iter().map(|row| (row, true)), &mut changes);
        }
        let mut visit = |term, used_as| self.mention_use(term, used_as, true, &mut changes);
        knowledge.rules.iter().for_each(|rule| rule.for_each_term(&mut visit));
        knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
        changes.into_iter().collect()
    }

    pub fn changes(&mut self, relations: &BTreeMap<BaseRelation, Delta>) -> Vec<(RelationId, Delta)> {
        let mut changes = Changes::new();
        relations.iter().for_each(|(relation, delta)| self.route(relation, delta.iter(), &mut changes));
        changes.into_iter().collect()
    }

    fn route<'r>(
        &mut self,
        relation: &BaseRelation,
        rows: impl Iterator<Item = (&'r [Term], bool)>,
        changes: &mut Changes,
    ) {
        let destination = self.destination(relation);
        let counts = self.domains.iter().chain(&self.literals).any(|domain| self.needed.contains(domain))
            && !matches!(relation, BaseRelation::Role(name) if self.annotations.contains(name));
        if destination.is_none() && !counts {
            return;
        }
        let name = destination.and_then(|(_, name)| name);
        let mut buffer = Row::from_iter(name);
        let offset = buffer.len();
        buffer.resize(offset + relation.arity(), Term::default());
        let taken = destination.and_then(|(relation, _)| changes.remove(&relation));
        let mut delta = taken.unwrap_or_else(|| Delta::new(buffer.len()));
        for (row, add) in rows {
            let row = &row[..relation.arity()];
            if destination.is_some() {
                buffer[offset..].iter_mut().zip(row).for_each(|(column, &term)| *column = term);
                delta.push(&buffer, add);
            }
            if counts {
                self.mention_row(relation, row, add, changes);
            }
        }
        changes.extend(destination.map(|(relation, _)| (relation, delta)));
    }

    fn mention_row(&mut self, relation: &BaseRelation, row: &[Term], add: bool, changes: &mut Changes) {
        let [individuals, values] = self.domains;
        row.iter().for_each(|&term| self.mention_literal(term, add, changes));
        let names_only =
            matches!(relation, BaseRelation::Fact(predicate) if !self.naming.contains(predicate));
        let has_value =
            row.len() == 2 && relation.name().is_some_and(|name| self.data_properties.contains(name));
        for (column, &term) in row.iter().enumerate().filter(|(_, term)| !(names_only && term.is_literal())) {
            self.mention(
                if has_value && column == 1 && term.is_literal() { values } else { individuals },
                term,
                add,
                changes,
            );
        }
        if let BaseRelation::Member(class) = relation {
            class.for_each_term(&mut |term, used_as| self.mention_use(term, used_as, add, changes));
        }
    }

    /// Counts a term of a rule, an axiom or a class expression.
    fn mention_use(&mut self, term: Term, used_as: Use, add: bool, changes: &mut Changes) {
        let [individuals, values] = self.domains;
        self.mention_literal(term, add, changes);
        match used_as {
            Use::Constant if term.is_literal() => {}
            Use::Constant | Use::Individual => self.mention(individuals, term, add, changes),
            Use::Value => self.mention(values, term, add, changes),
            Use::Class | Use::Property | Use::Other => {}
        }
    }

    fn mention_literal(&mut self, term: Term, add: bool, changes: &mut Changes) {
        if let Some(literals) = self.literals.filter(|_| term.is_literal()) {
            self.mention(literals, term, add, changes);
        }
    }

    fn mention(&mut self, domain: RelationId, term: Term, add: bool, changes: &mut Changes) {
        if !self.needed.contains(&domain) || !term.is_constant() {
            return;
        }
        let count = self.mentions.entry((domain, term)).or_default();
        *count = if add { *count + 1 } else { *count - 1 };
        if *count == u32::from(add) {
            changes.entry(domain).or_insert_with(|| Delta::new(1)).push(&[term], add);
        }
        if *count == 0 {
            self.mentions.remove(&(domain, term));
        }
    }
}
