//! Whether some axioms and some assertions entail a conclusion.
//!
//! Assertions are assumptions, so one reasoner tries any subset of them. Axioms are compiled into the
//! reasoner, so each subset of those takes a new one.

use rustc_hash::FxHashMap;

use super::neighbourhood::{Candidate, CandidateTable};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::lower::Preparer;
use crate::ontology::axiom::{Assertion, Axiom};
use crate::ontology::clause::THING;
use crate::ontology::normalize::{DataProperties, Normalizer};
use crate::oracle::argument;
use crate::oracle::reasoner::{Outcome, Reasoner, Session};
use crate::program::Statement;
use crate::program::rule::Query;
use crate::snapshot::Snapshot;
use crate::term::Term;

/// That a ground query is entailed or, without one, that there is a clash.
pub struct Conclusion<'a> {
    snapshot: &'a Snapshot,
    data_properties: DataProperties,
    tables: &'a [CandidateTable],
    query: Option<(&'a Query, &'a [Term])>,
    clashing: &'a [Term],
}

pub struct EntailmentTest {
    reasoner: Reasoner,
    /// The conclusion follows if each of these is inconsistent with the premises: `O ⊨ α` iff `O ∪ {¬α} ⊨ ⊥`.
    goals: Vec<Vec<Assertion>>,
    premises: Vec<Assertion>,
}

pub struct CoreFinder<'a> {
    /// One for each goal.
    sessions: Vec<Session<'a>>,
    premises: &'a [Assertion],
}

impl<'a> Conclusion<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        data_properties: &DataProperties,
        tables: &'a [CandidateTable],
        query: Option<(&'a Query, &'a [Term])>,
        clashing: &'a [Term],
    ) -> Self {
        let asked = query.iter().flat_map(|(query, _)| query.classes());
        let data_properties = data_properties.clone().with_those_of(&snapshot.scope.terms, [], asked);
        Self { snapshot, data_properties, tables, query, clashing }
    }

    pub fn test(&self, axioms: &[usize], premises: &[Candidate]) -> Result<EntailmentTest> {
        let Snapshot { scope, settings, knowledge, .. } = self.snapshot;
        let mut normalizer = Normalizer::new(&scope.terms, &self.data_properties);
        axioms.iter().for_each(|&at| normalizer.add(at, &knowledge.axioms[at].0));

        let (question, mut expressions) = (knowledge.axioms.len(), FxHashMap::default());
        let assertion =
            |&Candidate { table, terms }: &Candidate| match self.tables[table].relation.statement(&terms) {
                Statement::Axiom(Axiom::Assertion(assertion)) => assertion,
                Statement::Axiom(Axiom::Member(class, member)) => {
                    let name = || normalizer.implying(question + 1 + table, &class);
                    Assertion::Class(*expressions.entry(table).or_insert_with(name), member)
                }
                _ => unreachable!("a table holds assertions"),
            };
        let premises: Vec<_> = premises.iter().map(assertion).collect();
        premises.iter().for_each(|&premise| normalizer.expect(question, premise));

        let goals = match self.query {
            // Under unique names, that an individual exists at all can be part of a clash.
            None => {
                vec![self.clashing.iter().map(|&individual| Assertion::Class(THING, individual)).collect()]
            }
            Some((query, arguments)) => {
                let mut preparer = Preparer {
                    normalizer: &mut normalizer,
                    terms: &scope.terms,
                    origin: question,
                    unique_names: settings.unique_names,
                    names_every_class: false,
                };
                let ground = |term| {
                    (0..arguments.len()).find(|&at| argument(at) == term).map_or(term, |at| arguments[at])
                };
                let mut goals = preparer.goals(query, true)?;
                goals.iter_mut().flatten().for_each(|goal| *goal = goal.renamed(ground));
                goals
            }
        };
        let clauses: Vec<_> = normalizer.finish().clauses.into_iter().map(|(clause, _)| clause).collect();
        let reasoner = Reasoner::new(&clauses, &scope.terms, &self.data_properties, settings.unique_names);
        Ok(EntailmentTest { reasoner, goals, premises })
    }
}

impl EntailmentTest {
    pub fn core_finder(&self) -> CoreFinder<'_> {
        CoreFinder {
            sessions: self.goals.iter().map(|goal| self.reasoner.session(goal)).collect(),
            premises: &self.premises,
        }
    }
}

impl CoreFinder<'_> {
    /// If the premises with these indices entail the conclusion, their unsatisfiable core, sorted.
    pub fn core(&mut self, indices: &[usize], interrupt: &Interrupt) -> Result<Option<Vec<usize>>> {
        interrupt.check()?;
        let assumptions: Vec<_> = indices.iter().map(|&index| self.premises[index]).collect();
        let mut used = Vec::new();
        for session in &mut self.sessions {
            let Outcome::Clash(core) = session.check(&assumptions, interrupt)? else { return Ok(None) };
            used.extend(core.into_iter().map(|at| indices[at]));
        }
        used.sort_unstable();
        used.dedup();
        Ok(Some(used))
    }
}
