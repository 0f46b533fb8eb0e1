//! A table's options and the types of its columns, checked.

use super::TableRequest;
use super::date::Order;
use super::number::Mark;
use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A number if it reads as one, else a name.
    Any,
    Name,
    String,
    Integer,
    Decimal,
    Number,
    Date,
    DateTime,
    Boolean,
    Iri,
}

const TYPES: [(&str, Type); 9] = [
    ("name", Type::Name),
    ("string", Type::String),
    ("integer", Type::Integer),
    ("decimal", Type::Decimal),
    ("number", Type::Number),
    ("date", Type::Date),
    ("dateTime", Type::DateTime),
    ("boolean", Type::Boolean),
    ("iri", Type::Iri),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Empty {
    /// Leave the row out.
    Skip,
    /// Read the cell as `""`.
    Keep,
}

#[derive(Debug, Default)]
pub struct Settings {
    /// One for each argument of the predicate.
    pub types: Vec<Type>,
    pub delimiter: Option<u8>,
    pub decimal: Option<Mark>,
    pub dates: Option<Order>,
    pub empty: Option<Empty>,
    /// Whether a table that is read by position starts with a header all the same.
    pub header: Option<bool>,
    /// How many lines to pass over at the top.
    pub skip: u32,
    pub sheet: Option<String>,
    pub encoding: Option<String>,
}

const OPTIONS: [&str; 8] = ["dates", "decimal", "delimiter", "empty", "encoding", "header", "sheet", "skip"];

impl Settings {
    pub fn of(request: &TableRequest) -> Result<Self> {
        if request.predicate.arity == 0 {
            return Err(Diagnostic::input("a predicate without arguments cannot be read from a table"));
        }
        let types = match &request.columns {
            None => vec![Type::Any; request.predicate.arity],
            Some(columns) => {
                let of = |name: &Option<String>| {
                    name.as_ref().map_or(Ok(Type::Any), |name| choice("a column's type", name, &TYPES))
                };
                columns.iter().map(|(_, name)| of(name)).collect::<Result<_>>()?
            }
        };
        let mut settings = Self { types, ..Self::default() };
        for (key, value) in &request.options {
            settings.set(key, value)?;
        }
        if request.columns.is_some() && settings.header == Some(false) {
            return Err(Diagnostic::input("columns cannot be chosen by name in a table with `header = no`")
                .with_hint("give the number of columns instead, as in `move/2`"));
        }
        Ok(settings)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let what = format!("`{key}`");
        match key {
            "dates" => {
                let orders = [("dmy", Order::Dmy), ("mdy", Order::Mdy), ("ymd", Order::Ymd)];
                self.dates = Some(choice(&what, value, &orders)?);
            }
            "decimal" => {
                self.decimal = Some(choice(&what, value, &[("point", Mark::Point), ("comma", Mark::Comma)])?)
            }
            "delimiter" => {
                let names =
                    [("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("pipe", b'|'), ("space", b' ')];
                self.delimiter = Some(match *value.as_bytes() {
                    [byte] if byte != b'"' && byte != b'\n' => byte,
                    _ => choice(&what, value, &names)?,
                });
            }
            "empty" => {
                self.empty = Some(choice(&what, value, &[("skip", Empty::Skip), ("keep", Empty::Keep)])?)
            }
            "encoding" => self.encoding = Some(value.into()),
            "header" => {
                self.header = Some(choice(
                    &what,
                    value,
                    &[("yes", true), ("no", false), ("true", true), ("false", false)],
                )?)
            }
            "sheet" => self.sheet = Some(value.into()),
            "skip" => {
                let complaint = |_| Diagnostic::input(format!("`skip` is a number of lines, not `{value}`"));
                self.skip = value.parse().map_err(complaint)?;
            }
            _ => {
                return Err(Diagnostic::input(format!("a table has no option `{key}`"))
                    .with_hint(format!("the options are {}", OPTIONS.join(", "))));
            }
        }
        Ok(())
    }
}

fn choice<T: Copy>(what: &str, value: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        Diagnostic::input(format!("{what} cannot be `{value}`"))
            .with_hint(format!("use one of {}", names.join(", ")))
    })
}
