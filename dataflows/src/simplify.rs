//! Drops what can never hold, so that generated rules cost operators only where they have data to work on.

use crate::{Literal, Program, RelationId, Rule};

impl Rule {
    fn positive_relations(&self) -> impl Iterator<Item = RelationId> {
        self.body.iter().filter_map(|literal| match literal {
            Literal::Atom { atom, negated: false, .. } => Some(atom.relation),
            _ => None,
        })
    }
}

impl Program {
    /// For each relation, whether it can ever have a row. Inputs and the `assumed` ones can, and then
    /// `inhabited(h) :- inhabited(p1), …, inhabited(pn)` for each rule `h :- p1, …, pn, not …`.
    pub fn inhabited(&self, assumed: impl Fn(RelationId) -> bool) -> Vec<bool> {
        let mut readers = vec![Vec::new(); self.relations.len()];
        let mut missing = vec![0; self.rules.len()];
        let all = (0..self.relations.len()).map(RelationId);
        let mut worklist: Vec<_> = all.filter(|&id| self.relations[id.0].is_input || assumed(id)).collect();
        for (index, rule) in self.rules.iter().enumerate() {
            for relation in rule.positive_relations() {
                readers[relation.0].push(index);
                missing[index] += 1;
            }
            worklist.extend((missing[index] == 0).then_some(rule.head.relation));
        }
        let mut inhabited = vec![false; self.relations.len()];
        while let Some(relation) = worklist.pop() {
            inhabited[relation.0] = true;
            for rule in std::mem::take(&mut readers[relation.0]) {
                missing[rule] -= 1;
                worklist.extend((missing[rule] == 0).then_some(self.rules[rule].head.relation));
            }
        }
        inhabited
    }

    /// For each empty relation `e`, drops `h :- B, e` and rewrites `h :- B, not e` to `h :- B`.
    pub fn simplify(&mut self) {
        let inhabited = self.inhabited(|_| false);
        self.rules.retain(|rule| rule.positive_relations().all(|relation| inhabited[relation.0]));
        for rule in &mut self.rules {
            rule.body.retain(
                |literal| !matches!(literal, Literal::Atom { atom, .. } if !inhabited[atom.relation.0]),
            );
        }
    }
}
