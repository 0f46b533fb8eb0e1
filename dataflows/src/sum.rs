//! Exact sums. Only the total is rounded, or found to overflow, so the grouping of the weights never matters.

use std::ops::AddAssign;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// The kinds of number, narrowest first. A sum has the widest kind among its weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum SumKind {
    /// In units of 1.
    Integer,
    /// In units of 10⁻¹⁸.
    Decimal,
    /// In units of 10⁻¹⁸ × 2⁻¹⁰⁷⁴, of which every decimal and every finite double is a multiple.
    Double,
    /// A weight is infinite, so the sum overflows whatever its units are.
    Infinite,
}

/// Some weights added up. Sums are ordered by kind, and within a kind by value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Sum {
    /// What the total will be.
    pub kind: SumKind,
    /// The value, in the units of its kind.
    pub units: BigInt,
}

impl Sum {
    /// A sum of integers.
    pub fn integer(integer: impl Into<BigInt>) -> Self {
        Self { kind: SumKind::Integer, units: integer.into() }
    }

    pub(crate) fn times(self, count: i64) -> Self {
        Self { units: self.units * count, ..self }
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.units < BigInt::ZERO
    }

    fn widen(&mut self, kind: SumKind) {
        if self.kind < SumKind::Decimal && kind >= SumKind::Decimal {
            self.units *= 10_u64.pow(18);
        }
        if self.kind < SumKind::Double && kind >= SumKind::Double {
            self.units <<= 1074;
        }
        self.kind = self.kind.max(kind);
    }
}

impl AddAssign<&Self> for Sum {
    fn add_assign(&mut self, other: &Self) {
        self.widen(other.kind);
        if other.kind == self.kind {
            self.units += &other.units;
        } else {
            let mut other = other.clone();
            other.widen(self.kind);
            self.units += other.units;
        }
    }
}
