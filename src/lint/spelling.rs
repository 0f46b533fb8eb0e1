//! Finds the name that a misspelt one was meant to be.
//!
//! In a live program nearness alone decides whether there is a lint, so it is strict: one edit, or two in a
//! long word. Names with different digits, such as `level1` and `level2`, are never near.

use rustc_hash::FxHashMap;

use crate::syntax::{Scope, local_name};
use crate::term::{Term, Value};

/// The budget of all searches together, in words scanned. It amounts to some tens of milliseconds.
const MOST_EFFORT: usize = 20_000_000;
/// The cost of one edit distance, in words scanned.
const DISTANCE_EFFORT: usize = 200;

/// Parts that turn a word into its counterpart, as in `included` and `excluded`.
const OPPOSITES: [[&str; 2]; 7] =
    [["in", "ex"], ["im", "ex"], ["in", "de"], ["en", "de"], ["min", "max"], ["yee", "yer"], ["see", "sor"]];

struct Word {
    /// In lower case.
    text: String,
    length: usize,
    /// A bit for each letter that it has. An edit changes at most two.
    letters: u64,
}

impl Word {
    fn new(text: &str) -> Self {
        let text = text.to_lowercase();
        let letters = text.chars().fold(0, |letters, letter| letters | 1 << (letter as u32 % 64));
        Self { length: text.chars().count(), letters, text }
    }

    fn digits(&self) -> String {
        self.text.chars().filter(char::is_ascii_digit).collect()
    }

    /// The number of edits between two words that are near.
    fn distance(&self, other: &Self, effort: &mut usize) -> Option<usize> {
        let (short, long) = if self.length < other.length { (self, other) } else { (other, self) };
        let farthest = (long.length / 4).min(2);
        let extra = long.length - short.length;
        if extra > farthest || (self.letters ^ other.letters).count_ones() as usize > 2 * farthest {
            return None;
        }
        // Both words are meant in pairs such as `active` and `inactive`, or `node` and `mode`.
        let is_prefixed = extra == 2 && long.text.ends_with(&short.text);
        let starts_otherwise = self.text.chars().next() != other.text.chars().next();
        let differs_only_in = |[one, another]: &[&str; 2]| {
            let swapped = |from: &Self, to: &Self| from.text.replacen(one, another, 1) == to.text;
            swapped(self, other) || swapped(other, self)
        };
        if is_prefixed
            || (self.text != other.text && OPPOSITES.iter().any(differs_only_in))
            || (long.length < 6 && starts_otherwise && self.letters != other.letters)
        {
            return None;
        }
        *effort += DISTANCE_EFFORT * (1 + short.length * long.length / 256);
        let is_affordable = *effort <= MOST_EFFORT;
        is_affordable
            .then(|| strsim::osa_distance(&self.text, &other.text))
            .filter(|&edits| edits <= farthest)
    }
}

pub struct Speller<T> {
    by_digits: FxHashMap<String, Vec<(Word, T)>>,
    effort: usize,
}

impl<T: Copy> Speller<T> {
    pub fn new(known: impl IntoIterator<Item = (impl AsRef<str>, T)>) -> Self {
        let mut by_digits = FxHashMap::<_, Vec<_>>::default();
        for (text, item) in known {
            let word = Word::new(text.as_ref());
            by_digits.entry(word.digits()).or_default().push((word, item));
        }
        Self { by_digits, effort: 0 }
    }

    pub fn reset_budget(&mut self) {
        self.effort = 0;
    }

    /// The things whose names are near a text, nearest first.
    pub fn near(&mut self, text: &str) -> Vec<T> {
        let word = Word::new(text);
        let Some(known) = self.by_digits.get(&word.digits()).filter(|_| self.effort <= MOST_EFFORT) else {
            return Vec::new();
        };
        self.effort += known.len();
        let mut found: Vec<_> = known
            .iter()
            .filter_map(|(other, item)| Some(((word.distance(other, &mut self.effort)?, &other.text), *item)))
            .collect();
        found.sort_by_key(|&(rank, _)| rank);
        found.into_iter().map(|(_, item)| item).collect()
    }
}

/// A name without its namespace.
pub fn spelling(scope: &Scope, name: Term) -> String {
    match scope.terms.value(name) {
        Value::Iri(iri) => iri.strip_prefix(scope.base()).unwrap_or_else(|| local_name(&iri)).to_owned(),
        _ => String::new(),
    }
}
