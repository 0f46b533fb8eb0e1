//! Finds the supports that one island lacks, for each set of inputs that the alternating fixpoint gives it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering;

use wellspring_dataflows::Bound;

use super::batch::{Ask, QueryBatch};
use super::islands::{Conclusion, Island, Item, Support};
use super::tier::{OracleTier, Timeline};
use super::{Form, OracleContext, Reasoning, is_positive, witness};
use crate::diagnostic::Result;
use crate::interrupt::{Interrupt, checkpoint};
use crate::knowledge::Row;
use crate::ontology::axiom::Assertion;
use crate::term::Term;

/// How many closed sets of inputs an island remembers.
const REMEMBERED: usize = 8;

pub struct NewSupports {
    pub supports: Vec<Support>,
    pub states: Vec<(usize, Vec<Assertion>)>,
}

pub struct SupportFinder<'a> {
    pub tier: &'a OracleTier,
    pub island: &'a Island,
    interrupt: &'a Interrupt,
    items: Vec<&'a Item>,
    facts: Vec<Assertion>,
    /// The premises of each conclusion's supports, old and new, by context.
    known: BTreeMap<(usize, Conclusion), Vec<Vec<Assertion>>>,
    result: NewSupports,
}

fn is_subset(small: &[Assertion], sorted: &[Assertion]) -> bool {
    small.iter().all(|assertion| sorted.binary_search(assertion).is_ok())
}

impl<'a> SupportFinder<'a> {
    pub fn new(tier: &'a OracleTier, id: usize, interrupt: &'a Interrupt) -> Self {
        let island = &tier.islands.islands[id];
        let items = tier.islands.items(island);
        let mut facts: Vec<_> = items
            .iter()
            .map_while(|item| if let Item::Fact(fact) = item { Some(*fact) } else { None })
            .collect();
        let mut groups = BTreeMap::<usize, Vec<Term>>::new();
        for &node in &island.nodes {
            for &group in tier.groups.get(&node).into_iter().flatten() {
                checkpoint();
                let others = groups.entry(group).or_default();
                facts.extend(others.iter().map(|&other| Assertion::Different(other, node)));
                others.push(node);
            }
        }
        let mut known = BTreeMap::<_, Vec<_>>::new();
        for Support { context, conclusion, premises } in
            island.supports.iter().map(|&number| &tier.supports[number])
        {
            known.entry((*context, conclusion.clone())).or_default().push(premises.clone());
        }
        Self {
            tier,
            island,
            interrupt,
            items,
            facts,
            known,
            result: NewSupports { supports: Vec::new(), states: island.closed.clone() },
        }
    }

    pub fn close(mut self) -> Result<NewSupports> {
        self.interrupt.check()?;
        for (index, (context, _)) in self.tier.contexts.iter().enumerate() {
            if context.refuted.is_some() {
                self.close_extensions(index)?
            } else {
                self.close_entailments(index)?
            }
        }
        let forgotten = self.result.states.len().saturating_sub(REMEMBERED);
        self.result.states.drain(..forgotten);
        Ok(self.result)
    }

    pub fn context(&self, index: usize) -> &'a OracleContext {
        &self.tier.contexts[index].0
    }

    /// The island's input atoms, sorted.
    fn inputs(&self, index: usize) -> impl Iterator<Item = (Assertion, &'a Timeline)> + Clone {
        self.items.iter().filter_map(move |item| match **item {
            Item::Input(at, atom) if at as usize == index => Some((atom, &self.tier.timelines[&(at, atom)])),
            _ => None,
        })
    }

    pub fn state(&self, index: usize, bound: Bound, round: u32) -> Vec<Assertion> {
        self.inputs(index).filter(|(_, rounds)| rounds.holds(bound, round)).map(|(atom, _)| atom).collect()
    }

    /// The rounds in which something changes.
    fn rounds(&self, index: usize) -> BTreeSet<u32> {
        self.inputs(index).flat_map(|(_, timeline)| timeline.rounds()).chain([0]).collect()
    }

    pub fn demands(&self, index: usize) -> impl Iterator<Item = (usize, &'a Row)> {
        self.items.iter().filter_map(move |item| match item {
            Item::Demand(at, question, row) if *at as usize == index => Some((*question as usize, row)),
            _ => None,
        })
    }

    pub fn asks(&self, index: usize) -> Vec<Ask> {
        let questions = &self.context(index).questions;
        let demanded = self.demands(index).filter(|(question, _)| questions[*question].is_demanded());
        let retrieved = (0..questions.len()).filter(|&question| !questions[question].is_demanded());
        let mut asks: Vec<Ask> =
            demanded.map(|(q, row)| (q, Some(row.clone()))).chain(retrieved.map(|q| (q, None))).collect();
        asks.sort_unstable();
        asks
    }

    pub fn batch(&self, index: usize, given: Vec<Assertion>, asks: Vec<Ask>) -> QueryBatch {
        QueryBatch { context: index, facts: self.facts.clone(), given, asks, ..QueryBatch::default() }
    }

    /// The constants that the island's items mention as individuals. A literal in a demand may be a data value.
    fn individuals(&self) -> BTreeSet<Term> {
        let named = self.items.iter().flat_map(|item| {
            let is_demand = matches!(item, Item::Demand(..));
            self.tier
                .islands
                .individuals(item)
                .into_iter()
                .filter(move |term| !(is_demand && term.is_literal()))
        });
        named.filter(|term| term.is_constant()).collect()
    }

    /// Every tuple of the island that an ask could be answered with. A data value that is a candidate only through
    /// inputs of the `state` comes with those, or else the tuple would keep itself alive.
    fn candidates(
        &self,
        index: usize,
        (question, row): &Ask,
        state: &[Assertion],
    ) -> Vec<(Row, Vec<Assertion>)> {
        if let Some(row) = row {
            return vec![(row.clone(), Vec::new())];
        }
        let (subjects, form) = (self.individuals(), &self.context(index).questions[*question].form);
        let mut objects = BTreeMap::new();
        if let Some(role) = self.tier.data_role(form) {
            objects.extend(state.iter().map(|&input| (input.parts().2, vec![input])));
            objects.extend(self.facts.iter().map(|fact| (fact.parts().2, Vec::new())));
            objects.retain(|object, _| object.is_constant());
            let mentioned = objects.keys().copied().filter(|object| object.is_literal()).collect();
            let literals = self.tier.reasoner().map(|reasoner| reasoner.literals(role.name, &mentioned));
            let sources = objects.clone();
            for (literal, narrowing) in literals.into_iter().flatten() {
                let inputs = Vec::from_iter(narrowing.iter().flat_map(|other| &sources[other]).copied());
                if inputs.is_empty() || !objects.contains_key(&literal) {
                    objects.insert(literal, inputs);
                }
            }
        }
        objects.extend(subjects.iter().map(|&individual| (individual, Vec::new())));
        let pairs = subjects.iter().flat_map(|&x| objects.iter().map(move |(&y, source)| (x, y, source)));
        let rows = pairs.filter_map(|(x, y, source)| match form {
            Form::Links(role) if role.inverse => Some(([y, x], source)),
            Form::Identities if x == y => None,
            _ => Some(([x, y], source)),
        });
        rows.map(|(row, source)| (Row::from_slice(&row), source.clone())).collect()
    }

    fn is_supported(&self, index: usize, conclusion: Conclusion, state: &[Assertion]) -> bool {
        self.known
            .get(&(index, conclusion))
            .is_some_and(|all| all.iter().any(|premises| is_subset(premises, state)))
    }

    fn add(&mut self, context: usize, conclusion: Conclusion, mut premises: Vec<Assertion>) {
        premises.sort_unstable();
        premises.dedup();
        let is_printable =
            !matches!(&conclusion, Conclusion::Answer(_, row) if !row.iter().all(|term| term.is_constant()));
        if is_printable && !self.is_supported(context, conclusion.clone(), &premises) {
            self.known.entry((context, conclusion.clone())).or_default().push(premises.clone());
            self.result.supports.push(Support { context, conclusion, premises });
        }
    }

    /// The individual that stands for the island in a clash.
    pub fn representative(&self) -> Term {
        self.island.nodes.iter().copied().min().unwrap_or(witness())
    }

    /// Solves a batch and keeps what it shows. Gives the premises of the clash, if there is one.
    fn learn(&mut self, batch: &QueryBatch, probed: &[Conclusion]) -> Result<Option<Vec<Assertion>>> {
        let (index, solution) = (batch.context, self.tier.solve(batch, &self.island.nodes, self.interrupt)?);
        solution.probes.into_iter().for_each(|(probe, core)| self.add(index, probed[probe].clone(), core));
        for (question, row, core) in solution.answers {
            self.add(index, Conclusion::Answer(question, row), core);
        }
        if let Some(core) = &solution.clash {
            self.add(index, Conclusion::Clash(self.representative()), core.clone());
        }
        Ok(solution.clash)
    }

    fn close_entailments(&mut self, index: usize) -> Result<()> {
        let (all_asks, wiring) = (self.asks(index), self.tier.wiring);
        let rounds = self.rounds(index).into_iter();
        let mut states: Vec<_> = rounds
            .flat_map(|round| [Bound::Upper, Bound::Lower].map(|b| self.state(index, b, round)))
            .collect();
        // Larger sets go first: by monotonicity, a subset entails nothing that they do not.
        states.sort_unstable_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
        states.dedup();
        if wiring.reasoning != Reasoning::Entailment {
            all_asks.iter().for_each(|ask| self.allow_undetermined(index, ask, &states));
        }
        for state in states {
            let above =
                self.result.states.iter().filter(|(at, closed)| *at == index && is_subset(&state, closed));
            let above = above.map(|(_, closed)| closed).min_by_key(|closed| closed.len());
            let is_undecided = |(question, row): &&Ask| match row {
                None => above.is_none_or(|above| above.len() > state.len()),
                Some(row) => {
                    let answer = || Conclusion::Answer(*question, row.clone());
                    !self.is_supported(index, answer(), &state)
                        && above.is_none_or(|above| self.is_supported(index, answer(), above))
                }
            };
            let asks: Vec<Ask> = all_asks.iter().filter(is_undecided).cloned().collect();
            self.tier.cache_hits.fetch_add((all_asks.len() - asks.len()) as u64, Ordering::Relaxed);
            let may_clash = self.tier.relevance.can_clash || self.tier.relevance.is_one_island;
            if asks.is_empty() && (above.is_some() || !may_clash) {
                continue;
            }
            match self.learn(&self.batch(index, state.clone(), asks), &[])? {
                // Inconsistent inputs entail everything. A consistent subset may entail any of these answers,
                // so they must be in the upper bound for the answer-set search.
                Some(core) if wiring.is_solving => {
                    for ask in &all_asks {
                        for (row, source) in self.candidates(index, ask, &state) {
                            let premises = core.iter().copied().chain(source).collect();
                            self.add(index, Conclusion::Answer(ask.0, row), premises);
                        }
                    }
                }
                None if self.inputs(index).next().is_some() => self.result.states.push((index, state)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Under `fol` and `tight`, false atoms can entail answers too, which only the search can find out.
    fn allow_undetermined(&mut self, index: usize, ask: &Ask, states: &[Vec<Assertion>]) {
        let form = &self.context(index).questions[ask.0].form;
        if !self.is_undetermined(form) {
            return;
        }
        // Only data values depend on the state.
        for state in if self.tier.data_role(form).is_some() { states } else { &states[..1] } {
            for (row, source) in self.candidates(index, ask, state) {
                if !self.is_supported(index, Conclusion::Maybe(ask.0, row.clone()), state) {
                    self.add(index, Conclusion::Maybe(ask.0, row), source);
                }
            }
        }
    }

    fn is_undetermined(&self, form: &Form) -> bool {
        matches!(form, Form::Refute(_))
            || form.symbols().into_iter().any(|symbol| self.tier.relevance.is_undetermined(symbol))
    }

    /// The shared atoms whose being false can entail something.
    fn deniable(&self, index: usize) -> Vec<Assertion> {
        let individuals = self.individuals();
        let mut atoms = Vec::new();
        for input in self
            .context(index)
            .inputs
            .iter()
            .filter(|input| self.tier.relevance.is_undetermined(input.symbol()))
        {
            for &subject in &individuals {
                checkpoint();
                let objects = individuals.iter().filter(|&&object| input.arity == 2 || object == subject);
                atoms.extend(objects.map(|&object| input.assertion(subject, object)));
            }
        }
        atoms
    }

    /// Under `fol`, a round knows some atoms true and some false. What that entails is true in the lower bound,
    /// and what a consistent extension of it entails is possible in the next upper bound.
    fn close_extensions(&mut self, index: usize) -> Result<()> {
        let (asks, deniable) = (self.asks(index), self.deniable(index));
        let outside = |atoms: &[Assertion]| -> Vec<_> {
            deniable
                .iter()
                .filter(|atom| atoms.binary_search(atom).is_err())
                .map(|atom| atom.negated())
                .collect()
        };
        let rounds: BTreeSet<u32> =
            self.rounds(index).into_iter().flat_map(|round| [round, round + 1]).collect();
        let (mut certain, mut given) = (Vec::new(), Vec::new());
        for round in rounds {
            let possible = self.state(index, Bound::Upper, round);
            let mut optional = [possible.clone(), outside(&certain)].concat();
            optional.retain(|option| !given.contains(option) && !given.contains(&option.negated()));
            self.learn(&QueryBatch { optional, ..self.batch(index, given, asks.clone()) }, &[])?;

            certain = self.state(index, Bound::Lower, round);
            given = [certain.clone(), outside(&possible)].concat();
            let undecided = possible.iter().filter(|atom| certain.binary_search(atom).is_err());
            let (mut probed, mut probes): (Vec<_>, Vec<_>) =
                undecided.map(|&atom| (Conclusion::Refuted(atom), vec![atom])).unzip();
            let may_hold = |&premise: &Assertion| match is_positive(premise) {
                true => possible.binary_search(&premise).is_ok(),
                false => certain.binary_search(&premise.negated()).is_err(),
            };
            for &number in &self.island.supports {
                let Support { conclusion, premises, .. } = &self.tier.supports[number];
                if matches!(conclusion, Conclusion::Answer(..))
                    && premises.iter().all(may_hold)
                    && !premises.iter().all(|p| given.contains(p))
                {
                    probed.push(Conclusion::Blocked(number));
                    probes.push(premises.clone());
                }
            }
            if self
                .learn(&QueryBatch { probes, ..self.batch(index, given.clone(), asks.clone()) }, &probed)?
                .is_some()
            {
                break;
            }
        }
        Ok(())
    }
}
