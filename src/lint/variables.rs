//! A named variable occurs once.
//!
//! What counts is the text. The parser copies a rule or an element for each alternative of a pool, repeats
//! terms when it rewrites `{ p(X) }`, and merges the equal arguments of a formula. So mentions are told apart by
//! their places, and one is alone only if it is alone in every copy.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lint;
use super::spelling::Speller;
use crate::program::rule::{DlAtom, Expression, Query, Rule};
use crate::program::shape::Occurrence;
use crate::source::Place;

type Position = (u32, u32);

fn position(place: &Place) -> Position {
    (place.line, place.column)
}

/// Whether two rules are copies of one that was written.
pub fn are_copies(a: &Rule, b: &Rule) -> bool {
    Arc::ptr_eq(&a.place.source, &b.place.source) && position(&a.place) == position(&b.place)
}

/// The copies of a rule must be next to each other.
pub fn singletons(rules: &[&Rule], is_checked: impl Fn(&Occurrence) -> bool) -> Vec<Lint> {
    let mut lints = Vec::new();
    for copies in rules.chunk_by(|a, b| are_copies(a, b)) {
        let (mut all, mut repeated) = (Vec::new(), FxHashSet::default());
        for rule in copies {
            let (occurrences, mut first) = (rule.occurrences(), FxHashMap::default());
            for occurrence in &occurrences {
                let here = position(occurrence.place);
                let first = *first.entry(occurrence.variable).or_insert(here);
                if first != here {
                    repeated.extend([first, here]);
                }
            }
            rule.dl_atoms().for_each(|atom| note_merged(atom, &mut repeated));
            all.extend(occurrences);
        }
        let mut speller = None;
        for occurrence @ Occurrence { name, place, .. } in &all {
            if name.starts_with('_') || !is_checked(occurrence) || !repeated.insert(position(place)) {
                continue;
            }
            let speller = speller.get_or_insert_with(|| {
                let names: FxHashSet<_> = all.iter().map(|other| other.name).collect();
                Speller::new(names.into_iter().map(|name| (name, name)))
            });
            let hint = match speller.near(name).into_iter().find(|other| other != name) {
                Some(other) => format!("is it the same as `{other}`? If any value will do, write `_{name}`"),
                None => format!("if any value will do, write `_` or `_{name}`"),
            };
            let message = format!("the variable `{name}` occurs only once");
            lints.push(Lint { place: (*place).clone(), message, hint });
        }
    }
    lints
}

/// Notes the variables of the arguments that a formula has more than once.
fn note_merged(atom: &DlAtom, repeated: &mut FxHashSet<Position>) {
    let mut is_used = vec![false; atom.arguments.len()];
    let arguments = atom.query.leaves().into_iter().flat_map(|leaf| match *leaf {
        Query::Class(_, x) => vec![x],
        Query::Role(_, x, y) | Query::Same(x, y) => vec![x, y],
        _ => Vec::new(),
    });
    for argument in arguments.filter(|&argument| std::mem::replace(&mut is_used[argument], true)) {
        atom.arguments[argument].for_each_leaf(&mut |leaf| {
            if let Expression::Variable(_, place) = leaf {
                repeated.insert(position(place));
            }
        });
    }
}
