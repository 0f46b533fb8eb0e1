//! Remarks on likely slips in statements that are valid.
//!
//! A lint reads the statements and never changes them. It prefers a missed slip to a false alarm, since false
//! alarms teach users to ignore the real ones.

mod assertions;
mod comparisons;
mod index;
mod inference;
mod kinds;
mod namespaces;
mod predicates;
mod removals;
mod spelling;
mod transaction;
mod variables;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use self::index::Index;
pub use self::inference::Extensions;
use crate::diagnostic::Diagnostic;
use crate::knowledge::Knowledge;
use crate::program::Settings;
use crate::program::rule::{Head, Literal, Rule};
use crate::source::Place;
use crate::syntax::Scope;

/// Nobody reads more, and each costs a search for its line.
const MOST_LINTS: usize = 100;

/// What becomes of lints, the remarks on likely slips.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lints {
    /// They are not looked for.
    Silence,
    /// They come with the result.
    #[default]
    Report,
    /// They are errors.
    Deny,
}

/// The statements that lints are judged against.
#[derive(Clone, Copy)]
pub struct Linter<'a> {
    pub scope: &'a Scope,
    pub settings: &'a Settings,
    pub knowledge: &'a Knowledge,
    /// The index of the rules and axioms in `knowledge`.
    pub index: &'a Index,
    /// Whether no transaction will bring more facts.
    pub is_one_shot: bool,
}

struct Lint {
    place: Place,
    message: String,
    hint: String,
}

impl Lint {
    /// Its position and its message, which the copies that a pool makes of a rule have in common.
    fn key(&self) -> (&str, u32, u32, &str) {
        (&self.place.source.name, self.place.line, self.place.column, &self.message)
    }
}

impl Linter<'_> {
    /// The lints of the rule files. Rules that come from a store had theirs when they were written.
    pub fn files(&self) -> Vec<Diagnostic> {
        let written = &self.settings.written;
        let files: FxHashSet<_> = written.files.iter().map(Arc::as_ptr).collect();
        let is_in_file = |rule: &&Rule| files.contains(&Arc::as_ptr(&rule.place.source));
        let rules: Vec<_> = self.knowledge.rules.iter().filter(is_in_file).collect();
        let mut lints = self.undefined_predicates(&rules, &written.shown);
        lints.extend(self.mismatched_kinds(&rules, None));
        lints.extend(variables::singletons(&rules, |_| true));
        lints.extend(self.name_outside_ontology(&rules));
        diagnostics(lints)
    }

    /// The lints of a query, whose global variables are its answer.
    pub fn query<'m>(&self, body: &[Literal], place: &Place, model: Extensions<'m>) -> Vec<Diagnostic> {
        let rule = Rule { head: Head::Disjunction(Vec::new()), body: body.to_vec(), place: place.clone() };
        let mut lints = self.undefined_predicates(&[&rule], &[]);
        lints.extend(self.mismatched_kinds(&[&rule], Some(model)));
        lints.extend(variables::singletons(&[&rule], |occurrence| !occurrence.is_global));
        diagnostics(lints)
    }
}

/// In the order of the text.
fn diagnostics(mut lints: Vec<Lint>) -> Vec<Diagnostic> {
    lints.sort_by(|a, b| a.key().cmp(&b.key()));
    lints.dedup_by(|a, b| a.key() == b.key());
    let left_out = lints.len().saturating_sub(MOST_LINTS);
    if let Some(Lint { message, hint, .. }) = lints.get_mut(MOST_LINTS).filter(|_| left_out > 1) {
        *message = format!("{left_out} more lints start here");
        *hint = "mend those above to see them".to_owned();
    }
    let diagnostic = |Lint { place, message, hint }| Diagnostic::lint(message).with_hint(hint).at(&place);
    lints.into_iter().take(MOST_LINTS + 1).map(diagnostic).collect()
}
