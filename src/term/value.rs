//! What a term stands for, and the order of constants.

use std::cmp::Ordering;
use std::sync::Arc;

use oxsdatatypes::{Date, DateTime, DayTimeDuration, Decimal, Duration, GYear, GYearMonth, Time};

use super::XSD;
use super::number::{Number, units};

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

    /// A total order of values. Numbers compare exactly, so `1` and `1.0` are neither below nor above.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Iri(left), Self::Iri(right)) | (Self::Text(left), Self::Text(right)) => left.cmp(right),
            _ => self.sort_key().compare(&other.sort_key()),
        }
    }

    /// The order of `<` in rules, in which NaN has no place.
    pub fn partial_compare(&self, other: &Self) -> Option<Ordering> {
        (!self.is_nan() && !other.is_nan()).then(|| self.compare(other))
    }

    /// Bytes that sort as [`Value::compare`] does.
    pub fn sort_bytes(&self) -> Vec<u8> {
        let signed = |number: i128| (number.cast_unsigned() ^ 1 << 127).to_be_bytes().to_vec();
        let decimal = |decimal: Decimal| signed(units(decimal));
        // UTF-8 has no byte 255, so each byte can be raised by one. That frees zero to end a text and sort first.
        let text = |text: &str| text.bytes().map(|byte| byte + 1).chain([0]).collect::<Vec<_>>();
        let key = match self.sort_key() {
            Position::Number(number) => return [vec![1], number.sort_bytes()].concat(),
            Position::Other(key) => key,
        };
        let (kind, first, second) = match key {
            SortKey::Infimum => (0, Vec::new(), Vec::new()),
            SortKey::Iri(iri) => (2, text(iri), Vec::new()),
            SortKey::Text(content, language) => (3, text(content), text(language)),
            SortKey::Time(scale, seconds) => (4, vec![scale as u8], decimal(seconds)),
            SortKey::Typed(datatype, lexical) => (5, text(datatype), text(lexical)),
            SortKey::Unnamed(is_fresh, number) => (6, vec![is_fresh.into()], signed(number.into())),
            SortKey::Supremum => (7, Vec::new(), Vec::new()),
        };
        [vec![kind], first, second].concat()
    }

    fn sort_key(&self) -> Position<'_> {
        if let Some(number) = self.as_number() {
            return Position::Number(number);
        }
        Position::Other(match self {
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
        })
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
        let start_of = |year: i64, month: u8, zone: Option<DayTimeDuration>| {
            let months = Decimal::from(year).checked_mul(12)?.checked_add(month)?;
            months.checked_mul(MONTH)?.checked_sub(zone.unwrap_or_default().as_seconds())
        };
        Some(match datatype.strip_prefix(XSD)? {
            "dateTime" => (Scale::Calendar, since_1970(lexical.parse().ok()?)?),
            "date" => (Scale::Calendar, since_1970(lexical.parse::<Date>().ok()?.try_into().ok()?)?),
            "time" => {
                let time = format!("1970-01-01T{}", lexical.parse::<Time>().ok()?);
                (Scale::Clock, since_1970(time.parse().ok()?)?)
            }
            "gYear" => {
                let year: GYear = lexical.parse().ok()?;
                (Scale::Years, start_of(year.year(), 1, year.timezone())?)
            }
            "gYearMonth" => {
                let month: GYearMonth = lexical.parse().ok()?;
                (Scale::Months, start_of(month.year(), month.month(), month.timezone())?)
            }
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
    Years,
    Months,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey<'a> {
    Infimum,
    Iri(&'a str),
    Text(&'a str, &'a str),
    Time(Scale, Decimal),
    Typed(&'a str, &'a str),
    Unnamed(bool, u32),
    Supremum,
}

/// Numbers come between `#inf` and all other constants.
enum Position<'a> {
    Number(Number),
    Other(SortKey<'a>),
}

impl Position<'_> {
    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(left), Self::Number(right)) => left.compare(right),
            (Self::Other(left), Self::Other(right)) => left.cmp(right),
            (Self::Number(_), Self::Other(SortKey::Infimum)) => Ordering::Greater,
            (Self::Number(_), Self::Other(_)) => Ordering::Less,
            (Self::Other(_), Self::Number(_)) => other.compare(self).reverse(),
        }
    }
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
        let typed = |lexical: &str, xsd_type| Value::typed(lexical, &format!("{XSD}{xsd_type}"));
        let ascending = [
            Value::Infimum,
            typed("-INF", "double"),
            Value::Integer(-2),
            typed("-1.5", "decimal"),
            typed("0.00000000000000000001", "decimal"),
            typed("0.1", "decimal"),
            typed("0.1", "double"),
            typed("0.1", "float"),
            typed("0.333333333333333333", "decimal"),
            Value::typed("1/3", &format!("{}rational", crate::term::OWL)),
            typed("4471.009999999999999999", "decimal"),
            typed("4471.01", "decimal"),
            typed("9007199254740992", "double"),
            Value::Integer(9_007_199_254_740_993),
            Value::Integer(i64::MAX - 1),
            Value::Integer(i64::MAX),
            typed(&"7".repeat(50), "integer"),
            typed(&("7".repeat(49) + "8"), "positiveInteger"),
            typed(&"9".repeat(400), "integer"),
            typed("INF", "float"),
            typed("NaN", "double"),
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
            typed("24:00:00", "time"),
            typed("10:00:00+05:00", "time"),
            typed("06:00:00Z", "time"),
            typed("P2D", "duration"),
            typed("P10D", "dayTimeDuration"),
            typed("P1M", "duration"),
            typed("-0500", "gYear"),
            typed("-0100", "gYear"),
            typed("2000", "gYear"),
            typed("10000", "gYear"),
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
