//! Loop clauses: an atom of an unfounded set is true only if something supports the set from outside.
//!
//! A scope's rules are unknown, so in their place stands an *escape*: literals of which one must hold before
//! any of them can support the set.

use rustc_hash::FxHashSet;

use super::super::sat::{Literal, Variable};
use super::super::theory::Context;
use super::Search;
use super::graph::Cycles;
use crate::diagnostic::{Diagnostic, Result};

fn contains(sorted: &[Variable], atom: Variable) -> bool {
    sorted.binary_search(&atom).is_ok()
}

impl Search<'_> {
    pub(super) fn add_loop_clauses(
        &mut self,
        unfounded: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<()> {
        let mut asked = FxHashSet::default();
        for core in self.cores(unfounded, model) {
            // An escape costs calls to the theory, and the next model may not need a scope's second one.
            let scopes = self.scopes_for(&core);
            if scopes.iter().any(|scope| asked.contains(scope)) {
                continue;
            }
            let mut supports = self.external_supports(&core);
            for scope in scopes {
                asked.insert(scope);
                if self.completion.shape.scopes[scope].definite {
                    supports.extend(self.definite_escape(scope, &core, model, context)?);
                } else {
                    supports.extend(self.general_escape(scope, &core, model));
                }
            }
            let mut entered = Literal::positive(core[0]);
            if core.len() > 1 {
                entered = self.sat.fresh();
                core.iter().for_each(|&atom| self.sat.add([Literal::negative(atom), entered]));
            }
            self.sat.add(supports.into_iter().chain([!entered]));
        }
        Ok(())
    }

    /// The loops of an unfounded set that rest on no other part of it. Each is unfounded by itself, and gives
    /// a stronger clause than the whole.
    fn cores(&self, unfounded: &[Variable], model: &[bool]) -> Vec<Vec<Variable>> {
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
        let cycles = Cycles::new(nodes, &edges);
        let mut cores = vec![Vec::new(); nodes as usize];
        unfounded.iter().zip(&cycles.class).for_each(|(&atom, &class)| cores[class as usize].push(atom));
        for (from, _) in edges.into_iter().filter(|&(from, to)| !cycles.together(from, to)) {
            cores[cycles.class[from as usize] as usize].clear();
        }
        cores.retain(|core| !core.is_empty());
        cores
    }

    /// For each explicit rule that could support the set from outside, a literal that says it does.
    fn external_supports(&mut self, core: &[Variable]) -> Vec<Literal> {
        let mut supports = Vec::new();
        for number in self.rules_for(core) {
            let (rule, body) = (&self.completion.rules[number], self.completion.bodies[number]);
            if rule.positive().any(|atom| contains(core, atom)) {
                continue;
            }
            let mut others = rule.head.iter().filter(|&&atom| !contains(core, atom)).peekable();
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

    /// If a set of atoms satisfies a definite scope and avoids the core, a rule that derives into the core
    /// must read something outside that set. The model less the core is such a set, but would exclude little
    /// more than itself. So this starts from all atoms but the core, and gives up only what rules object to.
    fn definite_escape(
        &mut self,
        scope: usize,
        core: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<Vec<Literal>> {
        let mut absent: FxHashSet<_> = core.iter().copied().collect();
        let mut escape = Vec::new();
        loop {
            let before = escape.len();
            for rule in &self.learned[scope] {
                let is_absent = |atom: Variable| absent.contains(&atom);
                if rule.head.iter().copied().all(is_absent) && !rule.positive().any(is_absent) {
                    let Some(atom) = rule.positive().find(|&atom| !model[atom as usize]) else {
                        return Err(Diagnostic::system("the reasoner gave a rule that it had denied"));
                    };
                    absent.insert(atom);
                    escape.push(Literal::positive(atom));
                }
            }
            let present = |atom| !absent.contains(&atom);
            if escape.len() == before && self.ask(scope, &present, &present, context)?.is_empty() {
                return Ok(escape);
            }
        }
    }

    /// Any change to what the scope reads may wake a rule. That includes an atom of the core turning false,
    /// since a negative body may name it. Of its other atoms, only a lost head atom can matter.
    fn general_escape(&self, scope: usize, core: &[Variable], model: &[bool]) -> Vec<Literal> {
        let scope = &self.completion.shape.scopes[scope];
        let heads = scope.derives.iter().filter(|&&atom| model[atom as usize] && !contains(core, atom));
        heads.chain(&scope.reads).map(|&atom| Literal::new(atom, !model[atom as usize])).collect()
    }
}
