//! Arithmetic on constants.
//!
//! A result is of the wider kind of its operands: integer, then decimal, then double. An exact number never
//! turns into a double to escape an overflow.

use oxsdatatypes::Decimal;
use wellspring_dataflows::Operator;

use super::Value;

impl Value {
    /// The result of an operation, unless it is undefined or overflows.
    ///
    /// Decimals have 18 places. A quotient is cut off there, and a product that needs more is an overflow.
    pub fn apply(operator: Operator, left: &Self, right: &Self) -> Option<Self> {
        if let (Self::Integer(left), Self::Integer(right)) = (left, right) {
            return operator.on_integers(*left, *right).map(Self::Integer);
        }
        if let (Some(left), Some(right)) = (left.as_decimal(), right.as_decimal()) {
            return on_decimals(operator, left, right).map(Self::Decimal);
        }
        if !left.is_floating() && !right.is_floating() {
            return None;
        }
        let result = on_doubles(operator, left.as_double()?, right.as_double()?);
        result.is_finite().then(|| Self::double(result))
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
            _ => "an integer has 64 bits, and a decimal 20 digits before its point and 18 after",
        }
    }

    fn is_floating(&self) -> bool {
        self.lexical_of("double").or(self.lexical_of("float")).is_some()
    }
}

fn on_decimals(operator: Operator, left: Decimal, right: Decimal) -> Option<Decimal> {
    let zero = Decimal::from(0);
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide if left == zero && right != zero => Some(zero),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::Power => power(left, right),
        Operator::Distance => left.checked_sub(right)?.checked_abs(),
    }
}

/// Only a whole exponent has an exact result.
fn power(base: Decimal, exponent: Decimal) -> Option<Decimal> {
    let exponent: i64 = exponent.to_string().parse().ok()?;
    let (mut result, one) = (Decimal::from(1), Decimal::from(1));
    let magnitude = exponent.unsigned_abs();
    for bit in (0..u64::BITS - magnitude.leading_zeros()).rev() {
        result = result.checked_mul(result)?;
        if magnitude >> bit & 1 == 1 {
            result = result.checked_mul(base)?;
        }
    }
    if exponent < 0 { one.checked_div(result) } else { Some(result) }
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
    use crate::term::XSD;

    fn number(text: &str) -> Value {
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
    fn undefined_and_overflowing_results_are_none() {
        for (left, operator, right) in [
            ("9223372036854775807", Add, "1"),
            ("9223372036854775808", Add, "1"),
            ("1.5", Divide, "0"),
            ("0.0", Divide, "0"),
            ("1.5", Remainder, "0.0"),
            ("0.0000000001", Multiply, "0.0000000001"),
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
