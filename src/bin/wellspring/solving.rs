//! Puts one question about answer sets to a solver, for `wellspring solve` and `GET /answer-sets` alike.

use std::io::{self, Write};
use std::ops::ControlFlow;

use serde_json::{Map, Value};
use wellspring::{Atoms, Diagnostic, Run, Summary, Truth};

use crate::output::{json, text};

#[derive(Clone, Copy)]
pub enum Question {
    /// At most so many answer sets, or all for 0.
    AnswerSets(usize),
    Brave,
    Cautious,
    Count,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    /// One line a predicate: its true atoms and its undefined ones
    Counts,
}

/// How a search has ended.
pub struct Ending {
    pub has_answer: bool,
    /// Whether it was not told to break off.
    reached_end: bool,
    pub stopped: Option<Diagnostic>,
}

impl Ending {
    /// What ends the JSON object: the status, and the remarks on the model.
    pub fn members(&self, summary: &Summary) -> Map<String, Value> {
        let (mut members, was_stopped) = (json::remarks(summary), self.stopped.is_some());
        members.entry("complete").or_insert((self.reached_end && !was_stopped).into());
        let status = if was_stopped && !self.has_answer { "unknown" } else { json::status(self.has_answer) };
        members.insert("status".to_owned(), status.into());
        members
    }
}

/// Writes the answer as it is found. In JSON that is an object with its first member, which is left open.
///
/// An enumeration breaks off once the output `is_full`.
pub fn answer<W: Write, E: From<Diagnostic> + From<io::Error>>(
    run: &mut Run,
    question: Question,
    format: Format,
    out: &mut W,
    is_full: fn(&W) -> bool,
) -> Result<Ending, E> {
    let consequences = match question {
        Question::AnswerSets(most) => return Ok(enumerate(run, most, format, out, is_full)?),
        Question::Count => {
            let count = run.solver().count()?;
            if format == Format::Json {
                write!(out, "{{\"count\":\"{count}\"")?
            } else {
                writeln!(out, "{count}")?
            }
            return Ok(Ending { has_answer: !count.is_zero(), reached_end: true, stopped: None });
        }
        Question::Brave => run.solver().brave()?,
        Question::Cautious => run.solver().cautious()?,
    };
    let has_answer = consequences.is_some();
    let (atoms, stopped) = consequences.map(|found| found.into_parts()).unwrap_or_default();
    match format {
        Format::Json => {
            write!(out, "{{\"atoms\":")?;
            json::write_atoms(out, atoms.with(Truth::True))?;
        }
        _ if !has_answer => writeln!(out, "UNSATISFIABLE")?,
        Format::Counts => text::write_counts_of(out, run.summary(), &atoms)?,
        Format::Text => text::write_atoms(out, &atoms, [""; 3])?,
    }
    Ok(Ending { has_answer, reached_end: true, stopped })
}

fn enumerate<W: Write>(
    run: &mut Run,
    most: usize,
    format: Format,
    out: &mut W,
    is_full: fn(&W) -> bool,
) -> io::Result<Ending> {
    if format == Format::Json {
        write!(out, "{{\"answer_sets\":[")?;
    }
    let (summary, mut found, mut written) = (run.summary().clone(), 0, Ok(()));
    let reached_end = run.solver().answer_sets(|atoms| {
        found += 1;
        written = write_answer_set(out, &summary, found, atoms, format);
        if written.is_err() || found == most || is_full(out) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    written?;
    match (format, found, &reached_end) {
        (Format::Json, ..) => write!(out, "]")?,
        (_, 0, Ok(_)) => writeln!(out, "UNSATISFIABLE")?,
        (_, 0, Err(_)) => writeln!(out, "UNKNOWN")?,
        _ => writeln!(out, "SATISFIABLE")?,
    }
    Ok(Ending { has_answer: found > 0, reached_end: reached_end == Ok(true), stopped: reached_end.err() })
}

fn write_answer_set(
    out: &mut impl Write,
    summary: &Summary,
    number: usize,
    atoms: &Atoms,
    format: Format,
) -> io::Result<()> {
    match format {
        Format::Json => {
            out.write_all(if number == 1 { b"" } else { b"," })?;
            json::write_atoms(out, atoms.with(Truth::True))?;
        }
        Format::Counts => {
            writeln!(out, "Answer: {number}")?;
            text::write_counts_of(out, summary, atoms)?;
        }
        Format::Text => {
            let atoms: Vec<_> = atoms.with(Truth::True).map(|atom| atom.to_string()).collect();
            writeln!(out, "Answer: {number}\n{}", atoms.join(" "))?;
        }
    }
    out.flush()
}
