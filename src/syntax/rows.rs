//! Typed rows, which become statements by way of the printer. So they get the checks and lints that text does.

use super::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Literal, Predicate, Sign};
use crate::source::Source;
use crate::term::{Constant, Value};

/// Rows of one predicate, class or property.
#[derive(Clone, Debug)]
pub struct TypedRows {
    /// Such as `move`, `move/2`, `-flies` or `DL[Bird]`.
    predicate: String,
    rows: Vec<Vec<Constant>>,
}

impl TypedRows {
    /// What diagnostics call the rows. Each is one line.
    pub const SOURCE: &str = "<rows>";

    pub fn new<R: IntoIterator<Item: Into<Constant>>>(
        predicate: &str,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        Self { predicate: predicate.trim().to_owned(), rows }
    }

    pub fn text(&self, scope: &Scope) -> Result<String> {
        let Some(arity) = self.rows.first().map(Vec::len) else { return Ok(String::new()) };
        let mut text = String::new();
        let predicate = self.checked_predicate(scope, arity)?;
        for (row, line) in self.rows.iter().zip(1..) {
            let refuse =
                |message| Err(Diagnostic::input(message).at(&Source::named(Self::SOURCE).place(line, 1)));
            if row.len() != arity {
                let message =
                    format!("this row of `{predicate}` has {} values, and the first has {arity}", row.len());
                return refuse(message);
            }
            text.push_str(&predicate);
            for (position, constant) in row.iter().enumerate() {
                text.push(if position == 0 { '(' } else { ',' });
                match (constant, constant.to_value(scope.base())) {
                    (Constant::Decimal(digits), value @ Value::Typed { .. })
                        if value.as_number().is_none() =>
                    {
                        return refuse(format!("`{digits}` is not a decimal"));
                    }
                    (_, value) => scope.write_value(&mut text, &value),
                }
            }
            text.push_str(if arity == 0 { ".\n" } else { ").\n" });
        }
        Ok(text)
    }

    /// As [`TypedRows::text`], but a predicate that is given with its arity is defined even without rows.
    pub fn file_text(&self, scope: &Scope) -> Result<String> {
        match self.with_arity(scope).filter(|_| self.rows.is_empty()) {
            Some(predicate) => Ok(format!("#defined {}.", scope.predicate_text(predicate))),
            None => self.text(scope),
        }
    }

    fn with_arity(&self, scope: &Scope) -> Option<Predicate> {
        scope.parse_predicate(&self.predicate).ok()
    }

    /// The predicate is read and printed again, so that no text can make a row anything but one statement.
    fn checked_predicate(&self, scope: &Scope, arity: usize) -> Result<String> {
        let declared = self.with_arity(scope);
        if let Some(predicate) = declared.filter(|predicate| predicate.arity == arity) {
            return Ok(scope.predicate_name(predicate));
        }
        if !self.predicate.starts_with("DL[") && declared.is_none() {
            return Ok(scope.predicate_name(scope.parse_predicate(&format!("{}/{arity}", self.predicate))?));
        }
        let variables = if arity == 1 { "(X)" } else { "(X,Y)" };
        let (atom, source) = (format!("{}{variables}", self.predicate), Source::named(Self::SOURCE));
        let printed = match scope.parse_body(&atom, &source, 1, &|_| Vec::new(), &mut Vec::new()).as_deref() {
            Ok([literal @ Literal::Dl(Sign::Plain, _)]) if matches!(arity, 1 | 2) => {
                scope.literal_text(literal, &|_| None)
            }
            _ => String::new(),
        };
        printed.strip_suffix(variables).map(str::to_owned).ok_or_else(|| {
            Diagnostic::input(format!("`{}` cannot have these rows", self.predicate))
                .with_hint("each needs a value for each argument: one for a class such as `DL[Bird]`, and two for a property")
        })
    }
}
