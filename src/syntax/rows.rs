//! Typed rows, which become statements by way of the printer. So they get the checks and lints that text does.

use super::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Source;
use crate::term::Constant;

/// Rows of one predicate, class or property.
#[derive(Clone, Debug)]
pub struct TypedRows {
    /// Such as `move`, `-flies` or `DL[Bird]`.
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
        let (arity, mut text) = (self.rows.first().map_or(0, Vec::len), String::new());
        let predicate = self.checked_predicate(scope, arity)?;
        for (row, line) in self.rows.iter().zip(1..) {
            if row.len() != arity {
                let message =
                    format!("this row of `{predicate}` has {} values, and the first has {arity}", row.len());
                return Err(Diagnostic::input(message).at(&Source::named(Self::SOURCE).place(line, 1)));
            }
            text.push_str(&predicate);
            for (position, constant) in row.iter().enumerate() {
                text.push(if position == 0 { '(' } else { ',' });
                scope.write_value(&mut text, &constant.to_value(scope.base()));
            }
            text.push_str(if arity == 0 { ".\n" } else { ").\n" });
        }
        Ok(text)
    }

    /// Refuses text that would make a row anything but one fact or assertion.
    fn checked_predicate(&self, scope: &Scope, arity: usize) -> Result<String> {
        let Some(query) = self.predicate.strip_prefix("DL[").and_then(|rest| rest.strip_suffix(']')) else {
            return Ok(scope.predicate_name(scope.parse_predicate(&format!("{}/{arity}", self.predicate))?));
        };
        if query.contains("DL[") || query.contains('\n') || (arity == 0 && !self.rows.is_empty()) {
            return Err(Diagnostic::input(format!("`{}` cannot have these rows", self.predicate)).with_hint(
                "give one class, such as `DL[Bird]`, rows of one value, or one property rows of two",
            ));
        }
        Ok(self.predicate.clone())
    }
}
