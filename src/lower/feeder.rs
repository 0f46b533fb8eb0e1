//! Turns changes to the statements, and to their lowering, into changes to the dataflow's inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use wellspring_dataflows::{Delta, Planner, RelationId, Revision};

use super::inputs::{Destination, Mentions};
use super::{Inputs, Layout, Problem, Terminology};
use crate::knowledge::{BaseRelation, Edit, Knowledge, Row};
use crate::term::Term;

pub type Changes = Vec<(RelationId, Delta)>;

/// How often the statements mention each constant, for each input that it goes to.
type Counts = FxHashMap<(RelationId, Term), i32>;

/// What the dataflow has been given.
#[derive(Default)]
pub struct Feeder {
    pub knowledge: Knowledge,
    inputs: Arc<Inputs>,
    /// The inputs for constants that the plan reads.
    counted: Vec<RelationId>,
    counts: Counts,
}

/// What a [`Feeder`] will have given once a step succeeds.
pub struct Receipt {
    knowledge: Knowledge,
    inputs: Arc<Inputs>,
    counted: Vec<RelationId>,
    /// To be added to those so far, unless they are all.
    counts: Counts,
    is_recount: bool,
}

/// The individuals and the data values, over which a variable that only a dl-atom binds ranges.
pub fn domains(problem: Problem, layout: &Layout) -> [Vec<Term>; 2] {
    let (mut inputs, mut members) =
        (Inputs::new(problem, layout, [0, 1].map(RelationId)), [Vec::new(), Vec::new()]);
    // Even a rule that is left out of an excerpt can show what kind a property is.
    let atoms = problem.knowledge.rules.with_dl_atoms().flat_map(|rule| rule.dl_atoms());
    let queries = BTreeSet::from_iter(
        atoms.map(|atom| &atom.query).chain(layout.answers.keys().map(|(_, query)| query)),
    );
    let (asked, mut seen) = (queries.into_iter().flat_map(|query| query.classes()), FxHashSet::default());
    inputs.data_properties = Terminology::new(problem.scope, problem.knowledge, asked).data_properties;
    mention_all(&inputs, problem.knowledge, &mut |domain, term| {
        members[domain.0].extend((term.is_constant() && seen.insert((domain, term))).then_some(term));
    });
    members
}

fn mention_all(inputs: &Inputs, knowledge: &Knowledge, mention: Mentions) {
    for (relation, table) in &knowledge.relations {
        table.iter().for_each(|row| inputs.mention_row(relation, &row[..relation.arity()], mention));
    }
    let mut visit = |term, used_as| inputs.mention_use(term, used_as, mention);
    knowledge.rules.iter().for_each(|rule| rule.for_each_term(&mut visit));
    knowledge.axioms.iter().for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
}

#[derive(Default)]
struct Outbox(BTreeMap<RelationId, Delta>);

impl Outbox {
    fn send<'r>(
        &mut self,
        (input, name): Destination,
        arity: usize,
        rows: impl Iterator<Item = (&'r [Term], bool)>,
    ) {
        let mut buffer = Row::from_iter(name);
        let offset = buffer.len();
        buffer.resize(offset + arity, Term::default());
        let delta = self.0.entry(input).or_insert_with(|| Delta::new(buffer.len()));
        for (row, add) in rows {
            buffer[offset..].iter_mut().zip(row).for_each(|(column, &term)| *column = term);
            delta.push(&buffer, add);
        }
    }

    fn send_all(
        &mut self,
        destination: Destination,
        relation: &BaseRelation,
        knowledge: &Knowledge,
        add: bool,
    ) {
        if let Some(table) = knowledge.relations.get(relation) {
            self.send(destination, relation.arity(), table.iter().map(|row| (row, add)));
        }
    }
}

impl Feeder {
    /// Gives the revision of the plan and the changes to the inputs that take the dataflow to other statements.
    pub fn feed(
        &self,
        knowledge: &Knowledge,
        edit: &Edit,
        inputs: &Arc<Inputs>,
        planner: &mut Planner,
    ) -> (Revision, Changes, Receipt) {
        let counted = Vec::from_iter(inputs.of_constants().filter(|&input| planner.reads(input)));
        let is_same = Arc::ptr_eq(inputs, &self.inputs);
        let is_recount = counted != self.counted || !(is_same || inputs.mention_alike(&self.inputs));
        counted.iter().filter(|_| is_recount).for_each(|&input| planner.empty(input));
        let (revision, mut outbox) = (planner.revision(), Outbox::default());
        let new: BTreeSet<_> = revision.new_inputs().collect();

        // With the same lowering, only the edit is of concern.
        let all = [knowledge, &self.knowledge].into_iter().filter(|_| !is_same || !new.is_empty());
        let relations: BTreeSet<_> =
            edit.relations.keys().chain(all.flat_map(|it| it.relations.keys())).collect();
        for relation in relations {
            let is_read = |&(input, _): &Destination| planner.reads(input);
            let [before, after] =
                [&self.inputs, inputs].map(|inputs| inputs.destination(relation).filter(is_read));
            match (before.filter(|(input, _)| !new.contains(input)), after) {
                (Some(before), Some(after)) if before == after => {
                    edit.relations
                        .get(relation)
                        .into_iter()
                        .for_each(|delta| outbox.send(after, relation.arity(), delta.iter()));
                }
                (before, after) => {
                    before
                        .into_iter()
                        .for_each(|before| outbox.send_all(before, relation, &self.knowledge, false));
                    after.into_iter().for_each(|after| outbox.send_all(after, relation, knowledge, true));
                }
            }
        }

        for (&input, table) in inputs.settled.iter().filter(|(input, _)| new.contains(input)) {
            outbox.send((input, None), table.arity(), table.iter().map(|row| (row, true)));
        }

        let counts = if counted.is_empty() {
            Counts::default()
        } else {
            self.count(knowledge, edit, inputs, &counted, is_recount)
        };
        for (key @ &(input, term), &change) in &counts {
            let before = self.counts.get(key).filter(|_| !is_recount).copied().unwrap_or(0);
            if (before > 0) != (before + change > 0) {
                outbox.0.entry(input).or_insert_with(|| Delta::new(1)).push(&[term], before == 0);
            }
        }
        let receipt =
            Receipt { knowledge: knowledge.clone(), inputs: inputs.clone(), counted, counts, is_recount };
        (revision, outbox.0.into_iter().collect(), receipt)
    }

    fn count(
        &self,
        knowledge: &Knowledge,
        edit: &Edit,
        inputs: &Inputs,
        counted: &[RelationId],
        is_recount: bool,
    ) -> Counts {
        let mut counts = Counts::default();
        let mut count = |input, term: Term, add: bool| {
            if term.is_constant() && counted.contains(&input) {
                *counts.entry((input, term)).or_default() += if add { 1 } else { -1 };
            }
        };
        if is_recount {
            mention_all(inputs, knowledge, &mut |input, term| count(input, term, true));
            return counts;
        }
        for (relation, delta) in &edit.relations {
            for (row, add) in delta.iter() {
                inputs.mention_row(relation, &row[..relation.arity()], &mut |input, term| {
                    count(input, term, add)
                });
            }
        }
        for (rules, axioms, add) in [
            (&edit.removed_rules, &self.knowledge.axioms, false),
            (&edit.added_rules, &knowledge.axioms, true),
        ] {
            let mut visit =
                |term, used_as| inputs.mention_use(term, used_as, &mut |input, term| count(input, term, add));
            rules.iter().for_each(|(_, rule)| rule.for_each_term(&mut visit));
            axioms
                .iter()
                .take_while(|_| edit.changes_axioms)
                .for_each(|(axiom, _)| axiom.for_each_term(&mut visit));
        }
        counts
    }

    pub fn confirm(&mut self, Receipt { knowledge, inputs, counted, counts, is_recount }: Receipt) {
        (self.knowledge, self.inputs, self.counted) = (knowledge, inputs, counted);
        if is_recount {
            self.counts = counts;
            return;
        }
        for (key, change) in counts {
            let count = self.counts.entry(key).or_default();
            *count += change;
            if *count == 0 {
                self.counts.remove(&key);
            }
        }
    }
}
