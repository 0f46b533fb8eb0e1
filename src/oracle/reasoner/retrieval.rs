//! Finding all entailed instances, pairs or equalities at once.
//!
//! One model gives the candidates. Those that rest on no choice are read off. Further models that shun all the
//! others rule most of them out, and prove many more on the way. Only the rest are tested one by one.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Outcome;
use super::graph::{Atom, NodeId, Origin};
use super::model::Model;
use super::session::Session;
use super::symbols::Marker;
use super::terminology::{END, RoleId, START};
use super::trail::Lit;
use crate::diagnostic::Result;
use crate::interrupt::{Interrupt, checkpoint};
use crate::ontology::axiom::Assertion;
use crate::ontology::clause::THING;
use crate::term::Term;

/// Answers in order, each with the indices of assumptions that, with the facts, entail it.
pub type Supported<T> = Vec<(T, Vec<usize>)>;

pub(super) type Pair = (Term, Term);

/// Each of these requires that the facts and the assumptions have a model.
impl Session<'_> {
    /// The candidates that are entailed members of a class.
    pub fn instances(
        &mut self,
        class: Term,
        candidates: &[Term],
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Supported<Term>> {
        self.check(assumptions, interrupt)?;
        let undeclared = candidates.iter().filter(|&&name| self.solver.graph.find_individual(name).is_none());
        let extended: Vec<_> = assumptions
            .iter()
            .copied()
            .chain(undeclared.map(|&name| Assertion::Class(THING, name)))
            .collect();
        if extended.len() > assumptions.len()
            && let Outcome::Clash(mut support) = self.check(&extended, interrupt)?
        {
            support.retain(|&index| index < assumptions.len());
            return Ok(candidates.iter().map(|&name| (name, support.clone())).collect());
        }
        let mut found =
            self.entailed(candidates.to_vec(), |name| Assertion::Class(class, name), &extended, interrupt)?;
        found.iter_mut().for_each(|(_, support)| support.retain(|&index| index < assumptions.len()));
        Ok(found)
    }

    /// The entailed pairs of a property, among the individuals that anything mentions.
    pub fn pairs(
        &mut self,
        property: Term,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Supported<Pair>> {
        if let Some(sides) = self.solver.rules.data_properties.sides(property) {
            let mut both = self.pairs(sides.object, assumptions, interrupt)?;
            both.extend(self.pairs(sides.data, assumptions, interrupt)?);
            both.sort_unstable();
            both.dedup_by_key(|(pair, _)| *pair);
            return Ok(both);
        }
        if self.solver.rules.data_properties.is_plain(property) {
            return self.data_pairs(property, assumptions, interrupt);
        }
        let (rules, names) = (self.solver.rules, self.names(assumptions, interrupt)?);
        let role = self.solver.graph.symbols.role(rules, property);
        let model = Model { rules, graph: &self.solver.graph };
        let (mut found, mut candidates) = (Vec::new(), Vec::new());
        for (&node, subjects) in &names {
            interrupt.check()?;
            let objects: Vec<Term> = if property == rules.vocabulary.top_object_property {
                names.values().flatten().copied().collect()
            } else {
                model
                    .successors(node, role)
                    .iter()
                    .filter_map(|to| names.get(to))
                    .flatten()
                    .copied()
                    .collect()
            };
            let forced = if rules.role(role).is_complex {
                self.forced_paths(node, role)
            } else {
                FxHashMap::default()
            };
            for pair in
                subjects.iter().flat_map(|&subject| objects.iter().map(move |&object| (subject, object)))
            {
                match self.path_support(pair, &forced) {
                    Some(support) => found.push((pair, support)),
                    None => candidates.push(pair),
                }
            }
        }
        let claim = |(subject, object)| Assertion::Role(property, subject, object);
        found.extend(self.entailed(candidates, claim, assumptions, interrupt)?);
        found.sort_unstable();
        Ok(found)
    }

    /// The entailed equalities between different terms, each in both orders.
    pub fn same_pairs(
        &mut self,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Supported<Pair>> {
        let names = self.names(assumptions, interrupt)?;
        let pairs =
            names.values().flat_map(|same| same.iter().flat_map(move |&a| same.iter().map(move |&b| (a, b))));
        let candidates = pairs.filter(|(a, b)| a < b).collect();
        let found = self.entailed(candidates, |(a, b)| Assertion::Same(a, b), assumptions, interrupt)?;
        let mut both: Vec<_> =
            found.into_iter().flat_map(|((a, b), why)| [((a, b), why.clone()), ((b, a), why)]).collect();
        both.sort_unstable();
        Ok(both)
    }

    /// Finds a model with all the individuals, and gives the names of each of its nodes.
    pub(super) fn names(
        &mut self,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<FxHashMap<NodeId, Vec<Term>>> {
        self.add_nominals();
        let mut names = FxHashMap::<_, Vec<_>>::default();
        if self.check(assumptions, interrupt)? == Outcome::Satisfiable {
            let graph = &self.solver.graph;
            for node in graph.nodes() {
                if let Origin::Individual(name) = graph[node].origin {
                    names.entry(graph.representative(node, &mut Vec::new())).or_default().push(name);
                }
            }
        }
        Ok(names)
    }

    /// The nodes that a complex role reaches along edges that rest on no choice, each with its support.
    fn forced_paths(&self, from: NodeId, role: RoleId) -> FxHashMap<NodeId, Vec<usize>> {
        let mut supports = FxHashMap::from_iter([((from, START), Vec::new())]);
        let mut pending = VecDeque::from([(from, START)]);
        while let Some(position @ (node, state)) = pending.pop_front() {
            checkpoint();
            for (along, state) in self.solver.rules.moves(role, state) {
                let on_the_spot = [(node, Lit::TRUE)];
                for &(next, edge) in
                    along.map_or(&on_the_spot[..], |along| self.solver.graph[node].along(along))
                {
                    if !supports.contains_key(&(next, state))
                        && let Some(support) = self.solver.support(&[edge])
                    {
                        supports.insert((next, state), union(support, &supports[&position]));
                        pending.push_back((next, state));
                    }
                }
            }
        }
        supports
            .into_iter()
            .filter_map(|((node, state), support)| (state == END).then_some((node, support)))
            .collect()
    }

    fn path_support(
        &self,
        (subject, object): Pair,
        forced: &FxHashMap<NodeId, Vec<usize>>,
    ) -> Option<Vec<usize>> {
        let (graph, mut equalities) = (&self.solver.graph, Vec::new());
        let path = forced.get(&graph.representative(graph.find_individual(object)?, &mut equalities))?;
        graph.representative(graph.find_individual(subject)?, &mut equalities);
        Some(union(self.solver.support(&equalities)?, path))
    }

    /// The candidates whose claims are entailed. The last check must have been of these assumptions.
    pub(super) fn entailed<T: Copy + Ord>(
        &mut self,
        mut open: Vec<T>,
        claim: impl Fn(T) -> Assertion,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Supported<T>> {
        let mut found = Vec::new();
        open.sort_unstable();
        open.dedup();
        self.sift(&mut open, &claim, &mut found);
        let mut shunning = Vec::new();
        let outcome = self.narrow(open, &claim, assumptions, &mut found, &mut shunning, interrupt);
        shunning.into_iter().for_each(|node| self.solver.graph[node].prefer_false.clear());
        found.sort_unstable();
        outcome.map(|()| found)
    }

    fn narrow<T: Copy + Ord>(
        &mut self,
        mut open: Vec<T>,
        claim: &impl Fn(T) -> Assertion,
        assumptions: &[Assertion],
        found: &mut Supported<T>,
        shunning: &mut Vec<NodeId>,
        interrupt: &Interrupt,
    ) -> Result<()> {
        /// Below this many candidates, or this share of them settled, another whole model is not worth its cost.
        const FEW: usize = 4;
        while open.len() > FEW {
            shunning.drain(..).for_each(|node| self.solver.graph[node].prefer_false.clear());
            let mut level = self.solver.graph.trail.level();
            for (node, reasons) in
                open.iter().filter_map(|&candidate| self.reasons(claim(candidate))).collect::<Vec<_>>()
            {
                let trail = &self.solver.graph.trail;
                let choices = trail.decisions_behind(&reasons).map(|choice| trail.level_of(choice));
                level = level.min(choices.max().map_or(level, |latest| latest - 1));
                self.solver.graph[node].prefer_false.extend(reasons.last());
                shunning.push(node);
            }
            let before = open.len();
            self.solver.backtrack(level);
            self.check(assumptions, interrupt)?;
            self.sift(&mut open, claim, found);
            if before - open.len() <= before / FEW {
                break;
            }
        }
        // A refutation undoes the model only down to its own candidate, so the latest go first.
        let level =
            |reasons: Vec<Lit>| reasons.into_iter().map(|lit| self.solver.graph.trail.level_of(lit)).max();
        open.sort_by_cached_key(|&candidate| {
            self.reasons(claim(candidate)).and_then(|(_, reasons)| level(reasons))
        });
        let mut denial = assumptions.to_vec();
        while let Some(candidate) = open.pop() {
            denial.truncate(assumptions.len());
            denial.push(claim(candidate).negated());
            match self.check(&denial, interrupt)? {
                Outcome::Satisfiable => self.rule_out(&mut open, claim),
                Outcome::Clash(mut support) => {
                    support.retain(|&index| index < assumptions.len());
                    found.push((candidate, support));
                }
            }
        }
        Ok(())
    }

    /// Drops the candidates that the model refutes, and moves to `found` those that rest on no choice.
    fn sift<T: Copy>(&self, open: &mut Vec<T>, claim: &impl Fn(T) -> Assertion, found: &mut Supported<T>) {
        self.rule_out(open, claim);
        open.retain(|&candidate| {
            let support =
                self.reasons(claim(candidate)).and_then(|(_, reasons)| self.solver.support(&reasons));
            support.map(|support| found.push((candidate, support))).is_none()
        });
    }

    fn rule_out<T: Copy>(&self, open: &mut Vec<T>, claim: &impl Fn(T) -> Assertion) {
        let mut reached = None;
        open.retain(|&candidate| self.holds_with(claim(candidate), &mut reached));
    }

    /// The true atoms that state a claim, the main one last, and the node of its subject.
    fn reasons(&self, claim: Assertion) -> Option<(NodeId, Vec<Lit>)> {
        let (rules, graph, mut reasons) = (self.solver.rules, &self.solver.graph, Vec::new());
        let mut node = |name| Some(graph.representative(graph.find_individual(name)?, &mut reasons));
        let (subject, atom) = match claim {
            Assertion::Class(class, member) => {
                let member = node(member)?;
                (member, Atom::Label(member, graph.symbols.find_class(rules, class)?))
            }
            Assertion::Role(property, subject, object) => {
                let (from, role) = (node(subject)?, graph.symbols.find_role(rules, property)?);
                if rules.data_properties.is_plain(property) {
                    let value = Marker::Value(role, *graph.symbols.literals.get(&object)?);
                    (from, Atom::Label(from, graph.symbols.find_label(rules, value)?))
                } else {
                    (from, Atom::edge(role, from, node(object)?))
                }
            }
            Assertion::Same(first, second) => {
                let both = node(first).filter(|&both| node(second) == Some(both))?;
                return Some((both, reasons));
            }
            _ => return None,
        };
        reasons.push(graph.holding(atom)?);
        Some((subject, reasons))
    }
}

pub(super) fn union(mut indices: Vec<usize>, more: &[usize]) -> Vec<usize> {
    indices.extend(more);
    indices.sort();
    indices.dedup();
    indices
}
