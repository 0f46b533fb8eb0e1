//! The text forms of a model.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::program::rule::Predicate;
use crate::{Atoms, Model, Truth};

/// A line an atom, after the mark for its value: true, undefined or false.
pub fn write_atoms(out: &mut impl Write, atoms: &Atoms, marks: [&str; 3]) -> io::Result<()> {
    let mut line = String::new();
    for truth in [Truth::True, Truth::Undefined, Truth::False] {
        for atom in atoms.with(truth) {
            line.clear();
            line.push_str(marks[truth as usize]);
            atom.write(&mut line);
            line.push_str(".\n");
            out.write_all(line.as_bytes())?;
        }
    }
    Ok(())
}

/// Changes for a person at a terminal: in colour, and no more of them than can be read.
pub fn show_changes(out: &mut impl Write, changes: &Atoms) -> io::Result<()> {
    const MOST_SHOWN: usize = 100;
    let is_coloured = super::wants_colour(&io::stdout());
    let styles = [(Truth::True, '+', 32), (Truth::Undefined, '?', 33), (Truth::False, '-', 31)];
    let lines = styles.iter().flat_map(|style| changes.with(style.0).map(move |atom| (atom, style)));
    for (atom, (_, mark, colour)) in lines.take(MOST_SHOWN) {
        if is_coloured {
            writeln!(out, "\x1b[{colour}m{mark} {atom}.\x1b[0m")?
        } else {
            writeln!(out, "{mark} {atom}.")?
        }
    }
    if changes.len() > MOST_SHOWN {
        writeln!(out, "% and {} more; ask for some with `?-`", changes.len() - MOST_SHOWN)?;
    }
    Ok(())
}

pub fn write_counts(out: &mut impl Write, model: &Model) -> io::Result<()> {
    write_tally(out, model, |predicate| model.0.count(predicate))
}

/// The counts of a set of atoms, such as an answer set.
pub fn write_counts_of(out: &mut impl Write, model: &Model, atoms: &Atoms) -> io::Result<()> {
    let mut counts = FxHashMap::<Predicate, usize>::default();
    atoms.with(Truth::True).for_each(|atom| *counts.entry(atom.ground().0).or_default() += 1);
    write_tally(out, model, |predicate| (counts.get(&predicate).copied().unwrap_or(0), 0))
}

fn write_tally(
    out: &mut impl Write,
    model: &Model,
    count: impl Fn(Predicate) -> (usize, usize),
) -> io::Result<()> {
    let snapshot = &model.0;
    let mut lines: Vec<_> =
        snapshot.shown().into_iter().map(|p| (snapshot.scope.predicate_name(p), p.arity, count(p))).collect();
    lines.sort_unstable();
    lines.iter().try_for_each(|(name, arity, (certain, undefined))| {
        writeln!(out, "{name}/{arity} {certain} {undefined}")
    })
}

/// Comments on whatever else is to be said of a model.
pub fn write_remarks(out: &mut impl Write, model: &Model) -> io::Result<()> {
    if !model.is_consistent() {
        writeln!(out, "% inconsistent")?;
        // Finding the clash can take far longer than the verdict did.
        out.flush()?;
        match model.0.clash(&model.0.options.deadline()) {
            Ok(clash) => {
                clash.iter().try_for_each(|one| writeln!(out, "% clash: {}", model.0.clash_line(one)))?
            }
            Err(why) => writeln!(out, "% the clash was not worked out: {why}")?,
        }
    }
    for violation in model.violations() {
        writeln!(out, "% violated: {violation}")?;
    }
    if let Some(count) = &model.0.answer_sets {
        writeln!(out, "% answer sets: {count}")?;
    }
    if model.0.layout.is_incomplete {
        writeln!(out, "% incomplete: unsupported axioms were left out")?;
    }
    Ok(())
}
