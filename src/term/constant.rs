//! Constants as a program that uses the library gives and gets them.

use super::{Value, XSD};

/// An argument of a ground atom.
///
/// A name and a text are different constants, so there is no conversion from `&str`: use [`Constant::name`] or
/// [`Constant::text`]. As in files, letters and their accents are composed (NFC), so two spellings of `é` are one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// An IRI in the program's base, without the base: `ann`, or `'Mr Jones'` in rules.
    Name(String),
    /// Any other IRI, in full. One in the base goes in too, and comes out as a name.
    Iri(String),
    /// An integer of 64 bits. A larger one is a [`Constant::Literal`].
    Integer(i64),
    /// An exact decimal, in digits such as `-1.25`. One with more than 18 places comes out as a
    /// [`Constant::Literal`].
    Decimal(String),
    /// A string: `"ann"` in rules.
    Text(String),
    /// A string in a language.
    Tagged {
        /// The string.
        text: String,
        /// A tag such as `en-gb`.
        language: String,
    },
    /// A literal of any other datatype. It comes out in its canonical form.
    Literal {
        /// Its text, such as `2026-01-31`.
        lexical: String,
        /// The datatype's IRI.
        datatype: String,
    },
    /// An anonymous individual, by its number.
    Anonymous(u32),
    /// `#inf`, the maximum of nothing.
    Infimum,
    /// `#sup`, the minimum of nothing.
    Supremum,
}

impl Constant {
    /// A name in the program's base. It may have any characters, and needs no quotes.
    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    /// A string. It may have any characters, and needs no escapes.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// A literal of one of XML Schema's datatypes, such as `date`.
    pub fn xsd(lexical: impl Into<String>, datatype: &str) -> Self {
        Self::Literal { lexical: lexical.into(), datatype: format!("{XSD}{datatype}") }
    }

    /// The nearest double, if this is a number of any type.
    pub fn to_f64(&self) -> Option<f64> {
        self.to_value("").as_double()
    }

    pub(crate) fn of(value: &Value, base: &str) -> Self {
        match value {
            Value::Iri(iri) => iri.strip_prefix(base).map_or_else(|| Self::Iri(iri.to_string()), Self::name),
            Value::Integer(integer) => Self::Integer(*integer),
            Value::Decimal(decimal) => Self::Decimal(decimal.to_string()),
            Value::Text(text) => Self::text(&**text),
            Value::Tagged { text, language } => {
                Self::Tagged { text: text.to_string(), language: language.to_string() }
            }
            Value::Typed { lexical, datatype } => {
                Self::Literal { lexical: lexical.to_string(), datatype: datatype.to_string() }
            }
            Value::Anonymous(number) | Value::Fresh(number) => Self::Anonymous(*number),
            Value::Infimum => Self::Infimum,
            Value::Supremum => Self::Supremum,
        }
    }

    pub(crate) fn to_value(&self, base: &str) -> Value {
        match self {
            Self::Name(name) => Value::Iri(format!("{base}{name}").into()),
            Self::Iri(iri) => Value::Iri(iri.as_str().into()),
            Self::Integer(integer) => Value::Integer(*integer),
            Self::Decimal(digits) => Value::typed(digits, &format!("{XSD}decimal")),
            Self::Text(text) => Value::Text(text.as_str().into()),
            Self::Tagged { text, language } => Value::tagged(text, language),
            Self::Literal { lexical, datatype } => Value::typed(lexical, datatype),
            Self::Anonymous(number) => Value::Anonymous(*number),
            Self::Infimum => Value::Infimum,
            Self::Supremum => Value::Supremum,
        }
    }
}

impl From<i64> for Constant {
    fn from(integer: i64) -> Self {
        Self::Integer(integer)
    }
}

/// An `xsd:double`.
impl From<f64> for Constant {
    fn from(double: f64) -> Self {
        Self::xsd(oxsdatatypes::Double::from(double).to_string(), "double")
    }
}

/// An `xsd:boolean`.
impl From<bool> for Constant {
    fn from(boolean: bool) -> Self {
        Self::xsd(boolean.to_string(), "boolean")
    }
}
