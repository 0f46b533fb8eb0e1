//! Stored rules that have several spellings, as when only the names of their variables differ.
//!
//! A store keeps rules by their text, so it may have several spellings of one rule: in its files, as added, and
//! as removed. The rule is present if any spelling is.

use rustc_hash::FxHashMap;

use crate::knowledge::Rules;
use crate::program::rule::Rule;
use crate::program::{Statement, Update};

#[derive(Default)]
struct Spellings {
    in_files: usize,
    /// Positions among the edits.
    added: Vec<usize>,
    removed: Vec<usize>,
}

/// Leaves at most one edit for each rule. Says whether the store must be written again, as it must if a later
/// commit could remove one spelling and leave another.
pub fn merge(files: &[Rule], edits: &mut Vec<Update>) -> bool {
    let mut rules = FxHashMap::<&Rule, Spellings>::default();
    files.iter().for_each(|rule| rules.entry(rule).or_default().in_files += 1);
    for (position, edit) in edits.iter().enumerate() {
        if let Some(rule) = edit.rule() {
            let Spellings { added, removed, .. } = rules.entry(rule).or_default();
            if edit.add { added } else { removed }.push(position);
        }
    }
    let mut keep: Vec<_> = edits.iter().map(|edit| edit.rule().is_none()).collect();
    let mut has_variants = false;
    for Spellings { in_files, added, removed } in rules.into_values() {
        has_variants |= in_files + added.len() > 1;
        if let Some(&position) = added.first().or(removed.first().filter(|_| removed.len() >= in_files)) {
            keep[position] = true;
        }
    }
    let mut keep = keep.into_iter();
    edits.retain(|_| keep.next() == Some(true));
    has_variants
}

/// Points a removal that the first release stored with `X >= Y` at the rule of the files that has `not X < Y`.
pub fn restore_negated_tests(files: &Rules, edits: &mut [Update]) {
    let written: FxHashMap<_, _> =
        files.iter().filter_map(|rule| Some((rule.with_opposite_tests()?, rule))).collect();
    for Update { statement, .. } in edits.iter_mut().filter(|edit| !edit.add) {
        if let Statement::Rule(stored) = statement
            && let Some(&rule) = written.get(stored).filter(|_| !files.contains(stored))
        {
            *stored = rule.clone();
        }
    }
}
