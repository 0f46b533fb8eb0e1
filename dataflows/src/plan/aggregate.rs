//! Plans aggregates. Each becomes one more atom of its rule's body, over its group and its value.
//!
//! The rest of the body says which groups exist, so that a group without elements still has a value.

use serde::{Deserialize, Serialize};

use super::body::{Body, Source, operands, variables};
use super::strata::UnitPlanner;
use super::{NodeId, Operation, PlanError};
use crate::outcomes::Identity;
use crate::{
    Aggregate, Bound, Builtin, Column, Comparison, Element, Estimate, Function, Literal, Operand, Rule, Term,
    Variable,
};

/// An aggregate that is evaluated afresh for each group, as it must be if its elements may be undefined.
///
/// An input row is the group, an element's number, a tag, and the values of the element's variables. Tag 0
/// says that the instance is possible, and tag `n` that its `n`th open literal is not certain. The row that
/// stands for the group itself is all padding.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Choices {
    pub function: Function,
    pub group: usize,
    pub elements: Vec<ElementShape>,
    /// Each with the group column of its right side.
    pub guards: Vec<(Comparison, usize)>,
    pub negated: bool,
    /// Whether the output has the value after the group.
    pub has_result: bool,
    pub bound: Bound,
    pub loose: bool,
}

/// Where an element's parts are in an input row.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ElementShape {
    pub tuple: Vec<usize>,
    /// The literals that can be undefined: what tells its atoms apart, its arguments, and whether it is negated.
    pub open: Vec<(Identity, Vec<usize>, bool)>,
}

fn number(value: usize) -> Operand {
    Term::small(value).into()
}

const PADDING: Operand = Operand::Constant(Term::fresh(0));

/// With more aggregates in a rule, joining its whole body for the groups of each takes too many operators.
const MOST_AGGREGATES: usize = 16;

impl UnitPlanner<'_> {
    pub(super) fn add_aggregates(
        &mut self,
        body: &mut Body,
        rule: &Rule,
        bound: Bound,
    ) -> Result<(), PlanError> {
        let mut waiting: Vec<&Aggregate> = Vec::new();
        waiting.extend(
            rule.body.iter().filter_map(|l| if let Literal::Aggregate(a) = l { Some(a) } else { None }),
        );
        let has_many = waiting.len() > MOST_AGGREGATES;
        let mut last_variable = rule.body.iter().flat_map(Literal::variables).map(|v| v.0).max().unwrap_or(0);
        while !waiting.is_empty() {
            let known = body.bound();
            let is_ready = |aggregate: &&Aggregate| {
                let guards = aggregate.guards.iter().filter_map(|(_, operand)| operand.variable());
                guards.chain(aggregate.group.iter().copied()).all(|variable| known.contains(&variable))
            };
            let index = waiting.iter().position(is_ready).ok_or(PlanError::Unsafe(rule.origin))?;
            let aggregate = waiting.remove(index);
            last_variable += 1;
            let groups = self.groups(body, &operands(&aggregate.group), has_many)?;
            let is_open = aggregate.elements.iter().any(|element| !self.open_literals(element).is_empty());
            let negates_unequal =
                aggregate.negated && aggregate.guards.iter().any(|guard| guard.0 == Comparison::Unequal);
            if is_open || negates_unequal || self.graph.depth(groups.node) > 0 {
                self.choose(body, aggregate, bound, has_many)?;
            } else {
                self.tally(body, aggregate, groups, aggregate.result.unwrap_or(Variable(last_variable)))?;
            }
        }
        Ok(())
    }

    /// `groups(G) :- B`, for a part `B` of the body that binds `columns`. It may have more groups than the rule.
    fn groups(&mut self, body: &Body, columns: &[Operand], has_many: bool) -> Result<Source, PlanError> {
        let covering = has_many.then(|| self.covering_atom(body, columns)).flatten();
        let domain = covering.unwrap_or_else(|| self.domain(body, columns));
        let planned = domain.plan(self, columns, false)?;
        let node = if planned.is_set {
            planned.node
        } else {
            self.graph.distinct(vec![planned.node], columns.len())
        };
        Ok(Source {
            node,
            arguments: columns.to_vec(),
            estimate: domain.estimate(columns),
            is_sampled: false,
            is_bag: false,
        })
    }

    /// The smallest atom that has all the variables of `columns`, if there is one or none is needed.
    fn covering_atom(&self, body: &Body, columns: &[Operand]) -> Option<Body> {
        if variables(columns).next().is_none() {
            return Some(Body::default());
        }
        let covers = |source: &&Source| variables(columns).all(|v| source.arguments.contains(&v.into()));
        let cost = |source: &&Source| (self.graph.depth(source.node), source.estimate.rows as u64);
        let atom = body.positive.iter().filter(covers).min_by_key(cost)?;
        Some(Body { positive: vec![atom.clone()], ..Body::default() })
    }

    /// The part of the body that binds `columns`, with only the atoms outside all loops if those are enough.
    fn domain(&self, body: &Body, columns: &[Operand]) -> Body {
        let mut domain = Body { negative: Vec::new(), ..body.clone() };
        let has_variables = columns.iter().any(|column| column.variable().is_some());
        domain.positive.retain(|source| has_variables && self.graph.depth(source.node) == 0);
        let mut known = domain.bound();
        if !variables(columns).all(|variable| known.contains(&variable)) {
            domain.positive.clone_from(&body.positive);
            known = domain.bound();
        }
        domain.builtins.retain(|b| variables(&b.operands()).all(|v| known.contains(&v)));
        domain
    }

    /// The literals of an element that can be undefined.
    fn open_literals<'e>(&self, element: &'e Element) -> Vec<&'e Literal> {
        let is_open = |literal: &&Literal| matches!(literal, Literal::Atom { atom, bound: None, .. } if self.relations[atom.relation].is_open);
        element.condition.iter().filter(is_open).collect()
    }

    /// The body `groups(G), condition`, as it is read for the upper bound.
    fn within(&mut self, groups: &Source, condition: &[Literal]) -> Body {
        let mut body = Body { positive: vec![groups.clone()], ..Body::default() };
        self.extend(&mut body, condition, Bound::Upper);
        body
    }

    /// The rows of a body, as the group and then `rest`, padded to `arity`.
    fn padded(&mut self, body: &Body, rest: &[Operand], arity: usize) -> Result<NodeId, PlanError> {
        let mut columns = [&body.positive[0].arguments, rest].concat();
        columns.resize(arity, PADDING);
        Ok(body.plan(self, &columns, false)?.node)
    }

    /// `h :- B, f{ T : C } op U` becomes `h :- B, agg(G,V), V op U`, where `V` is `f` of the group's tuples:
    /// `tuple(G,T) :- groups(G), C` for each element.
    fn tally(
        &mut self,
        body: &mut Body,
        aggregate: &Aggregate,
        groups: Source,
        value: Variable,
    ) -> Result<(), PlanError> {
        let group = groups.arguments.len();
        let longest = aggregate.elements.iter().map(|element| element.tuple.len()).max().unwrap_or(0);
        // The weight, then the tuple's length plus one, which is 0 only for the group's own row.
        let arity = group + 1 + longest.max(1);
        let alone = self.within(&groups, &[]);
        let mut parts = vec![self.padded(&alone, &[number(0)], arity)?];
        for Element { tuple, condition } in &aggregate.elements {
            if !tuple.is_empty() || aggregate.function == Function::Count {
                let rest = [&[number(tuple.len() + 1)], &tuple[..]].concat();
                let tuples = self.within(&groups, condition);
                parts.push(self.padded(&tuples, &rest, arity)?);
            }
        }
        let tuples = self.graph.distinct(parts, arity);
        let tally = Operation::Tally { function: aggregate.function, group };
        let node = self.graph.keyed(tally, vec![tuples], group + 1);
        body.positive.push(aggregate_atom(node, groups, Some(value)));

        // Guards compare values, so equality is two inequalities.
        let tests = |&(test, bound): &(Comparison, Operand)| match test {
            Comparison::Equal | Comparison::Unequal => {
                vec![(value.into(), Comparison::AtMost, bound), (value.into(), Comparison::AtLeast, bound)]
            }
            _ => vec![(value.into(), test, bound)],
        };
        if aggregate.negated {
            body.builtins.push(Builtin::NotAll(aggregate.guards.iter().flat_map(tests).collect()));
            return Ok(());
        }
        for guard in &aggregate.guards {
            match guard.0 {
                Comparison::Unequal => body.builtins.push(Builtin::NotAll(tests(guard))),
                _ => body.builtins.extend(
                    tests(guard).into_iter().map(|(value, test, bound)| Builtin::Compare(value, test, bound)),
                ),
            }
        }
        Ok(())
    }

    /// `h :- B, f{ T : C } op U` becomes `h :- B, passes(G,U)`, which [`Choices`] computes from
    /// `possible(G,U,T) :- groups(G,U), C`, and `uncertain(G,U,T,n) :- groups(G,U), C, not Ln` for open `Ln`.
    fn choose(
        &mut self,
        body: &mut Body,
        aggregate: &Aggregate,
        bound: Bound,
        has_many: bool,
    ) -> Result<(), PlanError> {
        let mut columns = operands(&aggregate.group);
        columns.extend(aggregate.guards.iter().map(|&(_, operand)| operand));
        let groups = self.groups(body, &columns, has_many)?;
        let (group, first_value) = (columns.len(), columns.len() + 2);

        let mut elements = Vec::new();
        let mut bodies = vec![(self.within(&groups, &[]), Vec::new())];
        for (index, element) in aggregate.elements.iter().enumerate() {
            let possible = self.within(&groups, &element.condition);
            let known = possible.bound();
            let mut values = Vec::new();
            let mut place = |operands: &[Operand]| -> Vec<usize> {
                // A wildcard has no value, so the atoms that it ranges over count as one.
                let value =
                    |&o: &Operand| if o.variable().is_none_or(|v| known.contains(&v)) { o } else { PADDING };
                let start = first_value + values.len();
                values.extend(operands.iter().map(value));
                (start..start + operands.len()).collect()
            };
            let mut shape = ElementShape { tuple: place(&element.tuple), open: Vec::new() };
            let mut variants = vec![possible.clone()];
            for literal in self.open_literals(element) {
                let Literal::Atom { atom, negated, .. } = literal.clone() else { continue };
                let own =
                    Identity { relation: atom.relation, function: Term::default(), columns: Vec::new() };
                let identity = self.relations[atom.relation].declared.identity.clone().unwrap_or(own);
                shape.open.push((identity, place(&atom.arguments), negated));
                let mut uncertain = possible.clone();
                self.extend(
                    &mut uncertain,
                    &[Literal::Atom { atom, negated: !negated, bound: None }],
                    Bound::Upper,
                );
                variants.push(uncertain);
            }
            for (tag, variant) in variants.into_iter().enumerate() {
                bodies.push((variant, [&[number(index), number(tag)], &values[..]].concat()));
            }
            elements.push(shape);
        }

        let arity = group + bodies.iter().map(|(_, rest)| rest.len()).max().unwrap_or(0).max(2);
        let parts =
            bodies.iter().map(|(body, rest)| self.padded(body, rest, arity)).collect::<Result<_, _>>()?;
        let choices = Choices {
            function: aggregate.function,
            group,
            elements,
            guards: aggregate
                .guards
                .iter()
                .zip(aggregate.group.len()..)
                .map(|(guard, at)| (guard.0, at))
                .collect(),
            negated: aggregate.negated,
            has_result: aggregate.result.is_some(),
            bound,
            loose: self.mode.loose_aggregates,
        };
        let output = group + usize::from(choices.has_result);
        let node = self.graph.keyed(Operation::Choose(choices.into()), parts, output);
        body.positive.push(aggregate_atom(node, groups, aggregate.result));
        Ok(())
    }
}

/// The atom over an aggregate's groups and, if it has one, its value.
fn aggregate_atom(node: NodeId, groups: Source, value: Option<Variable>) -> Source {
    let Source { mut arguments, estimate: Estimate { rows, mut columns }, .. } = groups;
    arguments.extend(value.map(Operand::Variable));
    columns.resize(arguments.len(), Column::even(rows.max(1.0)));
    Source { node, arguments, estimate: Estimate { rows, columns }, is_sampled: false, is_bag: false }
}
