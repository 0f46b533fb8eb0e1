//! One step backwards from an atom: the ways in which it holds, or what blocks each way in which it could.

use std::cell::OnceCell;
use std::collections::VecDeque;

use super::goal::{Basis, Goal, Premise, Way};
use super::justify::Justifier;
use super::ontology::Entailments;
use super::rules::{Clause, Rules, SAME};
use crate::diagnostic::Result;
use crate::engine::Truth;
use crate::program::Semantics;
use crate::program::rule::Literal;
use crate::query::body::{Binding, Kind, Relation, Step};
use crate::query::search::{End, Search, rows};
use crate::query::view::View;
use crate::source::Place;

/// Everything that one explanation reads.
pub struct Inquiry<'a> {
    pub view: &'a View<'a>,
    pub rules: &'a Rules<'a>,
    pub justifier: OnceCell<Justifier<'a>>,
}

/// The ways in which an atom holds, found as they are needed.
pub struct Supports<'a> {
    ready: Vec<Way<'a>>,
    /// They take turns, since one rule may have any number of instances that lead nowhere.
    searches: VecDeque<(&'a Clause<'a>, Search<'a>)>,
    pub entailments: Option<Entailments>,
}

impl<'a> Supports<'a> {
    /// The next way that takes no reasoner.
    pub fn next(&mut self, view: &View) -> Result<Option<Way<'a>>> {
        while let Some((clause, mut search)) = self.searches.pop_front() {
            if search.next_match()?.is_some() {
                let way = Way::instance(view, clause, &search.binding);
                self.searches.push_back((clause, search));
                return Ok(Some(way));
            }
        }
        Ok(self.ready.pop())
    }
}

impl<'a> Inquiry<'a> {
    pub fn new(view: &'a View<'a>, rules: &'a Rules<'a>) -> Self {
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

    pub fn supports(&self, goal: &Goal<'a>) -> Supports<'a> {
        if let Some(basis) = self.fact(goal).map(Basis::Fact).or_else(|| self.assertion(goal)) {
            return Supports { ready: vec![Way::bare(basis)], searches: VecDeque::new(), entailments: None };
        }
        let by_equality = self
            .equal_atoms(goal)
            .into_iter()
            .filter(|(atom, same)| atom.truth.max(same.truth) <= goal.truth);
        let way = |(atom, same)| Way {
            basis: Basis::Equality,
            premises: vec![Premise::Holds(atom), Premise::Holds(same)],
        };
        Supports {
            ready: by_equality.map(way).collect(),
            searches: self.searches(goal).collect(),
            entailments: self.rules.is_ontological(goal.relation).then(Entailments::new),
        }
    }

    /// For each rule, a search for the instances that give the atom its value.
    pub fn searches(&self, goal: &Goal<'a>) -> impl Iterator<Item = (&'a Clause<'a>, Search<'a>)> {
        let clauses = self.rules.clauses(goal.relation).iter().filter(|clause| clause.is_definite);
        clauses.filter_map(|clause| {
            Some((
                clause,
                Search::new(self.view, &clause.body.steps, clause.unify(&goal.pattern)?, goal.truth),
            ))
        })
    }

    /// The atoms that differ from this one in an equal individual, each with that equality.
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

    /// The ways in which a false atom could hold, each with what fails in it. It may stop after `most`.
    pub fn obstacles(&self, goal: &Goal<'a>, most: usize) -> Result<Vec<Way<'a>>> {
        let mut ways = Vec::new();
        for clause in self.rules.clauses(goal.relation) {
            if let Some(instance) = self.failing_instances(clause, goal, most, &mut ways)? {
                return Ok(vec![self.despite(goal, instance)?]);
            }
        }
        let equal = self.equal_atoms(goal).into_iter().filter(|(atom, _)| atom.truth == Truth::False);
        ways.extend(
            equal.map(|(atom, _)| Way { basis: Basis::Equality, premises: vec![Premise::Holds(atom)] }),
        );
        if self.rules.is_ontological(goal.relation) {
            ways.extend(self.near_entailments(goal)?);
        }
        Ok(ways)
    }

    /// Adds a way for each branch in the search for an instance. Gives an instance that does not fail, if any.
    fn failing_instances(
        &self,
        clause: &'a Clause<'a>,
        goal: &Goal<'a>,
        most: usize,
        ways: &mut Vec<Way<'a>>,
    ) -> Result<Option<Way<'a>>> {
        let Some(binding) = clause.unify(&goal.pattern) else { return Ok(None) };
        let mut search = Search::new(self.view, &clause.body.steps, binding.clone(), Truth::Undefined)
            .blaming(&clause.is_recursive);
        let (before, mut fits_head) = (ways.len(), false);
        while ways.len() - before < most
            && let Some(end) = search.next_end()?
        {
            let End::Failure(step) = end else {
                return Ok(Some(Way::instance(self.view, clause, &search.binding)));
            };
            fits_head |= step.literal.is_some();
            if !is_mismatch(step, &search.binding) {
                let basis = Basis::Instance(clause, search.binding.clone());
                ways.push(Way { basis, premises: self.failures(step, &search, goal)? });
            }
        }
        ways.extend((fits_head && ways.len() == before).then(|| Way::bare(Basis::Instance(clause, binding))));
        Ok(None)
    }

    /// The step that has failed and, should its reason be circular, the others that would have.
    fn failures(
        &self,
        failed: &'a Step<'a>,
        search: &Search<'a>,
        goal: &Goal<'a>,
    ) -> Result<Vec<Premise<'a>>> {
        let premise = |step| match Premise::of(self.view, step, &search.binding) {
            // As `e(X,X)` can fail though `e(_,_)` does not.
            Premise::Holds(goal) if goal.truth != Truth::False => Premise::Test(step),
            premise => premise,
        };
        let mut premises = vec![premise(failed)];
        if self.rules.recurs_through_negation(goal.relation) {
            for step in search.remaining().filter(|&step| !std::ptr::eq(step, failed)) {
                // The oracle was not asked about tuples that another positive atom rules out.
                let is_unasked = matches!(failed.kind, Kind::Holds(_))
                    && matches!(step.kind, Kind::Holds(read) | Kind::Fails(read)
                        if self.view.answer(read).is_some_and(|answer| answer.demand.is_some()));
                if !is_unasked
                    && step.literal.is_some()
                    && rows(self.view, step, &search.binding)?.next().is_none()
                {
                    premises.push(premise(step));
                }
            }
        }
        Ok(premises)
    }

    /// Why an atom is false though the body of an instance is not.
    fn despite(&self, goal: &Goal<'a>, instance: Way<'a>) -> Result<Way<'a>> {
        let snapshot = self.view.snapshot;
        if snapshot.settings.semantics == Semantics::Fol && self.rules.is_ontological(goal.relation) {
            let remark = Basis::Remark("no extension that is consistent with the ontology supports it");
            return Ok(self.refutation(goal)?.unwrap_or(Way::bare(remark)));
        }
        let ranges = instance
            .premises
            .iter()
            .any(|it| matches!(it, Premise::Holds(Goal { relation: Relation::Dl(..), .. })));
        Ok(Way::bare(Basis::Remark(if ranges && snapshot.options.goal.answer_sets.is_none() {
            "a variable of a dl-atom ranges over the program's constants only"
        } else {
            "no rule supports it in any model"
        })))
    }
}

/// Whether a step has failed only because an argument is computed to be another than the one in hand.
fn is_mismatch(step: &Step, binding: &Binding) -> bool {
    match step.literal {
        None => true,
        Some(Literal::Compare(..)) => false,
        Some(_) => {
            matches!(step.kind, Kind::Apply(_) | Kind::Range) && step.operands[0].value(binding).is_some()
        }
    }
}
