//! Plans a rule or a recursion, with no more scopes than it needs.
//!
//! | Component | Scopes |
//! |---|---|
//! | not recursive | none |
//! | recursive | one loop |
//! | recursive through `not` | an alternation, `lower = γ(γ(lower))`, with a loop for each recursion in a γ |
//!
//! Every cycle of operators passes a threshold, which cancels what comes and goes, so each loop ends.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::body::{Body, Planned, Source};
use super::components::components;
use super::graph::PlanGraph;
use super::relations::Relations;
use super::{Mode, NodeId, Operation, PlanError, ROOT, ScopeId, StoreId};
use crate::{Bound, Literal, RelationId, Rule};

/// The store from which one bound of a member starts.
pub type Seed = (RelationId, Bound, StoreId);

#[derive(PartialEq, Eq, Hash)]
pub struct Recursion {
    /// In order.
    pub members: Vec<RelationId>,
    pub rules: Vec<Arc<Rule>>,
    /// The stores of the rows that members have without those rules.
    pub seeds: Vec<Seed>,
    /// Without one, the rules alternate between both.
    pub bound: Option<Bound>,
    pub outputs: Vec<StoreId>,
}

pub struct UnitPlanner<'a> {
    pub relations: &'a Relations,
    pub mode: Mode,
    pub graph: PlanGraph,
    /// Those of each member of the recursion.
    rules: FxHashMap<RelationId, Vec<&'a Rule>>,
    seeds: FxHashMap<(RelationId, Bound), StoreId>,
    /// The node that each bound of a member is read from at this point of the plan.
    current: FxHashMap<(RelationId, Bound), NodeId>,
}

impl<'a> UnitPlanner<'a> {
    pub fn new(relations: &'a Relations, mode: Mode) -> Self {
        let (rules, seeds, current) = Default::default();
        Self { relations, mode, graph: PlanGraph::new(), rules, seeds, current }
    }

    fn arity(&self, relation: RelationId) -> usize {
        self.relations[relation].declared.arity
    }

    pub fn node(&mut self, relation: RelationId, bound: Bound) -> NodeId {
        let (store, arity) = (self.relations.store(relation, bound), self.arity(relation));
        self.current.get(&(relation, bound)).copied().unwrap_or_else(|| self.graph.read_named(store, arity))
    }

    /// The members in the negative, or else the positive, body atoms of a member's rules.
    fn reads(&self, member: RelationId, under_not: bool) -> Vec<RelationId> {
        let literals = self.rules[&member].iter().flat_map(|rule| &rule.body);
        let read = |literal: &Literal| match literal {
            Literal::Atom { atom, negated, .. } if *negated == under_not => Some(atom.relation),
            _ => None,
        };
        literals.filter_map(read).filter(|read| self.rules.contains_key(read)).collect()
    }

    /// Gives the node of each output.
    pub fn recursion(&mut self, recursion: &'a Recursion) -> Result<Vec<(NodeId, StoreId)>, PlanError> {
        let Recursion { members, rules, seeds, bound, outputs } = recursion;
        self.rules = members.iter().map(|&member| (member, Vec::new())).collect();
        rules.iter().for_each(|rule| self.rules.entry(rule.head.relation).or_default().push(rule));
        self.seeds = seeds.iter().map(|&(member, bound, store)| ((member, bound), store)).collect();
        let alternation = match *bound {
            Some(bound) => self.gamma(members, bound, ROOT).map(|()| None)?,
            None => Some(self.alternating_fixpoint(members)?),
        };
        let output = |&store: &StoreId| match store {
            StoreId::Rounds(member, bound) => {
                let node = self.node(member, bound);
                (self.graph.add(Operation::Stamp, vec![node], self.arity(member) + 1), store)
            }
            StoreId::Rows(member, bound) => (self.node(member, bound), store),
            _ => unreachable!("a recursion gives rows and rounds"),
        };
        let mut outputs = Vec::from_iter(outputs.iter().map(output));
        if let Some(scope) = alternation {
            self.graph.close_scope(scope);
            outputs.iter_mut().for_each(|(node, _)| *node = self.graph.leave(*node, scope));
        }
        Ok(outputs)
    }

    /// From an empty `lower`, repeats `upper = γ(lower)` and `lower = γ(upper)`. Gives the scope, still open.
    fn alternating_fixpoint(&mut self, members: &[RelationId]) -> Result<ScopeId, PlanError> {
        let mut negated: Vec<_> = members.iter().flat_map(|&member| self.reads(member, true)).collect();
        negated.sort_unstable();
        negated.dedup();
        let (scope, mut previous) = (self.graph.open_scope(ROOT), Vec::new());
        for relation in negated {
            let feedback = self.graph.feedback(scope, self.arity(relation), true);
            self.current.insert((relation, Bound::Lower), feedback);
            previous.push((feedback, relation));
        }
        for bound in [Bound::Upper, Bound::Lower] {
            self.gamma(members, bound, scope)?;
        }
        for (feedback, relation) in previous {
            self.graph.close_loop(feedback, self.current[&(relation, Bound::Lower)]);
        }
        Ok(scope)
    }

    /// γ: the least model of the members' rules, with negated atoms read from the opposite bound.
    fn gamma(&mut self, members: &[RelationId], bound: Bound, scope: ScopeId) -> Result<(), PlanError> {
        for group in components(members, |member| self.reads(member, false)) {
            match group[..] {
                [only] if !self.reads(only, false).contains(&only) => {
                    let node = self.member(only, bound, false)?;
                    self.current.insert((only, bound), node);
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
        let mut literals = group.iter().flat_map(|member| &self.rules[member]).flat_map(|rule| &rule.body);
        let retracts = parent != ROOT || literals.any(|literal| matches!(literal, Literal::Aggregate(_)));
        let scope = self.graph.open_scope(parent);
        for &member in group {
            self.current.insert((member, bound), self.graph.feedback(scope, self.arity(member), retracts));
        }
        // A member reads this round's value of those before it, and the last round's of the others.
        for &member in group {
            let (feedback, node) = (self.node(member, bound), self.member(member, bound, true)?);
            self.graph.close_loop(feedback, node);
            self.current.insert((member, bound), node);
        }
        self.graph.close_scope(scope);
        for &member in group {
            self.current.insert((member, bound), self.graph.leave(self.current[&(member, bound)], scope));
        }
        Ok(())
    }

    fn member(&mut self, id: RelationId, bound: Bound, is_recursive: bool) -> Result<NodeId, PlanError> {
        let (relation, mut parts) = (&self.relations[id].declared, Vec::new());
        if let Some(&seed) = self.seeds.get(&(id, bound)) {
            parts.push(Planned {
                node: self.graph.read_named(seed, relation.arity),
                is_set: !relation.is_bag,
            });
        }
        for rule in
            self.rules[&id].clone().into_iter().filter(|rule| rule.only.is_none_or(|only| only == bound))
        {
            parts.push(self.rule(rule, bound)?);
        }
        let is_set =
            matches!(parts[..], [Planned { is_set: true, .. }]) && !is_recursive && !relation.has_quorum;
        let parts = Vec::from_iter(parts.iter().map(|part| part.node));
        if is_set || (relation.is_bag && parts.iter().any(|&part| self.graph.depth(part) > 0)) {
            return Ok(self.graph.concat(parts, relation.arity));
        }
        let pivot = self.pivot(id).filter(|_| is_recursive);
        Ok(self.graph.keyed(
            Operation::Threshold { quorum: relation.has_quorum, pivot },
            parts,
            relation.arity,
        ))
    }

    /// A column that the recursion only passes on, as `X` in `tc(X,Z) :- tc(X,Y), e(Y,Z)`. Where the other
    /// atoms are probed, a row then derives rows for its own worker alone.
    fn pivot(&self, id: RelationId) -> Option<usize> {
        /// With fewer values, the workers' shares would be too uneven.
        const FEWEST_VALUES: f64 = 256.0;
        let passes_on = |rule: &Rule, column: usize| {
            let mut recursive = rule.body.iter().filter_map(|literal| match literal {
                Literal::Atom { atom, .. } if self.rules.contains_key(&atom.relation) => Some(atom),
                _ => None,
            });
            recursive.all(|atom| atom.relation == id && atom.arguments[column] == rule.head.arguments[column])
        };
        (0..self.arity(id)).filter(|_| !self.mode.is_live && !self.mode.is_distributed).find(|&column| {
            self.relations[id].estimate.columns[column].spread >= FEWEST_VALUES
                && self.rules[&id].iter().all(|rule| passes_on(rule, column))
        })
    }

    pub fn rule(&mut self, rule: &Rule, bound: Bound) -> Result<Planned, PlanError> {
        self.graph.origin = rule.origin;
        let mut body = Body { in_order: rule.in_order, ..Body::default() };
        self.extend(&mut body, &rule.body, bound);
        self.add_aggregates(&mut body, rule, bound)?;
        body.plan(self, &rule.head.arguments, self.relations[rule.head.relation].declared.has_quorum)
    }

    /// Adds the atoms and builtins among `literals`, as they are read for `bound`. `h :- p, not q` gives
    /// `lower(h) :- lower(p), not upper(q)` and `upper(h) :- upper(p), not lower(q)`.
    pub fn extend(&mut self, body: &mut Body, literals: &[Literal], bound: Bound) {
        let mut atoms = Vec::new();
        for literal in literals {
            match literal {
                Literal::Atom { atom, negated, bound: fixed } => {
                    atoms.push((
                        atom,
                        *negated,
                        fixed.unwrap_or(if *negated { bound.opposite() } else { bound }),
                    ));
                }
                Literal::Builtin(builtin) => body.builtins.push(builtin.clone()),
                Literal::Aggregate(_) => {}
            }
        }
        // The numbers of nodes break ties between join orders, so they must not follow the order as written.
        let mut read = Vec::from_iter(atoms.iter().map(|&(atom, _, bound)| (atom.relation, bound)));
        read.sort_unstable();
        read.into_iter().for_each(|(relation, bound)| _ = self.node(relation, bound));
        for (atom, negated, bound) in atoms {
            let entry = &self.relations[atom.relation];
            let source = Source {
                node: self.node(atom.relation, bound),
                arguments: atom.arguments.clone(),
                estimate: entry.estimate.clone(),
                is_sampled: entry.rules.is_empty() && entry.declared.estimate.is_some(),
                is_bag: entry.declared.is_bag,
            };
            if negated { &mut body.negative } else { &mut body.positive }.push(source);
        }
    }
}
