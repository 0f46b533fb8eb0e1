//! `wellspring solve`

use std::io::{self, Write};
use std::ops::ControlFlow;

use wellspring_dataflows::Bound;

use super::arguments::{Format, Solve, answer_sets};
use super::{Exit, Out, Outcome, complain, finish, load, stop_on_ctrl_c, text};
use crate::lower::Extent;
use crate::{Atoms, Diagnostic, Engine, Interrupt, Model, Truth, report};

pub fn solve(arguments: &Solve, out: &mut Out) -> Outcome {
    let mut builder = arguments.common.begin()?.answer_sets(answer_sets(arguments.weak));
    builder.options.goal.extent = Extent::Shown;
    let interrupt = Interrupt::default();
    // One deadline covers the load and the search.
    builder.options.interrupt = interrupt.within(builder.options.limits.timeout);
    stop_on_ctrl_c(interrupt);
    let mut engine = load(builder)?;

    let format = arguments.common.format;
    let exit = match arguments {
        Solve { count: true, .. } => count(&mut engine, format, out),
        Solve { brave: true, .. } => consequences(&mut engine, Bound::Upper, format, out),
        Solve { cautious: true, .. } => consequences(&mut engine, Bound::Lower, format, out),
        _ => enumerate(&mut engine, arguments.most, format, out),
    };
    finish(engine, &arguments.common);
    exit
}

/// Ends the output, which in JSON is an object that has its first member already.
fn conclude(
    engine: &Engine,
    has_answer: bool,
    is_complete: bool,
    stopped: Option<Diagnostic>,
    format: Format,
    out: &mut Out,
) -> Outcome {
    let model = engine.model();
    if format == Format::Json {
        let members = report::remarks_on_search(&model, has_answer, is_complete, stopped.is_some());
        report::write_members(out, &members)?;
        writeln!(out, "}}")?;
    } else {
        text::write_remarks(out, &model)?;
        if stopped.is_some() {
            writeln!(out, "% incomplete: the search was stopped")?;
        }
    }
    // On a terminal the error would otherwise land inside the result.
    out.flush()?;
    Ok(stopped.map_or(Exit::answer_if(has_answer), |why| complain(&why)))
}

fn count(engine: &mut Engine, format: Format, out: &mut Out) -> Outcome {
    let count = engine.count_answer_sets()?;
    if format == Format::Json {
        write!(out, "{{\"count\":\"{count}\"")?
    } else {
        writeln!(out, "{count}")?
    }
    conclude(engine, count != "0", true, None, format, out)
}

fn consequences(engine: &mut Engine, bound: Bound, format: Format, out: &mut Out) -> Outcome {
    let found = engine.consequences(bound)?;
    let has_answer = found.is_some();
    let (atoms, stopped) = found.unwrap_or_default();
    if format == Format::Json {
        write!(out, "{{\"atoms\":")?;
        report::write_atoms(out, atoms.with(Truth::True))?;
    } else if has_answer && format == Format::Counts {
        text::write_counts_of(out, &engine.model(), &atoms)?;
    } else if has_answer {
        text::write_atoms(out, &atoms, [""; 3])?;
    } else {
        writeln!(out, "UNSATISFIABLE")?;
    }
    conclude(engine, has_answer, true, stopped, format, out)
}

fn write_answer_set(
    out: &mut Out,
    model: &Model,
    number: usize,
    atoms: &Atoms,
    format: Format,
) -> io::Result<()> {
    if format == Format::Json {
        out.write_all(if number == 1 { b"" } else { b"," })?;
        report::write_atoms(out, atoms.with(Truth::True))?;
    } else if format == Format::Counts {
        writeln!(out, "Answer: {number}")?;
        text::write_counts_of(out, model, atoms)?;
    } else {
        let atoms: Vec<_> = atoms.with(Truth::True).map(|atom| atom.to_string()).collect();
        writeln!(out, "Answer: {number}\n{}", atoms.join(" "))?;
    }
    out.flush()
}

fn enumerate(engine: &mut Engine, most: usize, format: Format, out: &mut Out) -> Outcome {
    if format == Format::Json {
        write!(out, "{{\"answer_sets\":[")?;
    }
    let (model, mut found, mut written) = (engine.model(), 0, Ok(()));
    let reached_end = engine.answer_sets(|atoms| {
        found += 1;
        written = write_answer_set(out, &model, found, atoms, format);
        if written.is_err() || found == most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    written?;
    match (format == Format::Json, found, &reached_end) {
        (true, ..) => write!(out, "]")?,
        (false, 0, Ok(_)) => writeln!(out, "UNSATISFIABLE")?,
        (false, 0, Err(_)) => writeln!(out, "UNKNOWN")?,
        (false, ..) => writeln!(out, "SATISFIABLE")?,
    }
    conclude(engine, found > 0, reached_end == Ok(true), reached_end.err(), format, out)
}
