//! Which literals a data link is listed with.
//!
//! It has the spellings that are *stated* for it: by a link of a sub-property, at its subject or at one that is
//! entailed to be the same, or by `class ⊑ ∃property.{literal}`. The support of a spelling is that statement.
//!
//! A value that is entailed without being stated gets one fallback spelling. Answers must be monotone in the
//! assumptions, so the fallback is listed if any subset of them leaves the value entailed and unstated.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Outcome;
use super::model::Model;
use super::retrieval::{Pair, Supported, union};
use super::session::Session;
use super::terminology::Terminology;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::axiom::Assertion;
use crate::ontology::datatypes::Datum;
use crate::term::{Term, Value};

/// For each subject and value, the stated spellings with their supports.
type Stated = BTreeMap<(Term, Datum), Supported<Term>>;

/// The data property, the subject and the literal of an assertion that gives a value.
pub fn data_link(rules: &Terminology, assertion: Assertion) -> Option<(Term, Term, Term)> {
    let Assertion::Role(name, subject, object) = assertion else { return None };
    let property = rules.data_properties.side_for(name, object);
    rules.data_properties.is_plain(property).then_some((property, subject, object))
}

impl Session<'_> {
    /// The entailed links of a data property.
    pub(super) fn data_pairs(
        &mut self,
        property: Term,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Supported<Pair>> {
        let stated = self.stated(property, assumptions, interrupt)?;
        let (mut candidates, mut covered) = (Vec::new(), Vec::new());
        for (link, fallback) in self.fallbacks(property, assumptions, interrupt)? {
            match stated.get(&link) {
                None => candidates.push((link.0, fallback)),
                Some(all) if all.iter().any(|(it, support)| *it == fallback || support.is_empty()) => {}
                Some(_) => covered.push((link, fallback)),
            }
        }
        let claim = |(subject, literal)| Assertion::Role(property, subject, literal);
        let mut found = self.entailed(candidates, claim, assumptions, interrupt)?;
        for (link, fallback) in covered {
            let support = self.unstated(property, &link, fallback, assumptions, interrupt)?;
            found.extend(support.map(|support| ((link.0, fallback), support)));
        }
        for ((subject, _), spellings) in stated {
            found.extend(spellings.into_iter().map(|(literal, support)| ((subject, literal), support)));
        }
        found.sort_unstable_by(|a, b| (a.0, a.1.len(), &a.1).cmp(&(b.0, b.1.len(), &b.1)));
        found.dedup_by_key(|(pair, _)| *pair);
        Ok(found)
    }

    fn stated(&mut self, property: Term, assumptions: &[Assertion], interrupt: &Interrupt) -> Result<Stated> {
        let (rules, names) = (self.solver.rules, self.names(assumptions, interrupt)?);
        let role = self.solver.graph.symbols.role(rules, property);
        let is_below = |sub| rules.supers(sub).any(|sup| sup == role);
        let mut stated = Stated::new();
        let mut state = |subject, literal, support| {
            let datum = Datum::of(&rules.terms.value(literal));
            stated.entry((subject, datum)).or_default().push((literal, support));
        };

        // The links that are stated if a claim is entailed.
        let mut conditional = BTreeMap::<Assertion, Supported<Pair>>::new();
        let graph = &self.solver.graph;
        let assumed =
            assumptions.iter().enumerate().filter_map(|(at, &it)| Some((data_link(rules, it)?, vec![at])));
        for ((sub, subject, literal), support) in
            self.values.iter().map(|&link| (link, Vec::new())).chain(assumed)
        {
            interrupt.check()?;
            if !graph.symbols.find_role(rules, sub).is_some_and(is_below) {
                continue;
            }
            let node = graph.find_individual(subject).map(|node| graph.representative(node, &mut Vec::new()));
            for &other in
                node.and_then(|node| names.get(&node)).into_iter().flatten().filter(|&&it| it != subject)
            {
                let same = Assertion::Same(subject.min(other), subject.max(other));
                conditional.entry(same).or_default().push(((other, literal), support.clone()));
            }
            state(subject, literal, support);
        }
        for &(class, _, literal) in rules.stated_values.iter().filter(|(_, sub, _)| is_below(*sub)) {
            interrupt.check()?;
            for &name in names.values().flatten().filter(|&&name| self.holds(&Assertion::Class(class, name)))
            {
                conditional
                    .entry(Assertion::Class(class, name))
                    .or_default()
                    .push(((name, literal), Vec::new()));
            }
        }
        let claims = conditional.keys().copied().collect();
        for (claim, reason) in self.entailed(claims, |claim| claim, assumptions, interrupt)? {
            for ((subject, literal), support) in conditional.remove(&claim).unwrap_or_default() {
                state(subject, literal, union(support, &reason));
            }
        }
        Ok(stated)
    }

    /// The links in a model that may be entailed without being stated, each with its fallback spelling. That is the
    /// least in the subject's own facts, or else in the clauses, or else the canonical one. It must not depend on
    /// the rest of the session, which has whatever an island happens to hold.
    fn fallbacks(
        &mut self,
        property: Term,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Vec<((Term, Datum), Term)>> {
        let (rules, mut names) = (self.solver.rules, self.names(assumptions, interrupt)?);
        let role = self.solver.graph.symbols.role(rules, property);
        let is_required =
            rules.data_at_leasts.iter().any(|it| rules.supers(it.property).any(|sup| sup == role));
        names.retain(|_, same| is_required || same.len() > 1);
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let mut own = FxHashMap::<(Term, Datum), Value>::default();
        for &(_, subject, literal) in &self.values {
            let value = rules.terms.value(literal);
            let least = own.entry((subject, Datum::of(&value))).or_insert_with(|| value.clone());
            *least = value.min(least.clone());
        }
        let graph = &self.solver.graph;
        let seen: FxHashMap<_, _> = graph
            .symbols
            .literals
            .iter()
            .map(|(&literal, &datum)| (graph.symbols.data.get(datum), literal))
            .collect();
        let spell = |link: &(Term, Datum)| {
            let canonical = || {
                let value = seen.get(&link.1).map(|&literal| rules.terms.value(literal));
                value.map(|value| value.representative().unwrap_or(value)).or_else(|| link.1.literal())
            };
            let intern = |value: &Value| rules.terms.intern(value);
            let named = own.get(link).map(intern).or_else(|| rules.spellings.get(&link.1).copied());
            named.or_else(|| canonical().as_ref().map(intern))
        };
        let mut fallbacks = Vec::new();
        for (&node, subjects) in &names {
            interrupt.check()?;
            for datum in (Model { rules, graph }).values(node, role) {
                let links = subjects.iter().map(|&subject| (subject, datum.clone()));
                fallbacks.extend(links.filter_map(|link| spell(&link).map(|fallback| (link, fallback))));
            }
        }
        // A claim is read off the model only if its literal has been seen.
        fallbacks.iter().for_each(|&(_, literal)| _ = self.solver.graph.symbols.datum(rules, literal));
        Ok(fallbacks)
    }

    /// Some of the assumptions that entail a link and do not state it, if there are any.
    fn unstated(
        &mut self,
        property: Term,
        link: &(Term, Datum),
        literal: Term,
        assumptions: &[Assertion],
        interrupt: &Interrupt,
    ) -> Result<Option<Vec<usize>>> {
        let denial = Assertion::NotRole(property, link.0, literal);
        let (mut cases, mut tried) = (vec![Vec::new()], BTreeSet::new());
        while let Some(dropped) = cases.pop() {
            let kept = Vec::from_iter((0..assumptions.len()).filter(|at| !dropped.contains(at)));
            let subset = Vec::from_iter(kept.iter().map(|&at| assumptions[at]));
            let Outcome::Clash(core) = self.check(&[&subset[..], &[denial]].concat(), interrupt)? else {
                continue;
            };
            let statements = self.stated(property, &subset, interrupt)?.remove(link).unwrap_or_default();
            let Some((_, support)) = statements.into_iter().min_by_key(|(_, support)| support.len()) else {
                return Ok(Some(core.into_iter().filter_map(|at| kept.get(at).copied()).collect()));
            };
            let smaller = support.into_iter().map(|at| union(vec![kept[at]], &dropped));
            cases.extend(smaller.filter(|case| tried.insert(case.clone())));
        }
        Ok(None)
    }
}
