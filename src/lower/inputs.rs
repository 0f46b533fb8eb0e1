//! Which of the dataflow's inputs each statement goes to.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::RelationId;

use super::{Layout, Problem, annotations};
use crate::knowledge::{BaseRelation, Table};
use crate::ontology::axiom::Class;
use crate::ontology::normalize::DataProperties;
use crate::oracle::AssertionInputs;
use crate::program::rule::Predicate;
use crate::program::visit::Use;
use crate::term::Term;

/// An input, and the name that goes before the terms in its rows.
pub type Destination = (RelationId, Option<Term>);

/// Is told an input for constants, and a term that a statement mentions there.
pub type Mentions<'a> = &'a mut dyn FnMut(RelationId, Term);

#[derive(Clone, Default)]
pub struct Inputs {
    pub(super) facts: imbl::OrdMap<Predicate, Destination>,
    /// The inputs that get the rows of an [`Excerpt`](super::Excerpt) in place of facts.
    pub(super) settled: FxHashMap<RelationId, Table>,
    pub(super) assertions: Option<AssertionInputs>,
    /// The name of each class expression that is asserted.
    pub(super) expressions: FxHashMap<Arc<Class>, Term>,
    pub(super) data_properties: DataProperties,
    pub(super) annotations: FxHashSet<Term>,
    /// The inputs for the individuals, and for the data values.
    pub(super) domains: [RelationId; 2],
    /// The input for every literal that the statements have, if anything reads it.
    pub(super) literals: Option<RelationId>,
    /// Predicates whose atoms reach the ontology, so that even their literals name individuals.
    naming: BTreeSet<Predicate>,
}

impl Inputs {
    pub(super) fn new(problem: Problem, layout: &Layout, domains: [RelationId; 2]) -> Self {
        let inputs = problem
            .knowledge
            .rules
            .with_dl_atoms()
            .flat_map(|rule| rule.dl_atoms())
            .flat_map(|atom| &atom.inputs);
        Self {
            annotations: annotations::find(problem, &layout.shared),
            domains,
            naming: inputs.map(|input| input.predicate).chain(layout.shared.keys().copied()).collect(),
            ..Self::default()
        }
    }

    pub(super) fn destination(&self, relation: &BaseRelation) -> Option<Destination> {
        Some(match (relation, self.assertions) {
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
        })
    }

    /// The inputs that hold constants.
    pub(super) fn of_constants(&self) -> impl Iterator<Item = RelationId> {
        self.domains.into_iter().chain(self.literals)
    }

    /// Whether each statement mentions the same constants under both.
    pub(super) fn mention_alike(&self, other: &Self) -> bool {
        self.of_constants().eq(other.of_constants())
            && (&self.data_properties, &self.annotations, &self.naming)
                == (&other.data_properties, &other.annotations, &other.naming)
    }

    pub(super) fn mention_row(&self, relation: &BaseRelation, row: &[Term], mention: Mentions) {
        if matches!(relation, BaseRelation::Role(name) if self.annotations.contains(name)) {
            return;
        }
        let [individuals, values] = self.domains;
        row.iter().for_each(|&term| self.mention_literal(term, mention));
        let names_only =
            matches!(relation, BaseRelation::Fact(predicate) if !self.naming.contains(predicate));
        let has_value =
            row.len() == 2 && relation.name().is_some_and(|name| self.data_properties.contains(name));
        for (column, &term) in row.iter().enumerate().filter(|(_, term)| !(names_only && term.is_literal())) {
            mention(if has_value && column == 1 && term.is_literal() { values } else { individuals }, term);
        }
        if let BaseRelation::Member(class) = relation {
            class.for_each_term(&mut |term, used_as| self.mention_use(term, used_as, mention));
        }
    }

    /// For a term of a rule, an axiom or a class expression.
    pub(super) fn mention_use(&self, term: Term, used_as: Use, mention: Mentions) {
        let [individuals, values] = self.domains;
        self.mention_literal(term, mention);
        match used_as {
            Use::Constant if term.is_literal() => {}
            Use::Constant | Use::Individual => mention(individuals, term),
            Use::Value => mention(values, term),
            Use::Class | Use::Property | Use::Other => {}
        }
    }

    fn mention_literal(&self, term: Term, mention: Mentions) {
        self.literals.filter(|_| term.is_literal()).into_iter().for_each(|literals| mention(literals, term));
    }
}
