//! The oracle's part in the search for answer sets: each island is a set of ground rules, too many to list,
//! that the solver asks about as it goes.

use wellspring_dataflows::{Bound, RelationId};

use super::batch::{BatchSolver, QueryBatch};
use super::islands::Conclusion;
use super::supports::SupportFinder;
use super::tier::{Backend, OracleTier};
use super::wiring::encode;
use super::{Reasoning, is_positive, symbol_of};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::Row;
use crate::ontology::axiom::{Assertion, Role};
use crate::term::Term;

/// An atom of the core program.
pub type Ground = (RelationId, Row);

/// The atoms that an island's rules may have in their bodies, and in their heads.
pub struct IslandScope {
    pub reads: Vec<Ground>,
    pub derives: Vec<Ground>,
    pub is_definite: bool,
}

/// With no head it is a constraint, and with several a disjunction.
#[derive(Default)]
pub struct GroundRule {
    pub head: Vec<Ground>,
    pub positive: Vec<Ground>,
    pub negative: Vec<Ground>,
}

type Interpretation<'a> = &'a dyn Fn(&Ground) -> bool;

const LAST_ROUND: u32 = u32::MAX;

/// One island in one context.
struct IslandTheory<'a> {
    tier: &'a OracleTier,
    island: SupportFinder<'a>,
    index: usize,
    interrupt: &'a Interrupt,
}

impl OracleTier {
    /// The scopes that have changed since the last call, or gone.
    pub fn take_scopes(&mut self) -> Vec<(u64, Option<IslandScope>)> {
        let (count, interrupt) = (self.contexts.len(), Interrupt::default());
        let keys = std::mem::take(&mut self.changed_islands)
            .into_iter()
            .flat_map(|id| (0..count).map(move |at| (id * count + at) as u64));
        keys.map(|key| (key, self.theory(key, &interrupt).and_then(|theory| theory.scope()))).collect()
    }

    fn theory<'a>(&'a self, key: u64, interrupt: &'a Interrupt) -> Option<IslandTheory<'a>> {
        let (id, index) = (key as usize / self.contexts.len(), key as usize % self.contexts.len());
        self.islands.islands.contains(id).then(|| IslandTheory {
            tier: self,
            island: SupportFinder::new(self, id, interrupt),
            index,
            interrupt,
        })
    }

    /// Rules of a scope that `model` violates, with negated atoms read from `guess`.
    pub fn violated(
        &self,
        key: u64,
        model: Interpretation,
        guess: Interpretation,
        interrupt: &Interrupt,
    ) -> Result<Vec<GroundRule>> {
        interrupt.guard(|| {
            let Some(theory) = self.theory(key, interrupt) else { return Ok(Vec::new()) };
            match self.wiring.reasoning {
                Reasoning::Extensions => theory.well_supported(model, guess),
                Reasoning::Models => Ok(Vec::from_iter(theory.classical(model)?)),
                _ => theory.entailed(model),
            }
        })
    }
}

impl IslandTheory<'_> {
    fn is_definite(&self) -> bool {
        self.tier.wiring.reasoning == Reasoning::Entailment
    }

    fn possible(&self) -> Vec<Assertion> {
        self.island.state(self.index, Bound::Upper, LAST_ROUND)
    }

    /// The atom for an assertion. Under `fol` and `tight` it is the shared atom, which minimality is about.
    fn atom(&self, assertion: Assertion) -> Ground {
        let (context, relations) = &self.tier.contexts[self.index];
        let (_, subject, object) = assertion.parts();
        let input = context.inputs.iter().find(|input| input.assertion(subject, object) == assertion);
        match input.filter(|_| !self.is_definite()) {
            Some(input) => (input.relation, [subject, object][..input.arity].into()),
            None => (relations.told, encode(assertion)),
        }
    }

    fn answer(&self, question: usize, row: &Row) -> Ground {
        (self.island.context(self.index).questions[question].answer, row.clone())
    }

    fn conclusions(&self) -> impl Iterator<Item = &Conclusion> {
        let supports = self.island.island.supports.iter().map(|&number| &self.tier.supports[number]);
        supports.filter(|support| support.context == self.index).map(|support| &support.conclusion)
    }

    /// The answers that some support, or the search, can give.
    fn answers(&self) -> Vec<(usize, Row)> {
        let answers = self.conclusions().filter_map(|conclusion| match conclusion {
            Conclusion::Answer(question, row) | Conclusion::Maybe(question, row) => {
                Some((*question, row.clone()))
            }
            _ => None,
        });
        let mut answers: Vec<_> = answers.collect();
        answers.sort_unstable();
        answers.dedup();
        answers
    }

    fn clash_atom(&self) -> Ground {
        (self.island.context(self.index).clashing, Row::from_slice(&[self.island.representative()]))
    }

    fn never_atoms(&self) -> impl Iterator<Item = (usize, &Row, Ground)> {
        let questions = &self.island.context(self.index).questions;
        self.island
            .demands(self.index)
            .filter_map(|(q, row)| Some((q, row, (questions[q].never?, row.clone()))))
    }

    /// The ordinary atoms that an equality could be about.
    fn ordinary(&self) -> impl Iterator<Item = &Ground> {
        self.tier.ordinary.iter().filter(|_| self.tier.relevance.can_merge)
    }

    fn scope(&self) -> Option<IslandScope> {
        let (possible, is_definite) = (self.possible(), self.is_definite());
        if is_definite && possible == self.island.state(self.index, Bound::Lower, LAST_ROUND) {
            return None;
        }
        let reads: Vec<_> =
            possible.into_iter().map(|atom| self.atom(atom)).chain(self.ordinary().cloned()).collect();
        let answers = self.answers().into_iter().map(|(question, row)| self.answer(question, &row));
        let derives = match self.tier.wiring.reasoning {
            Reasoning::Models => reads.clone(),
            Reasoning::Extensions => answers.chain(self.never_atoms().map(|(.., never)| never)).collect(),
            _ => answers.chain([self.clash_atom()]).collect(),
        };
        Some(IslandScope { reads, derives, is_definite })
    }

    /// The asks that cover these answers.
    fn asks<'r>(&self, answers: impl Iterator<Item = (usize, &'r Row)>) -> Vec<super::batch::Ask> {
        let questions = &self.island.context(self.index).questions;
        let mut asks: Vec<_> =
            answers.map(|(q, row)| (q, questions[q].is_demanded().then(|| row.clone()))).collect();
        asks.dedup();
        asks
    }

    fn solve(&self, batch: &QueryBatch) -> Result<super::batch::Solution> {
        self.tier.solve(batch, &self.island.island.nodes, self.interrupt)
    }

    /// `head :- core`, where a negative assertion that is no input stands for a false shared atom. Under `fol` that
    /// is false in all its spellings.
    fn rule(&self, head: Option<Ground>, core: &[Assertion]) -> GroundRule {
        let (present, absent): (Vec<_>, Vec<_>) =
            core.iter().partition(|&&premise| self.is_definite() || is_positive(premise));
        let mut absent = Vec::from_iter(absent.into_iter().map(Assertion::negated));
        let is_value = |atom: &Assertion| matches!(*atom, Assertion::Role(name, _, object) if self.tier.relevance.data_properties.is_value(name, object));
        if self.tier.wiring.reasoning == Reasoning::Extensions && absent.iter().any(is_value) {
            let possible = self.possible();
            absent = absent.into_iter().flat_map(|atom| self.spellings(atom, &possible)).collect();
        }
        let [positive, negative] =
            [present, absent].map(|atoms| atoms.into_iter().map(|atom| self.atom(atom)).collect());
        GroundRule { head: Vec::from_iter(head), positive, negative }
    }

    /// Whether two assertions are the same but for the spelling of a data value.
    fn are_alike(&self, first: Assertion, second: Assertion) -> bool {
        match (first, second, self.tier.reasoner()) {
            (Assertion::Role(p, x, v), Assertion::Role(q, y, w), Some(reasoner))
                if (p, x) == (q, y) && v != w =>
            {
                self.tier.relevance.data_properties.is_value(p, v) && reasoner.datum(v) == reasoner.datum(w)
            }
            _ => first == second,
        }
    }

    /// The atoms among `sorted` that are alike with one.
    fn spellings<'s>(&'s self, atom: Assertion, sorted: &'s [Assertion]) -> impl Iterator<Item = Assertion> {
        let key = move |it: &Assertion| match (*it, atom) {
            (Assertion::Role(name, subject, _), Assertion::Role(.., object))
                if self.tier.relevance.data_properties.contains(name) =>
            {
                Assertion::Role(name, subject, object)
            }
            _ => *it,
        };
        let from = sorted.partition_point(|it| key(it) < atom);
        let near = sorted[from..].iter().take_while(move |it| key(it) == atom);
        near.copied().filter(move |&other| self.are_alike(atom, other))
    }

    /// Rules for the answers that follow from `given` but are missing, or else the premises of its clash.
    fn missing(
        &self,
        given: Vec<Assertion>,
        model: Interpretation,
    ) -> Result<Result<Vec<GroundRule>, Vec<Assertion>>> {
        let mut answers = self.answers();
        answers.retain(|(question, row)| !model(&self.answer(*question, row)));
        let solution = self.solve(&self.island.batch(
            self.index,
            given,
            self.asks(answers.iter().map(|(q, row)| (*q, row))),
        ))?;
        let found = solution
            .answers
            .into_iter()
            .filter(|(q, row, _)| answers.binary_search(&(*q, row.clone())).is_ok());
        let rules = found.map(|(question, row, core)| self.rule(Some(self.answer(question, &row)), &core));
        Ok(solution.clash.map_or_else(|| Ok(rules.collect()), Err))
    }

    /// dl-programs and MKNF: an answer holds if the true inputs entail it, as all do if they clash.
    fn entailed(&self, model: Interpretation) -> Result<Vec<GroundRule>> {
        let given = self.possible().into_iter().filter(|&atom| model(&self.atom(atom))).collect();
        Ok(self.missing(given, model)?.unwrap_or_else(|core| {
            let heads = self
                .answers()
                .into_iter()
                .map(|(question, row)| self.answer(question, &row))
                .chain([self.clash_atom()]);
            heads.filter(|head| !model(head)).map(|head| self.rule(Some(head), &core)).collect()
        }))
    }

    /// FOL-programs: `model` up to `guess` satisfies a formula if it follows with the atoms outside `guess`
    /// false, and its negation if no consistent interpretation between the two entails it.
    fn well_supported(&self, model: Interpretation, guess: Interpretation) -> Result<Vec<GroundRule>> {
        let (mut given, mut optional) = (Vec::new(), Vec::new());
        let possible = self.possible();
        for &atom in &possible {
            match (model(&self.atom(atom)), guess(&self.atom(atom))) {
                (true, _) => given.push(atom),
                // A link is false only if it is so in every spelling.
                (false, false) if self.spellings(atom, &possible).any(|it| guess(&self.atom(it))) => {}
                (false, false) => given.push(atom.negated()),
                (false, true) if self.tier.relevance.is_undetermined(symbol_of(atom)) => {
                    optional.extend([atom, atom.negated()])
                }
                (false, true) => optional.push(atom),
            }
        }
        let mut rules = match self.missing(given.clone(), model)? {
            Ok(rules) => rules,
            Err(core) => return Ok(vec![self.rule(None, &core)]),
        };
        let never_atoms: Vec<_> = self.never_atoms().filter(|(.., never)| !model(never)).collect();
        let asks = self.asks(never_atoms.iter().map(|&(question, row, _)| (question, row)));
        let entailed = self
            .solve(&QueryBatch { optional, ..self.island.batch(self.index, given.clone(), asks) })?
            .answers;
        let holds = |&(question, row, _): &(usize, &Row, Ground)| {
            let role = self.tier.data_role(&self.island.context(self.index).questions[question].form);
            let is_alike = |found: &Row| {
                role.map_or(found == row, |Role { name, inverse }| {
                    let link = |row: &Row| {
                        Assertion::Role(name, row[usize::from(inverse)], row[usize::from(!inverse)])
                    };
                    self.are_alike(link(found), link(row))
                })
            };
            !entailed.iter().any(|(q, found, _)| *q == question && is_alike(found))
        };
        rules.extend(never_atoms.into_iter().filter(holds).map(|(.., never)| self.rule(Some(never), &given)));
        Ok(rules)
    }

    /// Disjunctive dl-programs: the true and the false atoms must have a model together.
    fn classical(&self, model: Interpretation) -> Result<Option<GroundRule>> {
        let given = self
            .possible()
            .into_iter()
            .map(|atom| if model(&self.atom(atom)) { atom } else { atom.negated() });
        let batch = self.island.batch(self.index, given.collect(), Vec::new());
        let mut rule = GroundRule::default();
        let core = match &self.tier.backend {
            Backend::BuiltIn(reasoner) if self.ordinary().next().is_some() => {
                let mut solver = BatchSolver {
                    session: reasoner.session(&batch.facts),
                    questions: &[],
                    interrupt: self.interrupt,
                };
                self.separate(&mut solver, &batch.given, &mut Vec::new(), model, &mut rule)?
            }
            _ => self.solve(&batch)?.clash,
        };
        Ok(core.map(|core| {
            let GroundRule { positive, negative, .. } = self.rule(None, &core);
            GroundRule {
                head: [rule.head, negative].concat(),
                positive: [rule.positive, positive].concat(),
                negative: Vec::new(),
            }
        }))
    }

    /// Looks for a model that makes no true ordinary atom equal to a false one. If there is none, gives the
    /// assertions at fault, and adds the ordinary atoms at fault to `rule`.
    fn separate(
        &self,
        solver: &mut BatchSolver,
        given: &[Assertion],
        apart: &mut Vec<Assertion>,
        model: Interpretation,
        rule: &mut GroundRule,
    ) -> Result<Option<Vec<Assertion>>> {
        if let Some(core) = solver.clash(given, apart)? {
            return Ok(Some(core));
        }
        let are_equal = |(&x, &y): (&Term, &Term)| x == y || solver.session.holds(&Assertion::Same(x, y));
        let (present, absent): (Vec<&Ground>, Vec<_>) = self.ordinary().partition(|atom| model(atom));
        let mut pairs = present.iter().flat_map(|&yes| absent.iter().map(move |&no| (yes, no)));
        let Some((yes, no)) = pairs.find(|(yes, no)| yes.0 == no.0 && yes.1.iter().zip(&no.1).all(are_equal))
        else {
            return Ok(None);
        };
        rule.positive.push(yes.clone());
        rule.head.push(no.clone());
        let mut cores = Vec::new();
        for (&x, &y) in yes.1.iter().zip(&no.1).filter(|(x, y)| x != y) {
            apart.push(Assertion::Different(x, y));
            let Some(core) = self.separate(solver, given, apart, model, rule)? else { return Ok(None) };
            apart.pop();
            cores.extend(core);
        }
        Ok(Some(cores))
    }
}
