//! What a term stands for, and the order of constants.

use std::cmp::Ordering;
use std::sync::Arc;

use oxsdatatypes::{Date, DateTime, Decimal, Double, Duration, Float};

use super::XSD;

/// A constant, spelled out. A name is the IRI that it abbreviates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// `#inf`, below every constant: the maximum of nothing.
    Infimum,
    Integer(i64),
    /// `1.0` is a decimal, and another constant than `1`, though OWL gives both one value.
    Decimal(Decimal),
    Iri(Arc<str>),
    Text(Arc<str>),
    Tagged {
        text: Arc<str>,
        language: Arc<str>,
    },
    /// Any other literal, in its canonical form if its datatype is known and it is well formed.
    Typed {
        lexical: Arc<str>,
        datatype: Arc<str>,
    },
    Anonymous(u32),
    Fresh(u32),
    /// `#sup`, above every constant: the minimum of nothing.
    Supremum,
}

impl Value {
    /// The lexical form, if this is a `Typed` literal of the XSD datatype with this local name.
    pub fn lexical_of(&self, xsd_type: &str) -> Option<&str> {
        match self {
            Self::Typed { lexical, datatype } if datatype.strip_prefix(XSD) == Some(xsd_type) => {
                Some(lexical)
            }
            _ => None,
        }
    }

    pub fn as_decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(integer) => Some(integer.into()),
            Self::Decimal(decimal) => Some(decimal),
            _ => None,
        }
    }

    /// Any number as a double, which rounds the exact ones.
    pub fn as_double(&self) -> Option<f64> {
        if let Some(decimal) = self.as_decimal() {
            return Some(Double::from(decimal).into());
        }
        let float = self.lexical_of("float").filter(|text| text.parse::<Float>().is_ok());
        let unbounded = self.lexical_of("integer").or(self.lexical_of("decimal"));
        let lexical = self.lexical_of("double").or(float).or(unbounded)?;
        lexical.parse::<Double>().ok().map(f64::from).filter(|double| !double.is_nan())
    }

    /// The order of `<` in rules. Numbers compare by value, so `1` and `1.0` are neither below nor above.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Iri(left), Self::Iri(right)) | (Self::Text(left), Self::Text(right)) => left.cmp(right),
            _ => self.sort_key().cmp(&other.sort_key()),
        }
    }

    /// Bytes that sort as [`Value::compare`] does.
    pub fn sort_bytes(&self) -> Vec<u8> {
        let signed = |number: i128| (number.cast_unsigned() ^ 1 << 127).to_be_bytes().to_vec();
        let decimal = |decimal: Decimal| signed(i128::from_be_bytes(decimal.to_be_bytes()));
        // UTF-8 has no byte 255, so after adding one a zero ends a text and sorts before all else.
        let text = |text: &str| text.bytes().map(|byte| byte + 1).chain([0]).collect::<Vec<_>>();
        let (kind, first, second) = match self.sort_key() {
            SortKey::Infimum => (0, Vec::new(), Vec::new()),
            SortKey::Number(bits, exact) => (1, signed(bits.into()), exact.map(decimal).unwrap_or_default()),
            SortKey::Iri(iri) => (2, text(iri), Vec::new()),
            SortKey::Text(content, language) => (3, text(content), text(language)),
            SortKey::Time(scale, seconds) => (4, vec![scale as u8], decimal(seconds)),
            SortKey::Typed(datatype, lexical) => (5, text(datatype), text(lexical)),
            SortKey::Unnamed(is_fresh, number) => (6, vec![is_fresh.into()], signed(number.into())),
            SortKey::Supremum => (7, Vec::new(), Vec::new()),
        };
        [vec![kind], first, second].concat()
    }

    fn sort_key(&self) -> SortKey<'_> {
        if let Some(double) = self.as_double() {
            // Adding zero folds -0 into 0. The decimal orders the exact numbers that one double stands for.
            let exact = self.as_decimal().or_else(|| self.lexical().parse().ok());
            let exact = exact.or_else(|| Double::from(double).try_into().ok());
            return SortKey::Number(ordered_bits(double + 0.0), exact);
        }
        match self {
            Self::Infimum => SortKey::Infimum,
            Self::Iri(iri) => SortKey::Iri(iri),
            Self::Text(text) => SortKey::Text(text, ""),
            Self::Tagged { text, language } => SortKey::Text(text, language),
            Self::Typed { lexical, datatype } => match self.seconds() {
                Some((scale, seconds)) => SortKey::Time(scale, seconds),
                None => SortKey::Typed(datatype, lexical),
            },
            Self::Anonymous(number) => SortKey::Unnamed(false, *number),
            Self::Fresh(number) => SortKey::Unnamed(true, *number),
            Self::Integer(_) | Self::Decimal(_) | Self::Supremum => SortKey::Supremum,
        }
    }

    fn lexical(&self) -> &str {
        if let Self::Typed { lexical, .. } = self { lexical } else { "" }
    }

    /// A point or a length of time, in seconds. One without a zone is read as UTC, a date as its first moment,
    /// and a month as its mean length.
    fn seconds(&self) -> Option<(Scale, Decimal)> {
        const MONTH: i64 = 2_629_746;
        let Self::Typed { lexical, datatype } = self else { return None };
        let since_1970 = |time: DateTime| {
            let epoch =
                if time.timezone().is_some() { "1970-01-01T00:00:00Z" } else { "1970-01-01T00:00:00" };
            Some(time.checked_sub(epoch.parse::<DateTime>().ok()?)?.as_seconds())
        };
        Some(match datatype.strip_prefix(XSD)? {
            "dateTime" => (Scale::Calendar, since_1970(lexical.parse().ok()?)?),
            "date" => (Scale::Calendar, since_1970(lexical.parse::<Date>().ok()?.try_into().ok()?)?),
            "time" => (Scale::Clock, since_1970(format!("1970-01-01T{lexical}").parse().ok()?)?),
            "duration" | "dayTimeDuration" | "yearMonthDuration" => {
                let length: Duration = lexical.parse().ok()?;
                let parts = [
                    (length.years(), 12 * MONTH),
                    (length.months(), MONTH),
                    (length.days(), 86_400),
                    (length.hours(), 3600),
                    (length.minutes(), 60),
                ];
                let whole: i128 =
                    parts.into_iter().map(|(count, unit)| i128::from(count) * i128::from(unit)).sum();
                (Scale::Length, Decimal::try_from(whole).ok()?.checked_add(length.seconds())?)
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Scale {
    Calendar,
    Clock,
    Length,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey<'a> {
    Infimum,
    Number(i64, Option<Decimal>),
    Iri(&'a str),
    Text(&'a str, &'a str),
    Time(Scale, Decimal),
    Typed(&'a str, &'a str),
    Unnamed(bool, u32),
    Supremum,
}

/// An integer that sorts as the double does.
fn ordered_bits(double: f64) -> i64 {
    let bits = double.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// The order of output: that of rules, with ties between spellings of one value broken.
impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        fn spelling(value: &Value) -> (bool, &str, &str) {
            match value {
                Value::Typed { lexical, datatype } => (true, datatype, lexical),
                other => (!matches!(other, Value::Integer(_)), "", ""),
            }
        }
        self.compare(other).then_with(|| spelling(self).cmp(&spelling(other)))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_have_one_order_in_rules_in_output_and_as_bytes() {
        let typed = |lexical, xsd_type| Value::typed(lexical, &format!("{XSD}{xsd_type}"));
        let ascending = [
            Value::Infimum,
            typed("-INF", "double"),
            Value::Integer(-2),
            typed("-1.5", "decimal"),
            typed("0.25", "double"),
            Value::Integer(i64::MAX - 1),
            Value::Integer(i64::MAX),
            Value::Iri("urn:a".into()),
            Value::Iri("urn:ab".into()),
            Value::Text("B".into()),
            Value::Text("a".into()),
            Value::tagged("a", "fr"),
            typed("2025-12-31", "date"),
            typed("2026-01-01T12:00:00+05:00", "dateTime"),
            typed("2026-01-01T10:00:00Z", "dateTime"),
            typed("2026-01-31", "date"),
            typed("12026-01-01", "date"),
            typed("10:00:00+05:00", "time"),
            typed("06:00:00Z", "time"),
            typed("P2D", "duration"),
            typed("P10D", "dayTimeDuration"),
            typed("P1M", "duration"),
            Value::Supremum,
        ];
        for pair in ascending.windows(2) {
            assert!(pair[0].compare(&pair[1]).is_lt() && pair[0] < pair[1], "{pair:?}");
            assert!(pair[0].sort_bytes() < pair[1].sort_bytes(), "{pair:?}");
        }
        let (integer, decimal) = (Value::Integer(1), typed("1.0", "decimal"));
        assert!(integer.compare(&decimal).is_eq() && integer < decimal);
    }
}
