//! The datatypes of OWL 2 and XML Schema, as an exact Boolean algebra of sets of values.
//!
//! A set is what its facets describe (intervals on ordered lines, automata for strings), with finitely many values
//! flipped in or out by enumerations. An unknown datatype has infinitely many values of its own, one for each
//! spelling. The universe, `rdfs:Literal`, also holds names and ill-formed literals, which no other datatype does.

mod calendar;
mod datum;
mod durations;
mod facets;
mod intervals;
mod language;
mod pattern;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use self::datum::Datum;
use self::datum::{Identity, Line};
pub use self::facets::{is_built_in, misspelt};
use self::intervals::{Intervals, rational};
use self::language::Language;
use super::axiom::DataRange;
use super::normalize::spell;
use crate::term::{Term, Terms, Value};

/// A set of data values. The default is the empty set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueSet {
    lines: [Intervals; Line::ALL.len()],
    strings: Language,
    uris: Language,
    /// The strings of each language range, where no longer range applies. The range `""` matches every tag.
    tagged: BTreeMap<String, Language>,
    /// The unknown datatypes whose values are in the set exactly if the rest of [`Line::Other`] is not.
    unknown: BTreeSet<Value>,
    /// The values whose membership is the opposite of what the other fields say.
    flipped: BTreeSet<Datum>,
}

impl ValueSet {
    /// The values of a range without defined datatypes, or the reason why they cannot be told exactly.
    pub fn of(range: &DataRange, terms: &Terms) -> Result<Self, String> {
        Ok(match range {
            DataRange::Datatype(name) => facets::restricted(&terms.value(*name), &[])?,
            DataRange::Restricted(name, facets) => {
                let facets: Vec<_> =
                    facets.iter().map(|&(facet, bound)| [facet, bound].map(|t| terms.value(t))).collect();
                facets::restricted(&terms.value(*name), &facets)?
            }
            DataRange::OneOf(members) => Self::of_data(
                members.iter().map(|&member| known(member, terms)).collect::<Result<Vec<_>, _>>()?,
            ),
            DataRange::And(parts) => parts.iter().try_fold(Self::all(), |set, part| {
                Self::of(part, terms).map(|part| set.intersection(&part))
            })?,
            DataRange::Or(parts) => parts
                .iter()
                .try_fold(Self::default(), |set, part| Self::of(part, terms).map(|part| set.union(&part)))?,
            DataRange::Not(inner) => Self::of(inner, terms)?.complement(),
        })
    }

    pub fn of_data(members: impl IntoIterator<Item = Datum>) -> Self {
        Self { flipped: members.into_iter().collect(), ..Self::default() }
    }

    pub fn all() -> Self {
        Self::default().complement()
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.contains_datum(&Datum::of(value))
    }

    pub fn contains_datum(&self, datum: &Datum) -> bool {
        self.describes(datum) ^ self.flipped.contains(datum)
    }

    pub fn complement(&self) -> Self {
        Self {
            lines: self.lines.each_ref().map(Intervals::complement),
            strings: self.strings.complement(),
            uris: self.uris.complement(),
            tagged: (self.tagged.keys().map(String::as_str).chain([""]))
                .map(|range| {
                    (range.into(), self.tagged_as(range).map_or_else(everything, Language::complement))
                })
                .collect(),
            unknown: self.unknown.clone(),
            flipped: self.flipped.clone(),
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let tagged = |range: &String| {
            let both = self.tagged_as(range).zip(other.tagged_as(range));
            (range.clone(), both.map_or_else(Language::default, |(left, right)| left.intersection(right)))
        };
        let has_rest = self.has_rest() && other.has_rest();
        let stands_out = |name: &&Value| has_rest != (self.has_unknown(name) && other.has_unknown(name));
        let described = Self {
            lines: std::array::from_fn(|line| self.lines[line].intersection(&other.lines[line])),
            strings: self.strings.intersection(&other.strings),
            uris: self.uris.intersection(&other.uris),
            tagged: self.tagged.keys().chain(other.tagged.keys()).map(tagged).collect(),
            unknown: self.unknown.union(&other.unknown).filter(stands_out).cloned().collect(),
            flipped: BTreeSet::new(),
        };
        let differs = |datum: &&Datum| {
            described.describes(datum) != (self.contains_datum(datum) && other.contains_datum(datum))
        };
        Self { flipped: self.flipped.union(&other.flipped).filter(differs).cloned().collect(), ..described }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.complement().intersection(&other.complement()).complement()
    }

    /// The number of values, or `u64::MAX` if there are that many or more.
    pub fn cardinality(&self) -> u64 {
        if !self.unknown.is_empty() {
            return u64::MAX;
        }
        let lines = Line::ALL.iter().zip(&self.lines).map(|(line, positions)| line.count(positions));
        let texts = [&self.strings, &self.uris].into_iter().map(Language::count);
        // Every language range matches infinitely many tags that no longer range does.
        let tagged = self.tagged.values().map(|strings| strings.count().saturating_mul(u64::MAX));
        let add = |sum: u64, count| sum.checked_add(count).filter(|&sum| sum < u64::MAX);
        let Some(described) = lines.chain(texts).chain(tagged).try_fold(0, add) else { return u64::MAX };
        let removed = self.flipped.iter().filter(|datum| self.describes(datum)).count();
        (described - removed as u64).saturating_add((self.flipped.len() - removed) as u64)
    }

    /// The first values of a finite set, in an order that never changes.
    pub fn members(&self, limit: u64) -> Vec<Datum> {
        let enough = limit.saturating_add(self.flipped.len() as u64);
        let points = Line::ALL.iter().zip(&self.lines).flat_map(|(line, positions)| line.members(positions));
        let strings =
            self.strings.members(enough).into_iter().map(|text| Identity::Text(text.into(), "".into()));
        let uris = self.uris.members(enough).into_iter().map(|uri| Identity::Uri(uri.into()));
        let described =
            points.chain(strings.chain(uris).map(Datum)).filter(|datum| !self.flipped.contains(datum));
        let added = self.flipped.iter().filter(|datum| !self.describes(datum)).cloned();
        added.chain(described).take(limit as usize).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.cardinality() == 0
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.intersection(&other.complement()).is_empty()
    }

    fn describes(&self, datum: &Datum) -> bool {
        match &datum.0 {
            Identity::Point(line, position, _) => self.lines[*line as usize].contains(position),
            Identity::Opaque(Line::Other, Value::Typed { datatype, .. }) => {
                self.has_unknown(&Value::Iri(datatype.clone()))
            }
            Identity::Opaque(line, _) => self.lines[*line as usize].contains(&rational(0)),
            Identity::Text(text, tag) if tag.is_empty() => self.strings.contains(text),
            Identity::Text(text, tag) => self.tagged_as(tag).is_some_and(|strings| strings.contains(text)),
            Identity::Uri(uri) => self.uris.contains(uri),
        }
    }

    fn has_rest(&self) -> bool {
        self.lines[Line::Other as usize].contains(&rational(0))
    }

    fn has_unknown(&self, datatype: &Value) -> bool {
        self.has_rest() ^ self.unknown.contains(datatype)
    }

    /// The strings of the longest range that matches a tag.
    fn tagged_as(&self, tag: &str) -> Option<&Language> {
        let shorter = tag.rmatch_indices('-').map(|(end, _)| &tag[..end]);
        [tag].into_iter().chain(shorter).chain([""]).find_map(|range| self.tagged.get(range))
    }
}

fn everything() -> Language {
    Language::of_lengths(Intervals::ALL)
}

/// The value of a term, unless it is an ill-formed literal, which has none.
fn known(term: Term, terms: &Terms) -> Result<Datum, String> {
    match Datum::of(&terms.value(term)) {
        Datum(Identity::Opaque(Line::Other, ref value @ Value::Typed { ref datatype, .. }))
            if is_built_in(&Value::Iri(datatype.clone())) =>
        {
            Err(format!("the literal {} is ill formed", spell(value)))
        }
        datum => Ok(datum),
    }
}
