//! Reuses solutions between islands of one shape.
//!
//! Individuals are renamed in the order of a hash of the assertions about them. Two islands that come out the
//! same are isomorphic. Two isomorphic ones may come out different, which costs only a call.

use std::hash::BuildHasher;
use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::batch::{QueryBatch, Solution};
use super::witness;
use crate::diagnostic::Result;
use crate::ontology::axiom::Assertion;
use crate::term::{Term, TermKind};

/// Larger batches seldom repeat.
const LARGEST_BATCH: usize = 512;
/// The assertions and asks held in all. The cache is emptied when it is full.
const CAPACITY: usize = 1 << 18;

#[derive(Default)]
pub struct SolutionCache(RwLock<(FxHashMap<QueryBatch, Arc<Solution>>, usize)>);

impl QueryBatch {
    fn lists(&self) -> impl Iterator<Item = &Vec<Assertion>> {
        [&self.facts, &self.given, &self.optional].into_iter().chain(&self.probes)
    }

    fn size(&self) -> usize {
        self.lists().map(Vec::len).sum::<usize>() + self.asks.len() + 1
    }

    fn renamed(&self, rename: &impl Fn(Term) -> Term) -> Self {
        let list = |assertions: &Vec<Assertion>| {
            let mut renamed = renamed(assertions, rename);
            renamed.sort_unstable();
            renamed
        };
        let tuple = |(question, row): &super::batch::Ask| {
            (*question, row.as_ref().map(|row| row.iter().copied().map(rename).collect()))
        };
        let mut asks: Vec<_> = self.asks.iter().map(tuple).collect();
        asks.sort_unstable();
        let [facts, given, optional] = [&self.facts, &self.given, &self.optional].map(list);
        Self {
            context: self.context,
            facts,
            given,
            optional,
            probes: self.probes.iter().map(list).collect(),
            asks,
        }
    }

    /// The individuals that can be renamed, in an order that depends little on their names.
    fn order(&self, individuals: &[Term]) -> Vec<Term> {
        let is_renamed = |term: &Term| matches!(term.kind(), TermKind::Name(_));
        let mut signatures: FxHashMap<Term, u64> =
            individuals.iter().copied().filter(is_renamed).map(|x| (x, 0)).collect();
        if signatures.len() > 1 {
            let mut sign =
                |term, mark: u64| _ = signatures.entry(term).and_modify(|sum| *sum = sum.wrapping_add(mark));
            for (list, assertions) in self.lists().enumerate() {
                for assertion in assertions {
                    let (_, subject, object) = assertion.parts();
                    let mark = FxBuildHasher.hash_one((list, assertion.renamed(|_| witness())));
                    sign(subject, mark);
                    sign(object, mark.rotate_left(17));
                }
            }
        }
        let mut order: Vec<_> = signatures.into_iter().map(|(term, signature)| (signature, term)).collect();
        order.sort_unstable();
        order.into_iter().map(|(_, term)| term).collect()
    }
}

fn renamed(assertions: &[Assertion], rename: &impl Fn(Term) -> Term) -> Vec<Assertion> {
    assertions.iter().map(|assertion| assertion.renamed(rename)).collect()
}

impl Solution {
    fn renamed(&self, rename: &impl Fn(Term) -> Term) -> Self {
        let answers = self
            .answers
            .iter()
            .map(|(q, row, core)| (*q, row.iter().copied().map(rename).collect(), renamed(core, rename)));
        Self {
            clash: self.clash.as_ref().map(|core| renamed(core, rename)),
            probes: self.probes.iter().map(|(index, core)| (*index, renamed(core, rename))).collect(),
            answers: answers.collect(),
        }
    }
}

/// The canonical name of an individual. It occurs only in the cache, and never reaches the reasoner.
fn placeholder(rank: usize) -> Term {
    super::argument((1 << 20) + rank)
}

impl SolutionCache {
    /// The solution, and whether it was known. `individuals` must be all that the terminology does not name.
    pub fn solve(
        &self,
        batch: &QueryBatch,
        individuals: &[Term],
        solve: impl FnOnce() -> Result<Solution>,
    ) -> Result<(Solution, bool)> {
        if batch.size() > LARGEST_BATCH {
            return Ok((solve()?, false));
        }
        let order = batch.order(individuals);
        let forward = |term| order.iter().position(|&known| known == term).map_or(term, placeholder);
        let shape = batch.renamed(&forward);
        let known = self.0.read().0.get(&shape).cloned();
        if let Some(known) = known {
            let rank = |term: Term| term.bits().checked_sub(placeholder(0).bits());
            let back = |term| rank(term).and_then(|rank| order.get(rank as usize)).copied().unwrap_or(term);
            return Ok((known.renamed(&back), true));
        }
        let solution = solve()?;
        let (solutions, size) = &mut *self.0.write();
        if *size > CAPACITY {
            (*solutions, *size) = Default::default();
        }
        *size += shape.size();
        solutions.insert(shape, solution.renamed(&forward).into());
        Ok((solution, false))
    }

    pub fn clear(&self) {
        *self.0.write() = Default::default();
    }
}
