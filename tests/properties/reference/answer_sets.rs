//! Answer sets, by trying every set of atoms.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet as Set;
use wellspring::{AnswerSets, Semantics};

use super::ground::{GroundRule, Test};
use super::{Evaluator, MOST_GUESSES, OutOfReach, supersets};

impl Evaluator<'_> {
    pub fn answer_sets(&self, kind: AnswerSets) -> Result<Vec<Set>, OutOfReach> {
        let is_fact = |rule: &&GroundRule| rule.body.is_empty() && rule.head.len() == 1 && !rule.is_choice;
        let facts = self.set(self.ground.rules.iter().filter(is_fact).map(|rule| rule.head[0]));
        if facts.zeroes().count() > MOST_GUESSES {
            return Err(OutOfReach);
        }
        let is_stable = |model: &Set| match self.semantics() {
            Semantics::Dl => self.is_minimal(model, &facts, kind, |_| true),
            Semantics::Fol => self.is_well_supported(model),
            Semantics::Mknf => {
                !self.entails(self.clash, model, model)
                    && self.least_model(model, &|sign, test| self.holds(test, model) == sign) == *model
            }
            _ => self.fits(model) && self.is_minimal(model, &facts, kind, |atoms| self.fits(atoms)),
        };
        let candidates =
            supersets(&facts, facts.zeroes().collect()).filter(|_| self.ontology.reasoner.admits(&[]));
        Ok(candidates.filter(|atoms| self.satisfies_rules(atoms) && is_stable(atoms)).collect())
    }

    fn satisfies_rules(&self, atoms: &Set) -> bool {
        self.ground.rules.iter().all(|GroundRule { head, is_choice, body }| {
            *is_choice || head.iter().any(|&atom| atoms.contains(atom)) || !self.all_hold(body, atoms)
        })
    }

    /// Whether no smaller set that is allowed is a model of the reduct.
    fn is_minimal(
        &self,
        model: &Set,
        facts: &Set,
        kind: AnswerSets,
        is_allowed: impl Fn(&Set) -> bool,
    ) -> bool {
        let stays = |sign: bool, test: &Test| match test {
            Test::Atom(_) => sign,
            Test::Question(question) => {
                let inputs = &self.ground.questions.all[*question].inputs;
                sign && kind == AnswerSets::Strong && inputs.iter().all(|[_, operator, _]| *operator != "?=")
            }
            // The FLP reduct keeps a body whole.
            Test::Aggregate(_) => self.semantics() == Semantics::Tight,
        };
        let applies = |rule: &&GroundRule| {
            (!rule.is_choice || model.contains(rule.head[0])) && self.all_hold(&rule.body, model)
        };
        let reduct = Vec::from_iter(self.ground.rules.iter().filter(applies));
        let satisfies = |atoms: &Set, GroundRule { head, body, .. }: &GroundRule| {
            head.iter().any(|&atom| atoms.contains(atom))
                || body.iter().any(|(sign, test)| stays(*sign, test) && self.holds(test, atoms) != *sign)
        };
        supersets(facts, model.difference(facts).collect()).all(|atoms| {
            atoms == *model || !reduct.iter().all(|rule| satisfies(&atoms, rule)) || !is_allowed(&atoms)
        })
    }

    /// Whether the ontology has a model with just these atoms. Constants that they tell apart must differ in it.
    fn fits(&self, atoms: &Set) -> bool {
        let absent =
            atoms.ones().flat_map(|atom| self.variants(atom)).filter(|&(_, atom)| !atoms.contains(atom));
        let different = BTreeSet::from_iter(absent.map(|([a, b], _)| [a.min(b), a.max(b)]));
        self.ontology.admits_exactly(atoms, &Vec::from_iter(different))
    }
}
