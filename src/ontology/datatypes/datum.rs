//! Data values by identity, and the disjoint lines along which facets order them.

use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use oxsdatatypes::{Double, Float};

use super::calendar::{self, FURTHEST_ZONE, Periods, clock, clock_zones};
use super::durations::Length;
use super::intervals::{Intervals, Rational, rational};
use crate::term::number::{Number, decimal_places};
use crate::term::{RDF, Value, XSD};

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
    /// Times of day.
    ZonedClock,
    LocalClock,
    ZonedYear,
    LocalYear,
    ZonedYearMonth,
    LocalYearMonth,
    ZonedMonth,
    LocalMonth,
    ZonedMonthDay,
    LocalMonthDay,
    ZonedDay,
    LocalDay,
    /// The durations that are whole months.
    Months,
    /// All other durations.
    Duration,
    /// By the length in bytes.
    Hex,
    Base64,
    /// Unordered: all values are at position 0, as on `Other`.
    Xml,
    /// Names, and literals that are ill formed or of an unknown type. See [`ValueSet`](super::ValueSet).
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
    pub const ALL: [Self; 29] = {
        use Line::*;
        [
            Integer,
            Decimal,
            Fraction,
            Irrational,
            Float,
            Double,
            Boolean,
            ZonedTime,
            LocalTime,
            ZonedDate,
            LocalDate,
            ZonedClock,
            LocalClock,
            ZonedYear,
            LocalYear,
            ZonedYearMonth,
            LocalYearMonth,
            ZonedMonth,
            LocalMonth,
            ZonedMonthDay,
            LocalMonthDay,
            ZonedDay,
            LocalDay,
            Months,
            Duration,
            Hex,
            Base64,
            Xml,
            Other,
        ]
    };

    fn of_number(number: &Rational) -> Self {
        match decimal_places(number) {
            Some(0) => Self::Integer,
            Some(_) => Self::Decimal,
            None => Self::Fraction,
        }
    }

    /// How many values of this line lie at the positions.
    pub fn count(self, positions: &Intervals) -> u64 {
        if *positions == Intervals::default() {
            return 0;
        }
        let within = |least: i64, greatest: i64| positions.intersection(&Intervals::between(least, greatest));
        let ranks = |infinity: i64| within(-infinity - 1, infinity + 1).count_multiples(1, 0);
        let dense_in = |positions: &Intervals, at_point: &dyn Fn(&Rational) -> u64| {
            positions.sum(|low, high| if low.at == high.at { at_point(&low.at) } else { u64::MAX })
        };
        let dense = |at_point: &dyn Fn(&Rational) -> u64| dense_in(positions, at_point);
        match self {
            Self::Integer | Self::Months => positions.count_multiples(1, 0),
            Self::Duration => dense(&|at| (!at.is_integer()).into()),
            Self::Decimal | Self::Fraction | Self::Irrational => {
                dense(&|at| (Self::of_number(at) == self).into())
            }
            Self::Float => ranks(float_rank(f32::INFINITY)),
            Self::Double => ranks(double_rank(f64::INFINITY)),
            Self::Boolean => within(0, 1).count_multiples(1, 0),
            Self::ZonedTime => dense(&|_| 2 * FURTHEST_ZONE as u64 + 1),
            Self::LocalTime => dense(&|_| 1),
            Self::ZonedClock => dense_in(&positions.intersection(&clock(FURTHEST_ZONE)), &|at| {
                clock_zones(at.clone()).count() as u64
            }),
            Self::LocalClock => dense_in(&positions.intersection(&clock(0)), &|_| 1),
            Self::Hex | Self::Base64 if within(8, i64::MAX).count_multiples(1, 0) > 0 => u64::MAX,
            Self::Hex | Self::Base64 => (0..8)
                .filter(|&length| positions.contains(&rational(length)))
                .map(|length| 1 << (8 * length))
                .sum(),
            Self::Xml | Self::Other => u64::MAX * u64::from(positions.contains(&rational(0))),
            _ => Periods::of(self).map_or(0, |periods| periods.count(positions)),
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
            Self::Integer | Self::Months => Box::new(positions.multiples(1, 0).map(move |at| datum(at, 0))),
            Self::Duration => Box::new(points.filter(|at| !at.is_integer()).map(move |at| datum(at, 0))),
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
            Self::ZonedClock => {
                let points = positions.intersection(&clock(FURTHEST_ZONE)).points().into_iter();
                Box::new(
                    points
                        .flat_map(move |at| clock_zones(at.clone()).map(move |zone| datum(at.clone(), zone))),
                )
            }
            Self::LocalClock => {
                Box::new(positions.intersection(&clock(0)).points().into_iter().map(move |at| datum(at, 0)))
            }
            Self::Hex | Self::Base64 => {
                let lengths: Vec<u32> =
                    (0..8).filter(|&length| positions.contains(&rational(length))).collect();
                let of_length = move |length: u32| {
                    (0..1 << (8 * length)).map(move |bytes| datum(rational(length), bytes))
                };
                Box::new(lengths.into_iter().flat_map(of_length))
            }
            _ if let Some(periods) = Periods::of(self) => {
                Box::new(periods.members(positions.clone()).map(move |(at, zone)| datum(at, zone)))
            }
            _ => Box::new(std::iter::empty()),
        }
    }
}

impl Datum {
    pub fn of(value: &Value) -> Self {
        let known = match value {
            Value::Integer(integer) => Some(number(rational(*integer))),
            Value::Decimal(_) => value.as_number().and_then(|decimal| decimal.exact()).map(number),
            Value::Text(text) => Some(Identity::Text(text.clone(), Arc::default())),
            Value::Tagged { text, language } => Some(Identity::Text(text.clone(), language.clone())),
            Value::Typed { lexical, datatype } => typed(lexical, datatype, value),
            _ => None,
        };
        Self(known.unwrap_or_else(|| Identity::Opaque(Line::Other, value.clone())))
    }

    /// A literal for a value that a range can single out without naming it. A dense line has no such values.
    pub fn literal(&self) -> Option<Value> {
        let (line, at, variant) = match &self.0 {
            Identity::Point(Line::Integer, at, _) => return Some(Value::of_rational(at)),
            Identity::Point(line, at, variant) => (*line, at, variant),
            Identity::Text(text, language) => return Some(Value::tagged(text, language)),
            Identity::Uri(uri) => return Some(Value::typed(uri, &format!("{XSD}anyURI"))),
            Identity::Opaque(..) => return None,
        };
        let whole = i64::try_from(at.to_integer()).ok()?;
        let digits = |count: i64, width: i64, alphabet: &str| -> Option<String> {
            let bits = variant << (count * width - 8 * whole);
            let digit = |place| usize::try_from((&bits >> (place * width)) % alphabet.len()).ok();
            (0..count).rev().map(|place| alphabet.chars().nth(digit(place)?)).collect()
        };
        // Ranking a rank gives back the bits.
        let (lexical, xsd_type) = match line {
            Line::Boolean => ((whole != 0).to_string(), "boolean"),
            Line::Float => {
                let bits = float_rank(f32::from_bits(whole as u32));
                (Float::from(f32::from_bits(bits as u32)).to_string(), "float")
            }
            Line::Double => {
                let bits = double_rank(f64::from_bits(whole as u64));
                (Double::from(f64::from_bits(bits as u64)).to_string(), "double")
            }
            Line::Months => {
                (format!("{}P{}M", if whole < 0 { "-" } else { "" }, whole.unsigned_abs()), "duration")
            }
            Line::Hex => (digits(2 * whole, 4, "0123456789ABCDEF")?, "hexBinary"),
            Line::Base64 => {
                let text = digits((4 * whole + 2) / 3, 6, BASE64_DIGITS)?;
                (format!("{text:=<0$}", text.len().next_multiple_of(4)), "base64Binary")
            }
            _ => calendar::spelling(line, whole, variant.try_into().ok()?)?,
        };
        let value = Value::typed(&lexical, &format!("{XSD}{xsd_type}"));
        Some(value.representative().unwrap_or(value))
    }
}

fn number(number: Rational) -> Identity {
    Identity::Point(Line::of_number(&number), number, BigInt::ZERO)
}

fn typed(lexical: &str, datatype: &str, value: &Value) -> Option<Identity> {
    let point = |line, position: i64| Identity::Point(line, rational(position), BigInt::ZERO);
    let binary = |line, length: usize, bytes| Identity::Point(line, rational(length), bytes);
    if let Some(Number::Wide(exact)) = value.as_number() {
        return (exact.is_integer() || value.lexical_of("integer").is_none()).then(|| number(exact));
    } else if datatype.strip_prefix(RDF) == Some("XMLLiteral") {
        return Some(Identity::Opaque(Line::Xml, value.clone()));
    }
    Some(match datatype.strip_prefix(XSD)? {
        "float" => match f32::from(lexical.parse::<Float>().ok()?) {
            float if float.is_nan() => point(Line::Float, float_rank(f32::INFINITY) + 1),
            float => point(Line::Float, float_rank(float)),
        },
        "double" => match f64::from(lexical.parse::<Double>().ok()?) {
            double if double.is_nan() => point(Line::Double, double_rank(f64::INFINITY) + 1),
            double => point(Line::Double, double_rank(double)),
        },
        "boolean" => point(Line::Boolean, lexical.parse::<bool>().ok()?.into()),
        "duration" | "dayTimeDuration" | "yearMonthDuration" => Length::of(value)?.identity(),
        "ID" | "IDREF" | "ENTITY" => Identity::Text(lexical.trim().into(), Arc::default()),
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
            let (bits, spare) =
                (BigInt::from_radix_be(Sign::Plus, &sextets, 64)?, digits.len() as u64 * 6 % 8);
            let is_padded =
                packed.len() == digits.len().next_multiple_of(4) && packed.len() - digits.len() < 3;
            (is_padded && bits.trailing_zeros().is_none_or(|zeros| zeros >= spare))
                .then(|| binary(Line::Base64, digits.len() * 3 / 4, bits >> spare))?
        }
        xsd_type => calendar::identity(lexical.trim(), xsd_type)?,
    })
}
