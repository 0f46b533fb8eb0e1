//! The atoms and dl-atoms of a snapshot, looked up by pattern.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::Values;

use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::{Row, Table};
use crate::lower::{Answer, Shortcut, domains};
use crate::ontology::compile::BY_VALUE;
use crate::program::body::Relation;
use crate::program::rule::{Comparison, Predicate};
use crate::snapshot::{Builtins, Snapshot, Truth};
use crate::term::Term;

/// A term for each argument that is known.
pub type Pattern = [Option<Term>];

/// Rows that are not false. One may come twice, and then its best value counts.
pub type Matches<'a> = Box<dyn Iterator<Item = (Row, Truth)> + 'a>;

type Spellings = FxHashMap<Option<Term>, FxHashSet<Term>>;

pub struct View<'a> {
    pub snapshot: &'a Snapshot,
    pub interrupt: &'a Interrupt,
    /// Not the snapshot's, which would keep every term that a query computes.
    pub builtins: Builtins,
    /// The individuals and the data values, which take a pass over all statements to find.
    domains: OnceCell<[Rc<[Term]>; 2]>,
    /// For a shared property, the spellings that its rows have of each value.
    spellings: RefCell<FxHashMap<Predicate, Spellings>>,
    ticks: Cell<u32>,
    is_of_bounds: bool,
}

impl<'a> View<'a> {
    pub fn new(snapshot: &'a Snapshot, interrupt: &'a Interrupt) -> Self {
        let builtins = Builtins::new(snapshot.scope.terms.clone(), Vec::new());
        Self {
            snapshot,
            interrupt,
            builtins,
            domains: OnceCell::new(),
            spellings: RefCell::default(),
            ticks: Cell::new(0),
            is_of_bounds: false,
        }
    }

    /// Shows the bounds that the rules give, even where a clash or the answer sets have overruled them.
    pub fn of_bounds(snapshot: &'a Snapshot, interrupt: &'a Interrupt) -> Self {
        Self { is_of_bounds: true, ..Self::new(snapshot, interrupt) }
    }

    /// Counts a small piece of work, and checks the limits now and then.
    pub fn tick(&self) -> Result<()> {
        let ticks = self.ticks.replace(self.ticks.get().wrapping_add(1));
        if ticks.is_multiple_of(1 << 10) {
            self.interrupt.check()?;
        }
        Ok(())
    }

    /// How a dl-atom is answered, if the program has it.
    pub fn answer(&self, relation: Relation) -> Option<&'a Answer> {
        let Relation::Dl(inputs, query) = relation else { return None };
        self.snapshot.layout.answers.get(&(inputs.to_vec(), query.clone()))
    }

    /// The tables of a relation's rows, which for a dl-atom need not be all that it holds of.
    pub fn tables(&self, relation: Relation) -> Option<[&'a Table; 2]> {
        match relation {
            Relation::Predicate(predicate) if self.is_of_bounds => {
                self.snapshot.well_founded_bounds(predicate)
            }
            Relation::Predicate(predicate) => self.snapshot.bounds(predicate),
            Relation::Dl(..) => Some(
                self.snapshot.tables_of(self.snapshot.layout.kept.get(&self.answer(relation)?.relation?)?),
            ),
        }
    }

    /// An atom that fits a pattern and is true, or failing that undefined.
    pub fn best(&self, relation: Relation, pattern: &Pattern) -> Option<(Row, Truth)> {
        let mut matches = self.matching(relation, pattern);
        let first = matches.next()?;
        let better = (first.1 != Truth::True).then(|| matches.find(|(_, truth)| *truth == Truth::True));
        better.flatten().or(Some(first))
    }

    pub fn truth(&self, relation: Relation, pattern: &Pattern) -> Truth {
        self.best(relation, pattern).map_or(Truth::False, |(_, truth)| truth)
    }

    /// The value of `not` before a pattern. Under `mknf` that never succeeds if the possible atoms clash.
    pub fn truth_of_negation(&self, relation: Relation, pattern: &Pattern) -> Truth {
        let is_inconsistent = !self.snapshot.is_consistent()
            && self.snapshot.needs().clash_undefines_all
            && !self.snapshot.is_solving();
        let may_succeed = !self.is_of_bounds || !(is_inconsistent || self.snapshot.is_all_undefined());
        self.truth(relation, pattern).negated().max(Truth::from_bounds(may_succeed, true))
    }

    pub fn matching(&self, relation: Relation, pattern: &Pattern) -> Matches<'_> {
        let tables = self.tables(relation);
        let Some(answer) = self.answer(relation) else {
            return match (relation, pattern) {
                (Relation::Predicate(predicate), &[None, Some(value)])
                    if value.is_literal() && self.has_values(relation) =>
                {
                    self.subjects_by_value(predicate, tables, value)
                }
                (_, [_, Some(_)]) if self.has_values(relation) => self.rows_by_value(tables, pattern, &[1]),
                _ => rows(tables, pattern),
            };
        };
        let mut matches = self.rows_by_value(tables, pattern, &answer.by_value);
        for &shortcut in &answer.shortcuts {
            matches = Box::new(matches.chain(self.by_shortcut(shortcut, pattern, answer)));
        }
        if self.snapshot.is_all_undefined() && !self.is_of_bounds {
            let all = self.completions(pattern, answer).map(|row| (row, Truth::Undefined));
            matches = Box::new(matches.chain(all));
        }
        matches
    }

    /// Whether a relation is a shared property with data values.
    pub fn has_values(&self, relation: Relation) -> bool {
        matches!(relation, Relation::Predicate(predicate) if self.snapshot.layout.has_values(predicate))
    }

    /// Replaces each data value of an atom by the one literal that stands for it.
    pub fn drop_spellings(&self, relation: Relation, pattern: &mut Pattern) {
        let shared: &[usize] = if self.has_values(relation) { &[1] } else { &[] };
        for &column in self.answer(relation).map_or(shared, |answer| &answer.by_value) {
            pattern[column] = pattern[column].and_then(|term| self.builtins.call(BY_VALUE, term));
        }
    }

    /// In these columns, a data value matches all its spellings.
    fn rows_by_value(
        &self,
        tables: Option<[&'a Table; 2]>,
        pattern: &Pattern,
        columns: &[usize],
    ) -> Matches<'_> {
        let mut open = pattern.to_vec();
        let wanted = columns.iter().filter_map(|&column| {
            let value = open[column].take_if(|value| value.is_literal())?;
            Some((column, value, self.builtins.call(BY_VALUE, value)))
        });
        let wanted: Vec<_> = wanted.collect();
        Box::new(rows(tables, &open).filter_map(move |(mut row, truth)| {
            let fits = wanted.iter().all(|&(column, spelling, value)| {
                self.builtins.call(BY_VALUE, std::mem::replace(&mut row[column], spelling)) == value
            });
            fits.then_some((row, truth))
        }))
    }

    /// The links of a shared property to a value. An index of spellings spares a join a scan for each value.
    fn subjects_by_value(
        &self,
        predicate: Predicate,
        tables: Option<[&'a Table; 2]>,
        value: Term,
    ) -> Matches<'_> {
        let mut known = self.spellings.borrow_mut();
        let spellings = known.entry(predicate).or_insert_with(|| {
            let mut spellings = Spellings::default();
            for link in tables.iter().flat_map(|[_, upper]| upper.iter()) {
                spellings.entry(self.builtins.call(BY_VALUE, link[1])).or_default().insert(link[1]);
            }
            spellings
        });
        let spellings = spellings.get(&self.builtins.call(BY_VALUE, value)).cloned().unwrap_or_default();
        let links = spellings.into_iter().flat_map(move |spelling| rows(tables, &[None, Some(spelling)]));
        Box::new(links.map(move |(link, truth)| (Row::from_slice(&[link[0], value]), truth)))
    }

    fn by_shortcut(&self, shortcut: Shortcut, pattern: &Pattern, answer: &Answer) -> Matches<'_> {
        let (truth, mut pattern) = (self.truth_of(shortcut), pattern.to_vec());
        let rows: Box<dyn Iterator<Item = Row>> = match shortcut {
            _ if truth == Truth::False => Box::new(std::iter::empty()),
            Shortcut::Compare(left, Comparison::Equal, right) if left != right => {
                let known = [pattern[left], pattern[right]];
                (pattern[left], pattern[right]) = (known[0].or(known[1]), Some(Term::default()));
                Box::new(self.completions(&pattern, answer).filter_map(move |mut row| {
                    row[right] = row[left];
                    known[1].is_none_or(|term| term == row[left]).then_some(row)
                }))
            }
            Shortcut::Compare(left, test, right) => {
                Box::new(self.completions(&pattern, answer).filter(move |row| {
                    test.holds(row[left], row[right], |a, b| self.builtins.partial_compare(a, b))
                }))
            }
            Shortcut::Flag(_) | Shortcut::Always => self.completions(&pattern, answer),
        };
        Box::new(rows.map(move |row| (row, truth)))
    }

    /// Whether a shortcut applies to anything.
    pub fn truth_of(&self, shortcut: Shortcut) -> Truth {
        let Shortcut::Flag(flag) = shortcut else { return Truth::True };
        let bounds = self.snapshot.layout.kept.get(&flag).map(|bounds| self.snapshot.tables_of(bounds));
        bounds.map_or(Truth::False, |[lower, upper]| Truth::from_bounds(!lower.is_empty(), !upper.is_empty()))
    }

    /// The individuals, and the data values.
    pub fn domains(&self) -> &[Rc<[Term]>; 2] {
        self.domains.get_or_init(|| domains(self.snapshot.problem(), &self.snapshot.layout).map(Rc::from))
    }

    /// Every way to fill a pattern with constants.
    fn completions(&self, pattern: &Pattern, answer: &Answer) -> Box<dyn Iterator<Item = Row>> {
        let first = pattern.iter().map(|term| term.unwrap_or_default()).collect::<Row>();
        let mut rows: Box<dyn Iterator<Item = Row>> = Box::new(std::iter::once(first));
        for column in (0..pattern.len()).filter(|&column| pattern[column].is_none()) {
            let domain: Rc<[Term]> = match self.domains() {
                both if answer.mixed.contains(&column) => both.concat().into(),
                [_, values] if answer.by_value.contains(&column) => values.clone(),
                [individuals, _] => individuals.clone(),
            };
            rows = Box::new(rows.flat_map(move |mut row| {
                let domain = domain.clone();
                (0..domain.len()).map(move |at| {
                    row[column] = domain[at];
                    row.clone()
                })
            }));
        }
        rows
    }
}

fn rows<'a>(tables: Option<[&'a Table; 2]>, pattern: &Pattern) -> Matches<'a> {
    let Some([lower, upper]) = tables else { return Box::new(std::iter::empty()) };
    let is_two_valued = lower.len() == upper.len();
    let valued =
        move |row: &[Term]| (row.into(), Truth::from_bounds(is_two_valued || lower.contains(row), true));
    Box::new(upper.matching(pattern).map(valued))
}
