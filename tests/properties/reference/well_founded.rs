//! The alternating fixpoint, which serves `dl`, `mknf` and, where its upper bound is consistent, `tight`.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet as Set;
use wellspring::Semantics;

use super::ground::{Aggregate, Test};
use super::{Evaluator, OutOfReach, fixpoint, supersets};

/// The most undefined atoms in an aggregate whose choices are all tried.
const MOST_CHOICES: usize = 6;

fn undefined_in(aggregate: &Aggregate, [lower, upper]: [&Set; 2]) -> Vec<usize> {
    let literals = aggregate.elements.iter().flat_map(|(_, condition)| condition);
    let atoms = literals.filter_map(|(_, test)| if let Test::Atom(atom) = test { Some(*atom) } else { None });
    let undefined = atoms.filter(|&atom| upper.contains(atom) && !lower.contains(atom));
    Vec::from_iter(undefined.collect::<BTreeSet<_>>())
}

impl Evaluator<'_> {
    /// The lower and the upper bound, unless they are inconsistent.
    pub fn alternate(&self) -> Result<Option<[Set; 2]>, OutOfReach> {
        let [lower, upper] = fixpoint([self.set([]), self.everything()], |[lower, upper]| {
            let lower =
                self.least_model(upper, &|sign, test| self.outcomes(test, [lower, upper]) == [sign].into());
            let upper =
                self.least_model(&lower, &|sign, test| self.outcomes(test, [&lower, upper]).contains(&sign));
            [lower, upper]
        });
        let is_too_open = |(_, test): &(bool, Test)| matches!(test, Test::Aggregate(aggregate) if undefined_in(aggregate, [&lower, &upper]).len() > MOST_CHOICES);
        let clashes = |atoms| self.entails(self.clash, atoms, atoms);
        if self.ground.rules.iter().flat_map(|rule| &rule.body).any(is_too_open)
            || (self.semantics() == Semantics::Tight && clashes(&upper) && !clashes(&lower))
        {
            return Err(OutOfReach);
        }
        Ok((!clashes(&lower)).then(|| [lower.clone(), upper.clone()]))
    }

    /// What an aggregate can come to, by the choices among its undefined atoms.
    fn outcomes(&self, test: &Test, bounds: [&Set; 2]) -> BTreeSet<bool> {
        let Test::Aggregate(aggregate) = test else { unreachable!("only aggregates have outcomes") };
        match undefined_in(aggregate, bounds) {
            undefined if undefined.len() > MOST_CHOICES => [false, true].into(),
            undefined => supersets(bounds[0], undefined).map(|atoms| self.holds(test, &atoms)).collect(),
        }
    }

    /// γ or Γ: the least model when whatever is negated is read from `other`.
    pub fn least_model(&self, other: &Set, aggregate: &dyn Fn(bool, &Test) -> bool) -> Set {
        fixpoint(self.set([]), |own| {
            let mut next = self.consequences(|sign, test| self.passes(sign, test, [own, other], aggregate));
            next.union_with(own);
            if self.semantics() != Semantics::Dl {
                next.union_with(&self.entailed(own));
            }
            next
        })
    }

    fn passes(
        &self,
        sign: bool,
        test: &Test,
        [own, other]: [&Set; 2],
        aggregate: &dyn Fn(bool, &Test) -> bool,
    ) -> bool {
        let (present, possible) = if sign { (own, other) } else { (other, own) };
        match test {
            Test::Atom(atom) => present.contains(*atom) == sign,
            Test::Question(question) => self.entails(*question, present, possible) == sign,
            Test::Aggregate(_) => aggregate(sign, test),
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

    pub fn is_violated(&self, lower: &Set, upper: &Set) -> bool {
        let aggregate = |sign, test: &Test| self.outcomes(test, [lower, upper]) == [sign].into();
        let is_true = |(sign, test): &(bool, Test)| match self.semantics() {
            Semantics::Fol => self.fol_is_true(*sign, test, lower, upper),
            _ => self.passes(*sign, test, [lower, upper], &aggregate),
        };
        self.ground.rules.iter().any(|rule| rule.head.is_empty() && rule.body.iter().all(is_true))
    }
}
