//! FOL-programs. A set of literals is a pair: the true atoms, and those that are not false.

use fixedbitset::FixedBitSet as Set;

use self::Kind::{Aggregate, Formula, Ordinary};
use super::ground::Test;
use super::{Evaluator, MOST_GUESSES, OutOfReach, fixpoint, supersets};

/// A shared atom is a formula, like any dl-atom.
enum Kind {
    Ordinary(usize),
    Formula(usize),
    Aggregate,
}

impl Evaluator<'_> {
    fn kind(&self, test: &Test) -> Kind {
        match *test {
            Test::Atom(atom) => self.shared.get(&atom).map_or(Ordinary(atom), |&question| Formula(question)),
            Test::Question(question) => Formula(question),
            Test::Aggregate(_) => Aggregate,
        }
    }

    fn shared_between(&self, lower: &Set, upper: &Set) -> Vec<usize> {
        upper.difference(lower).filter(|atom| self.shared.contains_key(atom)).collect()
    }

    /// The consistent extensions with no atom of `unfounded` true. Entailment is monotonic, so it is enough to
    /// take those that decide every other atom.
    fn extensions(&self, lower: &Set, upper: &Set, unfounded: &Set) -> Vec<[Set; 2]> {
        let extension = |possible: Set| [self.set(possible.difference(unfounded)), possible];
        let all = supersets(lower, self.shared_between(lower, upper)).map(extension);
        all.filter(|[present, possible]| !self.entails(self.clash, present, possible)).collect()
    }

    fn some_entails(&self, extensions: &[[Set; 2]], question: usize) -> bool {
        extensions.iter().any(|[present, possible]| self.entails(question, present, possible))
    }

    pub fn fol_is_true(&self, sign: bool, test: &Test, lower: &Set, upper: &Set) -> bool {
        match (sign, self.kind(test)) {
            (true, Ordinary(atom)) => lower.contains(atom),
            (false, Ordinary(atom)) => !upper.contains(atom),
            (true, Formula(question)) => self.entails(question, lower, upper),
            (false, Formula(question)) => {
                !self.some_entails(&self.extensions(lower, upper, &self.set([])), question)
            }
            (_, Aggregate) => self.is_true(sign, test, [lower, upper]),
        }
    }

    fn greatest_unfounded_set(&self, lower: &Set, upper: &Set) -> Set {
        fixpoint(self.set(lower.zeroes()), |unfounded| {
            let extensions = self.extensions(lower, upper, unfounded);
            let mut founded = self.consequences(upper, |sign, test| match (sign, self.kind(test)) {
                (true, Ordinary(atom)) => upper.contains(atom) && !unfounded.contains(atom),
                (false, Ordinary(atom)) => !lower.contains(atom),
                (true, Formula(question)) => self.some_entails(&extensions, question),
                (false, Formula(question)) => !self.entails(question, lower, upper),
                (_, Aggregate) => !self.is_true(!sign, test, [lower, upper]),
            });
            founded.extend(
                self.shared.keys().copied().filter(|atom| self.some_entails(&extensions, self.shared[atom])),
            );
            self.set(unfounded.difference(&founded))
        })
    }

    pub fn fol_well_founded(&self) -> Result<Option<[Set; 2]>, OutOfReach> {
        if self.shared.len() > MOST_GUESSES {
            return Err(OutOfReach);
        }
        Ok(fixpoint(Some([self.set([]), self.everything()]), |bounds| {
            let [lower, upper] = bounds.as_ref()?;
            let mut present =
                self.consequences(lower, |sign, test| self.fol_is_true(sign, test, lower, upper));
            let mut possible = self.set(self.greatest_unfounded_set(lower, upper).zeroes());
            for (&atom, &question) in &self.shared {
                present.extend(self.entails(question, lower, upper).then_some(atom));
                if self.entails(self.clash, &self.set(lower.ones().chain([atom])), upper) {
                    possible.remove(atom);
                }
            }
            let is_consistent =
                present.is_subset(&possible) && !self.entails(self.clash, &present, &possible);
            is_consistent.then_some([present, possible])
        }))
    }

    /// Whether a model of the rules is a well-supported answer set.
    pub fn is_well_supported(&self, model: &Set) -> bool {
        if self.entails(self.clash, model, model) {
            return false;
        }
        let derived = fixpoint(self.set([]), |derived| {
            let between = supersets(derived, self.shared_between(derived, model));
            let between = Vec::from_iter(between.filter(|atoms| !self.entails(self.clash, atoms, atoms)));
            self.consequences(model, |sign, test| match (sign, self.kind(test)) {
                (true, Ordinary(atom)) => derived.contains(atom),
                (false, Ordinary(atom)) => !model.contains(atom),
                (_, Aggregate) => self.holds(test, model) == sign,
                _ => between.iter().all(|atoms| self.holds(test, atoms) == sign),
            })
        });
        let follows =
            |atom| self.shared.get(&atom).is_some_and(|&question| self.entails(question, &derived, model));
        model.difference(&derived).all(follows)
    }
}
