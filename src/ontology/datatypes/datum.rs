//! Data values by identity, and the disjoint lines along which facets order them.

use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use oxsdatatypes::{Date, DateTime, Double, Float};

use super::intervals::{Intervals, Rational, rational};
use crate::term::{OWL, RDF, Value, XSD};

/// The furthest that a time zone lies from UTC, in minutes.
pub const FURTHEST_ZONE: i64 = 14 * 60;
const DAY: i64 = 24 * 60 * 60;
const BASE64_DIGITS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// A data value. `1` and `1.0` are one datum; `+0` and `-0`, or one instant in two zones, are two.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Datum(pub(super) Identity);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Identity {
    /// A position on a line, and what tells apart the values that share it: a zone, or the bytes.
    Point(Line, Rational, BigInt),
    /// A value that no facet looks into.
    Opaque(Line, Value),
    /// A string and its language tag, which may be empty.
    Text(Arc<str>, Arc<str>),
    Uri(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Line {
    Integer,
    /// The decimals that are no integers.
    Decimal,
    /// The rationals that are no decimals.
    Fraction,
    Irrational,
    /// By [`float_rank`], with NaN last.
    Float,
    Double,
    Boolean,
    /// By the second.
    ZonedTime,
    LocalTime,
    ZonedDate,
    LocalDate,
    /// By the length in bytes.
    Hex,
    Base64,
    /// All at position 0, as are the next.
    Xml,
    /// Names, and literals that are ill formed or of an unknown type.
    Other,
}

/// Numbers the floats in order, without gaps. `-0` gets -1.
pub fn float_rank(float: f32) -> i64 {
    let bits = float.to_bits() as i32;
    (if bits < 0 { bits ^ i32::MAX } else { bits }).into()
}

/// Numbers the doubles as [`float_rank`] does the floats.
pub fn double_rank(double: f64) -> i64 {
    let bits = double.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Line {
    pub const ALL: [Self; 15] = {
        use Line::*;
        [
            Integer, Decimal, Fraction, Irrational, Float, Double, Boolean, ZonedTime, LocalTime, ZonedDate,
            LocalDate, Hex, Base64, Xml, Other,
        ]
    };

    fn of_number(number: &Rational) -> Self {
        if number.is_integer() {
            return Self::Integer;
        }
        // The denominator of a decimal divides a power of ten, and its bits bound the exponent.
        let power = BigInt::from(10).modpow(&number.denom().bits().into(), number.denom());
        if power == BigInt::ZERO { Self::Decimal } else { Self::Fraction }
    }

    /// How many values of this line lie at the positions.
    pub fn count(self, positions: &Intervals) -> u64 {
        if *positions == Intervals::default() {
            return 0;
        }
        let within = |least: i64, greatest: i64| positions.intersection(&Intervals::between(least, greatest));
        let ranks = |infinity: i64| within(-infinity - 1, infinity + 1).count_multiples(1, 0);
        let dense = |at_point: &dyn Fn(&Rational) -> u64| {
            positions.sum(|low, high| if low.at == high.at { at_point(&low.at) } else { u64::MAX })
        };
        match self {
            Self::Integer => positions.count_multiples(1, 0),
            Self::Decimal | Self::Fraction | Self::Irrational => {
                dense(&|at| (Self::of_number(at) == self).into())
            }
            Self::Float => ranks(float_rank(f32::INFINITY)),
            Self::Double => ranks(double_rank(f64::INFINITY)),
            Self::Boolean => within(0, 1).count_multiples(1, 0),
            Self::ZonedTime => dense(&|_| 2 * FURTHEST_ZONE as u64 + 1),
            Self::LocalTime => dense(&|_| 1),
            Self::ZonedDate => (-FURTHEST_ZONE..=FURTHEST_ZONE)
                .map(|zone| positions.count_multiples(DAY, zone * 60))
                .fold(0, u64::saturating_add),
            Self::LocalDate => positions.count_multiples(DAY, 0),
            Self::Hex | Self::Base64 if within(8, i64::MAX).count_multiples(1, 0) > 0 => u64::MAX,
            Self::Hex | Self::Base64 => (0..8)
                .filter(|&length| positions.contains(&rational(length)))
                .map(|length| 1 << (8 * length))
                .sum(),
            Self::Xml | Self::Other => u64::MAX * u64::from(positions.contains(&rational(0))),
        }
    }

    /// The values of this line at the positions, of which there must be finitely many.
    pub fn members(self, positions: &Intervals) -> Box<dyn Iterator<Item = Datum>> {
        let datum = move |at, variant: i64| Datum(Identity::Point(self, at, variant.into()));
        let within = |least: i64, greatest: i64| {
            positions.intersection(&Intervals::between(least, greatest)).multiples(1, 0)
        };
        let ranks = |infinity: i64| Box::new(within(-infinity - 1, infinity + 1).map(move |at| datum(at, 0)));
        let (points, zones) = (positions.points().into_iter(), -FURTHEST_ZONE..=FURTHEST_ZONE);
        match self {
            Self::Integer => Box::new(positions.multiples(1, 0).map(move |at| datum(at, 0))),
            Self::Decimal | Self::Fraction | Self::Irrational => {
                Box::new(points.filter(move |at| Self::of_number(at) == self).map(move |at| datum(at, 0)))
            }
            Self::Float => ranks(float_rank(f32::INFINITY)),
            Self::Double => ranks(double_rank(f64::INFINITY)),
            Self::Boolean => Box::new(within(0, 1).map(move |at| datum(at, 0))),
            Self::ZonedTime => {
                Box::new(points.flat_map(move |at| zones.clone().map(move |zone| datum(at.clone(), zone))))
            }
            Self::LocalTime => Box::new(points.map(move |at| datum(at, 0))),
            Self::ZonedDate => {
                let positions = positions.clone();
                Box::new(zones.flat_map(move |zone| {
                    positions.multiples(DAY, -zone * 60).map(move |at| datum(at, zone))
                }))
            }
            Self::LocalDate => Box::new(positions.multiples(DAY, 0).map(move |at| datum(at, 0))),
            Self::Hex | Self::Base64 => {
                let lengths: Vec<u32> =
                    (0..8).filter(|&length| positions.contains(&rational(length))).collect();
                let of_length = move |length: u32| {
                    (0..1 << (8 * length)).map(move |bytes| datum(rational(length), bytes))
                };
                Box::new(lengths.into_iter().flat_map(of_length))
            }
            Self::Xml | Self::Other => Box::new(std::iter::empty()),
        }
    }
}

impl Datum {
    pub fn of(value: &Value) -> Self {
        let known = match value {
            Value::Integer(integer) => Some(number(rational(*integer))),
            Value::Decimal(decimal) => parse_decimal(&decimal.to_string()).map(number),
            Value::Text(text) => Some(Identity::Text(text.clone(), Arc::default())),
            Value::Tagged { text, language } => Some(Identity::Text(text.clone(), language.clone())),
            Value::Typed { lexical, datatype } => typed(lexical, datatype, value),
            _ => None,
        };
        Self(known.unwrap_or_else(|| Identity::Opaque(Line::Other, value.clone())))
    }
}

fn number(number: Rational) -> Identity {
    Identity::Point(Line::of_number(&number), number, BigInt::ZERO)
}

fn parse_integer(text: &str) -> Option<BigInt> {
    text.parse().ok().filter(|_| !text.contains('_'))
}

fn parse_decimal(text: &str) -> Option<Rational> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = fraction.bytes().all(|byte| byte.is_ascii_digit()).then(|| format!("{whole}{fraction}"))?;
    Some(Rational::new(parse_integer(&digits)?, BigInt::from(10).pow(fraction.len().try_into().ok()?)))
}

fn typed(lexical: &str, datatype: &str, value: &Value) -> Option<Identity> {
    let point = |line, position: i64| Identity::Point(line, rational(position), BigInt::ZERO);
    let binary = |line, length: usize, bytes| Identity::Point(line, rational(length), bytes);
    let trimmed = lexical.trim();
    if datatype.strip_prefix(OWL) == Some("rational") {
        let (numerator, denominator) = trimmed.split_once('/')?;
        let denominator = parse_integer(denominator).filter(|denominator| *denominator > BigInt::ZERO)?;
        return Some(number(Rational::new(parse_integer(numerator)?, denominator)));
    } else if datatype.strip_prefix(RDF) == Some("XMLLiteral") {
        return Some(Identity::Opaque(Line::Xml, value.clone()));
    }
    Some(match datatype.strip_prefix(XSD)? {
        "integer" => number(rational(parse_integer(trimmed)?)),
        "decimal" => number(parse_decimal(trimmed)?),
        "float" => match f32::from(lexical.parse::<Float>().ok()?) {
            float if float.is_nan() => point(Line::Float, float_rank(f32::INFINITY) + 1),
            float => point(Line::Float, float_rank(float)),
        },
        "double" => match f64::from(lexical.parse::<Double>().ok()?) {
            double if double.is_nan() => point(Line::Double, double_rank(f64::INFINITY) + 1),
            double => point(Line::Double, double_rank(double)),
        },
        "boolean" => point(Line::Boolean, lexical.parse::<bool>().ok()?.into()),
        "dateTime" => instant(lexical.parse().ok()?, [Line::LocalTime, Line::ZonedTime])?,
        "date" => {
            let midnight = lexical.parse::<Date>().ok()?.try_into().ok()?;
            instant(midnight, [Line::LocalDate, Line::ZonedDate])?
        }
        "anyURI" => Identity::Uri(lexical.into()),
        "hexBinary"
            if lexical.len().is_multiple_of(2) && lexical.bytes().all(|byte| byte.is_ascii_hexdigit()) =>
        {
            binary(
                Line::Hex,
                lexical.len() / 2,
                BigInt::parse_bytes(lexical.as_bytes(), 16).unwrap_or_default(),
            )
        }
        "base64Binary" => {
            let packed: String = lexical.split_ascii_whitespace().collect();
            let digits = packed.trim_end_matches('=');
            let sextet = |digit| BASE64_DIGITS.find(digit).map(|sextet| sextet as u8);
            let sextets: Vec<u8> = digits.chars().map(sextet).collect::<Option<_>>()?;
            let bytes = BigInt::from_radix_be(Sign::Plus, &sextets, 64)? >> (digits.len() * 6 % 8);
            (packed.len() == digits.len().next_multiple_of(4))
                .then(|| binary(Line::Base64, digits.len() * 3 / 4, bytes))?
        }
        _ => return None,
    })
}

fn instant(time: DateTime, [local, zoned]: [Line; 2]) -> Option<Identity> {
    let (line, epoch) = match time.timezone() {
        Some(_) => (zoned, "1970-01-01T00:00:00Z"),
        None => (local, "1970-01-01T00:00:00"),
    };
    let seconds = time.checked_sub(epoch.parse::<DateTime>().ok()?)?.as_seconds();
    let zone = time.timezone().map_or(0, |zone| zone.hours() * 60 + zone.minutes());
    Some(Identity::Point(line, parse_decimal(&seconds.to_string())?, zone.into()))
}
