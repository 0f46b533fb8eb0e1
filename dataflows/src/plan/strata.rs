//! Plans relations a component at a time, each with no more scopes than it needs.
//!
//! | Component | Scopes |
//! |---|---|
//! | not recursive | none |
//! | recursive | one loop |
//! | recursive through `not` | an alternation, `lower = γ(γ(lower))`, with a loop for each recursion in a γ |
//!
//! Every cycle of operators passes a threshold or an arrangement. Both consolidate, so each loop ends.

use rustc_hash::FxHashMap;

use super::body::{Body, Planned, Source};
use super::components::components;
use super::graph::PlanGraph;
use super::{NodeId, Operation, Plan, PlanError, ROOT, ScopeId, is_wide};
use crate::{Bound, Estimate, Export, ExportForm, Literal, Program, RelationId, Rule};

pub struct Planner<'a> {
    pub program: &'a Program,
    pub is_live: bool,
    pub graph: PlanGraph,
    rules: Vec<Vec<&'a Rule>>,
    component: Vec<usize>,
    pub three_valued: Vec<bool>,
    /// The node that each bound of each relation is read from at this point of the plan.
    current: Vec<[Option<NodeId>; 2]>,
    estimates: Vec<Estimate>,
    /// Indexed by component.
    is_monotone: Vec<bool>,
    rounds: FxHashMap<(RelationId, Bound), NodeId>,
}

const BOTH: [Bound; 2] = [Bound::Upper, Bound::Lower];

impl<'a> Planner<'a> {
    pub fn new(program: &'a Program, is_live: bool) -> Self {
        let mut rules = vec![Vec::new(); program.relations.len()];
        program.rules.iter().for_each(|rule| rules[rule.head.relation.0].push(rule));
        Self {
            program,
            is_live,
            graph: PlanGraph::new(),
            component: program.component_numbers(),
            three_valued: program.three_valued(),
            current: vec![[None; 2]; rules.len()],
            estimates: program.relations.iter().map(Estimate::of).collect(),
            is_monotone: vec![true; rules.len()],
            rounds: FxHashMap::default(),
            rules,
        }
    }

    pub fn plan(mut self) -> Result<Plan, PlanError> {
        let mut relations: Vec<_> = (0..self.rules.len()).map(RelationId).collect();
        relations.sort_by_key(|relation| self.component[relation.0]);
        let numbers = self.component.clone();
        for members in relations.chunk_by(|a, b| numbers[a.0] == numbers[b.0]) {
            self.component(members)?;
        }
        let exports: Vec<_> = self.program.exports.iter().map(|export| self.export(export)).collect();
        self.graph.prune(exports.iter().map(|&(node, ..)| node));
        let PlanGraph { nodes, scopes, .. } = self.graph;
        Ok(Plan { nodes, scopes, tables: self.program.tables.clone(), exports, is_live: self.is_live })
    }

    fn export(&mut self, &Export { relation, bound, form }: &Export) -> (NodeId, usize, ExportForm) {
        let node = self.node(relation, bound);
        match form {
            ExportForm::Rounds => {
                let stamped = self.rounds.get(&(relation, bound)).copied();
                (stamped.unwrap_or_else(|| self.stamp(node, relation)), self.arity(relation) + 2, form)
            }
            _ => (node, self.arity(relation), form),
        }
    }

    fn stamp(&mut self, node: NodeId, relation: RelationId) -> NodeId {
        self.graph.add(Operation::Stamp(node, self.arity(relation)), true)
    }

    fn arity(&self, relation: RelationId) -> usize {
        self.program.relations[relation.0].arity
    }

    fn node(&self, relation: RelationId, bound: Bound) -> NodeId {
        self.current[relation.0][bound as usize].expect("a relation is planned before its readers")
    }

    fn set(&mut self, relation: RelationId, bound: Bound, node: NodeId) {
        self.current[relation.0][bound as usize] = Some(node);
    }

    /// The relations in the negative, or else the positive, body atoms of a relation's rules.
    fn reads(&self, relation: RelationId, under_not: bool) -> Vec<RelationId> {
        let literals = self.rules[relation.0].iter().flat_map(|rule| &rule.body);
        let read = |literal: &Literal| match literal {
            Literal::Atom { atom, negated, .. } if *negated == under_not => Some(atom.relation),
            _ => None,
        };
        literals.filter_map(read).collect()
    }

    fn component(&mut self, members: &[RelationId]) -> Result<(), PlanError> {
        let number = self.component[members[0].0];
        for rule in members.iter().flat_map(|member| &self.rules[member.0]) {
            let mut is_recursive = false;
            for literal in &rule.body {
                literal.for_each_atom(&mut |atom, _, bound| {
                    let must_be_finished = bound.is_some() || matches!(literal, Literal::Aggregate(_));
                    is_recursive |= must_be_finished && self.component[atom.relation.0] == number;
                });
            }
            if is_recursive {
                return Err(PlanError::RecursiveAggregate(rule.origin));
            }
        }
        self.estimate(members);
        let mut literals =
            members.iter().flat_map(|member| &self.rules[member.0]).flat_map(|rule| &rule.body);
        self.graph.is_monotone = literals.all(|literal| match literal {
            Literal::Atom { atom, negated, .. } => {
                !negated && self.is_monotone[self.component[atom.relation.0]]
            }
            Literal::Builtin(_) => true,
            Literal::Aggregate(_) => false,
        });
        self.is_monotone[number] = self.graph.is_monotone;
        let mut negated: Vec<_> = members.iter().flat_map(|&member| self.reads(member, true)).collect();
        negated.retain(|read| self.component[read.0] == number);
        negated.sort_unstable();
        negated.dedup();
        if !negated.is_empty() {
            return self.alternating_fixpoint(members, &negated);
        }
        self.gamma(members, Bound::Upper, ROOT)?;
        if self.three_valued[members[0].0] {
            return self.gamma(members, Bound::Lower, ROOT);
        }
        members.iter().for_each(|&member| self.set(member, Bound::Lower, self.node(member, Bound::Upper)));
        Ok(())
    }

    /// Applies the rules to size estimates for a few rounds, which tells a large recursion from a small one.
    fn estimate(&mut self, members: &[RelationId]) {
        for _ in 0..4 {
            for &member in members {
                let relation = &self.program.relations[member.0];
                if relation.is_input || relation.estimate.is_none() {
                    let derived =
                        self.rules[member.0].iter().map(|rule| Estimate::of_rule(rule, &self.estimates));
                    self.estimates[member.0] = derived.fold(Estimate::of(relation), Estimate::union);
                }
            }
        }
    }

    /// The alternating fixpoint: from an empty `lower`, repeats `upper = γ(lower)` and `lower = γ(upper)`.
    fn alternating_fixpoint(
        &mut self,
        members: &[RelationId],
        negated: &[RelationId],
    ) -> Result<(), PlanError> {
        let scope = self.graph.open_scope(ROOT);
        let mut previous = Vec::new();
        for &relation in negated {
            let feedback = self.graph.feedback(scope, relation, self.arity(relation), true);
            self.set(relation, Bound::Lower, feedback);
            previous.push((feedback, relation));
        }
        for bound in BOTH {
            self.gamma(members, bound, scope)?;
        }
        let feedback = previous.iter().map(|&(node, relation)| (node, self.node(relation, Bound::Lower)));
        self.graph.scopes[scope].feedback = feedback.collect();
        for (&member, bound) in members.iter().flat_map(|member| BOTH.map(|bound| (member, bound))) {
            let node = self.node(member, bound);
            let stamped = self.stamp(node, member);
            self.rounds.insert((member, bound), self.graph.leave(stamped, scope));
            let last = self.graph.leave(node, scope);
            self.set(member, bound, last);
        }
        self.graph.close_scope(scope);
        Ok(())
    }

    /// γ: the least model of the members' rules, with negated atoms read from the opposite bound.
    fn gamma(&mut self, members: &[RelationId], bound: Bound, scope: ScopeId) -> Result<(), PlanError> {
        for group in components(members, |member| self.reads(member, false)) {
            match group[..] {
                [only] if !self.reads(only, false).contains(&only) => {
                    let node = self.relation(only, bound, false)?;
                    self.set(only, bound, node);
                }
                _ => self.least_fixpoint(&group, bound, scope)?,
            }
        }
        Ok(())
    }

    fn least_fixpoint(
        &mut self,
        group: &[RelationId],
        bound: Bound,
        parent: ScopeId,
    ) -> Result<(), PlanError> {
        let retracts = parent != ROOT || group.iter().any(|&member| self.may_retract(member, bound));
        let scope = self.graph.open_scope(parent);
        for &member in group {
            let feedback = self.graph.feedback(scope, member, self.arity(member), retracts);
            self.set(member, bound, feedback);
        }
        // A member reads this round's value of those before it, and the last round's of the others.
        for &member in group {
            let (feedback, node) = (self.node(member, bound), self.relation(member, bound, true)?);
            self.graph.scopes[scope].feedback.push((feedback, node));
            self.set(member, bound, node);
        }
        for &member in group {
            let last = self.graph.leave(self.node(member, bound), scope);
            self.set(member, bound, last);
        }
        self.graph.close_scope(scope);
        Ok(())
    }

    fn may_retract(&self, member: RelationId, bound: Bound) -> bool {
        self.rules[member.0].iter().flat_map(|rule| &rule.body).any(|literal| match literal {
            Literal::Atom { atom, negated, bound: fixed } => {
                let read = self.current[atom.relation.0][fixed.unwrap_or(bound) as usize];
                *negated || read.is_some_and(|node| self.graph.nodes[node].retracts)
            }
            Literal::Builtin(_) => false,
            Literal::Aggregate(_) => true,
        })
    }

    fn relation(&mut self, id: RelationId, bound: Bound, is_recursive: bool) -> Result<NodeId, PlanError> {
        let relation = &self.program.relations[id.0];
        let wide = is_wide(relation.arity);
        let mut parts = Vec::new();
        if relation.is_input {
            parts.push(Planned { node: self.graph.add(Operation::Input(id), wide), is_set: true });
        }
        for rule in self.rules[id.0].clone() {
            if rule.only.is_none_or(|only| only == bound) {
                self.graph.origin = rule.origin;
                let body = self.body(rule, bound)?;
                parts.push(body.plan(self, &rule.head.arguments, relation.has_quorum)?);
            }
        }
        if self.is_live && is_recursive && !relation.is_bag && !relation.has_quorum {
            self.distinct_base_case(&mut parts, relation.arity);
        }
        let is_set = parts.len() <= 1 && parts.iter().all(|part| part.is_set);
        let parts = parts.iter().map(|part| part.node).collect();
        if relation.is_bag || (is_set && !is_recursive && !relation.has_quorum) {
            return Ok(self.graph.concat(parts, wide));
        }
        let (inputs, pivot) = (self.graph.parts(parts, wide), self.pivot(id).filter(|_| is_recursive));
        let threshold =
            Operation::Threshold { inputs, arity: relation.arity, quorum: relation.has_quorum, pivot };
        Ok(self.graph.add(threshold, wide))
    }

    /// Rewrites the base rules `p :- B` of a recursion to `base :- B` and `p :- base`, if they can derive a row
    /// twice. A change that only adds or removes a second derivation then never enters the loop.
    fn distinct_base_case(&mut self, parts: &mut Vec<Planned>, arity: usize) {
        let is_base = |part: &Planned| self.graph.depth(part.node) == 0;
        if parts.iter().any(|part| is_base(part) && !part.is_set) {
            let base = parts.extract_if(.., |part| is_base(part)).map(|part| part.node).collect();
            let base = self.graph.concat(base, is_wide(arity));
            parts.push(Planned { node: self.graph.distinct(base, arity), is_set: true });
        }
    }

    /// A column that the recursion only passes on, as `X` in `tc(X,Z) :- tc(X,Y), e(Y,Z)`. Where the other
    /// atoms are probed, a row then derives rows for its own worker alone.
    fn pivot(&self, id: RelationId) -> Option<usize> {
        /// With fewer values, the workers' shares would be too uneven.
        const FEWEST_VALUES: f64 = 256.0;
        let passes_on = |rule: &Rule, column: usize| {
            let mut recursive = rule.body.iter().filter_map(|literal| match literal {
                Literal::Atom { atom, .. } if self.component[atom.relation.0] == self.component[id.0] => {
                    Some(atom)
                }
                _ => None,
            });
            recursive.all(|atom| atom.relation == id && atom.arguments[column] == rule.head.arguments[column])
        };
        (0..self.arity(id)).filter(|_| !self.is_live).find(|&column| {
            self.estimates[id.0].columns[column].spread >= FEWEST_VALUES
                && self.rules[id.0].iter().all(|rule| passes_on(rule, column))
        })
    }

    fn body(&mut self, rule: &Rule, bound: Bound) -> Result<Body, PlanError> {
        let mut body = Body { in_order: rule.in_order, ..Body::default() };
        self.extend(&mut body, &rule.body, bound);
        self.add_aggregates(&mut body, rule, bound)?;
        Ok(body)
    }

    /// Adds the atoms and builtins among `literals`, as they are read for `bound`. `h :- p, not q` gives
    /// `lower(h) :- lower(p), not upper(q)` and `upper(h) :- upper(p), not lower(q)`.
    pub fn extend(&self, body: &mut Body, literals: &[Literal], bound: Bound) {
        for literal in literals {
            match literal {
                Literal::Atom { atom, negated, bound: fixed } => {
                    let read = fixed.unwrap_or(if *negated { bound.opposite() } else { bound });
                    let source = Source {
                        node: self.node(atom.relation, read),
                        arguments: atom.arguments.clone(),
                        estimate: self.estimates[atom.relation.0].clone(),
                        is_bag: self.program.relations[atom.relation.0].is_bag,
                    };
                    if *negated { &mut body.negative } else { &mut body.positive }.push(source);
                }
                Literal::Builtin(builtin) => body.builtins.push(builtin.clone()),
                Literal::Aggregate(_) => {}
            }
        }
    }
}
