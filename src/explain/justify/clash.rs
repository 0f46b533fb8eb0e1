//! The statements behind an inconsistent status.
//!
//! The dataflow knows only the individuals at which something clashes. The rest is worked out from there when
//! somebody asks, so a commit that nobody looks into pays nothing.

use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use wellspring_dataflows::{Bound, Rows};

use super::module::Module;
use super::neighbourhood::{Premise, Stock};
use super::{Found, Justifier};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Model, Snapshot};
use crate::interrupt::Interrupt;
use crate::knowledge::{Shelf, Table};
use crate::lower::Bounds;
use crate::program::rule::{Atom, Expression, Predicate};
use crate::program::{Semantics, Statement};
use crate::source::{Place, Source};
use crate::term::Term;

/// Under `fol`, the false atoms that may take part are those over this many individuals around the culprit.
const SURROUNDINGS: [usize; 3] = [8, 64, 1024];

/// A snapshot's clash, once it is known.
#[derive(Default)]
pub struct Clash(Mutex<Option<Vec<(Statement, Place)>>>);

impl Snapshot {
    /// A minimal set of statements that contradict each other, or none if no such set makes this inconsistent.
    ///
    /// A shared atom that rules derive is given as a fact, at a rule that has it in its head. Under `fol`, one
    /// that is false is given as its classical negation.
    pub fn clash(&self, interrupt: &Interrupt) -> Result<Vec<(Statement, Place)>> {
        let mut known = self.clash.0.lock();
        let clash = match known.take() {
            Some(clash) => clash,
            None => self.clash_in(Bound::Lower, interrupt)?,
        };
        Ok(known.insert(clash).clone())
    }

    /// One statement of a clash, with where it comes from.
    pub fn clash_line(&self, (statement, place): &(Statement, Place)) -> String {
        let (text, Place { source, line, .. }) = (self.scope.statement_text(statement), place);
        match statement {
            Statement::Fact(predicate, _) if predicate.negated => {
                format!("{text}  (nothing derives the atom)")
            }
            Statement::Fact(predicate, row)
                if !self.knowledge.facts(*predicate).is_some_and(|all| all.contains(row)) =>
            {
                format!("{text}  (derived; see {}:{line})", source.name)
            }
            _ => format!("{text}  ({}:{line})", source.name),
        }
    }

    /// The warning that, under `mknf`, the atoms that are not false contradict the ontology.
    pub fn possible_clash(&self, interrupt: &Interrupt) -> Result<Diagnostic> {
        let clash = self.clash_in(Bound::Upper, interrupt)?;
        let mut message =
            "the atoms that may be true contradict the ontology, so every atom that is not true is undefined"
                .to_owned();
        for (index, (statement, _)) in clash.iter().enumerate() {
            message += if index == 0 { "; these clash: " } else { " " };
            message += &self.scope.statement_text(statement);
        }
        Ok(clash
            .last()
            .into_iter()
            .fold(Diagnostic::warning(message), |warning, (_, place)| warning.at(place)))
    }

    fn table_in(&self, bounds: &Bounds, bound: Bound) -> &Table {
        &self.tables[if bound == Bound::Lower { bounds.lower } else { bounds.upper }]
    }

    pub fn clash_in(&self, bound: Bound, interrupt: &Interrupt) -> Result<Vec<(Statement, Place)>> {
        // The first of these needs no rule. Its least culprit is the same for any number of workers.
        let mut tables = self.layout.clashes.iter().map(|bounds| self.table_in(bounds, bound)).enumerate();
        let Some((layer, culprits)) = tables.find(|(_, culprits)| !culprits.is_empty()) else {
            return Ok(Vec::new());
        };
        let culprits = culprits.iter().map(|row| row[0]);
        let name =
            |&term: &Term| (!term.is_constant(), term.is_constant().then(|| self.scope.terms.value(term)));
        let near = Vec::from_iter(culprits.min_by_key(name));

        let justifier = interrupt.guard(|| Justifier::new(self))?;
        let mut shared = Shared { snapshot: self, stocks: justifier.stocks.clone(), predicates: Vec::new() };
        for (&predicate, &name) in &self.layout.shared {
            let derived = self.layout.stated.get(&predicate).filter(|_| layer > 0);
            let tables =
                self.knowledge.facts(predicate).into_iter().chain(derived.map(|it| self.table_in(it, bound)));
            tables.for_each(|table| shared.add(predicate, name, table.clone()));
        }
        let mut found = justifier.search(&shared.stocks, None, &near, interrupt)?;
        for size in SURROUNDINGS.into_iter().filter(|_| self.settings.semantics == Semantics::Fol) {
            if found.is_none() {
                shared.add_false_atoms(&justifier, &near, size);
                found = justifier.search(&shared.stocks, None, &near, interrupt)?;
            }
        }
        Ok(found.map_or_else(Vec::new, |found| shared.statements(&justifier, &found)))
    }
}

/// The ontology's stocks, and then some for shared predicates.
struct Shared<'a> {
    snapshot: &'a Snapshot,
    stocks: Vec<Stock>,
    /// That of each of the latter, negated if its rows are the false atoms.
    predicates: Vec<Predicate>,
}

impl Shared<'_> {
    fn add(&mut self, predicate: Predicate, name: Term, table: Table) {
        let shelf = match (predicate.arity, predicate.negated) {
            (1, false) => Shelf::Class(name),
            (1, true) => Shelf::NotClass(name),
            (_, false) => Shelf::Role(name),
            (_, true) => Shelf::NotRole(name),
        };
        self.stocks.push(Stock { shelf, table });
        self.predicates.push(predicate);
    }

    fn add_false_atoms(&mut self, justifier: &Justifier, near: &[Term], size: usize) {
        let (mut individuals, mut seen) = (near.to_vec(), FxHashSet::default());
        let layout = &self.snapshot.layout;
        // The stocks of false atoms come first, empty, so that the module reads whatever leads to them.
        let start = self.stocks.len();
        for (&predicate, &name) in &layout.shared {
            self.add(Predicate { negated: true, ..predicate }, name, Table::empty(predicate.arity));
        }
        let module = Module::new(&justifier.flows, &self.stocks, None);
        let mut around = justifier.neighbourhood(&self.stocks, &module, None, near);
        individuals
            .extend(module.nominals().chain(around.by_ref().take(size).flat_map(|premise| premise.terms)));
        individuals.extend(around.rest().take(size).flat_map(|premise| premise.terms));
        drop(around);
        individuals.retain(|&individual| individual.is_constant() && seen.insert(individual));
        individuals.truncate(size);

        for (stock, predicate) in self.stocks[start..].iter_mut().zip(layout.shared.keys()) {
            let bounds = [&layout.closed, &layout.stated].into_iter().filter_map(|all| all.get(predicate));
            let tables = bounds.flat_map(|bounds| self.snapshot.tables_of(bounds));
            let possible: Vec<_> = tables.chain(self.snapshot.knowledge.facts(*predicate)).collect();
            let objects = &individuals
                [..if predicate.arity == 1 { individuals.len().min(1) } else { individuals.len() }];
            let mut rows = Rows::new(predicate.arity);
            for pair in
                individuals.iter().flat_map(|&subject| objects.iter().map(move |&object| [subject, object]))
            {
                let row = &pair[..predicate.arity];
                if !possible.iter().any(|table| table.contains(row)) {
                    rows.push(row);
                }
            }
            stock.table = Table::from_rows(predicate.arity, rows);
        }
    }

    fn statements(&self, justifier: &Justifier, found: &Found) -> Vec<(Statement, Place)> {
        let own = justifier.stocks.len();
        let (assertions, atoms): (Vec<Premise>, Vec<_>) =
            found.premises.iter().partition(|it| it.stock < own);
        let mut atoms: Vec<_> =
            atoms.iter().map(|it| self.atom(self.predicates[it.stock - own], it.terms)).collect();
        atoms.sort_by_cached_key(|(statement, _)| self.snapshot.scope.statement_text(statement));
        let axioms = justifier.statements(&found.axioms, &assertions).into_iter();
        axioms.map(|(axiom, place)| (Statement::Axiom(axiom), place)).chain(atoms).collect()
    }

    fn atom(&self, predicate: Predicate, terms: [Term; 2]) -> (Statement, Place) {
        let (knowledge, row) = (&self.snapshot.knowledge, &terms[..predicate.arity]);
        let fits = |atom: &&Atom| {
            let differs =
                |(argument, term): (_, &Term)| matches!(argument, &Expression::Constant(own) if own != *term);
            atom.predicate == Predicate { negated: false, ..predicate }
                && !atom.arguments.iter().zip(row).any(differs)
        };
        let as_fact =
            knowledge.facts(predicate).and_then(|facts| facts.get(row)).map(|row| knowledge.place(row));
        let in_head =
            || Some(knowledge.rules.iter().flat_map(|rule| rule.head_atoms()).find(fits)?.place.clone());
        let place = as_fact.or_else(in_head).unwrap_or_else(|| Source::named("<program>").place(1, 1));
        (Statement::Fact(predicate, row.to_vec()), place)
    }
}

impl Model {
    /// If the statements are inconsistent, a minimal set of them that contradict each other. Where rules and
    /// ontology share predicates, it may include atoms that the rules derive.
    ///
    /// It is worked out at the first call. It is empty if that reaches the timeout, or if no clash with the
    /// ontology is to blame, as when rules alone leave no answer set.
    pub fn clash(&self) -> Vec<String> {
        let clash = self.0.clash(&self.0.options.deadline()).unwrap_or_default();
        clash.iter().map(|(statement, _)| self.0.scope.statement_text(statement)).collect()
    }
}
