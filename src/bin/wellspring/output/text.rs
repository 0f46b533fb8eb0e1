//! The text forms of a model.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use wellspring::{Atoms, PredicateCounts, Summary, Truth};

use crate::diagnostics::with_flags;

/// A line an atom, after the mark for its value: true, undefined or false.
pub fn write_atoms(out: &mut impl Write, atoms: &Atoms, marks: [&str; 3]) -> io::Result<()> {
    let mut line = String::new();
    for truth in [Truth::True, Truth::Undefined, Truth::False] {
        for atom in atoms.with(truth) {
            line.clear();
            line.push_str(marks[truth as usize]);
            atom.append_to(&mut line);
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

pub fn write_counts(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    summary.shown().into_iter().try_for_each(
        |PredicateCounts { name, arity, true_atoms, undefined_atoms, .. }| {
            writeln!(out, "{name}/{arity} {true_atoms} {undefined_atoms}")
        },
    )
}

/// The counts of a set of atoms, such as an answer set.
pub fn write_counts_of(out: &mut impl Write, summary: &Summary, atoms: &Atoms) -> io::Result<()> {
    let mut counts = FxHashMap::<_, usize>::default();
    atoms
        .with(Truth::True)
        .for_each(|atom| *counts.entry((atom.predicate(), atom.arguments().len())).or_default() += 1);
    summary.shown().into_iter().try_for_each(|PredicateCounts { name, arity, .. }| {
        writeln!(out, "{name}/{arity} {} 0", counts.get(&(&*name, arity)).unwrap_or(&0))
    })
}

/// Comments on whatever else is to be said of a model.
pub fn write_remarks(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    if !summary.is_consistent() {
        writeln!(out, "% inconsistent")?;
        // Finding the clash can take far longer than the verdict did.
        out.flush()?;
        match summary.clash() {
            Ok(clash) => clash.iter().try_for_each(|statement| writeln!(out, "% clash: {statement}"))?,
            Err(why) => writeln!(out, "% the clash was not worked out: {}", with_flags(&why))?,
        }
    }
    for violation in summary.violations() {
        writeln!(out, "% violated: {violation}")?;
    }
    if let Some(count) = summary.answer_sets() {
        writeln!(out, "% answer sets: {count}")?;
    }
    if !summary.is_complete() {
        writeln!(out, "% incomplete: unsupported axioms were left out")?;
    }
    Ok(())
}
