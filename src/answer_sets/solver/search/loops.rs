//! Loop formulas: an atom of an unfounded set is true only if the set has external support.
//!
//! A scope's rules are unknown, so their external supports are over-approximated by literals of which one must
//! hold before any of those rules can support the set.

use rustc_hash::FxHashSet;

use super::super::sat::{Literal, Variable};
use super::super::theory::Context;
use super::ComponentSearch;
use super::graph::Sccs;
use crate::diagnostic::{Diagnostic, Result};

fn contains(sorted: &[Variable], atom: Variable) -> bool {
    sorted.binary_search(&atom).is_ok()
}

impl ComponentSearch<'_> {
    /// `a₁ ∨ … ∨ aₙ → support₁ ∨ … ∨ supportₘ`, for each loop `{a₁, …, aₙ}` and its external supports.
    pub(super) fn add_loop_clauses(
        &mut self,
        unfounded: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<()> {
        let mut asked = FxHashSet::default();
        for set in self.loops(unfounded, model) {
            // A scope's supports cost calls to the theory, so each scope gets one loop formula for each model.
            let scopes = self.scopes_for(&set);
            if scopes.iter().any(|scope| asked.contains(scope)) {
                continue;
            }
            let mut supports = self.external_supports(&set);
            for scope in scopes {
                asked.insert(scope);
                if self.completion.shape.scopes[scope].definite {
                    supports.extend(self.definite_supports(scope, &set, model, context)?);
                } else {
                    supports.extend(self.general_supports(scope, &set, model));
                }
            }
            let mut entered = Literal::positive(set[0]);
            if set.len() > 1 {
                entered = self.sat.fresh();
                set.iter().for_each(|&atom| self.sat.add([Literal::negative(atom), entered]));
            }
            self.sat.add(supports.into_iter().chain([!entered]));
        }
        Ok(())
    }

    /// The SCCs of an unfounded set that depend on no other part of it. Each is unfounded by itself, and gives
    /// a stronger clause than the whole.
    fn loops(&self, unfounded: &[Variable], model: &[bool]) -> Vec<Vec<Variable>> {
        let node_of = |atom: Variable| unfounded.binary_search(&atom).ok().map(|node| node as u32);
        let mut nodes = unfounded.len() as u32;
        let mut edges = Vec::new();
        let mut link = |head: &[Variable], body: &mut dyn Iterator<Item = Variable>| {
            let before = edges.len();
            edges.extend(body.filter_map(node_of).map(|atom| (nodes, atom)));
            if edges.len() > before {
                edges.extend(head.iter().copied().filter_map(node_of).map(|atom| (atom, nodes)));
                nodes += 1;
            }
        };
        for rule in self.rules_for(unfounded) {
            if self.completion.bodies[rule].holds(model) {
                link(&self.completion.rules[rule].head, &mut self.completion.rules[rule].positive());
            }
        }
        for scope in self.scopes_for(unfounded).into_iter().map(|scope| &self.completion.shape.scopes[scope])
        {
            link(&scope.derives, &mut scope.reads.iter().copied());
        }
        let sccs = Sccs::new(nodes, &edges);
        let mut loops = vec![Vec::new(); nodes as usize];
        unfounded.iter().zip(&sccs.scc).for_each(|(&atom, &scc)| loops[scc as usize].push(atom));
        for (from, _) in edges.into_iter().filter(|&(from, to)| !sccs.same_scc(from, to)) {
            loops[sccs.scc[from as usize] as usize].clear();
        }
        loops.retain(|set| !set.is_empty());
        loops
    }

    /// A literal for each explicit rule with a head atom in the set and no positive body atom in it:
    /// `support → body ∧ ¬h₁ ∧ …`, over the head atoms outside the set.
    fn external_supports(&mut self, set: &[Variable]) -> Vec<Literal> {
        let mut supports = Vec::new();
        for number in self.rules_for(set) {
            let (rule, body) = (&self.completion.rules[number], self.completion.bodies[number]);
            if rule.positive().any(|atom| contains(set, atom)) {
                continue;
            }
            let mut others = rule.head.iter().filter(|&&atom| !contains(set, atom)).peekable();
            if others.peek().is_none() {
                supports.push(body);
            } else {
                let support = self.sat.fresh();
                for condition in others.map(|&atom| Literal::negative(atom)).chain([body]) {
                    self.sat.add([!support, condition]);
                }
                supports.push(support);
            }
        }
        supports
    }

    /// If a model M of a definite scope is disjoint from `set`, every rule with its head in `set` has a body
    /// atom outside M, so the atoms outside M cover the external supports. A larger M gives a shorter clause: M
    /// starts as all atoms but `set`, and loses a false body atom of each rule that it violates.
    fn definite_supports(
        &mut self,
        scope: usize,
        set: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<Vec<Literal>> {
        let mut absent: FxHashSet<_> = set.iter().copied().collect();
        let mut supports = Vec::new();
        loop {
            let before = supports.len();
            for rule in &self.learned[scope] {
                let is_absent = |atom: Variable| absent.contains(&atom);
                if rule.head.iter().copied().all(is_absent) && !rule.positive().any(is_absent) {
                    let Some(atom) = rule.positive().find(|&atom| !model[atom as usize]) else {
                        return Err(Diagnostic::system("the reasoner gave a rule that it had denied"));
                    };
                    absent.insert(atom);
                    supports.push(Literal::positive(atom));
                }
            }
            let present = |atom| !absent.contains(&atom);
            if supports.len() == before && self.ask(scope, &present, &present, context)?.is_empty() {
                return Ok(supports);
            }
        }
    }

    /// Any change to what the scope reads may make a rule fire, even an atom of `set` turning false, since a
    /// negative body may name it. Of the other atoms, only a head atom that turns false can matter.
    fn general_supports(&self, scope: usize, set: &[Variable], model: &[bool]) -> Vec<Literal> {
        let scope = &self.completion.shape.scopes[scope];
        let heads = scope.derives.iter().filter(|&&atom| model[atom as usize] && !contains(set, atom));
        heads.chain(&scope.reads).map(|&atom| Literal::new(atom, !model[atom as usize])).collect()
    }
}
