//! Which kinds of values can reach each argument of a predicate, and each variable of a rule.
//!
//! This is abstract interpretation: the program runs on kinds in place of constants, and only upstream of the
//! rules that are checked. Negation and comparisons are taken to pass, so a set is never too small if every row
//! is read. Where nothing is known, as for a predicate that has no facts yet, any kind is possible.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::kinds::Kinds;
use crate::knowledge::{BaseRelation, Table};
use crate::program::rule::{
    Aggregate, Atom, Comparison, DlAtom, Expression, Function, Head, Literal, Predicate, Query, Rule, Sign,
};
use crate::term::Term;

/// The rows that each predicate has in a model. With these, no rule needs to be followed.
pub type Extensions<'m> = &'m dyn Fn(Predicate) -> Option<&'m Table>;

/// The kinds of the variables that are bound.
pub type KindBinding<'r> = FxHashMap<&'r str, Kinds>;

pub struct KindInference<'a> {
    linter: Linter<'a>,
    /// How many rows of each table are read.
    most_rows: usize,
    columns: FxHashMap<Predicate, Vec<Kinds>>,
    /// The kinds of each property's values.
    values: FxHashMap<Term, Kinds>,
}

/// The property that a dl-atom asks about, and the argument that is its value.
fn property_value(atom: &DlAtom) -> Option<(Term, &Expression)> {
    match atom.query {
        Query::Role(role, x, y) if atom.inputs.is_empty() => {
            Some((role.name, &atom.arguments[if role.inverse { x } else { y }]))
        }
        _ => None,
    }
}

impl<'a> KindInference<'a> {
    pub fn new(linter: Linter<'a>, rules: &[&Rule], model: Option<Extensions>, most_rows: usize) -> Self {
        let mut this =
            Self { linter, most_rows, columns: FxHashMap::default(), values: FxHashMap::default() };
        let mut wanted = Vec::new();
        rules.iter().for_each(|rule| this.collect_reads(rule, &mut wanted));
        let (mut upstream, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(predicate) = wanted.pop() {
            if this.columns.contains_key(&predicate) {
                continue;
            }
            let (table, deriving) = match model {
                Some(model) => (model(predicate), &[][..]),
                None => (linter.knowledge.facts(predicate), linter.knowledge.rules.deriving(predicate)),
            };
            let columns = this.stated(predicate, table, !deriving.is_empty());
            this.columns.insert(predicate, columns);
            for &position in deriving.iter().filter(|&&position| seen.insert(position)) {
                upstream.push(position);
                this.collect_reads(&linter.knowledge.rules[position], &mut wanted);
            }
        }
        this.saturate(upstream.into_iter().rev().collect(), &seen);
        this
    }

    /// Collects the predicates and properties that bind the variables of a rule.
    fn collect_reads(&mut self, rule: &Rule, wanted: &mut Vec<Predicate>) {
        for literal in rule.literals() {
            match literal {
                Literal::Atom(Sign::Plain, atom) if atom.predicate.arity > 0 => wanted.push(atom.predicate),
                Literal::Dl(Sign::Plain, atom) if let Some((property, _)) = property_value(atom) => {
                    self.values_of(property);
                }
                _ => {}
            }
        }
    }

    fn values_of(&mut self, property: Term) -> Kinds {
        let (linter, most_rows) = (self.linter, self.most_rows);
        *self.values.entry(property).or_insert_with(|| {
            let asserted = linter.knowledge.relations.get(&BaseRelation::Role(property));
            linter.column(asserted, 1, most_rows) | linter.range(property)
        })
    }

    /// The kinds that a predicate's arguments have before any rule is applied.
    fn stated(&mut self, predicate: Predicate, table: Option<&Table>, is_derived: bool) -> Vec<Kinds> {
        let linter = self.linter;
        let (types, shared) = (linter.settings.written.tables.get(&predicate), linter.shared(predicate));
        let column = |column: usize| {
            let declared = types.and_then(|types| Kinds::of_type(types.get(column)?.as_deref()?));
            let entailed = match shared {
                Some(property) if column == 1 => self.values_of(property),
                Some(_) => Kinds::ANY,
                None => Kinds::NONE,
            };
            match linter.column(table, column, self.most_rows) | declared.unwrap_or_default() | entailed {
                Kinds::NONE if !is_derived => Kinds::ANY,
                kinds => kinds,
            }
        };
        (0..predicate.arity).map(column).collect()
    }

    /// Applies the rules at some positions until no set grows.
    fn saturate(&mut self, mut queue: VecDeque<usize>, upstream: &FxHashSet<usize>) {
        let (linter, mut queued) = (self.linter, upstream.clone());
        while let Some(position) = queue.pop_front() {
            queued.remove(&position);
            for predicate in self.apply(&linter.knowledge.rules[position]) {
                let readers = linter.knowledge.rules.reading(predicate).iter();
                queue.extend(readers.filter(|&&reader| upstream.contains(&reader) && queued.insert(reader)));
            }
        }
    }

    /// `h(X) :- p(X), q(X)` gives `kinds(h) ⊇ kinds(p) ∩ kinds(q)`. Returns the predicates that have gained a
    /// kind.
    fn apply(&mut self, rule: &Rule) -> Vec<Predicate> {
        let (body, mut grown) = (self.bind(&rule.body, &KindBinding::default()), Vec::new());
        match &rule.head {
            Head::Disjunction(atoms) => atoms.iter().for_each(|atom| self.derive(atom, &body, &mut grown)),
            Head::Choice { elements, .. } => {
                for (atom, condition) in elements {
                    self.derive(atom, &self.bind(condition, &body), &mut grown);
                }
            }
        }
        grown
    }

    fn derive(&mut self, atom: &Atom, binding: &KindBinding, grown: &mut Vec<Predicate>) {
        for (column, argument) in atom.arguments.iter().enumerate() {
            let kinds = self.kinds(argument, binding);
            let Some(columns) = self.columns.get_mut(&atom.predicate) else { return };
            if columns[column] | kinds != columns[column] {
                columns[column] |= kinds;
                grown.push(atom.predicate);
            }
        }
    }

    /// What a body or a condition binds, besides what is bound around it.
    pub fn bind<'r>(&self, literals: &'r [Literal], outer: &KindBinding<'r>) -> KindBinding<'r> {
        let mut binding = outer.clone();
        let mut narrow = |argument: &'r Expression, kinds: Kinds| {
            if let Expression::Variable(name, _) = argument {
                binding.entry(name).and_modify(|known| *known = *known & kinds).or_insert(kinds);
            }
        };
        for literal in literals {
            match literal {
                Literal::Atom(Sign::Plain, atom) => {
                    let columns = self.columns.get(&atom.predicate).into_iter().flatten();
                    atom.arguments.iter().zip(columns).for_each(|(argument, &kinds)| narrow(argument, kinds));
                }
                Literal::Dl(Sign::Plain, atom) => {
                    atom.arguments.iter().for_each(|argument| narrow(argument, Kinds::ANY));
                    if let Some((property, value)) = property_value(atom)
                        && self.values[&property] != Kinds::NONE
                    {
                        narrow(value, self.values[&property]);
                    }
                }
                _ => {}
            }
        }
        loop {
            let bound = binding.len();
            for literal in literals {
                binding.extend(self.assignment(literal, &binding));
            }
            if binding.len() == bound {
                return binding;
            }
        }
    }

    /// The variable that a literal can now assign.
    fn assignment<'r>(&self, literal: &'r Literal, binding: &KindBinding<'r>) -> Option<(&'r str, Kinds)> {
        let unbound = |expression: &'r Expression| match expression {
            Expression::Variable(name, _) if !binding.contains_key(&**name) => Some(&**name),
            _ => None,
        };
        match literal {
            Literal::Compare(_, left, Comparison::Equal, right) => match (unbound(left), unbound(right)) {
                (Some(name), None) => Some((name, self.kinds(right, binding))),
                (None, Some(name)) => Some((name, self.kinds(left, binding))),
                _ => None,
            },
            Literal::Aggregate(Sign::Plain, aggregate) => {
                let mut equal = aggregate.guards.iter().filter(|(test, _)| *test == Comparison::Equal);
                Some((equal.find_map(|(_, bound)| unbound(bound))?, self.result(aggregate, binding)))
            }
            _ => None,
        }
    }

    pub fn result<'r>(&self, aggregate: &'r Aggregate, binding: &KindBinding<'r>) -> Kinds {
        match aggregate.function {
            Function::Count | Function::Sum => Kinds::NUMBER,
            Function::Min | Function::Max => aggregate.elements.iter().fold(Kinds::NONE, |all, element| {
                let (tuple, condition) = element;
                tuple.first().map_or(all, |first| all | self.kinds(first, &self.bind(condition, binding)))
            }),
        }
    }

    pub fn kinds(&self, expression: &Expression, binding: &KindBinding) -> Kinds {
        match expression {
            Expression::Constant(term) => Kinds::of(*term, &self.linter.scope.terms),
            Expression::Variable(name, _) => binding.get(&**name).copied().unwrap_or(Kinds::ANY),
            Expression::Wildcard(_) => Kinds::ANY,
            Expression::Binary(_, left, right) | Expression::Interval(left, right) => {
                self.kinds(left, binding) & self.kinds(right, binding) & Kinds::NUMBER
            }
        }
    }
}

impl Linter<'_> {
    /// The kinds in one column of the first rows of a table.
    pub(super) fn column(&self, table: Option<&Table>, column: usize, most_rows: usize) -> Kinds {
        let rows = table.into_iter().flat_map(Table::iter).take(most_rows);
        rows.fold(Kinds::NONE, |all, row| all | Kinds::of(row[column], &self.scope.terms))
    }
}
