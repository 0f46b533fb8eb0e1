//! `wellspring run`

use std::io::Write;

use super::arguments::{Common, Format};
use super::{Exit, Out, Outcome, finish, load, text};
use crate::lower::Extent;
use crate::report;

pub fn run(common: &Common, out: &mut Out) -> Outcome {
    let mut builder = common.builder();
    builder.options.goal.extent =
        if common.format == Format::Counts { Extent::Counts } else { Extent::Shown };
    let engine = load(builder)?;
    let model = engine.model();
    match common.format {
        Format::Text => text::write_atoms(out, &model.atoms(), ["", "? ", ""])?,
        Format::Counts => text::write_counts(out, &model)?,
        Format::Json => {
            report::write_model(out, &model, &model.atoms(), Default::default())?;
            writeln!(out)?;
        }
    }
    if common.format != Format::Json {
        text::write_remarks(out, &model)?;
    }
    finish(engine, common);
    Ok(Exit::answer_if(model.is_consistent() && model.violations().is_empty()))
}
