//! Whether a smaller set than a model satisfies the model's reduct.
//!
//! This is a second SAT problem, with the theory's rules added as they are found violated. Without a true
//! disjunction its clauses are Horn: propagation computes the least fixpoint, and there is no search.

use super::super::sat::{Clause, Formula, Literal, Sat, Variable};
use super::super::shape::LocalRule;
use super::super::theory::Context;
use super::Search;
use crate::diagnostic::Result;

/// The reduct by a model, where only some true atoms may be dropped. A variable says that its atom is kept.
struct Reduct<'a> {
    model: &'a [bool],
    /// For each atom that may be dropped.
    variables: Vec<Option<Variable>>,
}

impl Reduct<'_> {
    /// Nothing if the rule holds whatever is dropped.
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

impl Search<'_> {
    /// Some of these true atoms, in order, that can be dropped together; nothing if none can.
    pub(super) fn unfounded_among(
        &mut self,
        suspects: &[Variable],
        model: &[bool],
        context: &mut Context,
    ) -> Result<Option<Vec<Variable>>> {
        if suspects.is_empty() {
            return Ok(None);
        }
        let mut reduct = Reduct { model, variables: vec![None; self.completion.atoms() as usize] };
        (0..).zip(suspects).for_each(|(variable, &atom)| reduct.variables[atom as usize] = Some(variable));
        let mut formula = Formula::new(suspects.len() as Variable);
        let explicit = self.rules_for(suspects).into_iter().map(|rule| &self.completion.rules[rule]);
        let learned = self.scopes_for(suspects).into_iter().flat_map(|scope| &self.learned[scope]);
        formula.clauses.extend(explicit.chain(learned).filter_map(|rule| reduct.clause(rule)));
        formula.add((0..suspects.len() as Variable).map(Literal::negative));

        let mut sat = Sat::new(&formula, context.patience);
        while let Some(kept) = sat.solve(&[], context.interrupt)? {
            let guess = |atom: Variable| model[atom as usize];
            let smaller =
                |atom: Variable| reduct.variables[atom as usize].map_or(guess(atom), |x| kept[x as usize]);
            let dropped: Vec<_> = suspects.iter().copied().filter(|&atom| !smaller(atom)).collect();
            // The model satisfies every scope, so only one that has lost a head atom can object.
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
