//! One step of backward chaining: the derivations of an atom that holds, or why each one fails for a false atom.

use std::cell::OnceCell;
use std::collections::VecDeque;

use super::goal::{Basis, Derivation, Goal, Premise};
use super::justify::Justifier;
use super::ontology::HittingSets;
use super::rules::{HeadClause, RuleIndex, SAME};
use crate::diagnostic::Result;
use crate::program::body::{Binding, Kind, Relation, Step};
use crate::program::rule::Literal;
use crate::query::join::{End, Join, rows};
use crate::query::view::View;
use crate::snapshot::Truth;
use crate::source::Place;

/// Everything that one explanation reads.
pub struct Deriver<'a> {
    pub view: &'a View<'a>,
    pub rules: &'a RuleIndex<'a>,
    pub justifier: OnceCell<Justifier<'a>>,
}

/// The derivations of a true or undefined atom, found lazily.
pub struct Derivations<'a> {
    ready: Vec<Derivation<'a>>,
    /// One for each rule, advanced round-robin, since a rule may have any number of circular instances.
    joins: VecDeque<(&'a HeadClause<'a>, Join<'a>)>,
    pub entailments: Option<HittingSets>,
}

impl<'a> Derivations<'a> {
    /// The next derivation that needs no call to the reasoner.
    pub fn next(&mut self, view: &View) -> Result<Option<Derivation<'a>>> {
        while let Some((clause, mut join)) = self.joins.pop_front() {
            if join.next_match()?.is_some() {
                let derivation = Derivation::instance(view, clause, &join.binding);
                self.joins.push_back((clause, join));
                return Ok(Some(derivation));
            }
        }
        Ok(self.ready.pop())
    }
}

impl<'a> Deriver<'a> {
    pub fn new(view: &'a View<'a>, rules: &'a RuleIndex<'a>) -> Self {
        Self { view, rules, justifier: OnceCell::new() }
    }

    /// Where the atom is stated, if it is a fact.
    pub fn fact(&self, goal: &Goal) -> Option<Place> {
        let (Relation::Predicate(predicate), knowledge) = (goal.relation, &self.view.snapshot.knowledge)
        else {
            return None;
        };
        Some(knowledge.place(knowledge.facts(predicate)?.get(&goal.row()?)?))
    }

    pub fn derivations_of(&self, goal: &Goal<'a>) -> Derivations<'a> {
        if let Some(basis) = self.fact(goal).map(Basis::Fact).or_else(|| self.assertion(goal)) {
            return Derivations {
                ready: vec![Derivation::bare(basis)],
                joins: VecDeque::new(),
                entailments: None,
            };
        }
        let by_equality = self
            .equal_atoms(goal)
            .into_iter()
            .filter(|(atom, same)| atom.truth.max(same.truth) <= goal.truth);
        let derivation = |(atom, same)| Derivation::by_equality([atom, same]);
        Derivations {
            ready: by_equality.map(derivation).collect(),
            joins: self.joins(goal).collect(),
            entailments: self.rules.is_ontological(goal.relation).then(HittingSets::new),
        }
    }

    /// For each rule, a search for the instances that give the atom its value.
    pub fn joins(&self, goal: &Goal<'a>) -> impl Iterator<Item = (&'a HeadClause<'a>, Join<'a>)> {
        let clauses = self.rules.clauses(goal.relation).iter().filter(|clause| clause.is_definite);
        clauses.filter_map(|clause| {
            Some((clause, Join::new(self.view, &clause.body.steps, clause.unify(&goal.pattern)?, goal.truth)))
        })
    }

    /// The premises of each instance of `p(…,b,…) :- p(…,a,…), a = b` whose head is the goal.
    fn equal_atoms(&self, goal: &Goal<'a>) -> Vec<(Goal<'a>, Goal<'a>)> {
        let mut pairs = Vec::new();
        if !self.rules.carries_equality || self.rules.is_ontological(goal.relation) {
            return pairs;
        }
        for (column, &term) in goal.pattern.iter().enumerate().filter(|(_, term)| term.is_some()) {
            for (row, truth) in self.view.matching(SAME, &[None, term]).filter(|(row, _)| row[0] != row[1]) {
                let mut pattern = goal.pattern.clone();
                pattern[column] = Some(row[0]);
                pairs.push((Goal::best(self.view, goal.relation, &pattern), Goal::ground(SAME, &row, truth)));
            }
        }
        pairs
    }

    /// The candidate derivations of a false atom, each with its failing premises. It may stop after `most`.
    pub fn failed_derivations(&self, goal: &Goal<'a>, most: usize) -> Result<Vec<Derivation<'a>>> {
        let mut derivations = Vec::new();
        for clause in self.rules.clauses(goal.relation) {
            if let Some(instance) = self.failing_instances(clause, goal, most, &mut derivations)? {
                return Ok(vec![self.why_unsupported(goal, instance)?]);
            }
        }
        let equal = self.equal_atoms(goal).into_iter().filter(|(atom, _)| atom.truth == Truth::False);
        derivations.extend(equal.map(|(atom, _)| Derivation::by_equality([atom])));
        if self.rules.is_ontological(goal.relation) {
            derivations.extend(self.abduce(goal)?);
        }
        Ok(derivations)
    }

    /// Adds a failed derivation for each dead end of the rule's join. Returns an instance that does not fail, if
    /// any.
    fn failing_instances(
        &self,
        clause: &'a HeadClause<'a>,
        goal: &Goal<'a>,
        most: usize,
        derivations: &mut Vec<Derivation<'a>>,
    ) -> Result<Option<Derivation<'a>>> {
        let Some(binding) = clause.unify(&goal.pattern) else { return Ok(None) };
        let mut join = Join::new(self.view, &clause.body.steps, binding.clone(), Truth::Undefined)
            .blaming(&clause.is_recursive);
        let (before, mut fits_head) = (derivations.len(), false);
        while derivations.len() - before < most
            && let Some(end) = join.next_end()?
        {
            let End::Failure(step) = end else {
                return Ok(Some(Derivation::instance(self.view, clause, &join.binding)));
            };
            fits_head |= step.literal.is_some();
            if !is_mismatch(step, &join.binding) {
                let basis = Basis::Instance(clause, join.binding.clone());
                derivations.push(Derivation { basis, premises: self.failures(step, &join, goal)? });
            }
        }
        derivations.extend(
            (fits_head && derivations.len() == before)
                .then(|| Derivation::bare(Basis::Instance(clause, binding))),
        );
        Ok(None)
    }

    /// The step that has failed. Under recursion through negation its reason may be circular, so later steps that
    /// fail are listed too.
    fn failures(&self, failed: &'a Step<'a>, join: &Join<'a>, goal: &Goal<'a>) -> Result<Vec<Premise<'a>>> {
        let premise = |step| match Premise::of(self.view, step, &join.binding) {
            // `e(X,X)` can fail although its pattern `e(_,_)` has a match.
            Premise::Holds(goal) if goal.truth != Truth::False => Premise::Test(step),
            premise => premise,
        };
        let mut premises = vec![premise(failed)];
        if self.rules.recurs_through_negation(goal.relation) {
            for step in join.remaining().filter(|&step| !std::ptr::eq(step, failed)) {
                // The oracle was not asked about tuples that another positive atom rules out.
                let is_unasked = matches!(failed.kind, Kind::Holds(_))
                    && matches!(step.kind, Kind::Holds(read) | Kind::Fails(read)
                        if self.view.answer(read).is_some_and(|answer| answer.demand.is_some()));
                if !is_unasked
                    && step.literal.is_some()
                    && rows(self.view, step, &join.binding)?.next().is_none()
                {
                    premises.push(premise(step));
                }
            }
        }
        Ok(premises)
    }

    /// Why an atom is false though the body of an instance is not.
    fn why_unsupported(&self, goal: &Goal<'a>, instance: Derivation<'a>) -> Result<Derivation<'a>> {
        let snapshot = self.view.snapshot;
        if snapshot.needs().closes_shared_predicates && self.rules.is_ontological(goal.relation) {
            let remark = Basis::Remark("no extension that is consistent with the ontology supports it");
            return Ok(self.refutation(goal)?.unwrap_or(Derivation::bare(remark)));
        }
        let ranges = instance
            .premises
            .iter()
            .any(|it| matches!(it, Premise::Holds(Goal { relation: Relation::Dl(..), .. })));
        Ok(Derivation::bare(Basis::Remark(if ranges && !snapshot.is_solving() {
            "a variable of a dl-atom ranges over the program's constants only"
        } else {
            "no rule supports it in any model"
        })))
    }
}

/// Whether a step has failed only because a computed argument differs from the value that is already bound.
fn is_mismatch(step: &Step, binding: &Binding) -> bool {
    match step.literal {
        None => true,
        Some(Literal::Compare(..)) => false,
        Some(_) => {
            matches!(step.kind, Kind::Apply(_) | Kind::Range) && step.operands[0].value(binding).is_some()
        }
    }
}
