//! Numbers of every type, by their exact value.

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_rational::Ratio;
use oxsdatatypes::{Decimal, Double, Float};

use super::{OWL, Value, XSD};

pub type Rational = Ratio<BigInt>;

/// A decimal counts units of 10⁻¹⁸, and this many of them make one.
pub const UNITS: i128 = 10_i128.pow(18);

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

#[derive(Clone, Debug)]
pub enum Number {
    /// An integer of 64 bits or a decimal of 18 places, in [`UNITS`].
    Fixed(i128),
    /// Any other integer, decimal or rational.
    Wide(Rational),
    Floating(f64),
}

impl Value {
    pub fn as_number(&self) -> Option<Number> {
        let (lexical, datatype) = match self {
            Self::Integer(integer) => return Some(Number::Fixed(i128::from(*integer) * UNITS)),
            Self::Decimal(decimal) => return Some(Number::Fixed(units(*decimal))),
            Self::Typed { lexical, datatype } => (lexical.trim(), datatype),
            _ => return None,
        };
        let double = || lexical.parse::<Double>().ok().map(|double| Number::Floating(double.into()));
        match datatype.strip_prefix(XSD) {
            Some("double") => double(),
            Some("float") => lexical.parse::<Float>().ok().map(|float| Number::Floating(float.into())),
            // `"1e3"^^xsd:decimal` is ill formed, but nobody means it to sort among the strings.
            Some("integer" | "decimal") => parse_decimal(lexical)
                .map(Number::Wide)
                .or_else(|| double().filter(|number| number.exact().is_some())),
            None if datatype.strip_prefix(OWL) == Some("rational") => {
                parse_fraction(lexical).map(Number::Wide)
            }
            _ => None,
        }
    }

    pub fn is_nan(&self) -> bool {
        self.lexical_of("double").or(self.lexical_of("float")) == Some("NaN")
    }

    /// Any number but NaN as a double, which rounds the exact ones.
    pub fn as_double(&self) -> Option<f64> {
        let double = match self.as_number()? {
            Number::Fixed(units) => from_units(units).to_string().parse().ok()?,
            Number::Wide(number) => nearest_double(&number)?,
            Number::Floating(double) => double,
        };
        (!double.is_nan()).then_some(double)
    }

    /// The simplest literal that has this value.
    pub fn of_rational(number: &Rational) -> Self {
        let (numerator, denominator) = (number.numer(), number.denom());
        match decimal_places(number) {
            Some(0) => Self::typed(&numerator.to_string(), &format!("{XSD}integer")),
            Some(places) => {
                let digits = numerator.magnitude() * BigInt::from(10).pow(places).magnitude()
                    / denominator.magnitude();
                let digits = format!("{}{digits}", "0".repeat(places as usize));
                let (whole, fraction) = digits.split_at(digits.len() - places as usize);
                let sign = if numerator.sign() == Sign::Minus { "-" } else { "" };
                Self::typed(&format!("{sign}{whole}.{fraction}"), &format!("{XSD}decimal"))
            }
            None => Self::typed(&format!("{numerator}/{denominator}"), &format!("{OWL}rational")),
        }
    }
}

impl Number {
    /// The value, unless it is infinite or NaN.
    pub fn exact(&self) -> Option<Rational> {
        match self {
            Self::Fixed(units) => Some(Rational::new((*units).into(), UNITS.into())),
            Self::Wide(number) => Some(number.clone()),
            Self::Floating(double) => double.is_finite().then(|| exactly(*double)),
        }
    }

    /// A total order by value, in which NaN is last.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Fixed(left), Self::Fixed(right)) => left.cmp(right),
            (Self::Floating(left), Self::Floating(right)) if let Some(order) = left.partial_cmp(right) => {
                order
            }
            (Self::Floating(double), &Self::Fixed(units)) if let Some(order) = roughly(*double, units) => {
                order
            }
            (&Self::Fixed(units), Self::Floating(double)) if let Some(order) = roughly(*double, units) => {
                order.reverse()
            }
            _ => (self.rank(), self.exact()).cmp(&(other.rank(), other.exact())),
        }
    }

    /// Tells -∞, the finite numbers, ∞ and NaN apart.
    fn rank(&self) -> u8 {
        match *self {
            Self::Floating(f64::NEG_INFINITY) => 0,
            Self::Floating(f64::INFINITY) => 2,
            Self::Floating(double) if double.is_nan() => 3,
            _ => 1,
        }
    }

    /// Bytes that sort as [`Number::compare`] does: the terms of the continued fraction, of which every second
    /// one counts downward.
    pub fn sort_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.rank()];
        let Some(number) = self.exact() else { return bytes };
        let mut descends = number.numer().sign() == Sign::Minus;
        bytes.push(u8::from(!descends));
        let (mut above, mut below) = (number.numer().magnitude().clone(), number.denom().magnitude().clone());
        loop {
            let flip = if descends { u8::MAX } else { 0 };
            if below.bits() == 0 {
                // The term after the last is infinite.
                bytes.push(u8::MAX ^ flip);
                return bytes;
            }
            let term = (&above / &below).to_bytes_be();
            bytes.extend((term.len() as u32).to_be_bytes().into_iter().chain(term).map(|byte| byte ^ flip));
            (above, below, descends) = (below.clone(), above % below, !descends);
        }
    }
}

fn exactly(finite: f64) -> Rational {
    Rational::new(binary_units(finite), BigInt::from(1) << 1074)
}

/// A finite double in units of 2⁻¹⁰⁷⁴, which is the least positive one.
pub fn binary_units(finite: f64) -> BigInt {
    let (exponent, fraction) =
        (finite.abs().to_bits() >> FRACTION_BITS, finite.to_bits() % (1 << FRACTION_BITS));
    let units =
        BigInt::from(fraction | u64::from(exponent > 0) << FRACTION_BITS) << exponent.saturating_sub(1);
    if finite < 0.0 { -units } else { units }
}

/// The double that is nearest to a quotient of [`binary_units`], unless that overflows. The divisor is positive.
pub fn from_binary_units(dividend: &BigInt, divisor: &BigInt) -> Option<f64> {
    let shift = (dividend / divisor).bits().saturating_sub(f64::MANTISSA_DIGITS.into());
    let mantissa = u64::try_from(rounded_quotient(dividend, &(divisor << shift)).magnitude()).ok()?;
    // The mantissa's leading bit carries into the exponent, which makes that one more than the shift.
    let bits = shift.checked_mul(1 << FRACTION_BITS)?.checked_add(mantissa)?;
    let sign = if dividend.sign() == Sign::Minus { -1.0 } else { 1.0 };
    (bits < f64::INFINITY.to_bits()).then(|| sign * f64::from_bits(bits))
}

/// The order of a double and a fixed number, unless they are so close that rounding could turn it.
fn roughly(double: f64, units: i128) -> Option<Ordering> {
    let other = units as f64 / UNITS as f64;
    double.partial_cmp(&other).filter(|_| (double - other).abs() > other.abs() * 1e-12)
}

pub fn units(decimal: Decimal) -> i128 {
    i128::from_be_bytes(decimal.to_be_bytes())
}

pub fn from_units(units: i128) -> Decimal {
    Decimal::from_be_bytes(units.to_be_bytes())
}

/// The integer nearest to a quotient. A tie goes to the even one.
pub fn rounded_quotient(dividend: &BigInt, divisor: &BigInt) -> BigInt {
    let (above, below) = (dividend.magnitude(), divisor.magnitude());
    let quotient = above / below;
    let rounds_up = match ((above - &quotient * below) << 1_u8).cmp(below) {
        Ordering::Equal => quotient.bit(0),
        order => order.is_gt(),
    };
    BigInt::from_biguint(dividend.sign() * divisor.sign(), quotient + u8::from(rounds_up))
}

fn nearest_double(number: &Rational) -> Option<f64> {
    // The denominator has fewer digits than bits, so far more digits are left than a double has.
    let places = u32::try_from(number.denom().bits() + 40).ok()?;
    let digits = number.numer() * BigInt::from(10).pow(places) / number.denom();
    format!("{digits}e-{places}").parse().ok()
}

/// How many places are enough to write a number as a decimal, if any are.
pub fn decimal_places(number: &Rational) -> Option<u32> {
    // The denominator of a decimal divides a power of ten, and its bits bound the exponent.
    let places = u32::try_from(number.denom().bits() - 1).ok()?;
    (BigInt::from(10).modpow(&places.into(), number.denom()) == BigInt::ZERO).then_some(places)
}

/// Whether a decimal numeral is negative, and its digits before and after the point without needless zeros.
pub fn numeral_parts(text: &str) -> Option<(bool, &str, &str)> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut digits = whole.bytes().chain(fraction.bytes()).peekable();
    (digits.peek().is_some() && digits.all(|byte| byte.is_ascii_digit()))
        .then(|| (text.starts_with('-'), whole.trim_start_matches('0'), fraction.trim_end_matches('0')))
}

fn parse_decimal(text: &str) -> Option<Rational> {
    let (is_negative, whole, fraction) = numeral_parts(text)?;
    let digits: BigInt = format!("0{whole}{fraction}").parse().ok()?;
    let scale = BigInt::from(10).pow(fraction.len().try_into().ok()?);
    Some(Rational::new(if is_negative { -digits } else { digits }, scale))
}

fn parse_fraction(text: &str) -> Option<Rational> {
    let (numerator, denominator) = text.split_once('/').filter(|_| !text.contains('.'))?;
    let denominator = parse_decimal(denominator).filter(|number| number.numer().sign() == Sign::Plus)?;
    Some(parse_decimal(numerator)? / denominator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_and_comparisons_follow_the_order_of_fractions() {
        let fraction = |above: i64, below: i64| Rational::new(above.into(), below.into());
        let mut all: Vec<_> = (-12..=12).flat_map(|n| (1..=9).map(move |d| fraction(n * n * n, d))).collect();
        all.sort();
        all.dedup();
        for pair in all.windows(2) {
            let [low, high] = [0, 1].map(|at| Value::of_rational(&pair[at]).as_number().unwrap());
            assert_eq!(low.exact().as_ref(), Some(&pair[0]));
            assert!(low.compare(&high).is_lt() && low.sort_bytes() < high.sort_bytes(), "{pair:?}");
        }
    }
}
