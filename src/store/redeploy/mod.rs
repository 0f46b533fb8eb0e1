//! Says what a change of the files does to a store.

mod conflicts;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::database::Header;
use super::difference::lacking;
use super::text;
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::KnowledgeBase;
use crate::program::{Statement, Update};
use crate::source::Place;
use crate::term::TermKind;

/// How many statements a warning quotes, of the many that it may be about.
const MOST_QUOTED: usize = 5;

/// Whether each edited statement was added.
type Committed<'a> = FxHashMap<&'a Statement, bool>;

pub struct Redeploy<'a> {
    stored: &'a Contents,
    files: &'a KnowledgeBase,
    /// How many statements the files newly say, and how many they no longer say.
    counts: [usize; 2],
    moves_anonymous: bool,
}

#[derive(Default)]
struct Sample {
    texts: Vec<String>,
    count: usize,
}

impl Sample {
    fn add(&mut self, text: impl FnOnce() -> String) {
        self.count += 1;
        self.texts.extend((self.count <= MOST_QUOTED).then(text));
    }

    fn list(&self) -> String {
        let more = (self.count > MOST_QUOTED).then(|| format!("and {} more", self.count - MOST_QUOTED));
        Vec::from_iter(self.texts.iter().cloned().chain(more)).join(", ")
    }
}

fn statements(count: usize) -> String {
    format!("{count} {}", if count == 1 { "statement" } else { "statements" })
}

impl<'a> Redeploy<'a> {
    pub fn new(stored: &'a Contents, files: &'a KnowledgeBase) -> Self {
        let (old, new, mut moves_anonymous) = (&stored.files.knowledge, &files.knowledge, false);
        let counts = [(new, old), (old, new)].map(|(from, to)| {
            lacking(from, to).inspect(|(statement, _)| moves_anonymous |= is_anonymous(statement)).count()
        });
        Self { stored, files, counts, moves_anonymous }
    }

    fn added(&self) -> impl Iterator<Item = (Statement, Place)> {
        lacking(&self.files.knowledge, &self.stored.files.knowledge)
    }

    fn removed(&self) -> impl Iterator<Item = (Statement, Place)> {
        lacking(&self.stored.files.knowledge, &self.files.knowledge)
    }

    fn quote(&self, statement: &Statement) -> String {
        format!("`{}`", text::print(&self.files.scope, statement))
    }

    /// In words, how the files, the flags and the `restored` commits differ from what was stored, if they do.
    pub fn summary(&self, header: &Header, restored: &[Update], edits: &[Update]) -> Result<Option<String>> {
        let old = &self.stored.header;
        if self.moves_anonymous
            && let Some(edit) = edits.iter().find(|edit| is_anonymous(&edit.statement))
        {
            let text = self.quote(&edit.statement);
            let message =
                format!("the files' anonymous individuals have changed, and a commit names one: {text}");
            return Err(Diagnostic::input(message).with_hint("start without the files, and undo that commit"));
        }
        let counts = self.counts.into_iter().chain([count_unedited(restored, edits)]);
        let counts =
            counts.zip(["added", "removed", "restored as committed"]).filter(|&(count, _)| count > 0);
        let mut changes = Vec::from_iter(counts.map(|(count, verb)| format!("{} {verb}", statements(count))));
        let is_same = text::meaningful(&header.directives).eq(text::meaningful(&old.directives));
        changes.extend((!is_same).then(|| "other directives".to_owned()));
        if header.reading != old.reading {
            changes.push(format!("{} in place of {}", header.reading, old.reading));
        }
        Ok((!changes.is_empty())
            .then(|| format!("follows a change of files or flags: {}", changes.join(", "))))
    }

    /// What a user may not expect, once the `edits` are laid over the new files.
    pub fn warnings(&self, edits: &[Update]) -> Vec<Diagnostic> {
        if self.counts == [0, 0] {
            return Vec::new();
        }
        let committed = edits.iter().map(|edit| (&edit.statement, edit.add)).collect();
        let mut warnings = self.files_left_out(&committed);
        warnings.extend(conflicts::find(self, edits, &committed));
        warnings
    }

    /// Names what is lost with each file that gives no statement any more.
    fn files_left_out(&self, committed: &Committed) -> Vec<Diagnostic> {
        if self.counts[1] == 0 {
            return Vec::new();
        }
        let new = &self.files.knowledge;
        let present: FxHashSet<_> =
            text::program(new).chain(text::data(new)).map(|(_, place)| place.source.name.clone()).collect();
        let mut lost = BTreeMap::<(Arc<str>, bool), Sample>::new();
        for (statement, Place { source, .. }) in self.removed() {
            let was_added = committed.get(&statement);
            if was_added != Some(&true) && !present.contains(&source.name) {
                lost.entry((source.name.clone(), was_added.is_some()))
                    .or_default()
                    .add(|| self.quote(&statement));
            }
        }
        let describe = |((file, was_removed), sample): ((Arc<str>, bool), Sample)| {
            let (count, list) = (statements(sample.count), sample.list());
            if was_removed {
                Diagnostic::warning(format!(
                    "this start forgets that commits removed {count} of {file}: {list}"
                ))
                .with_hint("if a file says them again, remove them again")
            } else {
                Diagnostic::warning(format!("this start drops {count} that only {file} gave: {list}"))
                    .with_hint("to have them back, name that file again, or commit them")
            }
        };
        lost.into_iter().map(describe).collect()
    }
}

/// How many of some updates are about statements that the `edits` leave alone.
fn count_unedited(updates: &[Update], edits: &[Update]) -> usize {
    if updates.is_empty() {
        return 0;
    }
    let edited: FxHashSet<_> = edits.iter().map(|edit| &edit.statement).collect();
    updates.iter().filter(|update| !edited.contains(&update.statement)).count()
}

/// Whether a statement has an anonymous individual, which is known only by its position in the files.
fn is_anonymous(statement: &Statement) -> bool {
    let mut found = false;
    if let Statement::Axiom(axiom) = statement {
        axiom.for_each_term(&mut |term, _| found |= matches!(term.kind(), TermKind::Anonymous(_)));
    }
    found
}
