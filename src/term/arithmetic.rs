//! Arithmetic on constants.
//!
//! A result is of the wider kind of its operands: integer, then decimal, then double. An exact number never
//! turns into a double to escape an overflow.

use num_bigint::BigInt;
use oxsdatatypes::Decimal;
use wellspring_dataflows::{Operator, Sum, SumKind};

use super::Value;
use super::number::{Number, Rational, UNITS, binary_units, from_binary_units, from_units, rounded_quotient};

/// The places that a power is worked out to. The spare ones absorb the rounding of each squaring.
const WORKING_PLACES: u32 = 80;

impl Value {
    /// The result of an operation, unless it is undefined or overflows.
    ///
    /// A decimal is worked out exactly, and then rounded to 18 places.
    pub fn apply(operator: Operator, left: &Self, right: &Self) -> Option<Self> {
        if let (Self::Integer(left), Self::Integer(right)) = (left, right) {
            return operator.on_integers(*left, *right).map(Self::Integer);
        }
        let decimal = match (left.as_number()?, right.as_number()?) {
            (Number::Fixed(left), Number::Fixed(right)) => on_units(operator, left, right),
            (Number::Floating(_), _) | (_, Number::Floating(_)) => {
                let result = on_doubles(operator, left.as_double()?, right.as_double()?);
                return result.is_finite().then(|| Self::double(result));
            }
            _ if left.is_integer() && right.is_integer() => None,
            (left, right) => on_rationals(operator, &left.exact()?, &right.exact()?),
        };
        decimal.map(Self::Decimal)
    }

    /// What this adds to a sum, if anything. An exact fraction is rounded first, so that a sum is the same
    /// however its weights are grouped.
    pub fn as_weight(&self) -> Option<Self> {
        match self.as_number().filter(|_| !self.is_nan())? {
            Number::Wide(number)
                if !self.is_integer()
                    && let Some(near) = nearest(&number) =>
            {
                Some(Self::Decimal(near))
            }
            _ => Some(self.clone()),
        }
    }

    /// The sum that has just this [weight](Self::as_weight).
    pub fn as_sum(&self) -> Option<Sum> {
        let weight = self.as_weight()?;
        let (kind, units) = match (&weight, weight.as_number()?) {
            (&Self::Integer(integer), _) => (SumKind::Integer, integer.into()),
            (_, Number::Fixed(units)) => (SumKind::Decimal, units.into()),
            (_, Number::Wide(number)) if weight.is_integer() => (SumKind::Integer, number.to_integer()),
            (_, Number::Wide(number)) => (SumKind::Decimal, (number * BigInt::from(UNITS)).to_integer()),
            (_, Number::Floating(double)) if double.is_finite() => {
                (SumKind::Double, binary_units(double) * UNITS)
            }
            (_, Number::Floating(_)) => (SumKind::Infinite, BigInt::ZERO),
        };
        Some(Sum { kind, units })
    }

    /// The number that is nearest to a sum and of its kind, unless that overflows.
    pub fn of_sum(Sum { kind, units }: &Sum) -> Option<Self> {
        match kind {
            SumKind::Integer => units.try_into().ok().map(Self::Integer),
            SumKind::Decimal => units.try_into().ok().map(from_units).map(Self::Decimal),
            SumKind::Double => from_binary_units(units, &UNITS.into()).map(Self::double),
            SumKind::Infinite => None,
        }
    }

    /// What to tell a user for whom [`Value::apply`] has no result.
    pub fn why_undefined(operator: Operator, left: &Self, right: &Self) -> &'static str {
        let (Some(_), Some(number)) = (left.as_double(), right.as_double()) else {
            return "arithmetic takes numbers, and a name with a hyphen needs quotes: 'a-b'";
        };
        match operator {
            Operator::Divide | Operator::Remainder if number == 0.0 => "a divisor cannot be zero",
            Operator::Power if number.fract() != 0.0 => {
                "a fractional power takes a double that is not negative, as in \"2\"^^xsd:double**0.5"
            }
            Operator::Power if number < 0.0 && left.as_double() == Some(0.0) => "zero has no negative power",
            _ => "an integer has 64 bits, and a decimal 20 digits before its point",
        }
    }

    fn is_integer(&self) -> bool {
        matches!(self, Self::Integer(_)) || self.lexical_of("integer").is_some()
    }
}

/// The decimal with the number of units that is nearest to a quotient, unless that overflows.
fn nearest_units(dividend: &BigInt, divisor: &BigInt) -> Option<Decimal> {
    let units = (divisor.bits() > 0).then(|| rounded_quotient(dividend, divisor))?;
    units.try_into().ok().map(from_units)
}

fn nearest(number: &Rational) -> Option<Decimal> {
    nearest_units(&(number.numer() * UNITS), number.denom())
}

fn on_units(operator: Operator, left: i128, right: i128) -> Option<Decimal> {
    let units = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::Distance => left.checked_sub(right)?.checked_abs(),
        Operator::Multiply if right % UNITS == 0 => left.checked_mul(right / UNITS),
        Operator::Multiply => return nearest_units(&(BigInt::from(left) * right), &UNITS.into()),
        Operator::Divide => return nearest_units(&(BigInt::from(left) * UNITS), &right.into()),
        Operator::Power => return power(&Number::Fixed(left).exact()?, &Number::Fixed(right).exact()?),
    };
    units.map(from_units)
}

fn on_rationals(operator: Operator, left: &Rational, right: &Rational) -> Option<Decimal> {
    nearest(&match operator {
        Operator::Divide | Operator::Remainder if right.numer().bits() == 0 => return None,
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Remainder => left % right,
        Operator::Distance => left.max(right) - left.min(right),
        Operator::Power => return power(left, right),
    })
}

/// Only a whole exponent has a rational result.
fn power(base: &Rational, exponent: &Rational) -> Option<Decimal> {
    let exponent = i64::try_from(exponent.numer()).ok().filter(|_| exponent.is_integer())?;
    let (above, below) =
        if exponent < 0 { (base.denom(), base.numer()) } else { (base.numer(), base.denom()) };
    if below.bits() == 0 {
        return None;
    }
    let (one, magnitude) = (BigInt::from(10).pow(WORKING_PLACES), exponent.unsigned_abs());
    let mut result = one.clone();
    for bit in (0..u64::BITS - magnitude.leading_zeros()).rev() {
        result = &result * &result / &one;
        if magnitude >> bit & 1 == 1 {
            result = result * above / below;
        }
        // What has grown this far will only grow further.
        if result.bits() > one.bits() + u64::from(i128::BITS) {
            return None;
        }
    }
    nearest_units(&(result * UNITS), &one)
}

fn on_doubles(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Remainder => left % right,
        Operator::Power => left.powf(right),
        Operator::Distance => (left - right).abs(),
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::*;
    use super::*;
    use crate::term::{OWL, XSD};

    fn number(text: &str) -> Value {
        if text.contains('/') {
            return Value::typed(text, &format!("{OWL}rational"));
        }
        let datatype = match text {
            _ if text.contains('e') => "double",
            _ if text.contains('.') => "decimal",
            _ => "integer",
        };
        Value::typed(text, &format!("{XSD}{datatype}"))
    }

    #[test]
    fn results_have_the_wider_kind() {
        for (left, operator, right, result) in [
            ("7", Divide, "-2", "-3"),
            ("0.1", Add, "0.2", "0.3"),
            ("1.5", Multiply, "2", "3.0"),
            ("0", Multiply, "0.5", "0.0"),
            ("0.0", Divide, "300", "0.0"),
            ("7.0", Divide, "2", "3.5"),
            ("1.0", Divide, "3", "0.333333333333333333"),
            ("1.0", Divide, "1000000", "0.000001"),
            ("-7.5", Remainder, "2", "-1.5"),
            ("1.5", Power, "3", "3.375"),
            ("0.0", Power, "0", "1.0"),
            ("2.0", Power, "-2", "0.25"),
            ("-1.5", Distance, "0", "1.5"),
            ("4e0", Power, "0.5", "2e0"),
            ("1", Subtract, "2.5e0", "-1.5e0"),
        ] {
            let found = Value::apply(operator, &number(left), &number(right));
            assert_eq!(found, Some(number(result)), "{left} {operator:?} {right}");
        }
    }

    #[test]
    fn a_decimal_is_rounded_once_with_ties_to_even() {
        for (left, operator, right, result) in [
            ("2.0", Divide, "3", "0.666666666666666667"),
            ("-2.0", Divide, "3", "-0.666666666666666667"),
            ("3333.333333333333333333", Multiply, "0.19", "633.333333333333333333"),
            ("700", Divide, "3333.333333333333333333", "0.21"),
            ("0.0000000001", Multiply, "0.0000000001", "0.0"),
            ("0.000000000000000005", Multiply, "0.5", "0.000000000000000002"),
            ("0.000000000000000007", Multiply, "0.5", "0.000000000000000004"),
            ("1.03", Power, "30", "2.427262471189660339"),
            ("0.1", Power, "-19", "10000000000000000000.0"),
            ("1.000000001", Power, "1000000000", "2.718281827099904322"),
            ("0.5", Power, "9000000000000000000", "0.0"),
            ("1/3", Multiply, "3", "1.0"),
            ("0.00000000000000000025", Multiply, "1000", "0.00000000000000025"),
            ("100000000000000000000000", Multiply, "0.000001", "100000000000000000.0"),
            ("1/4", Add, "0.5e0", "0.75e0"),
        ] {
            let found = Value::apply(operator, &number(left), &number(right));
            assert_eq!(found, Some(number(result)), "{left} {operator:?} {right}");
        }
    }

    #[test]
    fn a_sum_of_two_doubles_rounds_as_their_addition_does() {
        let edges = [
            0.0,
            5e-324,
            f64::MIN_POSITIVE,
            0.1,
            1.0,
            f64::EPSILON / 2.0,
            1.0 - f64::EPSILON / 2.0,
            1e292,
            f64::MAX,
        ];
        let doubles = Vec::from_iter(edges.into_iter().flat_map(|edge| [edge, -edge]));
        for (left, right) in doubles.iter().flat_map(|&left| doubles.iter().map(move |&right| (left, right)))
        {
            let mut sum = Value::double(left).as_sum().unwrap();
            sum += &Value::double(right).as_sum().unwrap();
            let expected = Some(left + right).filter(|total| total.is_finite());
            assert_eq!(
                Value::of_sum(&sum).and_then(|total| total.as_double()),
                expected,
                "{left:e} + {right:e}"
            );
        }
    }

    #[test]
    fn undefined_and_overflowing_results_are_none() {
        for (left, operator, right) in [
            ("9223372036854775807", Add, "1"),
            ("9223372036854775808", Add, "1"),
            ("1.5", Divide, "0"),
            ("0.0", Divide, "0"),
            ("1.5", Remainder, "0.0"),
            ("1/2", Divide, "0"),
            ("0.0", Power, "-1"),
            ("1.5", Power, "9000000000000000000"),
            ("10.0", Power, "30"),
            ("2", Power, "0.5"),
            ("1e0", Divide, "0"),
            ("1e308", Multiply, "10"),
            ("one", Add, "1"),
        ] {
            assert_eq!(
                Value::apply(operator, &number(left), &number(right)),
                None,
                "{left} {operator:?} {right}"
            );
        }
    }
}
