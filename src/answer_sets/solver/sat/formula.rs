//! Clauses and weighted sums over Boolean variables.
//!
//! Every variable that a formula adds is a function of the earlier ones, so it never changes the count of models.

use std::collections::BTreeMap;
use std::ops::Not;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::interrupt::checkpoint;

pub type Variable = u32;

/// A value for each variable.
pub type Model = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub fn new(variable: Variable, value: bool) -> Self {
        Self(variable << 1 | u32::from(!value))
    }

    pub fn positive(variable: Variable) -> Self {
        Self::new(variable, true)
    }

    pub fn negative(variable: Variable) -> Self {
        Self::new(variable, false)
    }

    pub fn variable(self) -> Variable {
        self.0 >> 1
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn holds(self, model: &[bool]) -> bool {
        model[self.variable() as usize] == self.is_positive()
    }

    /// Its place in a table with two entries for each variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub type Clause = SmallVec<[Literal; 4]>;

#[derive(Clone)]
pub struct Sum {
    /// Positive weights, heaviest first, on distinct variables.
    pub terms: Vec<(i128, Literal)>,
    pub total: i128,
    /// In rising order. Each literal holds exactly when the true terms weigh at least its bound.
    pub thresholds: Vec<(i128, Literal)>,
}

impl Sum {
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.terms.iter().chain(&self.thresholds).map(|(_, literal)| literal.variable())
    }

    /// How many thresholds a weight reaches.
    pub fn level(&self, weight: i128) -> usize {
        self.thresholds.partition_point(|&(bound, _)| bound <= weight)
    }
}

pub struct Formula {
    pub variables: Variable,
    /// A literal that always holds.
    pub truth: Literal,
    pub clauses: Vec<Clause>,
    pub sums: Vec<Sum>,
    conjunctions: FxHashMap<Clause, Literal>,
    sum_numbers: FxHashMap<Vec<(i128, Literal)>, usize>,
}

impl Formula {
    /// Leaves the variables below `free` to the caller.
    pub fn new(free: Variable) -> Self {
        let truth = Literal::positive(free);
        Self {
            variables: free + 1,
            truth,
            clauses: vec![Clause::from_slice(&[truth])],
            sums: Vec::new(),
            conjunctions: FxHashMap::default(),
            sum_numbers: FxHashMap::default(),
        }
    }

    fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables - 1)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        checkpoint();
        self.clauses.push(clause.into_iter().collect());
    }

    /// `whole ↔ part₁ ∧ … ∧ partₙ`
    pub fn equate(&mut self, whole: Literal, parts: &[Literal]) {
        parts.iter().for_each(|&part| self.add([!whole, part]));
        self.add(parts.iter().map(|&part| !part).chain([whole]));
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let parts: Clause = parts.into_iter().filter(|&part| part != self.truth).collect();
        match parts[..] {
            [] => self.truth,
            [only] => only,
            _ => self.conjunctions.get(&parts).copied().unwrap_or_else(|| {
                let whole = self.fresh();
                self.equate(whole, &parts);
                self.conjunctions.insert(parts, whole);
                whole
            }),
        }
    }

    /// The number of the sum with these terms, whose weights are positive.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = (i128, Literal)>) -> usize {
        let mut weights = BTreeMap::<_, i128>::new();
        terms.into_iter().for_each(|(weight, literal)| *weights.entry(literal).or_default() += weight);
        let mut terms: Vec<_> = weights.into_iter().map(|(literal, weight)| (weight, literal)).collect();
        terms.sort_by_key(|&(weight, _)| -weight);
        *self.sum_numbers.entry(terms).or_insert_with_key(|terms| {
            let total = terms.iter().map(|&(weight, _)| weight).sum();
            self.sums.push(Sum { terms: terms.clone(), total, thresholds: Vec::new() });
            self.sums.len() - 1
        })
    }

    pub fn at_least(&mut self, sum: usize, bound: i128) -> Literal {
        let Sum { total, thresholds, .. } = &self.sums[sum];
        if bound <= 0 || bound > *total {
            return if bound <= 0 { self.truth } else { !self.truth };
        }
        let level = self.sums[sum].level(bound);
        let lower = match thresholds[..level].last() {
            Some(&(same, known)) if same == bound => return known,
            Some(&(_, lower)) => lower,
            None => self.truth,
        };
        let higher = thresholds.get(level).map_or(!self.truth, |&(_, higher)| higher);
        let reached = self.fresh();
        // higher → reached → lower, for the neighbouring thresholds.
        self.add([!reached, lower]);
        self.add([!higher, reached]);
        self.sums[sum].thresholds.insert(level, (bound, reached));
        reached
    }
}
