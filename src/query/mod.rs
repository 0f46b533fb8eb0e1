//! Rule bodies as queries on a snapshot.
//!
//! A snapshot holds only what its program asks for. For anything else the query becomes one more rule, and the
//! reader's own thread evaluates what that needs beyond the predicates that the snapshot has settled.

pub mod aggregate;
mod answers;
pub mod join;
pub mod view;

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::answers::Answers;
use self::join::Join;
use self::view::View;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::knowledge::{Knowledge, KnowledgeBase, Row, RuleNumber};
use crate::lower::{Excerpt, Extent, shared_predicates};
use crate::program::body::Body;
use crate::program::rule::{Atom, Expression, Head, Literal, Predicate, Rule};
use crate::snapshot::{AtomsBuilder, Options, Reader, Snapshot, Truth};
use crate::source::{Place, Source};
use crate::term::Term;

/// A snapshot, with what it takes to answer questions that go beyond it.
#[derive(Clone, Copy)]
pub struct Querier<'a> {
    pub snapshot: &'a Snapshot,
    pub interrupt: &'a Interrupt,
    /// Computes the model of other statements.
    pub evaluate: fn(KnowledgeBase, Options, &Interrupt) -> Result<Reader>,
}

/// The head of a query's rule. No user can name a predicate by a number.
fn head_predicate(arity: usize) -> Predicate {
    Predicate { name: Term::small(0), arity, negated: false }
}

impl Querier<'_> {
    /// Answers a query that starts at a line of a named source.
    pub fn query(&self, text: &str, source: &str, line: u32) -> Result<Answers> {
        let (literals, place, warnings) = self.read_body(text, source, line)?;
        let body = Body::of_query(&literals)?;
        let lints = self.snapshot.query_lints(&literals, &place)?;
        let (rows, is_consistent) =
            self.answer(&body, &literals, &place).map_err(|error| error.at(&place))?;
        let mut atoms = AtomsBuilder::default();
        rows.iter().for_each(|(row, &truth)| atoms.push(head_predicate(row.len()), row, truth));
        let variables = body.variables.iter().map(ToString::to_string).collect();
        Ok(Answers { variables, rows: atoms.sorted(self.snapshot), is_consistent, warnings, lints })
    }

    pub fn read_body(
        &self,
        text: &str,
        source: &str,
        line: u32,
    ) -> Result<(Vec<Literal>, Place, Vec<Diagnostic>)> {
        let (snapshot, source, mut warnings) =
            (self.snapshot, Source::with_text(source, text, line), Vec::new());
        let literals =
            snapshot.scope.parse_body(text, &source, line, &|name| snapshot.arities(name), &mut warnings)?;
        let warnings = snapshot.due_warnings(warnings, &[]);
        snapshot.options.check_strictly(&warnings)?;
        Ok((literals, source.place(line, 1), warnings))
    }

    /// The rows, and whether there is a model.
    fn answer(
        &self,
        body: &Body,
        literals: &[Literal],
        place: &Place,
    ) -> Result<(FxHashMap<Row, Truth>, bool)> {
        let Self { snapshot, interrupt, .. } = *self;
        if !snapshot.is_consistent() || self.can_answer(literals)? {
            let rows = matches(snapshot, body, interrupt)?;
            // Two atoms that are each in some answer set need not be in the same one.
            let is_exact = !snapshot.is_solving()
                || is_single_atom(literals)
                || rows.values().all(|&truth| truth == Truth::True);
            if is_exact {
                return Ok((rows, snapshot.is_consistent()));
            }
        }
        let Some(kind) = snapshot.options.task.answer_sets else {
            let extended =
                self.with_rule(&[], literals, place, |knowledge, rule| snapshot.for_rule(knowledge, rule))?;
            return Ok((matches(&extended, body, interrupt)?, extended.is_consistent()));
        };
        let extended = self.with_rule(&body.variables, literals, place, |knowledge, rule| {
            if snapshot.lacks_constants(knowledge, rule) {
                return Ok(Snapshot::whole(knowledge));
            }
            snapshot.for_answer_sets(knowledge, kind)
        })?;
        let predicate = head_predicate(body.variables.len());
        let (certain, undefined) = extended.count(predicate);
        snapshot.options.limits.check_answers(certain + undefined)?;
        let rows = extended.bounds(predicate).into_iter().flat_map(|[_, upper]| upper.iter());
        Ok((rows.map(|row| (row.into(), extended.truth(predicate, row))).collect(), extended.is_consistent()))
    }

    /// Whether the snapshot holds the whole extension of every atom in some literals.
    pub fn can_answer(&self, literals: &[Literal]) -> Result<bool> {
        let (snapshot @ Snapshot { layout, knowledge, .. }, mut unknown) = (self.snapshot, BTreeSet::new());
        for literal in literals.iter().flat_map(Literal::with_nested) {
            match literal {
                Literal::Atom(_, Atom { predicate, .. }) => {
                    let is_known = layout.named.contains(predicate) || knowledge.facts(*predicate).is_some();
                    unknown.extend((!is_known).then_some(*predicate));
                }
                Literal::Dl(_, atom) => {
                    let answer = layout.answers.get(&(atom.inputs.clone(), atom.query.clone()));
                    if snapshot.is_solving() || answer.is_none_or(|answer| answer.demand.is_some()) {
                        return Ok(false);
                    }
                }
                Literal::Compare(..) | Literal::Aggregate(..) => {}
            }
        }
        Ok(unknown.is_empty()
            || shared_predicates(snapshot.problem(), &unknown)?
                .keys()
                .all(|shared| !unknown.contains(shared)))
    }

    /// The snapshot of the same statements and one more rule, which has the literals as its body. It holds only
    /// what the `excerpt` of those statements derives.
    pub fn with_rule(
        &self,
        variables: &[Arc<str>],
        literals: &[Literal],
        place: &Place,
        excerpt: impl FnOnce(&Knowledge, RuleNumber) -> Result<Excerpt>,
    ) -> Result<Reader> {
        let arguments =
            variables.iter().map(|name| Expression::Variable(name.clone(), place.clone())).collect();
        let head = Atom { predicate: head_predicate(variables.len()), arguments, place: place.clone() };
        let rule =
            Rule { head: Head::Disjunction(vec![head]), body: literals.to_vec(), place: place.clone() };
        let (mut base, mut options) = (self.snapshot.base(), self.snapshot.options.for_question());
        let rule = Arc::make_mut(&mut base.knowledge.rules).insert(rule);
        options.task.excerpt = Some(excerpt(&base.knowledge, rule)?.into());
        options.task.extent = Extent::Live;
        (self.evaluate)(base, options, self.interrupt)
    }
}

fn matches(snapshot: &Snapshot, body: &Body, interrupt: &Interrupt) -> Result<FxHashMap<Row, Truth>> {
    let (view, mut rows) = (View::new(snapshot, interrupt), FxHashMap::<Row, Truth>::default());
    let mut join = Join::new(&view, &body.steps, vec![None; body.slots], Truth::Undefined);
    while snapshot.is_consistent()
        && let Some(truth) = join.next_match()?
    {
        let row = join.binding[..body.variables.len()].iter().flatten().copied().collect();
        let best = rows.entry(row).or_insert(truth);
        *best = truth.min(*best);
        snapshot.options.limits.check_answers(rows.len())?;
        if body.variables.is_empty() && truth == Truth::True {
            break;
        }
    }
    Ok(rows)
}

/// Whether each answer rests on just one ground atom.
fn is_single_atom(literals: &[Literal]) -> bool {
    let is_simple =
        |argument: &Expression| matches!(argument, Expression::Constant(_) | Expression::Variable(..));
    matches!(literals, [Literal::Atom(_, atom)] if atom.arguments.iter().all(is_simple))
}
