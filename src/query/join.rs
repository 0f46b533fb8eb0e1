//! Nested loops over the steps of a body, which take the cheapest step next.
//!
//! The loops are an explicit stack, so that a search can be put aside and a long body overflows nothing.

use std::iter::empty;

use wellspring_dataflows::Values;

use super::aggregate;
use super::view::{Matches, Pattern, View};
use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::Row;
use crate::program::body::{Binding, Kind, Operand, Relation, Step};
use crate::program::rule::{Comparison, Operator};
use crate::snapshot::Truth;
use crate::term::Term;

/// Where a branch of the search ends.
#[derive(Clone, Copy)]
pub enum End<'a> {
    /// Every step is met, and this is the worst of their values.
    Match(Truth),
    /// This step fails, whatever its open operands are.
    Failure(&'a Step<'a>),
}

pub struct Join<'a> {
    view: &'a View<'a>,
    steps: &'a [Step<'a>],
    /// The worst value that is still of interest.
    worst: Truth,
    /// As it is at the last end.
    pub binding: Vec<Option<Term>>,
    loops: Vec<Loop<'a>>,
    is_taken: Vec<bool>,
    has_begun: bool,
    /// For each step, if the search is for what fails.
    is_recursive: Option<&'a [bool]>,
}

struct Loop<'a> {
    step: usize,
    rows: Matches<'a>,
    /// The slots that it binds.
    slots: Vec<usize>,
    /// The value of the steps outside it.
    outer: Truth,
    /// The value of its present row.
    own: Truth,
    has_matched: bool,
}

/// Costs beyond those of any table. A dl-atom that is more than its rows goes late, as it does in a rule: the
/// oracle has been asked only about tuples that pass the other atoms.
const LATE: f64 = 1e30;
const LAST_RESORT: f64 = 1e60;

impl<'a> Join<'a> {
    pub fn new(view: &'a View<'a>, steps: &'a [Step<'a>], binding: Vec<Option<Term>>, worst: Truth) -> Self {
        Self {
            view,
            steps,
            worst,
            binding,
            loops: Vec::new(),
            is_taken: vec![false; steps.len()],
            has_begun: false,
            is_recursive: None,
        }
    }

    /// Takes the steps in the order that best shows what fails: outwards from what is known, and those that
    /// depend on the head last, so that they are ground and fail by themselves.
    pub fn blaming(self, is_recursive: &'a [bool]) -> Self {
        Self { is_recursive: Some(is_recursive), ..self }
    }

    /// The steps that could be taken next.
    pub fn remaining(&self) -> impl Iterator<Item = &'a Step<'a>> {
        self.ready().map(|at| &self.steps[at])
    }

    /// The steps that are undefined in the last match.
    pub fn undefined(&self) -> impl Iterator<Item = &'a Step<'a>> {
        self.loops.iter().filter(|each| each.own == Truth::Undefined).map(|each| &self.steps[each.step])
    }

    fn ready(&self) -> impl Iterator<Item = usize> {
        (0..self.steps.len()).filter(|&at| !self.is_taken[at] && self.steps[at].is_ready(&self.binding))
    }

    pub fn next_match(&mut self) -> Result<Option<Truth>> {
        loop {
            match self.next_end()? {
                Some(End::Failure(_)) => {}
                Some(End::Match(truth)) => return Ok(Some(truth)),
                None => return Ok(None),
            }
        }
    }

    pub fn next_end(&mut self) -> Result<Option<End<'a>>> {
        if !std::mem::replace(&mut self.has_begun, true) && !self.descend(Truth::True)? {
            return Ok(Some(End::Match(Truth::True)));
        }
        while let Some(innermost) = self.loops.last_mut() {
            self.view.tick()?;
            innermost.slots.iter().for_each(|&slot| self.binding[slot] = None);
            let step = &self.steps[innermost.step];
            let Some((row, truth)) = innermost.rows.next() else {
                self.is_taken[innermost.step] = false;
                if self.loops.pop().is_some_and(|done| !done.has_matched) {
                    return Ok(Some(End::Failure(step)));
                }
                continue;
            };
            let mut pairs = step.operands.iter().zip(row);
            if truth <= self.worst && pairs.all(|(operand, term)| operand.unify(term, &mut self.binding)) {
                (innermost.has_matched, innermost.own) = (true, truth);
                let truth = truth.max(innermost.outer);
                if !self.descend(truth)? {
                    return Ok(Some(End::Match(truth)));
                }
            }
        }
        Ok(None)
    }

    /// Opens a loop over the cheapest step, unless none is left.
    fn descend(&mut self, outer: Truth) -> Result<bool> {
        // Weighing the steps of a long body is a long loop itself.
        (0..self.steps.len() / 16).try_for_each(|_| self.view.tick())?;
        let costs = self.ready().map(|at| (at, self.cost(&self.steps[at]) + self.delay(at)));
        let Some((at, _)) = costs.min_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(false) };
        let step = &self.steps[at];
        let open = |operand: &Operand| match *operand {
            Operand::Slot(slot) if self.binding[slot].is_none() => Some(slot),
            _ => None,
        };
        let slots = step.operands.iter().filter_map(open).collect();
        let rows = rows(self.view, step, &self.binding)?;
        self.is_taken[at] = true;
        self.loops.push(Loop { step: at, rows, slots, outer, own: Truth::True, has_matched: false });
        Ok(true)
    }

    fn delay(&self, at: usize) -> f64 {
        let (Some(is_recursive), Step { kind, operands, .. }) = (self.is_recursive, &self.steps[at]) else {
            return 0.0;
        };
        let is_remote = !operands.is_empty() && operands.iter().all(|it| it.value(&self.binding).is_none());
        match kind {
            Kind::Fails(_) if is_recursive[at] => 1e14,
            Kind::Holds(_) if is_remote => 1e12 * if is_recursive[at] { 2.0 } else { 1.0 },
            Kind::Holds(_) if is_recursive[at] => 1e10,
            _ => 0.0,
        }
    }

    /// Whether a shared property should wait for another step to give its value, which it matches in any spelling.
    fn awaits_value(&self, step: &Step, relation: Relation) -> bool {
        let &[_, object @ Operand::Slot(slot)] = &step.operands[..] else { return false };
        let is_derived = |relation: Relation| matches!(relation, Relation::Predicate(it) if self.view.snapshot.layout.in_heads.contains(&it));
        let gives = |other: &Step| match other.kind {
            Kind::Holds(other_relation) if self.view.has_values(other_relation) => {
                is_derived(relation) && !is_derived(other_relation) && other.operands[1] == object
            }
            Kind::Holds(_) | Kind::Aggregate(_) => other.operands.contains(&object),
            Kind::Apply(_) | Kind::Range => other.operands[0] == object,
            Kind::Compare(test) => test == Comparison::Equal && other.operands.contains(&object),
            Kind::Fails(_) | Kind::Deny(_) => false,
        };
        self.binding[slot].is_none() && self.view.has_values(relation) && self.steps.iter().any(gives)
    }

    /// Roughly, how many rows a step gives.
    fn cost(&self, step: &Step) -> f64 {
        let value = |at: usize| step.operands[at].value(&self.binding);
        let integer = |at: usize| value(at).and_then(Term::as_inline);
        let open = (0..step.operands.len()).filter(|&at| value(at).is_none()).count();
        match step.kind {
            Kind::Holds(relation) | Kind::Fails(relation)
                if self.view.answer(relation).is_some_and(|answer| !answer.is_plain()) =>
            {
                let is_open_result = |other: &Step| {
                    matches!(other.kind, Kind::Apply(_))
                        && other.operands[0].value(&self.binding).is_none()
                        && step.operands.contains(&other.operands[0])
                };
                // Arithmetic must come first, since its result matches in any spelling.
                LATE * if matches!(step.kind, Kind::Fails(_)) || self.steps.iter().any(is_open_result) {
                    2.0
                } else {
                    1.0
                }
            }
            Kind::Holds(_) if open == 0 => 0.25,
            Kind::Holds(relation) => {
                let len = self.view.tables(relation).map_or(0, |[_, upper]| upper.len());
                let rows = 1.0 + (len as f64).powf(open as f64 / step.operands.len() as f64);
                if self.awaits_value(step, relation) { LATE * rows } else { rows }
            }
            Kind::Fails(_) => 0.5,
            // Only between integers does undoing arithmetic find every solution.
            Kind::Apply(_)
                if value(1).and(value(2)).is_none()
                    && integer(0).and(integer(1).or(integer(2))).is_none() =>
            {
                LAST_RESORT
            }
            Kind::Range if open > 0 => {
                integer(1).zip(integer(2)).map_or(LATE, |(low, high)| (high - low) as f64)
            }
            Kind::Compare(_) | Kind::Deny(_) | Kind::Apply(_) | Kind::Range => 0.0,
            Kind::Aggregate(_) => LATE / 2.0,
        }
    }
}

/// The values of the operands of a step that is ready. A mere test gives an empty row.
pub fn rows<'a>(view: &'a View<'a>, step: &'a Step<'a>, binding: &Binding) -> Result<Matches<'a>> {
    let pattern = step.pattern(binding);
    let one = |row: Option<Row>, truth| -> Matches {
        Box::new(row.filter(|_| truth != Truth::False).map(move |row| (row, truth)).into_iter())
    };
    Ok(match (&step.kind, &pattern[..]) {
        (Kind::Holds(relation), _) => view.matching(*relation, &pattern),
        (Kind::Fails(relation), _) => one(Some(Row::new()), view.truth_of_negation(*relation, &pattern)),
        (Kind::Compare(test) | Kind::Deny(test), &[Some(left), Some(right)]) => {
            let holds = test.holds(left, right, |a, b| view.builtins.partial_compare(a, b));
            one((holds != matches!(step.kind, Kind::Deny(_))).then(Row::new), Truth::True)
        }
        (Kind::Compare(_) | Kind::Deny(_), _) => {
            one(pattern[0].or(pattern[1]).map(|term| Row::from_elem(term, 2)), Truth::True)
        }
        (Kind::Apply(operator), _) => one(solve(view, *operator, &pattern), Truth::True),
        (Kind::Range, _) => range(view, &pattern)?,
        (Kind::Aggregate(aggregate), _) => {
            Box::new(aggregate::rows(view, aggregate, &pattern, binding)?.into_iter())
        }
    })
}

/// Completes `result = left operator right`.
fn solve(view: &View, operator: Operator, pattern: &Pattern) -> Option<Row> {
    let apply = |operator, left, right| view.builtins.apply(operator, left, right);
    let inverse = if operator == Operator::Multiply { Operator::Divide } else { Operator::Subtract };
    let (left, right) = match (pattern[1], pattern[2]) {
        (Some(left), Some(right)) => (left, right),
        (None, Some(right)) if operator == Operator::Subtract => {
            (apply(Operator::Add, pattern[0]?, right)?, right)
        }
        (Some(left), None) if operator == Operator::Subtract => (left, apply(operator, left, pattern[0]?)?),
        (None, right) => (apply(inverse, pattern[0]?, right?)?, right?),
        (Some(left), None) => (left, apply(inverse, pattern[0]?, left)?),
    };
    Some(Row::from_slice(&[apply(operator, left, right)?, left, right]))
}

fn range<'a>(view: &'a View, pattern: &Pattern) -> Result<Matches<'a>> {
    let integer = |at: usize| pattern[at].and_then(|term| view.builtins.as_integer(term));
    let (Some(mut low), Some(mut high)) = (integer(1), integer(2)) else { return Ok(Box::new(empty())) };
    if pattern[0].is_some() {
        let Some(member) = integer(0) else { return Ok(Box::new(empty())) };
        (low, high) = (low.max(member), high.min(member));
    }
    let most = view.snapshot.options.limits.interval;
    if high.saturating_sub(low) >= most {
        return Err(
            Diagnostic::limit(format!("an interval has more than {most} integers")).with_hint("narrow it")
        );
    }
    Ok(Box::new((low..=high).map(|member| (Row::from_elem(view.builtins.integer(member), 1), Truth::True))))
}
