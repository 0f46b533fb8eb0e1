//! Atoms as text, in the order of output.
//!
//! Each distinct term is ranked and printed once. Rows are then sorted by rank, which compares words and
//! never strings.

use std::fmt;

use rustc_hash::FxHashMap;
use wellspring_dataflows::Rows;

use crate::program::rule::Predicate;
use crate::syntax::Scope;
use crate::term::Term;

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
    /// A predicate's name, and rows of ranks that end with a truth value.
    groups: Vec<(Predicate, String, Rows)>,
    /// By rank: the term, and where its text ends.
    terms: Vec<(Term, usize)>,
    text: String,
}

/// A ground atom. `Display` gives it as the rule language writes it: `move(a,b)`.
#[derive(Clone, Copy)]
pub struct Atom<'a> {
    atoms: &'a Atoms,
    group: &'a (Predicate, String, Rows),
    ranks: &'a [Term],
}

/// Gathers the atoms of a listing.
#[derive(Default)]
pub(crate) struct Gathered(Vec<(Predicate, Rows)>);

impl Gathered {
    #[inline]
    pub fn push(&mut self, predicate: Predicate, arguments: &[Term], truth: Truth) {
        let known = self.0.iter().rposition(|(known, _)| *known == predicate);
        let group = known.unwrap_or_else(|| {
            self.0.push((predicate, Rows::new(predicate.arity + 1)));
            self.0.len() - 1
        });
        self.0[group].1.push_with(arguments, Term::small(truth as usize));
    }

    pub fn sorted(self, scope: &Scope) -> Atoms {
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
        let mut atoms = Atoms::default();
        for (rank, (value, term)) in values.into_iter().enumerate() {
            ranks.insert(term, Term::small(rank));
            scope.write_value(&mut atoms.text, &value);
            atoms.terms.push((term, atoms.text.len()));
        }
        for (predicate, mut rows) in self.0 {
            rows.iter_mut().flat_map(|row| &mut row[..predicate.arity]).for_each(|term| *term = ranks[term]);
            rows.sort();
            rows.dedup();
            atoms.groups.push((predicate, scope.predicate_name(predicate), rows));
        }
        atoms.groups.sort_by(|a, b| (&a.1, a.0.arity).cmp(&(&b.1, b.0.arity)));
        atoms
    }
}

impl Atoms {
    /// Each atom with its value.
    pub fn iter(&self) -> impl Iterator<Item = (Atom<'_>, Truth)> {
        self.groups.iter().flat_map(move |group| {
            group.2.iter().map(move |row| {
                let (ranks, truth) = row.split_at(group.0.arity);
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
        self.groups.iter().map(|(.., rows)| rows.len()).sum()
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
        &self.group.1
    }

    /// The arguments, each as the rule language writes it.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = &'a str> + use<'a> {
        let Atoms { terms, text, .. } = self.atoms;
        self.ranks.iter().map(|&rank| {
            let start = index(rank).checked_sub(1).map_or(0, |before| terms[before].1);
            &text[start..terms[index(rank)].1]
        })
    }

    pub(crate) fn ground(&self) -> (Predicate, impl Iterator<Item = Term> + use<'a>) {
        let terms = &self.atoms.terms;
        (self.group.0, self.ranks.iter().map(|&rank| terms[index(rank)].0))
    }

    /// Appends the atom's text, faster than formatting does.
    #[inline]
    pub(crate) fn write(&self, out: &mut String) {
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
        self.write(&mut text);
        f.write_str(&text)
    }
}

impl fmt::Debug for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
