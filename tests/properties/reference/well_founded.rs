//! The alternating fixpoint, which serves `dl`, `mknf` and, where its upper bound is consistent, `tight`.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet as Set;
use wellspring::Semantics;

use super::ground::Test;
use super::{Evaluator, OutOfReach, fixpoint};

impl Evaluator<'_> {
    /// The lower and the upper bound, unless they are inconsistent.
    pub fn alternate(&self) -> Result<Option<[Set; 2]>, OutOfReach> {
        let clashes = |atoms: &Set| self.entails(self.clash, atoms, atoms);
        let bounds = fixpoint(Some([self.set([]), self.everything()]), |bounds| {
            let [lower, upper] = bounds.as_ref()?;
            let lower = self.least_model(upper, &|sign, test| self.is_true(sign, test, [lower, upper]));
            if clashes(&lower) {
                return None;
            }
            let upper = self.least_model(&lower, &|sign, test| !self.is_true(!sign, test, [&lower, upper]));
            Some([lower, upper])
        });
        // Under `mknf` a clash makes the base undefined. That includes atoms over numbers, which only aggregates
        // bring in, and which are not grounded here.
        let mut literals = self.ground.rules.iter().flat_map(|rule| &rule.body);
        let reads_clash = self.semantics() == Semantics::Mknf
            && !literals.any(|(_, test)| matches!(test, Test::Aggregate(_)));
        match bounds {
            Some([_, upper]) if clashes(&upper) && !reads_clash => Err(OutOfReach),
            _ => Ok(bounds),
        }
    }

    /// Whether a literal is true, and not just possible, between two bounds.
    pub fn is_true(&self, sign: bool, test: &Test, bounds @ [lower, upper]: [&Set; 2]) -> bool {
        match test {
            Test::Aggregate(aggregate) => self.outcomes(aggregate, bounds) == [sign].into(),
            _ if self.semantics() == Semantics::Fol => self.fol_is_true(sign, test, lower, upper),
            _ => self.passes(sign, test, bounds),
        }
    }

    /// γ or Γ: the least model when whatever is negated is read from `other`.
    pub fn least_model(&self, other: &Set, aggregate: &dyn Fn(bool, &Test) -> bool) -> Set {
        fixpoint(self.set([]), |own| {
            let mut next = self.consequences(other, |sign, test| match test {
                Test::Aggregate(_) => aggregate(sign, test),
                _ => self.passes(sign, test, [own, other]),
            });
            next.union_with(own);
            if self.semantics() != Semantics::Dl {
                next.union_with(&self.entailed(own));
            }
            next
        })
    }

    fn passes(&self, sign: bool, test: &Test, [own, other]: [&Set; 2]) -> bool {
        let (present, possible) = if sign { (own, other) } else { (other, own) };
        match test {
            Test::Atom(atom) => present.contains(*atom) == sign,
            Test::Question(question) => self.entails(*question, present, possible) == sign,
            Test::Aggregate(_) => unreachable!("an aggregate is read from both bounds"),
        }
    }

    /// The operator D of hybrid MKNF.
    fn entailed(&self, atoms: &Set) -> Set {
        let follows = |question| self.entails(question, atoms, atoms);
        if follows(self.clash) {
            return self.everything();
        }
        let shared = self
            .shared
            .iter()
            .filter(|(atom, question)| atoms.contains(**atom) || follows(**question))
            .map(|(atom, _)| *atom);
        let equal =
            BTreeSet::from_iter(self.same.iter().filter(|(_, same)| follows(**same)).map(|(pair, _)| pair));
        let renamed =
            atoms.ones().flat_map(|atom| self.variants(atom)).filter(|(pair, _)| equal.contains(pair));
        self.set(shared.chain(renamed.map(|(_, atom)| atom)))
    }

    pub fn is_violated(&self, bounds: [&Set; 2]) -> bool {
        let is_true = |(sign, test): &(bool, Test)| self.is_true(*sign, test, bounds);
        self.ground.rules.iter().any(|rule| rule.head.is_empty() && rule.body.iter().all(is_true))
    }
}
