//! A model as one table, with a row for each atom.

use std::io::{self, Write};

use crate::engine::Snapshot;
use crate::term::Value;
use crate::{Atoms, Truth};

pub fn write(out: &mut impl Write, snapshot: &Snapshot, atoms: &Atoms) -> io::Result<()> {
    // The library's conversion would hide that a pipe has closed.
    write_rows(&mut csv::Writer::from_writer(out), snapshot, atoms).map_err(|error| match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), cause.to_string()),
        _ => error.into(),
    })
}

fn write_rows(table: &mut csv::Writer<impl Write>, snapshot: &Snapshot, atoms: &Atoms) -> csv::Result<()> {
    let widest = snapshot.shown().iter().map(|predicate| predicate.arity).max().unwrap_or(0);
    let places = (1..=widest).map(|place| format!("arg{place}"));
    table.write_record(["predicate", "value"].map(str::to_owned).into_iter().chain(places))?;
    for truth in [Truth::True, Truth::Undefined] {
        let value = truth.to_string();
        for atom in atoms.with(truth) {
            write_text(table, atom.predicate())?;
            table.write_field(&value)?;
            for (term, text) in atom.ground().1.zip(atom.arguments()) {
                match snapshot.scope.terms.value(term) {
                    Value::Integer(_) | Value::Decimal(_) => table.write_field(text)?,
                    Value::Iri(iri) => {
                        write_text(table, iri.strip_prefix(snapshot.scope.base()).unwrap_or(&iri))?
                    }
                    ref number @ Value::Typed { ref lexical, .. }
                        if number.as_double().is_some_and(f64::is_finite) && !lexical.contains('/') =>
                    {
                        table.write_field(&**lexical)?
                    }
                    Value::Text(text) | Value::Tagged { text, .. } | Value::Typed { lexical: text, .. } => {
                        write_text(table, &text)?
                    }
                    _ => write_text(table, text)?,
                }
            }
            table.write_record((atom.arguments().len()..widest).map(|_| ""))?;
        }
    }
    Ok(table.flush()?)
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn write_text(table: &mut csv::Writer<impl Write>, text: &str) -> csv::Result<()> {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { table.write_field(format!("'{text}")) } else { table.write_field(text) }
}
