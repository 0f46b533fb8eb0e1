//! Whether a smaller set than a model satisfies the model's reduct.
//!
//! This is a second SAT problem, with the theory's rules added as they are found violated. Without a true
//! disjunction its clauses are Horn: propagation computes the least fixpoint, and there is no search.

use super::super::sat::{Clause, Formula, Literal, Sat, Variable};
use super::super::shape::LocalRule;
use super::super::theory::Context;
use super::ComponentSearch;
use crate::diagnostic::Result;

/// The reduct by a model, where only some true atoms may be dropped. A variable says that its atom is kept.
struct Reduct<'a> {
    model: &'a [bool],
    /// For each atom that may be dropped.
    variables: Vec<Option<Variable>>,
}

impl Reduct<'_> {
    /// `kept(b₁) ∧ … → kept(h₁) ∨ …`, over the positive body and true head atoms. `None` if it always holds.
    fn clause(&self, rule: &LocalRule) -> Option<Clause> {
        if !rule.body.iter().all(|literal| literal.holds(self.model)) {
            return None;
        }
        let head = rule.head.iter().filter(|&&atom| self.model[atom as usize]);
        let mut clause: Clause =
            head.map(|&atom| self.variables[atom as usize].map(Literal::positive)).collect::<Option<_>>()?;
        clause
            .extend(rule.positive().filter_map(|atom| self.variables[atom as usize]).map(Literal::negative));
        Some(clause)
    }
}

impl ComponentSearch<'_> {
    /// A nonempty unfounded subset of these true atoms, sorted, if there is one.
    pub(super) fn unfounded_among(
        &mut self,
        to_check: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<Option<Vec<Variable>>> {
        if to_check.is_empty() {
            return Ok(None);
        }
        let mut reduct = Reduct { model, variables: vec![None; self.completion.atoms() as usize] };
        (0..).zip(to_check).for_each(|(variable, &atom)| reduct.variables[atom as usize] = Some(variable));
        let mut formula = Formula::new(to_check.len() as Variable);
        let explicit = self.rules_for(to_check).into_iter().map(|rule| &self.completion.rules[rule]);
        let learned = self.scopes_for(to_check).into_iter().flat_map(|scope| &self.learned[scope]);
        formula.clauses.extend(explicit.chain(learned).filter_map(|rule| reduct.clause(rule)));
        formula.add((0..to_check.len() as Variable).map(Literal::negative));

        let mut sat = Sat::new(&formula, context.budget);
        while let Some(kept) = sat.solve(&[], context.interrupt)? {
            let guess = |atom: Variable| model[atom as usize];
            let smaller =
                |atom: Variable| reduct.variables[atom as usize].map_or(guess(atom), |x| kept[x as usize]);
            let dropped: Vec<_> = to_check.iter().copied().filter(|&atom| !smaller(atom)).collect();
            // The model satisfies every scope, so only one that has lost a head atom can be violated.
            let mut closed = true;
            for scope in self.scopes_for(&dropped) {
                let rules = self.ask(scope, &smaller, &guess, context)?;
                closed &= rules.is_empty();
                rules.iter().filter_map(|rule| reduct.clause(rule)).for_each(|clause| sat.add(clause));
            }
            if closed {
                return Ok(Some(dropped));
            }
        }
        Ok(None)
    }
}
