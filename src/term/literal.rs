//! Reads typed literals by value, so that one value has one term.

use oxsdatatypes::{Boolean, Date, DateTime, Decimal, Double, Float};

use super::{RDF, Value, XSD};
use crate::diagnostic::Diagnostic;

/// A number with this many characters may be well formed, and yet too long to be read by value.
const LONG_NUMBER: usize = 20;

/// The least and greatest member of each of XSD's integer types.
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
        let is_checked = if xsd_type == "decimal" || integer_bounds(xsd_type).is_some() {
            lexical.len() < LONG_NUMBER || lexical.trim().parse::<f64>().is_err()
        } else {
            matches!(xsd_type, "double" | "float" | "boolean" | "date" | "dateTime" | "dateTimeStamp")
        };
        (is_checked && Self::of_xsd(lexical, xsd_type).is_none()).then(|| {
            Diagnostic::warning(format!("{lexical:?} is not a valid xsd:{xsd_type}")).with_hint(
                "it is kept as written, as a constant outside that type; mend the text or the type",
            )
        })
    }

    pub fn double(double: f64) -> Self {
        Self::xsd(Double::from(double), "double")
    }

    fn xsd(canonical: impl ToString, xsd_type: &str) -> Self {
        Self::Typed { lexical: canonical.to_string().into(), datatype: format!("{XSD}{xsd_type}").into() }
    }

    fn of_xsd(lexical: &str, xsd_type: &str) -> Option<Self> {
        let trimmed = lexical.trim();
        if let Some((least, greatest)) = integer_bounds(xsd_type) {
            let integer = trimmed.parse::<i128>().ok().filter(|n| (least..=greatest).contains(n))?;
            return Some(
                i64::try_from(integer).map_or_else(|_| Self::xsd(integer, "integer"), Self::Integer),
            );
        }
        Some(match xsd_type {
            "string" | "normalizedString" => Self::Text(lexical.into()),
            "token" | "language" | "Name" | "NCName" | "NMTOKEN" => {
                Self::Text(trimmed.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into())
            }
            "decimal" => Self::Decimal(trimmed.parse::<Decimal>().ok()?),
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
