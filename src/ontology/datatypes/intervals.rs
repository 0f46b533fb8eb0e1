//! Finite unions of intervals of the real line, with rational ends.

use num_bigint::BigInt;

pub use crate::term::number::Rational;

pub fn rational(integer: impl Into<BigInt>) -> Rational {
    Rational::from_integer(integer.into())
}

/// The gap just below or just above a number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cut {
    pub at: Rational,
    pub above: bool,
}

impl Cut {
    /// The least `k` that puts `k · step + shift` above the cut.
    fn next_multiple(&self, step: i64, shift: i64) -> BigInt {
        let k = (&self.at - rational(shift)) / rational(step);
        if self.above { k.floor().to_integer() + 1 } else { k.ceil().to_integer() }
    }
}

/// Membership starts as `from_below` and flips at each cut.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Intervals {
    from_below: bool,
    cuts: Vec<Cut>,
}

impl Intervals {
    pub const ALL: Self = Self { from_below: true, cuts: Vec::new() };

    pub fn at_least(at: Rational, strict: bool) -> Self {
        Self { from_below: false, cuts: vec![Cut { at, above: strict }] }
    }

    pub fn at_most(at: Rational, strict: bool) -> Self {
        Self { from_below: true, cuts: vec![Cut { at, above: !strict }] }
    }

    pub fn between(least: impl Into<BigInt>, greatest: impl Into<BigInt>) -> Self {
        Self::at_least(rational(least), false).intersection(&Self::at_most(rational(greatest), false))
    }

    pub fn contains(&self, number: &Rational) -> bool {
        let passed = self.cuts.partition_point(|cut| (&cut.at, cut.above) <= (number, false));
        self.from_below ^ (passed % 2 == 1)
    }

    pub fn complement(&self) -> Self {
        Self { from_below: !self.from_below, cuts: self.cuts.clone() }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut merged: Vec<_> = [self, other]
            .iter()
            .zip(0..)
            .flat_map(|(set, side)| set.cuts.iter().map(move |cut| (cut, side)))
            .collect();
        merged.sort();
        let (mut inside, mut cuts) = ([self.from_below, other.from_below], Vec::new());
        for flips in merged.chunk_by(|a, b| a.0 == b.0) {
            let before = inside == [true; 2];
            flips.iter().for_each(|&(_, side): &(_, usize)| inside[side] ^= true);
            if before != (inside == [true; 2]) {
                cuts.push(flips[0].0.clone());
            }
        }
        Self { from_below: self.from_below && other.from_below, cuts }
    }

    pub fn union(sets: &[Self]) -> Self {
        crate::interrupt::checkpoint();
        match sets.split_at(sets.len() / 2) {
            ([], rest) => rest.first().cloned().unwrap_or_default(),
            (left, right) => {
                Self::union(left).complement().intersection(&Self::union(right).complement()).complement()
            }
        }
    }

    pub fn last_cut(&self) -> Option<&Rational> {
        self.cuts.last().map(|cut| &cut.at)
    }

    /// Sums `measure` over the intervals. An unbounded one counts as `u64::MAX`, where sums saturate.
    pub fn sum(&self, measure: impl Fn(&Cut, &Cut) -> u64) -> u64 {
        if self.from_below || self.cuts.len() % 2 == 1 {
            return u64::MAX;
        }
        self.cuts.chunks(2).map(|ends| measure(&ends[0], &ends[1])).fold(0, u64::saturating_add)
    }

    /// How many members have the form `k · step + shift` for an integer `k`.
    pub fn count_multiples(&self, step: i64, shift: i64) -> u64 {
        let first_after = |cut: &Cut| cut.next_multiple(step, shift);
        self.sum(|low, high| u64::try_from(first_after(high) - first_after(low)).unwrap_or(u64::MAX))
    }

    /// The members that [`Self::count_multiples`] counts, for a bounded set.
    pub fn multiples(&self, step: i64, shift: i64) -> impl Iterator<Item = Rational> + use<> {
        let ends: Vec<BigInt> = self.cuts.iter().map(|cut| cut.next_multiple(step, shift)).collect();
        (0..ends.len() / 2).flat_map(move |index| {
            let (first, end) = (ends[2 * index].clone(), ends[2 * index + 1].clone());
            let factors = std::iter::successors(Some(first), |k| Some(k + 1)).take_while(move |k| *k < end);
            factors.map(move |k| rational(k * step + shift))
        })
    }

    /// The lower end of each interval, for a bounded set.
    pub fn points(&self) -> Vec<Rational> {
        self.cuts.iter().step_by(2).map(|cut| cut.at.clone()).collect()
    }
}
