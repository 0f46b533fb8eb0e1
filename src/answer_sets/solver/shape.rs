//! One component's program, with decided atoms simplified away and open ones numbered from zero.
//!
//! Everything is sorted, so a shape does not show in which order its statements came.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wellspring_dataflows::Comparison;

use super::input::{Atom, Definition, Head, Rule, Status};
use super::sat::{Literal, Variable};
use super::store::{Statement, StatementId, Store};
use crate::interrupt::checkpoint;

#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Shape {
    /// One entry for each atom.
    pub visible: Vec<bool>,
    pub rules: Vec<LocalRule>,
    pub quorums: Vec<Quorum>,
    pub aggregates: Vec<Aggregate>,
    pub scopes: Vec<LocalScope>,
    /// Some aggregate's weights are too large to add up, and it is missing from `aggregates`.
    pub overflows: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LocalRule {
    pub head: SmallVec<[Variable; 4]>,
    pub choice: bool,
    pub body: SmallVec<[Literal; 4]>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Quorum {
    pub atom: Variable,
    pub needed: usize,
    pub members: Vec<Variable>,
}

/// A sum with positive weights, and the atoms that stand for tests on it.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Aggregate {
    pub terms: Vec<(i128, Literal)>,
    pub tests: Vec<(Variable, Comparison, i128)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LocalScope {
    pub key: u64,
    pub reads: Vec<Variable>,
    pub derives: Vec<Variable>,
    pub definite: bool,
}

impl Shape {
    pub fn new(store: &Store, atoms: &[Atom], statements: &[StatementId]) -> Self {
        let numbering = Numbering { store, atoms };
        let visible = atoms.iter().map(|&atom| store.is_visible(atom)).collect();
        let mut shape = Self { visible, rules: Vec::with_capacity(statements.len()), ..Self::default() };
        let mut tests_by_elements = FxHashMap::<_, Vec<_>>::default();
        for &id in statements {
            checkpoint();
            match store.statement(id) {
                Statement::Rule { rule, .. } => shape.rules.extend(numbering.rule(rule)),
                Statement::Definition(atom, definition) => {
                    let atom = numbering.variable(*atom).expect("a live definition's atom is open");
                    match definition {
                        Definition::Quorum { needed, members } => {
                            shape.quorums.push(numbering.quorum(atom, *needed, members));
                        }
                        Definition::Aggregate { elements, test, bound } => {
                            tests_by_elements.entry(elements).or_default().push((atom, *test, *bound));
                        }
                    }
                }
                Statement::TheoryScope(key, scope) => shape.scopes.push(LocalScope {
                    key: *key,
                    reads: numbering.set(&scope.reads).into_vec(),
                    derives: numbering.set(&scope.derives).into_vec(),
                    definite: scope.definite,
                }),
            }
        }
        for (elements, tests) in tests_by_elements {
            match numbering.aggregate(elements, tests) {
                Some(aggregate) => shape.aggregates.push(aggregate),
                None => shape.overflows = true,
            }
        }
        shape.rules.sort_unstable();
        shape.rules.dedup();
        shape.quorums.sort_unstable();
        shape.aggregates.sort_unstable();
        shape.scopes.sort_unstable();
        shape
    }

    pub fn atoms(&self) -> Variable {
        self.visible.len() as Variable
    }
}

impl LocalRule {
    pub fn positive(&self) -> impl Iterator<Item = Variable> {
        self.body.iter().filter(|literal| literal.is_positive()).map(|literal| literal.variable())
    }

    /// The rule read classically, as if it were no choice.
    pub fn clause(&self) -> impl Iterator<Item = Literal> {
        self.head.iter().map(|&atom| Literal::positive(atom)).chain(self.body.iter().map(|&literal| !literal))
    }
}

/// Translates the caller's atoms to one component's variables.
#[derive(Clone, Copy)]
pub(super) struct Numbering<'a> {
    pub store: &'a Store,
    pub atoms: &'a [Atom],
}

impl Numbering<'_> {
    /// Nothing for a decided atom.
    pub fn variable(&self, atom: Atom) -> Option<Variable> {
        self.atoms.binary_search(&atom).ok().map(|position| position as Variable)
    }

    fn set(&self, atoms: &[Atom]) -> SmallVec<[Variable; 4]> {
        let mut set: SmallVec<_> = atoms.iter().filter_map(|&atom| self.variable(atom)).collect();
        set.sort_unstable();
        set.dedup();
        set
    }

    /// `None` for a rule that can neither be violated nor support an atom.
    pub fn rule(&self, rule: &Rule) -> Option<LocalRule> {
        let [head, positive, negative] =
            [rule.head.atoms(), &rule.positive, &rule.negative].map(|atoms| self.set(atoms));
        let is_redundant = head.iter().chain(&negative).any(|atom| positive.binary_search(atom).is_ok());
        let positive = positive.into_iter().map(Literal::positive);
        let body = positive.chain(negative.into_iter().map(Literal::negative)).collect();
        let choice = matches!(rule.head, Head::Choice(_));
        (!is_redundant && !self.store.settles(rule)).then_some(LocalRule { head, choice, body })
    }

    fn quorum(&self, atom: Variable, needed: usize, members: &[Atom]) -> Quorum {
        let present = members.iter().filter(|&&member| self.store.status(member) == Status::True).count();
        let mut members: Vec<_> = members.iter().filter_map(|&member| self.variable(member)).collect();
        members.sort_unstable();
        Quorum { atom, needed: needed.saturating_sub(present), members }
    }

    /// Nothing if the weights overflow.
    fn aggregate(
        &self,
        elements: &[(i128, Atom)],
        mut tests: Vec<(Variable, Comparison, i128)>,
    ) -> Option<Aggregate> {
        // With this margin, a bound that saturates is still beyond every sum.
        let mut magnitude = 2_i128;
        let mut least = 0;
        let mut weights = FxHashMap::<_, i128>::default();
        for &(weight, atom) in elements.iter().filter(|&&(_, atom)| self.store.status(atom) != Status::False)
        {
            magnitude = magnitude.checked_add(weight.checked_abs()?)?;
            match self.variable(atom) {
                Some(variable) => *weights.entry(variable).or_default() += weight,
                None => least += weight,
            }
        }
        // w·x = w + |w|·¬x for a negative w.
        least += weights.values().filter(|&&weight| weight < 0).sum::<i128>();
        let weights = weights.into_iter().filter(|&(_, weight)| weight != 0);
        let mut terms: Vec<_> =
            weights.map(|(x, weight)| (weight.abs(), Literal::new(x, weight > 0))).collect();
        terms.sort_unstable();
        for (_, _, bound) in &mut tests {
            *bound = bound.saturating_sub(least);
        }
        tests.sort_unstable();
        Some(Aggregate { terms, tests })
    }
}
