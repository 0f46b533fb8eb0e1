//! The built-in operations on terms.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// An arithmetic operation. Negation is `0 - x`, and `|x|` is the distance from `x` to `0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Operator {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`, which rounds toward zero between integers.
    Divide,
    /// `a \ b`, with the sign of `a`.
    Remainder,
    /// `a ** b`
    Power,
    /// `|a - b|`
    Distance,
}

impl Operator {
    /// The result between integers, unless it is undefined or overflows.
    #[inline]
    pub fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => (right != 0).then(|| left.wrapping_rem(right)),
            Self::Distance => left.checked_sub(right)?.checked_abs(),
            Self::Power if right < 0 => (left != 0).then_some(0),
            // These bases never overflow, however large the exponent.
            Self::Power if right > 2 && (-1..=1).contains(&left) => Some(left.pow(2 - right as u32 % 2)),
            Self::Power => left.checked_pow(right.try_into().ok()?),
        }
    }
}

/// A test between two terms. Equality compares terms, so `2 != 2.0`, and order compares values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `!=`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    Greater,
    /// `>=`
    AtLeast,
}

impl Comparison {
    /// The test that holds exactly when this one fails, between sides that have an order.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }

    /// The same test with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::Unequal => self,
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }

    /// Whether the test holds between two sides, whose order is asked for only if it matters.
    #[inline]
    pub fn holds<T: PartialEq, O: Into<Option<Ordering>>>(
        self,
        left: T,
        right: T,
        order: impl FnOnce(T, T) -> O,
    ) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            _ => self.accepts(order(left, right).into()),
        }
    }

    /// Whether the test holds by value. Sides that have no order are only unequal.
    #[inline]
    pub fn accepts(self, order: Option<Ordering>) -> bool {
        order.map_or(self == Self::Unequal, |order| match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        })
    }
}

/// What an aggregate computes from a set of tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Function {
    /// How many there are.
    Count,
    /// The sum of their first terms, leaving out those that are not numbers.
    Sum,
    /// The least first term.
    Min,
    /// The greatest first term.
    Max,
}
