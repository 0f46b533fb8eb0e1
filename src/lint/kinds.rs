//! The kinds of constants, and which of them it makes sense to compare.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::term::{Term, Terms, Value, XSD};

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const NUMBER: Self = Self(1);
    pub const NAME: Self = Self(1 << 1);
    /// A name such as `'2026-12-21'`, which is what a date in a table is unless its column has a type.
    pub const DATE_AS_NAME: Self = Self(1 << 2);
    pub const STRING: Self = Self(1 << 3);
    /// With or without a time of day.
    pub const DATE: Self = Self(1 << 4);
    pub const TIME: Self = Self(1 << 5);
    pub const DURATION: Self = Self(1 << 6);
    pub const BOOLEAN: Self = Self(1 << 7);
    /// `#inf`, `#sup` and the other literals, about which no lint has an opinion.
    pub const OTHER: Self = Self(1 << 8);
    pub const ANY: Self = Self((1 << 9) - 1);

    const NOUNS: [(Self, &str); 8] = [
        (Self::NUMBER, "a number"),
        (Self::NAME, "a name"),
        (Self::DATE_AS_NAME, "a name that looks like a date"),
        (Self::STRING, "a string"),
        (Self::DATE, "a date"),
        (Self::TIME, "a time of day"),
        (Self::DURATION, "a duration"),
        (Self::BOOLEAN, "a boolean"),
    ];

    pub fn of(term: Term, terms: &Terms) -> Self {
        if term.as_inline().is_some() {
            return Self::NUMBER;
        }
        match terms.value(term) {
            Value::Iri(iri) if ends_with_date(&iri) => Self::DATE_AS_NAME,
            Value::Iri(_) => Self::NAME,
            Value::Text(_) | Value::Tagged { .. } => Self::STRING,
            value if value.as_number().is_some() => Self::NUMBER,
            Value::Typed { datatype, .. } => Self::of_datatype(&datatype).unwrap_or(Self::OTHER),
            _ => Self::OTHER,
        }
    }

    pub fn of_datatype(iri: &str) -> Option<Self> {
        Self::of_type(iri.strip_prefix(XSD)?)
    }

    /// The kind of an XSD datatype, by its local name, or of the type of a table's column.
    pub fn of_type(name: &str) -> Option<Self> {
        Some(match &*name.to_ascii_lowercase() {
            "number" | "decimal" | "double" | "float" | "long" | "int" | "short" | "byte" => Self::NUMBER,
            name if name.ends_with("integer") || name.starts_with("unsigned") => Self::NUMBER,
            "name" | "iri" => Self::NAME,
            "string" => Self::STRING,
            "date" | "datetime" | "datetimestamp" => Self::DATE,
            "time" => Self::TIME,
            name if name.ends_with("duration") => Self::DURATION,
            "boolean" => Self::BOOLEAN,
            _ => return None,
        })
    }

    pub fn any(self, of: Self) -> bool {
        self & of != Self::NONE
    }

    /// Whether there are values on both sides, and no pair of them is worth comparing.
    ///
    /// Programs for clingo rely on the order of names and numbers, so those two go together.
    pub fn clashes_with(self, other: Self) -> bool {
        let both = |a, b| (self.any(a) && other.any(b)) || (self.any(b) && other.any(a));
        let is_sensible = self.any(other)
            || (self | other).any(Self::OTHER)
            || both(Self::NAME, Self::NUMBER | Self::DATE_AS_NAME);
        self != Self::NONE && other != Self::NONE && !is_sensible
    }

    /// Whether there are values, and `#sum` passes over them all.
    pub fn is_non_numeric(self) -> bool {
        self != Self::NONE && !self.any(Self::NUMBER | Self::OTHER)
    }

    /// `a name or a string`
    pub fn describe(self) -> String {
        let nouns = Self::NOUNS.iter().filter(|(kind, _)| self.any(*kind)).map(|(_, noun)| *noun);
        nouns.collect::<Vec<_>>().join(" or ")
    }
}

fn ends_with_date(iri: &str) -> bool {
    let fits = |(byte, model): (&u8, &u8)| if *model == b'0' { byte.is_ascii_digit() } else { byte == model };
    iri.as_bytes().split_last_chunk::<10>().is_some_and(|(before, date)| {
        matches!(before.last(), Some(b':' | b'#' | b'/')) && date.iter().zip(b"0000-00-00").all(fits)
    })
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
