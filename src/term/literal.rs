//! Reads typed literals by value, so that one value has one term.

use std::fmt::Display;
use std::str::FromStr;

use oxsdatatypes::{
    Boolean, Date, DateTime, DayTimeDuration, Decimal, Double, Duration, Float, GDay, GMonth, GYear,
    GYearMonth, Time, YearMonthDuration,
};

use super::number::{Number, UNITS, numeral_parts, units};
use super::{RDF, Value, XSD};
use crate::diagnostic::Diagnostic;

/// The least and greatest member of each of XSD's integer types. The ends of `i128` stand for no bound.
fn integer_bounds(xsd_type: &str) -> Option<(i128, i128)> {
    Some(match xsd_type {
        "integer" => (i128::MIN, i128::MAX),
        "nonNegativeInteger" => (0, i128::MAX),
        "positiveInteger" => (1, i128::MAX),
        "nonPositiveInteger" => (i128::MIN, 0),
        "negativeInteger" => (i128::MIN, -1),
        "long" => (i64::MIN.into(), i64::MAX.into()),
        "int" => (i32::MIN.into(), i32::MAX.into()),
        "short" => (i16::MIN.into(), i16::MAX.into()),
        "byte" => (i8::MIN.into(), i8::MAX.into()),
        "unsignedLong" => (0, u64::MAX.into()),
        "unsignedInt" => (0, u32::MAX.into()),
        "unsignedShort" => (0, u16::MAX.into()),
        "unsignedByte" => (0, u8::MAX.into()),
        _ => return None,
    })
}

/// The day that an `xsd:gMonthDay` is in the year 2000. The library's own type lacks 29 February.
pub fn in_leap_year(month_and_day: &str) -> Option<Date> {
    format!("2000-{}", month_and_day.strip_prefix("--")?).parse().ok()
}

fn sign(is_negative: bool) -> &'static str {
    if is_negative { "-" } else { "" }
}

impl Value {
    /// The literal `"lexical"^^datatype`. One that is ill formed, or of an unknown type, stays as written.
    pub fn typed(lexical: &str, datatype: &str) -> Self {
        let known = match datatype.strip_prefix(XSD) {
            Some(xsd_type) => Self::of_xsd(lexical, xsd_type),
            None if datatype.strip_prefix(RDF) == Some("PlainLiteral") => {
                lexical.rsplit_once('@').map(|(text, language)| Self::tagged(text, language))
            }
            None => None,
        };
        known.unwrap_or_else(|| Self::Typed { lexical: lexical.into(), datatype: datatype.into() })
    }

    /// The literal `"text"@language`. Language tags ignore case.
    pub fn tagged(text: &str, language: &str) -> Self {
        if language.is_empty() {
            return Self::Text(text.into());
        }
        Self::Tagged { text: text.into(), language: language.to_ascii_lowercase().into() }
    }

    /// The warning for a literal whose text is not one of its datatype's, such as `"abc"^^xsd:integer`.
    pub fn ill_typed(&self) -> Option<Diagnostic> {
        let Self::Typed { lexical, datatype } = self else { return None };
        let xsd_type = datatype.strip_prefix(XSD)?;
        let is_checked = integer_bounds(xsd_type).is_some()
            || matches!(
                xsd_type,
                "decimal" | "double" | "float" | "boolean" | "date" | "dateTime" | "dateTimeStamp"
            );
        (is_checked && Self::of_xsd(lexical, xsd_type).is_none()).then(|| {
            Diagnostic::warning(format!("{lexical:?} is not a valid xsd:{xsd_type}")).with_hint(
                "it is kept as written, as a constant outside that type; mend the text or the type",
            )
        })
    }

    /// The one literal that stands for all the spellings of this one's value in an ontology, if that may be
    /// another. `1` stands for `1.0`, and `0.5` for `"2/4"^^owl:rational`.
    pub fn representative(&self) -> Option<Self> {
        fn canonical<T: FromStr + Display>(lexical: &str, xsd_type: &str) -> Option<Value> {
            Some(Value::xsd(lexical.parse::<T>().ok()?, xsd_type))
        }
        let (lexical, datatype) = match self {
            Self::Typed { lexical, datatype } => (lexical.trim(), datatype),
            &Self::Decimal(decimal) if units(decimal) % UNITS == 0 => {
                return Some(Self::of_integer(units(decimal) / UNITS));
            }
            _ => return None,
        };
        let length = |length: Duration| Self::xsd(length, "duration");
        match datatype.strip_prefix(XSD).unwrap_or_default() {
            "time" => canonical::<Time>(lexical, "time"),
            "gYear" => canonical::<GYear>(lexical, "gYear"),
            "gYearMonth" => canonical::<GYearMonth>(lexical, "gYearMonth"),
            "gMonth" => canonical::<GMonth>(lexical, "gMonth"),
            "gMonthDay" => {
                Some(Self::xsd(format!("-{}", &in_leap_year(lexical)?.to_string()[4..]), "gMonthDay"))
            }
            "gDay" => canonical::<GDay>(lexical, "gDay"),
            "duration" => lexical.parse().ok().map(length),
            "dayTimeDuration" => Some(length(lexical.parse::<DayTimeDuration>().ok()?.into())),
            "yearMonthDuration" => Some(length(lexical.parse::<YearMonthDuration>().ok()?.into())),
            "base64Binary" => {
                Some(Self::xsd(lexical.split_ascii_whitespace().collect::<String>(), "base64Binary"))
            }
            "ID" | "IDREF" | "ENTITY" => Some(Self::Text(lexical.into())),
            "double" | "float" | "integer" => None,
            _ if let Number::Wide(number) = self.as_number()? => Some(Self::of_rational(&number)),
            _ => None,
        }
    }

    pub fn double(double: f64) -> Self {
        Self::xsd(Double::from(double), "double")
    }

    fn of_integer(integer: i128) -> Self {
        integer.try_into().map_or_else(|_| Self::xsd(integer, "integer"), Self::Integer)
    }

    fn xsd(canonical: impl ToString, xsd_type: &str) -> Self {
        Self::Typed { lexical: canonical.to_string().into(), datatype: format!("{XSD}{xsd_type}").into() }
    }

    fn of_xsd(lexical: &str, xsd_type: &str) -> Option<Self> {
        let trimmed = lexical.trim();
        if let Some((least, greatest)) = integer_bounds(xsd_type) {
            let Ok(integer) = trimmed.parse::<i128>() else {
                let (is_negative, digits, _) = numeral_parts(trimmed).filter(|_| !trimmed.contains('.'))?;
                let is_unbounded = if is_negative { least == i128::MIN } else { greatest == i128::MAX };
                return is_unbounded.then(|| Self::xsd(format!("{}{digits}", sign(is_negative)), "integer"));
            };
            return (least..=greatest).contains(&integer).then(|| Self::of_integer(integer));
        }
        Some(match xsd_type {
            "string" | "normalizedString" => Self::Text(lexical.into()),
            "token" | "language" | "Name" | "NCName" | "NMTOKEN" => {
                Self::Text(trimmed.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into())
            }
            "decimal" if let Ok(decimal) = trimmed.parse::<Decimal>() => Self::Decimal(decimal),
            "decimal" => {
                let (is_negative, whole, fraction) = numeral_parts(trimmed)?;
                Self::xsd(format!("{}{whole:0>1}.{fraction:0<1}", sign(is_negative)), xsd_type)
            }
            "double" => Self::xsd(trimmed.parse::<Double>().ok()?, xsd_type),
            "float" => Self::xsd(trimmed.parse::<Float>().ok()?, xsd_type),
            "boolean" => Self::xsd(trimmed.parse::<Boolean>().ok()?, xsd_type),
            "date" => Self::xsd(trimmed.parse::<Date>().ok()?, xsd_type),
            "dateTime" | "dateTimeStamp" => Self::xsd(trimmed.parse::<DateTime>().ok()?, "dateTime"),
            "hexBinary" => Self::xsd(trimmed.to_ascii_uppercase(), xsd_type),
            "anyURI" => Self::xsd(trimmed, xsd_type),
            _ => return None,
        })
    }
}
