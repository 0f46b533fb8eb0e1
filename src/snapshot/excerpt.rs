//! Picks what must still be evaluated for a question that goes beyond a snapshot.
//!
//! A predicate without undefined atoms is *settled*: its rows can stand in for its rules.

use std::collections::BTreeSet;

use super::Snapshot;
use crate::diagnostic::Result;
use crate::knowledge::{Knowledge, RuleNumber, Table};
use crate::lower::{AnswerSets, Excerpt, Extent, Problem, domains, shared_predicates};
use crate::oracle::Reasoning;
use crate::program::rule::{Head, InputOperator, Predicate, Rule};
use crate::program::visit::Use;

impl Snapshot {
    fn settled(&self, predicate: Predicate) -> Option<&Table> {
        let bounds =
            self.layout.derived.get(&predicate).filter(|_| !self.layout.shared.contains_key(&predicate))?;
        let [lower, upper] = self.tables_of(bounds);
        (lower.len() == upper.len()).then_some(lower)
    }

    /// Every rule, and nothing settled.
    pub fn whole(knowledge: &Knowledge) -> Excerpt {
        Excerpt {
            rules: knowledge.rules.numbered().map(|(number, _)| number).collect(),
            ..Excerpt::default()
        }
    }

    /// What it takes to find these answer sets of the same statements, perhaps with one more rule.
    pub fn for_answer_sets(&self, knowledge: &Knowledge, kind: AnswerSets) -> Result<Excerpt> {
        // The well-founded model bounds no other kind for certain, nor an atom that supports itself through `?=`.
        let mut inputs =
            knowledge.rules.with_dl_atoms().flat_map(Rule::dl_atoms).flat_map(|atom| &atom.inputs);
        let is_bounded = match self.options.task.answer_sets {
            Some(own) => own == kind,
            None => {
                kind == AnswerSets::Strong
                    && !self.needs().shares_predicates
                    && inputs.all(|input| input.operator != InputOperator::Close)
            }
        };
        if !is_bounded || !self.holds_for(knowledge)? {
            return Ok(Self::whole(knowledge));
        }
        let is_open = |head: &Head| !matches!(head, Head::Disjunction(atoms) if atoms.len() == 1 && self.settled(atoms[0].predicate).is_some());
        let rules =
            knowledge.rules.numbered().filter(|(_, rule)| is_open(&rule.head)).map(|(number, _)| number);
        let settled = self
            .layout
            .derived
            .keys()
            .filter_map(|&predicate| Some((predicate, self.settled(predicate)?.clone())));
        Ok(Excerpt { rules: rules.collect(), settled: settled.collect() })
    }

    /// What it takes to find the well-founded value of the body of the one rule that `knowledge` has beyond these.
    pub fn for_rule(&self, knowledge: &Knowledge, rule: RuleNumber) -> Result<Excerpt> {
        if !self.holds_for(knowledge)? {
            return Ok(Self::whole(knowledge));
        }
        let (mut excerpt, mut reached) =
            (Excerpt { rules: [rule].into(), ..Excerpt::default() }, BTreeSet::new());
        let mut pending =
            Vec::from_iter(knowledge.rules[rule].read_predicates().chain(self.layout.shared.keys().copied()));
        while let Some(predicate) = pending.pop() {
            if let Some(rows) = self.settled(predicate) {
                excerpt.settled.insert(predicate, rows.clone());
            } else if reached.insert(predicate) {
                for &rule in knowledge.rules.deriving(predicate) {
                    excerpt.rules.insert(rule);
                    pending.extend(knowledge.rules[rule].read_predicates());
                }
            }
        }
        if !excerpt.settled.is_empty() && self.lacks_constants(knowledge, rule) {
            return Ok(Self::whole(knowledge));
        }
        Ok(excerpt)
    }

    /// Whether a question's rule brings a new constant, over which the other rules would then range too.
    pub fn lacks_constants(&self, knowledge: &Knowledge, rule: RuleNumber) -> bool {
        let mut has_terms = false;
        knowledge.rules[rule].for_each_term(&mut |_, used_as| {
            has_terms |= matches!(used_as, Use::Constant | Use::Individual | Use::Value)
        });
        let sizes = |problem| domains(problem, &self.layout).map(|members| members.len());
        has_terms && sizes(self.problem()) != sizes(Problem { knowledge, ..self.problem() })
    }

    /// Whether this model is still that of its own predicates, once there is a rule for a question. Such a rule can
    /// make a predicate shared.
    fn holds_for(&self, knowledge: &Knowledge) -> Result<bool> {
        let is_usable = self.options.task.extent != Extent::Counts
            && self
                .layout
                .clashes
                .iter()
                .all(|clash| self.is_solving() || self.tables()[clash.upper].is_empty());
        if !is_usable || !self.is_consistent() || !self.needs().shares_predicates {
            return Ok(is_usable && self.is_consistent());
        }
        let named = knowledge.rules.read().chain(self.layout.named.iter().copied()).collect();
        let (shared, known) =
            (shared_predicates(Problem { knowledge, ..self.problem() }, &named)?, self.predicates());
        let mut new = shared.keys().filter(|predicate| !self.layout.shared.contains_key(predicate));
        Ok(new.all(|predicate| self.needs().reasoning == Reasoning::Entailment && !known.contains(predicate)))
    }
}
