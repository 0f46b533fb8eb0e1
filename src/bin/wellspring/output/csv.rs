//! A model as one table, with a row for each atom.

use std::io::{self, Write};

use wellspring::{Atoms, Constant, Summary, Truth};

pub fn write(out: &mut impl Write, summary: &Summary, atoms: &Atoms) -> io::Result<()> {
    // The library's conversion would hide that a pipe has closed.
    write_rows(&mut csv::Writer::from_writer(out), summary, atoms).map_err(|error| match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), cause.to_string()),
        _ => error.into(),
    })
}

fn write_rows(table: &mut csv::Writer<impl Write>, summary: &Summary, atoms: &Atoms) -> csv::Result<()> {
    let widest = summary.shown().iter().map(|predicate| predicate.arity).max().unwrap_or(0);
    let places = (1..=widest).map(|place| format!("arg{place}"));
    table.write_record(["predicate", "value"].map(str::to_owned).into_iter().chain(places))?;
    for truth in [Truth::True, Truth::Undefined] {
        let value = truth.to_string();
        for atom in atoms.with(truth) {
            write_text(table, atom.predicate())?;
            table.write_field(&value)?;
            for (constant, text) in atom.constants().zip(atom.arguments()) {
                match &constant {
                    Constant::Integer(_) | Constant::Decimal(_) => table.write_field(text)?,
                    Constant::Literal { lexical, .. }
                        if constant.to_f64().is_some_and(f64::is_finite) && !lexical.contains('/') =>
                    {
                        table.write_field(lexical)?
                    }
                    Constant::Name(text)
                    | Constant::Iri(text)
                    | Constant::Text(text)
                    | Constant::Tagged { text, .. }
                    | Constant::Literal { lexical: text, .. } => write_text(table, text)?,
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
