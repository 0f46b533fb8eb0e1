//! Builds the tree that the user sees, level by level, so that an atom is explained where it first occurs.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::Values;

use super::derivations::Deriver;
use super::explanation::{Explanation, Node};
use super::goal::{Axioms, Basis, Derivation, Goal, Premise};
use super::prover::Prover;
use super::rules::HeadClause;
use crate::diagnostic::Result;
use crate::ontology::axiom::Axiom;
use crate::program::body::{AggregateStep, Binding, Kind, Relation, Step};
use crate::query::aggregate;
use crate::query::join::{Join, rows};
use crate::snapshot::Truth;
use crate::source::{Citation, Place};
use crate::syntax::Scope;

/// A list of failing instances, counted atoms or violations has this many, or as many as the depth if that is more.
const LEAST_WIDTH: usize = 20;
/// The node budget for each level of the depth limit, so that a wide tree is cut off as a deep one is.
const NODES_PER_LEVEL: usize = 1000;
const MOST_NODES: usize = 5_000_000;

pub struct TreeBuilder<'i, 'a> {
    deriver: &'i Deriver<'a>,
    scope: &'a Scope,
    prover: Prover<'i, 'a>,
    depth: usize,
    pub width: usize,
    nodes: Vec<Node>,
    /// The level of each node. The derivations of a false atom are on its own level.
    levels: Vec<usize>,
    unexplained: VecDeque<(usize, Goal<'a>)>,
    explained: FxHashMap<Goal<'a>, usize>,
}

impl<'i, 'a> TreeBuilder<'i, 'a> {
    pub fn new(deriver: &'i Deriver<'a>, depth: usize) -> Self {
        let (scope, width) = (&*deriver.view.snapshot.scope, depth.clamp(LEAST_WIDTH, MOST_NODES));
        let (nodes, levels, unexplained, explained) = Default::default();
        Self {
            deriver,
            scope,
            prover: Prover::new(deriver, width),
            depth,
            width,
            nodes,
            levels,
            unexplained,
            explained,
        }
    }

    /// Adds a node whose reason is already known. Only the root has no parent.
    pub fn add(&mut self, parent: Option<usize>, atom: String, value: Truth, reason: &str) -> usize {
        let at = self.nodes.len();
        self.nodes.push(Node::new(atom, value, reason));
        self.levels.push(parent.map_or(0, |parent| self.levels[parent] + 1));
        parent.into_iter().for_each(|parent| self.nodes[parent].children.push(at));
        at
    }

    pub fn add_goal(&mut self, parent: Option<usize>, goal: Goal<'a>) {
        let text = goal.text(self.scope);
        if goal.truth == Truth::False && self.deriver.view.snapshot.is_all_undefined() {
            self.add(parent, text, Truth::Undefined, "nothing gives it, but the clash leaves it open");
        } else {
            let at = self.add(parent, text, goal.truth, "");
            self.unexplained.push_back((at, goal));
        }
    }

    pub fn add_axiom(&mut self, parent: usize, axiom: &Axiom, place: &Place) {
        let is_assertion = matches!(
            axiom,
            Axiom::Assertion(_) | Axiom::Member(..) | Axiom::AllSame(_) | Axiom::AllDifferent(_)
        );
        let text = self.scope.axiom_text(axiom);
        let atom = text.strip_suffix('.').unwrap_or(&text).to_owned();
        let at =
            self.add(Some(parent), atom, Truth::True, if is_assertion { "an assertion" } else { "an axiom" });
        self.nodes[at].statement = Some(Citation::new(text, place));
    }

    pub fn add_ellipsis(&mut self, parent: usize) {
        let reason = format!("only the first {} are shown; a greater depth shows more", self.width);
        self.add(Some(parent), Node::ELLIPSIS.to_owned(), self.nodes[parent].value, &reason);
    }

    pub fn add_violation(
        &mut self,
        parent: Option<usize>,
        clause: &'a HeadClause<'a>,
        binding: &Binding,
    ) -> Result<()> {
        let at = self.add(parent, self.instance_text(clause, binding), Truth::True, "");
        self.levels[at] = 0;
        self.show_derivation(at, &Derivation::instance(self.deriver.view, clause, binding))?;
        "the constraint is violated".clone_into(&mut self.nodes[at].reason);
        Ok(())
    }

    pub fn build(mut self) -> Result<Explanation> {
        let (rules, most) = (self.deriver.rules, self.depth.saturating_mul(NODES_PER_LEVEL).min(MOST_NODES));
        while let Some((at, goal)) = self.unexplained.pop_front() {
            let has_only_facts = rules.clauses(goal.relation).is_empty()
                && !rules.is_ontological(goal.relation)
                && !rules.carries_equality;
            let is_leaf = has_only_facts || self.deriver.fact(&goal).is_some();
            if let Some(&first) = self.explained.get(&goal).filter(|_| !is_leaf) {
                (self.nodes[at].same_as, self.nodes[at].reason) =
                    (Some(first), "explained elsewhere".to_owned());
            } else if is_leaf || (self.levels[at] < self.depth && self.nodes.len() < most) {
                self.explain(at, &goal)?;
                self.explained.insert(goal, at);
            } else {
                (self.nodes[at].is_truncated, self.nodes[at].reason) =
                    (true, "beyond the depth limit".to_owned());
            }
        }
        self.name_cycles();
        Ok(Explanation { nodes: self.nodes, clash: None })
    }

    fn explain(&mut self, at: usize, goal: &Goal<'a>) -> Result<()> {
        let derivations = self.prover.derivations(goal)?;
        let is_ontological = self.deriver.rules.is_ontological(goal.relation);
        let reason = match (&derivations[..], goal.relation) {
            ([derivation], _)
                if goal.truth != Truth::False
                    || matches!(derivation.basis, Basis::Refutation | Basis::Remark(_)) =>
            {
                return self.show_derivation(at, derivation);
            }
            ([derivation], _) if !is_ontological => return self.show_failure(at, derivation),
            (_, Relation::Dl(..)) if self.deriver.view.snapshot.options.task.oracle.is_some() => {
                "the private oracle does not say so, and gives no reasons"
            }
            (_, Relation::Dl(..)) => "the ontology does not entail it",
            _ if is_ontological => "no fact or rule gives it, and the ontology does not entail it",
            ([], _) => "no fact or rule gives it",
            _ => "every way to it fails",
        };
        reason.clone_into(&mut self.nodes[at].reason);
        for derivation in derivations.iter().take(self.width) {
            let child = self.add(Some(at), self.nodes[at].atom.clone(), Truth::False, "");
            self.levels[child] = self.levels[at];
            self.show_failure(child, derivation)?;
        }
        if derivations.len() > self.width {
            self.add_ellipsis(at);
        }
        Ok(())
    }

    fn show_derivation(&mut self, at: usize, derivation: &Derivation<'a>) -> Result<()> {
        let is_true = self.nodes[at].value == Truth::True;
        let reason = match derivation.basis {
            Basis::Fact(_) => "a fact",
            Basis::Instance(..) if is_true => "by a rule",
            Basis::Instance(..) => "by a rule whose body is undefined",
            Basis::Equality => "by equality",
            Basis::Entailment(_) if is_true => "the ontology entails it",
            Basis::Entailment(_) => "the ontology entails it from undefined atoms",
            Basis::Contradiction(_) if is_true => "its inputs contradict the ontology, so anything follows",
            Basis::Contradiction(_) => "its undefined inputs contradict the ontology, so anything may follow",
            Basis::Refutation => "the ontology entails its negation",
            Basis::Remark(remark) => remark,
        };
        self.fill(at, reason.to_owned(), derivation)
    }

    fn show_failure(&mut self, at: usize, derivation: &Derivation<'a>) -> Result<()> {
        let literal = match (derivation.premises.first(), &derivation.basis) {
            (Some(Premise::Holds(goal)), _) => goal.text(self.scope),
            (Some(Premise::Fails(goal)), _) => format!("not {}", goal.text(self.scope)),
            (Some(Premise::Test(step)), Basis::Instance(clause, binding)) => {
                self.literal_text(step, clause, binding)
            }
            _ => return self.fill(at, "no instance of this rule holds".to_owned(), derivation),
        };
        let reason = match derivation.basis {
            Basis::Entailment(_) => format!("the ontology would need `{literal}`"),
            Basis::Equality => format!("equality would need `{literal}`"),
            _ => format!("`{literal}` fails"),
        };
        self.fill(at, reason, derivation)
    }

    fn fill(
        &mut self,
        at: usize,
        reason: String,
        Derivation { basis, premises }: &Derivation<'a>,
    ) -> Result<()> {
        self.nodes[at].reason = reason;
        match basis {
            Basis::Fact(place) => {
                self.nodes[at].statement = Some(Citation::new(format!("{}.", self.nodes[at].atom), place))
            }
            Basis::Instance(clause, binding) => {
                self.nodes[at].statement =
                    Some(Citation::new(self.instance_text(clause, binding), &clause.rule.place));
            }
            Basis::Entailment(axioms) | Basis::Contradiction(axioms) => self.add_axioms(at, axioms),
            Basis::Equality | Basis::Refutation | Basis::Remark(_) => {}
        }
        for premise in premises {
            match (premise, basis) {
                (Premise::Holds(goal) | Premise::Fails(goal), _) => self.add_goal(Some(at), goal.clone()),
                (
                    Premise::Test(step @ Step { kind: Kind::Aggregate(aggregate), .. }),
                    Basis::Instance(clause, binding),
                ) => {
                    let truths = rows(self.deriver.view, step, binding)?.map(|(_, truth)| truth);
                    let text = self.literal_text(step, clause, binding);
                    let child = self.add(Some(at), text, truths.min().unwrap_or(Truth::False), "");
                    self.aggregate(child, aggregate, binding)?;
                }
                (Premise::Test(_), _) => {}
            }
        }
        Ok(())
    }

    fn add_axioms(&mut self, at: usize, axioms: &Axioms) {
        axioms.iter().for_each(|(axiom, place)| self.add_axiom(at, axiom, place));
        // A dl-atom that is asserted as it stands needs no second line to say so.
        if let [only] = self.nodes[at].children[..]
            && self.nodes[only].atom == self.nodes[at].atom
        {
            self.levels.pop();
            self.nodes.swap_remove(at);
        }
    }

    /// Shows the value of an aggregate, and the atoms that make it.
    fn aggregate(&mut self, at: usize, aggregate: &'a AggregateStep<'a>, binding: &Binding) -> Result<()> {
        let view = self.deriver.view;
        let mut values = Vec::from_iter(aggregate::outcomes(view, aggregate, binding)?.into_iter().flatten());
        values.sort_by(|&a, &b| view.builtins.compare(a, b));
        self.nodes[at].reason = match values[..] {
            [] => "the aggregate overflows".to_owned(),
            [value] => format!("the aggregate is {}", self.scope.term_text(value)),
            [low, .., high] => format!(
                "the aggregate is between {} and {}",
                self.scope.term_text(low),
                self.scope.term_text(high)
            ),
        };
        let (mut shown, mut instances) = (FxHashSet::default(), 0);
        for (_, condition) in &aggregate.elements {
            let mut join = Join::new(view, condition, binding.to_vec(), Truth::Undefined);
            while join.next_match()?.is_some() {
                instances += 1;
                if instances > self.width {
                    self.add_ellipsis(at);
                    return Ok(());
                }
                let goals = condition
                    .iter()
                    .filter_map(|step| Premise::of(view, step, &join.binding).goal().cloned());
                goals
                    .filter(|goal| shown.insert(goal.clone()))
                    .for_each(|goal| self.add_goal(Some(at), goal));
            }
        }
        Ok(())
    }

    fn instance_text(&self, clause: &HeadClause, binding: &Binding) -> String {
        self.scope.rule_instance_text(clause.rule, &|name| clause.body.value_of(name, binding))
    }

    fn literal_text(&self, step: &Step, clause: &HeadClause, binding: &Binding) -> String {
        let text = |literal| self.scope.literal_text(literal, &|name| clause.body.value_of(name, binding));
        step.literal.map(text).unwrap_or_default()
    }

    /// Says which of the references to other nodes close a cycle.
    fn name_cycles(&mut self) {
        let mut graph = DiGraph::<(), ()>::default();
        for (at, node) in (0..).zip(&self.nodes) {
            let is_alike = |other: &&usize| self.nodes[**other].value == node.value;
            graph.extend_with_edges(
                node.children.iter().chain(&node.same_as).filter(is_alike).map(|&other| (at, other as u32)),
            );
        }
        for member in kosaraju_scc(&graph).into_iter().filter(|members| members.len() > 1).flatten() {
            let node = &mut self.nodes[member.index()];
            match node.value {
                Truth::False if node.same_as.is_some() => "an unfounded loop".clone_into(&mut node.reason),
                Truth::Undefined if node.same_as.is_some() => {
                    "a cycle through negation".clone_into(&mut node.reason)
                }
                _ => {}
            }
        }
    }
}
