//! `wellspring run`

use std::io::{self, Write};

use clap::ValueEnum;

use super::arguments::Common;
use super::{Exit, Out, Outcome, csv, finish, load, text, turtle};
use crate::lower::Extent;
use crate::report;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Listing {
    Text,
    Json,
    /// One line a predicate: its true atoms and its undefined ones
    Counts,
    /// One table, with a row for each atom
    Csv,
    /// RDF triples
    Turtle,
}

pub fn run(common: &Common<Listing>, out: &mut Out) -> Outcome {
    let mut builder = common.begin()?;
    builder.options.goal.extent =
        if common.format == Listing::Counts { Extent::Counts } else { Extent::Shown };
    let engine = load(builder)?;
    let model = engine.model();
    match common.format {
        Listing::Json => report::write_model(out, &model, &model.atoms(), Default::default())?,
        Listing::Counts => text::write_counts(out, &model)?,
        Listing::Csv => csv::write(out, &model.0, &model.atoms())?,
        Listing::Turtle => turtle::write(out, &model.0, &model.atoms())?,
        Listing::Text => text::write_atoms(out, &model.atoms(), ["", "? ", ""])?,
    }
    match common.format {
        Listing::Json => writeln!(out)?,
        // Another tool reads these, and would take a remark for data.
        Listing::Csv | Listing::Turtle => _ = text::write_remarks(&mut io::stderr(), &model),
        Listing::Text | Listing::Counts => text::write_remarks(out, &model)?,
    }
    finish(engine, common);
    Ok(Exit::answer_if(model.is_consistent() && model.violations().is_empty()))
}
