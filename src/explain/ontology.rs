//! Derivations through the ontology: a dl-atom holds if the ontology and its inputs entail its query.
//!
//! A justification is minimal but may be circular, if one of its inputs depends on the atom itself. So the next
//! one is sought without an input of the last. This is Reiter's hitting-set tree, which reaches them all.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::derivations::Deriver;
use super::goal::{Axioms, Basis, Derivation, Goal, Premise};
use super::justify::{CandidateTable, InputCandidates, Justifier, table, tuples};
use crate::diagnostic::Result;
use crate::knowledge::{BaseRelation, Row, Table};
use crate::lower::{Shortcut, shared_query};
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::program::body::Relation;
use crate::program::rule::{Input, InputOperator, Predicate, Query};
use crate::snapshot::Truth;
use crate::term::Term;

/// How many assertions are read for an entailment that may well not exist.
pub const QUICK_EFFORT: usize = 128;
/// How many abductive explanations are shown for a false atom.
const MOST_ABDUCTIONS: usize = 3;
/// Beyond this many individuals, a false pair is a candidate only if it has an argument of the query.
const MOST_PAIRED: usize = 512;

type InputAtoms = BTreeSet<(Predicate, Row)>;

/// The sets of input atoms to leave out next.
pub struct HittingSets {
    queue: VecDeque<InputAtoms>,
    queued: FxHashSet<InputAtoms>,
}

impl HittingSets {
    pub fn new() -> Self {
        Self { queue: [InputAtoms::new()].into(), queued: FxHashSet::default() }
    }
}

/// The rows that one input asserts in the ontology.
#[derive(Clone)]
struct InputRows {
    input: Input,
    table: Table,
    /// Whether a row counts only if a rule derives it, and not if the ontology merely entails it.
    needs_rule: bool,
}

struct InputJustification {
    axioms: Axioms,
    inputs: Vec<(Input, Row)>,
}

impl InputJustification {
    fn atoms(&self) -> impl Iterator<Item = (Predicate, Row)> {
        self.inputs.iter().map(|(input, row)| (input.predicate, row.clone()))
    }
}

impl<'a> Deriver<'a> {
    fn query(&self, relation: Relation) -> Query {
        match relation {
            Relation::Predicate(predicate) => shared_query(predicate, self.rules.shared[&predicate]),
            Relation::Dl(_, query) => query.clone(),
        }
    }

    /// The inputs of a dl-atom or a shared atom: all shared predicates, and then the dl-atom's own.
    fn inputs(&self, relation: Relation, operator: InputOperator) -> Vec<Input> {
        let shared =
            self.rules.shared.iter().map(|(&predicate, &target)| Input { target, operator, predicate });
        let own = if let Relation::Dl(inputs, _) = relation { inputs } else { &[] };
        shared.chain(own.iter().copied()).collect()
    }

    fn has_private_oracle(&self) -> bool {
        self.view.snapshot.options.task.oracle.is_some()
    }

    /// The assertion that states just this atom.
    pub fn assertion(&self, goal: &Goal) -> Option<Basis<'a>> {
        let row =
            goal.row().filter(|_| self.rules.is_ontological(goal.relation) && !self.has_private_oracle())?;
        let axiom = match self.query(goal.relation) {
            Query::Class(class, at) => Axiom::member(class, row[at]),
            Query::Role(role, subject, object) => Axiom::link(role, row[subject], row[object], true),
            _ => return None,
        };
        let ((relation, row), knowledge) =
            (BaseRelation::of(&Statement::Axiom(axiom.clone()))?, &self.view.snapshot.knowledge);
        Some(Basis::Entailment(vec![(
            axiom,
            knowledge.place(knowledge.relations.get(&relation)?.get(&row)?),
        )]))
    }

    pub fn next_entailment(
        &self,
        goal: &Goal<'a>,
        entailments: &mut HittingSets,
        effort: usize,
    ) -> Result<Option<Derivation<'a>>> {
        if self.has_private_oracle() {
            return Ok(Some(Derivation::bare(Basis::Remark(
                "the private oracle says so, and gives no reasons",
            ))));
        }
        let row = goal.row().unwrap_or_default();
        while let Some(excluded) = entailments.queue.pop_front() {
            let Some(found) = self.entail(goal, &excluded, effort)? else { continue };
            let is_recursive = |(predicate, _): &(Predicate, Row)| {
                self.rules.are_recursive(goal.relation, Relation::Predicate(*predicate))
            };
            for atom in found.atoms().filter(is_recursive) {
                let next: InputAtoms = excluded.iter().cloned().chain([atom]).collect();
                entailments.queue.extend(entailments.queued.insert(next.clone()).then_some(next));
            }
            let premises = self.premises(&found);
            let is_closed = self.view.snapshot.needs().closes_shared_predicates;
            let may_clash = self.may_clash(goal.relation) || (is_closed && goal.truth == Truth::Undefined);
            match may_clash && self.is_contradiction(&found, &row)? {
                false => return Ok(Some(Derivation { basis: Basis::Entailment(found.axioms), premises })),
                true if !is_closed => {
                    return Ok(Some(Derivation { basis: Basis::Contradiction(found.axioms), premises }));
                }
                true => {}
            }
        }
        Ok(None)
    }

    fn may_clash(&self, relation: Relation) -> bool {
        let is_raised = |&shortcut: &Shortcut| {
            matches!(shortcut, Shortcut::Flag(_)) && self.view.truth_of(shortcut) != Truth::False
        };
        let has_inputs = matches!(relation, Relation::Dl([_, ..], _));
        has_inputs && self.view.answer(relation).is_none_or(|answer| answer.shortcuts.iter().any(is_raised))
    }

    /// Under `fol`, a shared atom `p(t)` is false if the ontology and the other shared atoms entail `¬p(t)`.
    pub fn refutation(&self, goal: &Goal<'a>) -> Result<Option<Derivation<'a>>> {
        let Relation::Predicate(predicate) = goal.relation else { return Ok(None) };
        let Some(query) = self.rules.negations.get(&predicate) else { return Ok(None) };
        let negation = Goal { relation: Relation::Dl(&[], query), truth: Truth::True, ..goal.clone() };
        let itself = InputAtoms::from_iter(goal.row().map(|row| (predicate, row)));
        let found = self.entail(&negation, &itself, usize::MAX)?;
        Ok(found.map(|_| Derivation { basis: Basis::Refutation, premises: vec![Premise::Holds(negation)] }))
    }

    /// Abduction: false input atoms over the goal's own arguments with which the ontology would entail it.
    pub fn abduce(&self, goal: &Goal<'a>) -> Result<Vec<Derivation<'a>>> {
        let Some(row) = goal.row().filter(|_| !self.has_private_oracle()) else { return Ok(Vec::new()) };
        let (query, mut derivations) = (self.query(goal.relation), Vec::new());
        let mut inputs = self.inputs(goal.relation, InputOperator::Add);
        inputs.retain(|input| {
            let relation = Relation::Predicate(input.predicate);
            relation != goal.relation
                && (self.rules.shared.is_empty() || !self.rules.clauses(relation).is_empty())
        });
        let mut input_rows =
            self.input_rows(&self.inputs(goal.relation, InputOperator::Add), Truth::Undefined, &row);
        for &input in &inputs {
            let tuples = tuples(input.predicate.arity, &row, &row)
                .filter(|tuple| self.input_truth(input, tuple) == Truth::False);
            input_rows.push(InputRows {
                input,
                table: table(input.predicate.arity, tuples),
                needs_rule: false,
            });
        }
        let mut excluded = InputAtoms::new();
        for _ in (0..MOST_ABDUCTIONS).filter(|_| !inputs.is_empty()) {
            let Some(mut found) =
                self.justify(Some(&query), &row, &input_rows, &excluded, Truth::Undefined, QUICK_EFFORT)?
            else {
                break;
            };
            let is_inconsistent = self.is_contradiction(&found, &row)?;
            found.inputs.retain(|(input, tuple)| self.input_truth(*input, tuple) == Truth::False);
            let Some(missing) = found.atoms().next() else { break };
            excluded.insert(missing);
            derivations.extend((!is_inconsistent).then(|| Derivation {
                premises: self.premises(&found),
                basis: Basis::Entailment(found.axioms),
            }));
        }
        Ok(derivations)
    }

    /// Justifies a goal from the inputs whose value is no worse than its own.
    fn entail(
        &self,
        goal: &Goal,
        excluded: &InputAtoms,
        effort: usize,
    ) -> Result<Option<InputJustification>> {
        let (query, worst) = (&self.query(goal.relation), goal.truth);
        let (Some(row), mut excluded) = (goal.row(), excluded.clone()) else { return Ok(None) };
        if let Relation::Predicate(predicate) = goal.relation {
            excluded.insert((predicate, row.clone()));
        }
        let mut input_rows = self.input_rows(&self.inputs(goal.relation, InputOperator::Add), worst, &row);
        let found = self.justify(Some(query), &row, &input_rows, &excluded, worst, effort)?;
        if found.is_some() || !self.view.snapshot.needs().closes_shared_predicates {
            return Ok(found);
        }
        // A shared predicate is closed there, so the ontology also knows which of its atoms are false.
        let mut closed = self.inputs(goal.relation, InputOperator::Close);
        closed.retain(|input| self.view.snapshot.layout.shared.contains_key(&input.predicate));
        input_rows.extend(self.input_rows(&closed, worst, &row));
        self.justify(Some(query), &row, &input_rows, &excluded, worst, effort)
    }

    fn is_contradiction(&self, found: &InputJustification, near: &[Term]) -> Result<bool> {
        let add_rows = |(input, row): &(Input, Row)| InputRows {
            input: *input,
            table: table(row.len(), [row.clone()]),
            needs_rule: false,
        };
        let input_rows: Vec<_> = found.inputs.iter().map(add_rows).collect();
        let effort = QUICK_EFFORT + 16 * found.axioms.len();
        let clash = if input_rows.is_empty() {
            None
        } else {
            self.justify(None, near, &input_rows, &InputAtoms::new(), Truth::True, effort)?
        };
        Ok(clash.is_some_and(|clash| clash.inputs.len() == found.inputs.len()))
    }

    /// `S += p` gives `S(t) :- p(t)`, `S -= p` gives `¬S(t) :- p(t)`, and `S ?= p` gives `¬S(t) :- not p(t)`.
    fn input_rows(&self, inputs: &[Input], worst: Truth, near: &[Term]) -> Vec<InputRows> {
        let mut input_rows = Vec::new();
        for &input in inputs {
            let relation = Relation::Predicate(input.predicate);
            let mut add_rows =
                |table: Table, needs_rule| input_rows.push(InputRows { input, table, needs_rule });
            let derived = self.view.tables(relation).map(|bounds| bounds[worst as usize].clone());
            if input.operator == InputOperator::Close {
                let (arity, all) = (input.predicate.arity, &self.view.domains()[0][..]);
                let some = if all.len() <= MOST_PAIRED { all } else { near };
                let tuples = tuples(arity, all, some).chain(tuples(arity, some, all));
                add_rows(table(arity, tuples.filter(|tuple| self.input_truth(input, tuple) <= worst)), false);
            } else if self.rules.is_ontological(relation) {
                let facts = self.view.snapshot.knowledge.facts(input.predicate);
                facts.into_iter().for_each(|facts| add_rows(facts.clone(), false));
                let by_rules = derived.filter(|_| !self.rules.clauses(relation).is_empty());
                by_rules.into_iter().for_each(|rows| add_rows(rows, true));
            } else {
                derived.into_iter().for_each(|rows| add_rows(rows, false));
            }
        }
        input_rows
    }

    fn justify(
        &self,
        query: Option<&Query>,
        row: &[Term],
        input_rows: &[InputRows],
        excluded: &InputAtoms,
        worst: Truth,
        effort: usize,
    ) -> Result<Option<InputJustification>> {
        let justifier = match self.justifier.get() {
            Some(justifier) => justifier,
            None => Justifier::new(self.view.snapshot).map(|new| self.justifier.get_or_init(|| new))?,
        };
        let admits = |at: usize, tuple: &[Term]| {
            let InputRows { input: Input { predicate, .. }, needs_rule, .. } = input_rows[at];
            if excluded.contains(&(predicate, tuple.into())) {
                return false;
            }
            // A join that is interrupted admits the row. The justifier then reports the same interrupt.
            let goal = Goal::ground(Relation::Predicate(predicate), tuple, worst);
            !needs_rule || self.joins(&goal).any(|(_, mut join)| !matches!(join.next_match(), Ok(None)))
        };
        let candidates = InputCandidates {
            tables: input_rows.iter().map(InputRows::table).collect(),
            admits: &admits,
            effort,
        };
        let found =
            justifier.justify(query.map(|query| (query, row)), candidates, row, self.view.interrupt)?;
        Ok(found.map(|(axioms, used)| InputJustification {
            axioms,
            inputs: used.into_iter().map(|(at, row)| (input_rows[at].input, row)).collect(),
        }))
    }

    /// The truth value of the assertion that an input makes about a tuple.
    fn input_truth(&self, input: Input, tuple: &[Term]) -> Truth {
        let truth = self.atom(input.predicate, tuple).truth;
        if input.operator == InputOperator::Close { truth.negated() } else { truth }
    }

    fn atom(&self, predicate: Predicate, row: &[Term]) -> Goal<'a> {
        Goal::best(self.view, Relation::Predicate(predicate), &Vec::from_iter(row.iter().copied().map(Some)))
    }

    fn premises(&self, found: &InputJustification) -> Vec<Premise<'a>> {
        let premise = |(input, row): &(Input, Row)| match input.operator {
            InputOperator::Close => Premise::Fails(self.atom(input.predicate, row)),
            _ => Premise::Holds(self.atom(input.predicate, row)),
        };
        found.inputs.iter().map(premise).collect()
    }
}

impl InputRows {
    fn table(&self) -> CandidateTable {
        let relation = match (self.input.operator, self.input.predicate.arity) {
            (InputOperator::Add, 1) => BaseRelation::Class,
            (InputOperator::Add, _) => BaseRelation::Role,
            (_, 1) => BaseRelation::NotClass,
            _ => BaseRelation::NotRole,
        };
        CandidateTable { relation: relation(self.input.target), table: self.table.clone() }
    }
}
