//! The statements behind an inconsistent status.
//!
//! The dataflow knows only the individuals at which something clashes. The rest is worked out from there when
//! somebody asks, so a commit that nobody looks into pays nothing.

use rustc_hash::FxHashSet;
use wellspring_dataflows::Bound;

use super::module::Module;
use super::neighbourhood::{Candidate, CandidateTable};
use super::{Justification, Justifier};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{BaseRelation, Row, Table};
use crate::lower::Bounds;
use crate::program::Statement;
use crate::program::rule::{Atom, Expression, Predicate};
use crate::snapshot::{Clash, Snapshot};
use crate::source::{Citation, Place, Provenance, Source};
use crate::term::Term;

/// Under `fol`, the false atoms that may take part are those over this many individuals around the clash.
const NEIGHBOURHOOD_SIZES: [usize; 3] = [8, 64, 1024];

/// A minimal set of statements that contradict each other, or none if no such set makes a snapshot inconsistent.
///
/// A shared atom that rules derive is given as a fact, at a rule that has it in its head. Under `fol`, one
/// that is false is given as its classical negation.
pub fn clash(snapshot: &Snapshot, interrupt: &Interrupt) -> Result<Clash> {
    snapshot.clash(|| clash_in(snapshot, Bound::Lower, interrupt))
}

pub fn cite_clash(snapshot: &Snapshot, interrupt: &Interrupt) -> Result<Vec<Citation>> {
    let is_fact = |predicate, row| snapshot.knowledge.facts(predicate).is_some_and(|all| all.contains(row));
    let clash = clash(snapshot, interrupt)?;
    let citations = clash.iter().map(|(statement, place)| {
        let mut citation = Citation::new(snapshot.scope.statement_text(statement), place);
        citation.provenance = match statement {
            Statement::Fact(predicate, _) if predicate.negated => Provenance::Underived,
            Statement::Fact(predicate, row) if !is_fact(*predicate, row) => Provenance::Derived,
            _ => Provenance::Stated,
        };
        citation
    });
    Ok(citations.collect())
}

/// The warning that, under `mknf`, the atoms that are not false contradict the ontology.
pub fn possible_clash(snapshot: &Snapshot, interrupt: &Interrupt) -> Result<Diagnostic> {
    let clash = clash_in(snapshot, Bound::Upper, interrupt)?;
    let mut message =
        "the atoms that may be true contradict the ontology, so every atom that is not true is undefined"
            .to_owned();
    for (index, (statement, _)) in clash.iter().enumerate() {
        message += if index == 0 { "; these clash: " } else { " " };
        message += &snapshot.scope.statement_text(statement);
    }
    Ok(clash.last().into_iter().fold(Diagnostic::warning(message), |warning, (_, place)| warning.at(place)))
}

fn table_in<'a>(snapshot: &'a Snapshot, bounds: &Bounds, bound: Bound) -> &'a Table {
    &snapshot.tables()[if bound == Bound::Lower { bounds.lower } else { bounds.upper }]
}

pub fn clash_in(snapshot: &Snapshot, bound: Bound, interrupt: &Interrupt) -> Result<Clash> {
    // The first layer is the ontology alone. Starting at the least individual makes the result deterministic.
    let mut tables =
        snapshot.layout.clashes.iter().map(|bounds| table_in(snapshot, bounds, bound)).enumerate();
    let Some((layer, clashing)) = tables.find(|(_, clashing)| !clashing.is_empty()) else {
        return Ok(Vec::new());
    };
    let clashing = clashing.iter().map(|row| row[0]);
    let name =
        |&term: &Term| (!term.is_constant(), term.is_constant().then(|| snapshot.scope.terms.value(term)));
    let near = Vec::from_iter(clashing.min_by_key(name));

    let justifier = interrupt.guard(|| Justifier::new(snapshot))?;
    let mut shared = SharedTables { snapshot, tables: justifier.tables.clone(), predicates: Vec::new() };
    for (&predicate, &name) in &snapshot.layout.shared {
        let derived = snapshot.layout.stated.get(&predicate).filter(|_| layer > 0);
        let tables = snapshot
            .knowledge
            .facts(predicate)
            .into_iter()
            .chain(derived.map(|it| table_in(snapshot, it, bound)));
        tables.for_each(|table| shared.add(predicate, name, table.clone()));
    }
    let mut found = justifier.search(&shared.tables, None, &near, interrupt)?;
    for size in NEIGHBOURHOOD_SIZES.into_iter().filter(|_| snapshot.needs().closes_shared_predicates) {
        if found.is_none() {
            shared.add_false_atoms(&justifier, &near, size);
            found = justifier.search(&shared.tables, None, &near, interrupt)?;
        }
    }
    Ok(found.map_or_else(Vec::new, |found| shared.statements(&justifier, &found)))
}

/// The ontology's tables, and then some for shared predicates.
struct SharedTables<'a> {
    snapshot: &'a Snapshot,
    tables: Vec<CandidateTable>,
    /// The predicate of each shared table, negated if its rows are the false atoms.
    predicates: Vec<Predicate>,
}

impl SharedTables<'_> {
    fn add(&mut self, predicate: Predicate, name: Term, table: Table) {
        let relation = match (predicate.arity, predicate.negated) {
            (1, false) => BaseRelation::Class(name),
            (1, true) => BaseRelation::NotClass(name),
            (_, false) => BaseRelation::Role(name),
            (_, true) => BaseRelation::NotRole(name),
        };
        self.tables.push(CandidateTable { relation, table });
        self.predicates.push(predicate);
    }

    fn add_false_atoms(&mut self, justifier: &Justifier, near: &[Term], size: usize) {
        let (mut individuals, mut seen) = (near.to_vec(), FxHashSet::default());
        let layout = &self.snapshot.layout;
        // The tables of false atoms come first, empty, so that the module reads whatever leads to them.
        let start = self.tables.len();
        for (&predicate, &name) in &layout.shared {
            self.add(Predicate { negated: true, ..predicate }, name, Table::empty(predicate.arity));
        }
        let module = Module::new(&justifier.flows, &self.tables, None);
        let mut around = justifier.neighbourhood(&self.tables, &module, None, near);
        individuals
            .extend(module.nominals().chain(around.by_ref().take(size).flat_map(|premise| premise.terms)));
        individuals.extend(around.rest().take(size).flat_map(|premise| premise.terms));
        drop(around);
        individuals.retain(|&individual| individual.is_constant() && seen.insert(individual));
        individuals.truncate(size);

        for (table, predicate) in self.tables[start..].iter_mut().zip(layout.shared.keys()) {
            let bounds = [&layout.closed, &layout.stated].into_iter().filter_map(|all| all.get(predicate));
            let tables = bounds.flat_map(|bounds| self.snapshot.tables_of(bounds));
            let possible: Vec<_> = tables.chain(self.snapshot.knowledge.facts(*predicate)).collect();
            let is_false = |row: &Row| !possible.iter().any(|table| table.contains(row));
            let rows = super::tuples(predicate.arity, &individuals, &individuals).filter(is_false);
            table.table = super::table(predicate.arity, rows);
        }
    }

    fn statements(&self, justifier: &Justifier, found: &Justification) -> Vec<(Statement, Place)> {
        let own = justifier.tables.len();
        let (assertions, atoms): (Vec<Candidate>, Vec<_>) =
            found.premises.iter().partition(|it| it.table < own);
        let mut atoms: Vec<_> =
            atoms.iter().map(|it| self.atom(self.predicates[it.table - own], it.terms)).collect();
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
