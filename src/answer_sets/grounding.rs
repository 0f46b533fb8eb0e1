//! Turns the rows of rule instances into the solver's ground rules.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wellspring_dataflows::{self as core, Comparison, Delta, Export, Function, Operand, Output, RelationId};

use super::aggregates::{Test, definition, overflow, unless_overflowing};
use super::atoms::{AtomKey, Atoms, Group};
use super::solver::{AspSolver, Atom, Definition, Head, Rule, Status};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::{Row, Tables};
use crate::lower::{AggregateTemplate, AggregateTest, Conjunction, GroundHead, Residual, Template};
use crate::oracle::Ground;
use crate::term::{Term, Terms};

pub struct Grounding {
    pub residual: Arc<Residual>,
    pub solver: AspSolver,
    pub atoms: Atoms,
    groups: FxHashMap<Group, Members>,
    votes: FxHashMap<Atom, BTreeSet<Atom>>,
    changed_groups: BTreeSet<Group>,
    changed_quorums: BTreeSet<Atom>,
}

/// An aggregate's tuples and guards, each with the number of instances that have it.
#[derive(Default)]
struct Members {
    tuples: BTreeMap<Row, usize>,
    guards: BTreeMap<(Test, Term), usize>,
}

/// Increments or decrements an item's count, and returns whether it is still positive.
fn count<K: Ord + Clone>(counts: &mut BTreeMap<K, usize>, item: &K, add: bool) -> bool {
    let count = counts.entry(item.clone()).or_default();
    *count = if add { *count + 1 } else { *count - 1 };
    *count > 0 || counts.remove(item).is_none()
}

fn value(operand: Operand, row: &[Term]) -> Term {
    match operand {
        Operand::Variable(column) => row[column.0 as usize],
        Operand::Constant(term) => term,
    }
}

fn values(operands: &[Operand], row: &[Term]) -> Row {
    operands.iter().map(|&operand| value(operand, row)).collect()
}

impl Grounding {
    pub fn new(residual: Residual, visible: BTreeSet<RelationId>) -> Self {
        let (solver, mut atoms, groups, votes, changed_groups, changed_quorums) =
            <(_, Atoms, _, _, _, _)>::default();
        atoms.visible_relations = visible;
        Self { residual: residual.into(), solver, atoms, groups, votes, changed_groups, changed_quorums }
    }

    /// The well-founded value. A relation that cannot be undecided is asked about only for rows that it has.
    pub fn status(&self, (relation, row): &Ground, tables: &Tables) -> Status {
        match self.residual.open.get(relation) {
            Some(bounds) if !tables[bounds.upper].contains(row) => Status::False,
            Some(bounds) if !tables[bounds.lower].contains(row) => Status::Open,
            _ => Status::True,
        }
    }

    fn atom(&mut self, key: AtomKey, tables: &Tables) -> Atom {
        crate::interrupt::checkpoint();
        self.atoms.find(&key).unwrap_or_else(|| {
            let status =
                if let AtomKey::Ground(ground) = &key { self.status(ground, tables) } else { Status::Open };
            let atom = self.atoms.insert(key);
            self.solver.set_visible(atom, self.atoms.as_visible(atom).is_some());
            self.solver.set_status(atom, status);
            atom
        })
    }

    pub fn ground(&mut self, ground: Ground, tables: &Tables) -> Atom {
        self.atom(AtomKey::Ground(ground), tables)
    }

    fn instance(&mut self, atom: &core::Atom, row: &[Term], tables: &Tables) -> Atom {
        self.ground((atom.relation, values(&atom.arguments, row)), tables)
    }

    pub fn update(&mut self, output: &Output, tables: &Tables, terms: &Terms) -> Result<()> {
        let residual = self.residual.clone();
        let changes = |export: Export| output.deltas.get(&export).into_iter().flat_map(Delta::iter);
        if let Some((_, error)) =
            residual.refusals.iter().find(|(export, _)| changes(*export).any(|(_, add)| add))
        {
            return Err(error.clone());
        }
        for (&relation, bounds) in residual.open.iter().filter(|_| !self.atoms.is_empty()).collect::<Vec<_>>()
        {
            for (row, _) in changes(bounds.lower).chain(changes(bounds.upper)) {
                let ground = (relation, Row::from(row));
                let Some(atom) = self.atoms.find(&AtomKey::Ground(ground.clone())) else { continue };
                self.solver.set_status(atom, self.status(&ground, tables));
            }
        }
        for (index, template) in residual.templates.iter().enumerate() {
            changes(template.body.export).for_each(|(row, add)| self.rule(index, template, row, add, tables));
        }
        for (index, aggregate) in residual.aggregates.iter().enumerate() {
            for (tuple, condition) in &aggregate.elements {
                for (row, add) in changes(condition.export) {
                    let (group, tuple) = ((index, Row::from(&row[..aggregate.group])), values(tuple, row));
                    count(&mut self.groups.entry(group.clone()).or_default().tuples, &tuple, add);
                    let head =
                        Head::Disjunction(vec![self.atom(AtomKey::Tuple(group.clone(), tuple), tables)]);
                    let rule = self.with_body(head, condition, row, tables);
                    self.set_rule(rule, add);
                    self.changed_groups.insert(group);
                }
            }
        }
        self.define_quorums();
        self.define_guards(tables, terms)
    }

    fn with_body(&mut self, head: Head, body: &Conjunction, row: &[Term], tables: &Tables) -> Rule {
        let mut rule = Rule { head, positive: Vec::new(), negative: Vec::new() };
        for (atom, negated) in &body.atoms {
            let atom = self.instance(atom, row, tables);
            if *negated { &mut rule.negative } else { &mut rule.positive }.push(atom);
        }
        rule
    }

    fn set_rule(&mut self, rule: Rule, add: bool) {
        if add {
            return self.solver.add_rule(rule);
        }
        self.solver.remove_rule(&rule);
        self.atoms.mark_maybe_unused(rule.atoms());
    }

    fn rule(&mut self, index: usize, template: &Template, row: &[Term], add: bool, tables: &Tables) {
        let head = match &template.head {
            GroundHead::Disjunction(atoms) => {
                Head::Disjunction(atoms.iter().map(|atom| self.instance(atom, row, tables)).collect())
            }
            GroundHead::Choice(atom) => Head::Choice(self.instance(atom, row, tables)),
            GroundHead::Vote(atom) => {
                let (quorum, vote) =
                    (self.instance(atom, row, tables), self.atom(AtomKey::Vote(index, row.into()), tables));
                let votes = self.votes.entry(quorum).or_default();
                _ = if add { votes.insert(vote) } else { votes.remove(&vote) };
                self.changed_quorums.insert(quorum);
                Head::Disjunction(vec![vote])
            }
        };
        let mut rule = self.with_body(head, &template.body, row, tables);
        for AggregateTest { aggregate, group, guards, result } in &template.aggregates {
            let group = (*aggregate, values(group, row));
            let mut tests = Vec::from_iter(guards.iter().map(|&(test, bound)| (Test::Value(test), bound)));
            tests.extend(result.map(|result| (Test::Value(Comparison::Equal), result)));
            let has_spellings = self.residual.aggregates[*aggregate].function != Function::Count;
            tests.extend(result.filter(|_| has_spellings).map(|result| (Test::Spelling, result)));
            let guards: Vec<Atom> = tests
                .into_iter()
                .map(|(test, bound)| self.guard(&group, test, value(bound, row), add, tables))
                .collect();
            if !self.residual.aggregates[*aggregate].negated {
                rule.positive.extend(guards);
            } else if let [only] = guards[..] {
                rule.negative.push(only);
            } else {
                // all :- guard₁, …, guardₙ. The rule then has `not all` in its body.
                let all = self.atom(AtomKey::All(guards.clone()), tables);
                self.set_rule(
                    Rule { head: Head::Disjunction(vec![all]), positive: guards, negative: Vec::new() },
                    add,
                );
                rule.negative.push(all);
            }
        }
        self.set_rule(rule, add);
    }

    fn guard(&mut self, group: &Group, test: Test, bound: Term, add: bool, tables: &Tables) -> Atom {
        let atom = self.atom(AtomKey::Guard(group.clone(), test, bound), tables);
        if !count(&mut self.groups.entry(group.clone()).or_default().guards, &(test, bound), add) {
            self.solver.define(atom, None);
            self.drop_parts(atom);
        }
        self.changed_groups.insert(group.clone());
        atom
    }

    fn drop_parts(&mut self, guard: Atom) {
        let parts = Vec::from_iter((0..).map_while(|number| self.atoms.find(&AtomKey::Part(guard, number))));
        parts.iter().for_each(|&part| self.solver.define(part, None));
        self.atoms.mark_maybe_unused(parts);
    }

    fn define_quorums(&mut self) {
        for quorum in std::mem::take(&mut self.changed_quorums) {
            let members = Vec::from_iter(self.votes[&quorum].iter().copied());
            if members.is_empty() {
                self.votes.remove(&quorum);
                self.atoms.mark_maybe_unused([quorum]);
            }
            let AtomKey::Ground((_, row)) = self.atoms.key(quorum) else { continue };
            let needed = row.last().and_then(|term| term.as_inline()).unwrap_or(1) as usize;
            self.solver
                .define(quorum, (!members.is_empty()).then_some(Definition::Quorum { needed, members }));
        }
    }

    fn define_guards(&mut self, tables: &Tables, terms: &Terms) -> Result<()> {
        let residual = self.residual.clone();
        for group in std::mem::take(&mut self.changed_groups) {
            let members = self.groups.remove(&group).unwrap_or_default();
            let tuple = |tuple: &Row| {
                (
                    tuple.first().map(|&weight| terms.value(weight)),
                    self.atom(AtomKey::Tuple(group.clone(), tuple.clone()), tables),
                )
            };
            let tuples: Vec<_> = members.tuples.keys().map(tuple).collect();
            let &AggregateTemplate { function, negated, ref place, .. } = &residual.aggregates[group.0];
            let blame = |error| place.iter().fold(error, Diagnostic::at);
            let overflow = overflow(function, &tuples).map_err(blame)?;
            for &(test, bound) in members.guards.keys() {
                let atom = self.atom(AtomKey::Guard(group.clone(), test, bound), tables);
                let mut definition =
                    definition(function, &tuples, test, &terms.value(bound)).map_err(blame)?;
                self.drop_parts(atom);
                if let Some(overflow) = overflow.clone() {
                    let parts = std::array::from_fn(|number| self.atom(AtomKey::Part(atom, number), tables));
                    for (part, test) in parts.into_iter().zip([definition].into_iter().chain(overflow)) {
                        self.solver.define(part, Some(test));
                    }
                    definition = unless_overflowing(parts, negated);
                }
                self.solver.define(atom, Some(definition));
            }
            if !members.tuples.is_empty() || !members.guards.is_empty() {
                self.groups.insert(group, members);
            }
        }
        Ok(())
    }

    /// Frees the numbers of the atoms that nothing mentions any more, and gives those that were visible.
    pub fn release_unused(&mut self) -> Vec<Ground> {
        let mut visible = Vec::new();
        for atom in self.atoms.take_maybe_unused() {
            if !self.solver.mentions(atom) {
                visible.extend(self.atoms.as_visible(atom).cloned());
                self.solver.set_status(atom, Status::False);
                self.atoms.remove(atom);
            }
        }
        visible
    }
}
