//! Atoms as text and as values, in the order of output.
//!
//! Each distinct term is ranked and printed once. Rows are then sorted by rank, which compares words and
//! never strings.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wellspring_dataflows::Rows;

use super::Snapshot;
use crate::knowledge::Table;
use crate::program::rule::Predicate;
use crate::term::{Constant, Term, Value};

/// The value of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Truth {
    /// It is well-founded, or in every answer set.
    True,
    /// The well-founded model leaves it open, or it is in some answer sets only.
    Undefined,
    /// Nothing supports it.
    False,
}

impl Truth {
    const ALL: [Self; 3] = [Self::True, Self::Undefined, Self::False];

    pub(crate) fn from_bounds(in_lower: bool, in_upper: bool) -> Self {
        Self::ALL[if in_lower { 0 } else { 2 - usize::from(in_upper) }]
    }

    pub(super) fn in_tables(bounds: Option<[&Table; 2]>, row: &[Term]) -> Self {
        bounds
            .map_or(Self::False, |[lower, upper]| Self::from_bounds(lower.contains(row), upper.contains(row)))
    }

    pub(crate) fn negated(self) -> Self {
        Self::ALL[2 - self as usize]
    }
}

/// `true`, `undefined` or `false`.
impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["true", "undefined", "false"][*self as usize])
    }
}

/// Ground atoms with their values, sorted by predicate and then by arguments.
#[derive(Clone, Debug, Default)]
pub struct Atoms {
    groups: Vec<Group>,
    /// By rank: the constant, and where its text ends.
    constants: Vec<(Value, usize)>,
    text: String,
    base: String,
}

/// The atoms of one predicate.
#[derive(Clone, Debug)]
struct Group {
    name: String,
    iri: Option<Arc<str>>,
    arity: usize,
    /// The ranks of the arguments, and then the truth value.
    rows: Rows,
}

/// A ground atom. `Display` gives it as the rule language writes it: `move(a,b)`.
#[derive(Clone, Copy)]
pub struct Atom<'a> {
    atoms: &'a Atoms,
    group: &'a Group,
    ranks: &'a [Term],
}

/// Gathers the atoms of a listing.
#[derive(Default)]
pub struct AtomsBuilder(Vec<(Predicate, Rows)>);

impl AtomsBuilder {
    #[inline]
    pub fn push(&mut self, predicate: Predicate, arguments: &[Term], truth: Truth) {
        let known = self.0.iter().rposition(|(known, _)| *known == predicate);
        let group = known.unwrap_or_else(|| {
            self.0.push((predicate, Rows::new(predicate.arity + 1)));
            self.0.len() - 1
        });
        self.0[group].1.push_with(arguments, Term::small(truth as usize));
    }

    pub fn sorted(self, Snapshot { scope, layout, .. }: &Snapshot) -> Atoms {
        let mut ranks = FxHashMap::<Term, Term>::default();
        for (predicate, rows) in &self.0 {
            rows.iter()
                .flat_map(|row| &row[..predicate.arity])
                .for_each(|&term| _ = ranks.entry(term).or_default());
        }
        let mut values: Vec<_> = ranks.keys().map(|&term| (scope.terms.value(term), term)).collect();
        values.sort_unstable_by(|a, b| {
            if a.1.as_inline().and(b.1.as_inline()).is_some() { a.1.cmp(&b.1) } else { a.0.cmp(&b.0) }
        });
        let mut atoms = Atoms { base: scope.base().to_owned(), ..Atoms::default() };
        for (rank, (value, term)) in values.into_iter().enumerate() {
            ranks.insert(term, Term::small(rank));
            scope.write_value(&mut atoms.text, &value);
            atoms.constants.push((value, atoms.text.len()));
        }
        for (predicate, mut rows) in self.0 {
            rows.iter_mut().flat_map(|row| &mut row[..predicate.arity]).for_each(|term| *term = ranks[term]);
            rows.sort();
            rows.dedup();
            let iri =
                match scope.terms.value(layout.shared.get(&predicate).copied().unwrap_or(predicate.name)) {
                    Value::Iri(iri) => Some(iri),
                    _ => None,
                };
            atoms.groups.push(Group {
                name: scope.predicate_name(predicate),
                iri,
                arity: predicate.arity,
                rows,
            });
        }
        atoms.groups.sort_by(|a, b| (&a.name, a.arity).cmp(&(&b.name, b.arity)));
        atoms
    }
}

impl Atoms {
    /// Each atom with its value.
    pub fn iter(&self) -> impl Iterator<Item = (Atom<'_>, Truth)> {
        self.groups.iter().flat_map(move |group| {
            group.rows.iter().map(move |row| {
                let (ranks, truth) = row.split_at(group.arity);
                (Atom { atoms: self, group, ranks }, Truth::ALL[index(truth[0])])
            })
        })
    }

    /// The atoms that have one value.
    pub fn with(&self, truth: Truth) -> impl Iterator<Item = Atom<'_>> {
        self.iter().filter(move |(_, own)| *own == truth).map(|(atom, _)| atom)
    }

    /// The number of atoms.
    pub fn len(&self) -> usize {
        self.groups.iter().map(|group| group.rows.len()).sum()
    }

    /// Whether there is no atom.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }
}

fn index(small: Term) -> usize {
    small.as_inline().unwrap_or(0) as usize
}

impl<'a> Atom<'a> {
    /// The predicate's name, with a `-` before it under classical negation.
    pub fn predicate(&self) -> &'a str {
        &self.group.name
    }

    /// The predicate's IRI. That of a shared predicate is the IRI of its class or property.
    pub fn predicate_iri(&self) -> &'a str {
        self.group.iri.as_deref().unwrap_or_default()
    }

    /// The arguments, each as the rule language writes it.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let Atoms { constants, text, .. } = self.atoms;
        self.ranks.iter().map(|&rank| {
            let start = index(rank).checked_sub(1).map_or(0, |before| constants[before].1);
            &text[start..constants[index(rank)].1]
        })
    }

    /// The arguments as values.
    pub fn constants(&self) -> impl ExactSizeIterator<Item = Constant> + use<'a> {
        let Atoms { constants, base, .. } = self.atoms;
        self.ranks.iter().map(|&rank| Constant::of(&constants[index(rank)].0, base))
    }

    /// Appends the atom's text, faster than formatting does.
    #[inline]
    pub fn append_to(&self, out: &mut String) {
        out.push_str(self.predicate());
        for (position, argument) in self.arguments().enumerate() {
            out.push(if position == 0 { '(' } else { ',' });
            out.push_str(argument);
        }
        out.extend((!self.ranks.is_empty()).then_some(')'));
    }
}

impl fmt::Display for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.append_to(&mut text);
        f.write_str(&text)
    }
}

impl fmt::Debug for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
