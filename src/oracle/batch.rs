//! One batch of questions about one island, and how the reasoner answers it.

use rustc_hash::FxHashSet;

use super::reasoner::{Outcome, Session};
use super::{Form, Question, argument};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::Row;
use crate::ontology::axiom::Assertion;
use crate::term::Term;

/// A question by its number, and a tuple, or none for all that are entailed.
pub type Ask = (usize, Option<Row>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct QueryBatch {
    pub context: usize,
    pub facts: Vec<Assertion>,
    pub given: Vec<Assertion>,
    /// An ask succeeds if it follows from `given` and some subset of these that is consistent with it.
    pub optional: Vec<Assertion>,
    /// Sets to test for consistency with `given`.
    pub probes: Vec<Vec<Assertion>>,
    /// Sorted by question.
    pub asks: Vec<Ask>,
}

/// Each finding comes with the given and optional assertions that are enough for it.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// If there is one, nothing else is looked at.
    pub clash: Option<Vec<Assertion>>,
    /// The probes that clash, by index.
    pub probes: Vec<(usize, Vec<Assertion>)>,
    pub answers: Vec<(usize, Row, Vec<Assertion>)>,
}

pub struct BatchSolver<'a, 'r> {
    pub session: Session<'r>,
    pub questions: &'a [Question],
    pub interrupt: &'a Interrupt,
}

/// The assumptions that a clash names, without any that were added after them.
fn pick(assumptions: &[Assertion], indices: &[usize]) -> Vec<Assertion> {
    indices.iter().filter_map(|&index| assumptions.get(index).copied()).collect()
}

impl BatchSolver<'_, '_> {
    pub fn solve(&mut self, batch: &QueryBatch) -> Result<Solution> {
        let mut solution = Solution { clash: self.clash(&batch.given, &[])?, ..Solution::default() };
        if solution.clash.is_some() {
            return Ok(solution);
        }
        for (index, probe) in batch.probes.iter().enumerate() {
            solution.probes.extend(self.clash(&batch.given, probe)?.map(|core| (index, core)));
        }
        // Searches the maximal consistent subsets of `optional`, by branching on each unsatisfiable core. A
        // case is the assertions that must stay, and those that may still be dropped.
        let (mut cases, mut found) =
            (vec![(batch.given.clone(), batch.optional.clone())], FxHashSet::default());
        while let Some((mut kept, mut free)) = cases.pop().filter(|_| !batch.asks.is_empty()) {
            let all = [&kept[..], &free].concat();
            let Some(core) = self.clash(&all, &[])? else {
                for asks in batch.asks.chunk_by(|a, b| a.0 == b.0) {
                    let is_new = |row: &&Row| !found.contains(&(asks[0].0, (*row).clone()));
                    let rows: Vec<&Row> =
                        asks.iter().filter_map(|(_, row)| row.as_ref()).filter(is_new).collect();
                    for (row, core) in self.answers(&self.questions[asks[0].0].form, &rows, &all)? {
                        if found.insert((asks[0].0, row.clone())) {
                            solution.answers.push((asks[0].0, row, core));
                        }
                    }
                }
                continue;
            };
            for premise in core {
                let Some(at) = free.iter().position(|&option| option == premise) else { continue };
                free.remove(at);
                cases.push((kept.clone(), free.clone()));
                kept.push(premise);
            }
        }
        Ok(solution)
    }

    /// The assumptions that suffice for a clash with `more`, if there is one.
    pub fn clash(&mut self, assumptions: &[Assertion], more: &[Assertion]) -> Result<Option<Vec<Assertion>>> {
        Ok(match self.session.check(&[assumptions, more].concat(), self.interrupt)? {
            Outcome::Satisfiable => None,
            Outcome::Clash(core) => Some(pick(assumptions, &core)),
        })
    }

    fn answers(
        &mut self,
        form: &Form,
        rows: &[&Row],
        assumptions: &[Assertion],
    ) -> Result<Vec<(Row, Vec<Assertion>)>> {
        let pairs = match form {
            Form::Instances(class) => {
                let candidates: Vec<Term> = rows.iter().map(|row| row[0]).collect();
                let members = self.session.instances(*class, &candidates, assumptions, self.interrupt)?;
                return Ok(members
                    .into_iter()
                    .map(|(x, core)| (Row::from_slice(&[x]), pick(assumptions, &core)))
                    .collect());
            }
            Form::Refute(goals) => {
                let refute = |row: &&Row| {
                    Some(self.refute(goals, row, assumptions).transpose()?.map(|core| ((*row).clone(), core)))
                };
                return rows.iter().filter_map(refute).collect();
            }
            Form::Links(role) => self.session.pairs(role.name, assumptions, self.interrupt)?,
            Form::Identities => self.session.same_pairs(assumptions, self.interrupt)?,
            Form::Private(_) => unreachable!("a private oracle answers for itself"),
        };
        let is_flipped = matches!(form, Form::Links(role) if role.inverse);
        let row = |(x, y)| Row::from_slice(&if is_flipped { [y, x] } else { [x, y] });
        Ok(pairs.into_iter().map(|(pair, core)| (row(pair), pick(assumptions, &core))).collect())
    }

    fn refute(
        &mut self,
        goals: &[Vec<Assertion>],
        row: &[Term],
        assumptions: &[Assertion],
    ) -> Result<Option<Vec<Assertion>>> {
        let ground = |term: Term| (0..row.len()).find(|&at| argument(at) == term).map_or(term, |at| row[at]);
        let mut support = Vec::new();
        for goal in goals {
            let goal: Vec<_> = goal.iter().map(|assertion| assertion.renamed(ground)).collect();
            let Some(core) = self.clash(assumptions, &goal)? else { return Ok(None) };
            support.extend(core);
        }
        Ok(Some(support))
    }
}
