//! Answer sets: the residual program that the dataflow keeps, handed to a solver as it changes.

mod aggregates;
mod atoms;
mod grounding;
mod solver;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::{Bound, Delta, Export, ExportForm, Output, RelationId};

use self::atoms::{AtomKey, Atoms};
use self::grounding::Grounding;
pub use self::solver::is_inside_cadical;
use self::solver::{AspSolver, Atom, Head, Rule, Status, Theory, TheoryScope};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Table, Tables};
use crate::lower::Residual;
use crate::oracle::{Ground, OracleTier};
use crate::term::Terms;

pub struct AnswerSetSearch {
    grounding: Grounding,
    /// The oracle's scopes, with their atoms.
    scopes: FxHashMap<u64, Vec<Atom>>,
    /// For each visible relation, the rows in every answer set and those in some.
    consequences: BTreeMap<RelationId, [Table; 2]>,
    /// What the last search found for each open visible atom.
    statuses: FxHashMap<Ground, Status>,
    /// Visible atoms whose well-founded value has changed since `consequences` was current.
    stale: FxHashSet<Ground>,
}

#[derive(Clone, Copy)]
pub struct SearchInputs<'a> {
    pub tables: &'a Tables,
    pub oracle: Option<&'a OracleTier>,
    pub interrupt: &'a Interrupt,
}

struct OracleTheory<'a> {
    atoms: &'a Atoms,
    inputs: SearchInputs<'a>,
}

impl Theory for OracleTheory<'_> {
    fn violated(
        &mut self,
        scope: u64,
        model: &dyn Fn(Atom) -> bool,
        guess: &dyn Fn(Atom) -> bool,
    ) -> Result<Vec<Rule>> {
        let Some(oracle) = self.inputs.oracle else { return Ok(Vec::new()) };
        let find = |ground: &Ground| self.atoms.find(&AtomKey::Ground(ground.clone()));
        let (model, guess) = (
            |ground: &Ground| find(ground).is_some_and(model),
            |ground: &Ground| find(ground).is_some_and(guess),
        );
        let all = |atoms: &[Ground]| {
            atoms.iter().map(|ground| find(ground).expect("a scope lists its atoms")).collect()
        };
        let rules = oracle.violated(scope, &model, &guess, self.inputs.interrupt)?.into_iter();
        Ok(rules
            .map(|rule| Rule {
                head: Head::Disjunction(all(&rule.head)),
                positive: all(&rule.positive),
                negative: all(&rule.negative),
            })
            .collect())
    }
}

impl AnswerSetSearch {
    pub fn new(residual: Residual, visible: impl Iterator<Item = (RelationId, usize)>) -> Self {
        let open = visible.filter(|(relation, _)| residual.open.contains_key(relation));
        let consequences: BTreeMap<_, _> =
            open.map(|(relation, arity)| (relation, [0; 2].map(|_| Table::empty(arity)))).collect();
        let grounding = Grounding::new(residual, consequences.keys().copied().collect());
        Self {
            grounding,
            scopes: FxHashMap::default(),
            consequences,
            statuses: FxHashMap::default(),
            stale: FxHashSet::default(),
        }
    }

    /// The exports that the search looks rows up in.
    pub fn tables(&self) -> impl Iterator<Item = Export> {
        self.grounding.residual.open.values().flat_map(|bounds| [bounds.lower, bounds.upper])
    }

    /// Applies a commit's changes. `tables` must include them already.
    pub fn update(
        &mut self,
        output: &Output,
        tables: &Tables,
        oracle: Option<&mut OracleTier>,
        terms: &Terms,
        keeps_consequences: bool,
    ) -> Result<()> {
        let is_visible = |export: &Export| {
            keeps_consequences
                && export.form == ExportForm::Rows
                && self.consequences.contains_key(&export.relation)
        };
        for (export, delta) in output.deltas.iter().filter(|(export, _)| is_visible(export)) {
            self.stale.extend(delta.iter().map(|(row, _)| (export.relation, row.into())));
        }
        self.grounding.update(output, tables, terms)?;
        for (key, scope) in oracle.map(OracleTier::take_scopes).unwrap_or_default() {
            let scope = scope.map(|scope| {
                let [reads, derives] = [scope.reads, scope.derives]
                    .map(|all| all.into_iter().map(|g| self.grounding.ground(g, tables)).collect());
                TheoryScope { reads, derives, definite: scope.is_definite }
            });
            self.grounding.atoms.mark_maybe_unused(self.scopes.remove(&key).unwrap_or_default());
            self.scopes
                .extend(scope.as_ref().map(|scope| (key, [&scope.reads[..], &scope.derives].concat())));
            self.grounding.solver.set_scope(key, scope);
        }
        // An atom can stay in the upper bound after its last rule has gone. The solver will not report it
        // again, so its old status is dropped here.
        for ground in self.grounding.release_unused() {
            if self.statuses.remove(&ground).is_some() {
                self.stale.insert(ground);
            }
        }
        Ok(())
    }

    fn ask<T>(
        &mut self,
        inputs: SearchInputs,
        question: impl FnOnce(&mut AspSolver, &mut dyn Theory, &Atoms) -> T,
    ) -> T {
        let Grounding { solver, atoms, .. } = &mut self.grounding;
        question(solver, &mut OracleTheory { atoms, inputs }, atoms)
    }

    pub fn count(&mut self, inputs: SearchInputs) -> Result<BigUint> {
        self.ask(inputs, |solver, theory, _| solver.count(theory, inputs.interrupt))
    }

    /// Gives the visible undecided atoms of each answer set. Says whether it reached the end.
    pub fn answer_sets(
        &mut self,
        inputs: SearchInputs,
        each: &mut dyn FnMut(Vec<&Ground>) -> ControlFlow<()>,
    ) -> Result<bool> {
        self.ask(inputs, |solver, theory, atoms| {
            solver.answer_sets(theory, inputs.interrupt, &mut |set| each(atoms.visible(set)))
        })
    }

    /// The visible undecided atoms in every answer set, or in some, and what cut the search short.
    pub fn bound(
        &mut self,
        bound: Bound,
        inputs: SearchInputs,
    ) -> Result<Option<(Vec<Ground>, Option<Diagnostic>)>> {
        self.ask(inputs, |solver, theory, atoms| {
            Ok(solver
                .bound(bound, theory, inputs.interrupt)?
                .map(|known| (atoms.visible(&known.atoms).into_iter().cloned().collect(), known.stopped)))
        })
    }

    /// Both bounds of the visible relations over all answer sets, if there is one.
    pub fn consequences(
        &mut self,
        inputs: SearchInputs,
    ) -> Result<Option<&BTreeMap<RelationId, [Table; 2]>>> {
        let Some(changed) =
            self.ask(inputs, |solver, theory, _| solver.consequences(theory, inputs.interrupt))?
        else {
            return Ok(None);
        };
        for (atom, status) in changed {
            if let AtomKey::Ground(ground) = self.grounding.atoms.key(atom) {
                self.statuses.insert(ground.clone(), status);
                self.stale.insert(ground.clone());
            }
        }
        let mut deltas = BTreeMap::<(RelationId, usize), Delta>::new();
        for ground in std::mem::take(&mut self.stale) {
            let mut status = self.grounding.status(&ground, inputs.tables);
            match status {
                Status::Open => status = self.statuses.get(&ground).copied().unwrap_or(Status::False),
                _ => _ = self.statuses.remove(&ground),
            }
            let (relation, row) = ground;
            for (side, holds) in [status == Status::True, status != Status::False].into_iter().enumerate() {
                if self.consequences[&relation][side].contains(&row) != holds {
                    deltas.entry((relation, side)).or_insert_with(|| Delta::new(row.len())).push(&row, holds);
                }
            }
        }
        for ((relation, side), mut delta) in deltas {
            delta.consolidate();
            self.consequences.entry(relation).and_modify(|tables| tables[side] = tables[side].changed(delta));
        }
        Ok(Some(&self.consequences))
    }
}
