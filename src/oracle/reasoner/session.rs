//! Satisfiability of fixed facts under changing assumptions.

use rustc_hash::FxHashSet;

use super::graph::{Atom, NodeId};
use super::model::Model;
use super::nominals::{ANY_INDIVIDUAL, TboxModel};
use super::search::Tableau;
use super::spellings::data_link;
use super::symbols::{Group, Marker};
use super::terminology::{END, EVERYTHING, NOTHING, START};
use super::trail::Lit;
use super::{Outcome, Reasoner};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::axiom::Assertion;
use crate::ontology::datatypes::Datum;
use crate::term::Term;

/// Some facts, the last model found for them, and all that has been learned about them.
pub struct Session<'a> {
    reasoner: &'a Reasoner,
    tbox_model: Option<&'a TboxModel>,
    pub(super) solver: Tableau<'a>,
    /// The facts that give data values, as a property, a subject and a literal.
    pub(super) values: Vec<(Term, Term, Term)>,
    assumptions: Vec<Assertion>,
    /// Whether the last check found a model.
    has_model: bool,
    checks: u64,
}

impl<'a> Session<'a> {
    pub(super) fn new(reasoner: &'a Reasoner, facts: &[Assertion]) -> Self {
        let solver = Tableau::new(&reasoner.rules);
        let values = facts.iter().filter_map(|&fact| data_link(&reasoner.rules, fact)).collect();
        let mut session = Self {
            reasoner,
            tbox_model: None,
            solver,
            values,
            assumptions: Vec::new(),
            has_model: false,
            checks: 0,
        };
        for &fact in facts {
            session.encode(fact).into_iter().for_each(|lit| session.solver.add_fact(lit));
        }
        // A key can identify individuals that nothing connects.
        if !reasoner.rules.keys.is_empty() {
            session.add_nominals();
        }
        session
    }

    /// Whether the facts and these assumptions have a model.
    ///
    /// What the assumptions have in common at their start with those of the last call is not done again.
    pub fn check(&mut self, assumptions: &[Assertion], interrupt: &Interrupt) -> Result<Outcome> {
        self.checks += 1;
        self.tbox_model = self.reasoner.tbox_model(interrupt)?;
        let Some(tbox_model) = self.tbox_model else { return Ok(Outcome::Clash(Vec::new())) };
        self.solver.next_in_part = Some(&tbox_model.next_in_part);

        let common = self.assumptions.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
        let is_variation = common < self.assumptions.len().min(assumptions.len());
        self.assumptions.truncate(common);
        self.solver.retract_from(common);
        // A model of the common prefix, at lower levels than the rest, can be reused by the next call too.
        if std::mem::take(&mut self.has_model) && is_variation {
            self.solver.solve(interrupt)?;
        }
        for (index, &assumption) in assumptions.iter().enumerate().skip(common) {
            self.assumptions.push(assumption);
            self.encode(assumption).into_iter().for_each(|lit| self.solver.assume(lit, index));
        }
        let outcome = self.solver.solve(interrupt)?;
        self.has_model = outcome == Outcome::Satisfiable;
        Ok(outcome)
    }

    pub fn checks(&self) -> u64 {
        self.checks
    }

    /// Whether an assertion is true in the model that the last check found.
    ///
    /// An individual that nothing mentions is taken to be one about which nothing is stated.
    pub fn holds(&self, assertion: &Assertion) -> bool {
        self.holds_with(*assertion, &mut None)
    }

    /// `reached` keeps the successors of the last subject, which spares a search for each of its objects.
    pub(super) fn holds_with(
        &self,
        assertion: Assertion,
        reached: &mut Option<((Term, Term), FxHashSet<NodeId>)>,
    ) -> bool {
        let (rules, words) = (self.solver.rules, self.solver.rules.vocabulary);
        match assertion {
            Assertion::Class(class, member) => self.locate(member).is_some_and(|(model, node)| {
                model
                    .graph
                    .symbols
                    .find_class(rules, class)
                    .and_then(|label| model.graph.has(node, label))
                    .is_some()
            }),
            Assertion::Role(property, ..) if words.is_top(property) => true,
            Assertion::Role(property, subject, object) => {
                let property = rules.data_properties.side_for(property, object);
                let Some((model, from)) = self.locate(subject) else { return false };
                let Some(role) = model.graph.symbols.find_role(rules, property) else { return false };
                if rules.data_properties.is_plain(property) {
                    return model.values(from, role).contains(&Datum::of(&rules.terms.value(object)));
                }
                let Some(to) = self.locate_in(model, object) else { return false };
                if !rules.role(role).is_complex {
                    return model.graph.holding(Atom::edge(role, from, to)).is_some();
                }
                reached.take_if(|(known, _)| *known != (property, subject));
                reached
                    .get_or_insert_with(|| ((property, subject), model.successors(from, role)))
                    .1
                    .contains(&to)
            }
            Assertion::Same(first, second) if first == second => true,
            Assertion::Same(first, second)
                if rules.unique_names && first.is_constant() && second.is_constant() =>
            {
                false
            }
            Assertion::Same(first, second) => {
                self.locate(first).is_some_and(|(model, node)| self.locate_in(model, second) == Some(node))
            }
            negative => !self.holds_with(negative.negated(), reached),
        }
    }

    /// The part of the model that has an individual, and its node there.
    fn locate(&self, name: Term) -> Option<(Model<'_>, NodeId)> {
        let (rules, own) = (self.solver.rules, &self.solver.graph);
        let places = [
            (Some(own), name),
            (self.tbox_model.map(|it| &it.graph), name),
            (self.tbox_model.map(|it| &it.graph), ANY_INDIVIDUAL),
        ];
        let (graph, node) =
            places.into_iter().find_map(|(graph, name)| Some((graph?, graph?.find_individual(name)?)))?;
        Some((Model { rules, graph }, graph.representative(node, &mut Vec::new())))
    }

    fn locate_in(&self, model: Model<'_>, name: Term) -> Option<NodeId> {
        self.locate(name).filter(|(other, _)| std::ptr::eq(model.graph, other.graph)).map(|(_, node)| node)
    }

    pub(super) fn add_nominals(&mut self) {
        for &name in self.solver.rules.nominals.keys() {
            let node = self.solver.graph.individual(name);
            let (exists, trail) = (self.solver.graph[node].exists, &self.solver.graph.trail);
            if !trail.is_true(exists) || trail.level_of(exists) > 0 {
                self.solver.add_fact(exists);
            }
        }
    }

    /// Two atoms that together say what an assertion does.
    fn encode(&mut self, assertion: Assertion) -> [Lit; 2] {
        let (rules, graph) = (self.solver.rules, &mut self.solver.graph);
        let words = rules.vocabulary;
        let atoms = match assertion {
            Assertion::Class(class, member) => {
                [Atom::Label(graph.individual(member), graph.symbols.class(rules, class)), Atom::True]
            }
            Assertion::NotClass(class, member) => {
                let denied = Marker::Not(graph.symbols.class(rules, class));
                [Atom::Label(graph.individual(member), graph.symbols.label(rules, denied)), Atom::True]
            }
            Assertion::Role(property, subject, object) | Assertion::NotRole(property, subject, object) => {
                let property = rules.data_properties.side_for(property, object);
                let (from, role) = (graph.individual(subject), graph.symbols.role(rules, property));
                let is_positive = matches!(assertion, Assertion::Role(..));
                let is_top = words.is_top(property);
                if is_top || words.is_bottom(property) {
                    let other =
                        if property == words.top_object_property { graph.individual(object) } else { from };
                    [from, other].map(|node| {
                        Atom::Label(node, if is_top == is_positive { EVERYTHING } else { NOTHING })
                    })
                } else if rules.data_properties.is_plain(property) {
                    let value = Marker::Value(role, graph.symbols.datum(rules, object));
                    let value = graph.symbols.label(rules, value);
                    let label =
                        if is_positive { value } else { graph.symbols.label(rules, Marker::Not(value)) };
                    [Atom::Label(from, label), Atom::True]
                } else if is_positive {
                    [Atom::edge(role, from, graph.individual(object)), Atom::True]
                } else {
                    let [start, end] = [START, END]
                        .map(|state| graph.symbols.label(rules, Marker::Path { role, state, origin: from }));
                    [
                        Atom::Label(graph.individual(object), graph.symbols.label(rules, Marker::Not(end))),
                        Atom::Label(from, start),
                    ]
                }
            }
            Assertion::Same(first, second) => {
                let (first, second) = (graph.individual(first), graph.individual(second));
                [Atom::same(first, second), Atom::Label(first, EVERYTHING)]
            }
            Assertion::Different(first, second) => {
                let (first, second) = (graph.individual(first), graph.individual(second));
                let group = graph.symbols.groups.number(Group::Pair(first, second));
                [Atom::Tag(first, group, 0), Atom::Tag(second, group, 1)]
            }
        };
        atoms.map(|atom| graph.lit(atom))
    }
}
