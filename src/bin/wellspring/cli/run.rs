//! `wellspring run`

use std::io::{self, Write};

use clap::ValueEnum;
use wellspring::Builder;

use super::arguments::Common;
use super::progress::with_progress;
use super::{Exit, Out, Outcome, finish, mention};
use crate::output::{csv, json, text, turtle};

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
    let evaluate = if common.format == Listing::Counts { Builder::count_atoms } else { Builder::run };
    let run = with_progress(common.begin()?, evaluate)?;
    mention(run.warnings().iter().chain(run.lints()));
    let summary = run.summary();
    match common.format {
        Listing::Json => json::write_model(out, summary, &run.atoms()?)?,
        Listing::Counts => text::write_counts(out, summary)?,
        Listing::Csv => csv::write(out, summary, &run.atoms()?)?,
        Listing::Turtle => turtle::write(out, &summary.base(), &run.atoms()?)?,
        Listing::Text => text::write_atoms(out, &run.atoms()?, ["", "? ", ""])?,
    }
    match common.format {
        Listing::Json => writeln!(out)?,
        // Another tool reads these, and would take a remark for data.
        Listing::Csv | Listing::Turtle => _ = text::write_remarks(&mut io::stderr(), summary),
        Listing::Text | Listing::Counts => text::write_remarks(out, summary)?,
    }
    let exit = Exit::answer_if(summary.is_consistent() && summary.violations().is_empty());
    finish!(run, common);
    Ok(exit)
}
