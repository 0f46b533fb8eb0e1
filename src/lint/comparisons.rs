//! A comparison or a sum is over kinds that cannot be meant.
//!
//! The rules are first judged on a few rows of each table. Only those that then look wrong are judged again on
//! all the rows, so a sound program never pays for its facts, and a rare kind causes no false alarm.

use rustc_hash::FxHashMap;

use super::flow::{Binding, Extensions, Flow};
use super::kinds::Kinds;
use super::{Lint, Linter};
use crate::program::rule::{
    Aggregate, Comparison, Expression, Function, Guard, Head, Literal, Predicate, Rule, Sign,
};
use crate::source::Place;

const SAMPLE_ROWS: usize = 128;

const ADDS_NUMBERS: &str = "`#sum` passes over all but numbers";

/// Whether a rule has anything for this lint to judge.
pub fn compares(rule: &Rule) -> bool {
    matches!(&rule.head, Head::Choice { guards, .. } if !guards.is_empty())
        || rule.literals().any(|literal| matches!(literal, Literal::Compare(..) | Literal::Aggregate(..)))
}

impl Linter<'_> {
    pub(super) fn mismatched_kinds(&self, rules: &[&Rule], model: Option<Extensions>) -> Vec<Lint> {
        let rules: Vec<_> = rules.iter().copied().filter(|rule| compares(rule)).collect();
        let sample = Flow::new(*self, &rules, model, SAMPLE_ROWS);
        let suspects: Vec<_> =
            rules.iter().copied().filter(|rule| !judge(&sample, rule).is_empty()).collect();
        let whole = Flow::new(*self, &suspects, model, usize::MAX);
        let mut lints: Vec<_> = suspects.iter().flat_map(|rule| judge(&whole, rule)).collect();
        if model.is_none() {
            lints.extend(self.stray_weights(&rules));
        }
        lints
    }

    /// Sums over a whole column of facts in which some weights are numbers and some are not. Evaluating such a
    /// sum reads every weight too.
    fn stray_weights(&self, rules: &[&Rule]) -> Vec<Lint> {
        let sums = rules.iter().flat_map(|rule| &rule.body).filter_map(|literal| match literal {
            Literal::Aggregate(_, aggregate) if aggregate.function == Function::Sum => Some(aggregate),
            _ => None,
        });
        let (mut strays, mut lints) = (FxHashMap::default(), Vec::new());
        for (tuple, condition) in sums.flat_map(|sum| &sum.elements) {
            if let Some(weight @ Expression::Variable(_, place)) = tuple.first()
                && let [Literal::Atom(Sign::Plain, atom)] = &condition[..]
                && atom
                    .arguments
                    .iter()
                    .all(|it| matches!(it, Expression::Variable(..) | Expression::Wildcard(_)))
                && let Some(column) = atom.arguments.iter().position(|argument| argument == weight)
                && let Some(message) = strays
                    .entry((atom.predicate, column))
                    .or_insert_with(|| self.stray(atom.predicate, column))
            {
                lints.push(Lint {
                    place: place.clone(),
                    message: message.clone(),
                    hint: ADDS_NUMBERS.to_owned(),
                });
            }
        }
        lints
    }

    fn stray(&self, predicate: Predicate, column: usize) -> Option<String> {
        let table = self.knowledge.facts(predicate)?;
        let kinds = |row: &[_]| Kinds::of(row[column], &self.scope.terms);
        let row = table.full_rows().find(|row| kinds(row).is_weightless())?;
        table.iter().any(|row| kinds(row) == Kinds::NUMBER).then(|| {
            let (place, weight) = (self.knowledge.place(row), self.scope.term_text(row[column]));
            let noun = kinds(row).describe();
            format!(
                "one weight here is {noun}: `{weight}`, from line {} of {}",
                place.line, place.source.name
            )
        })
    }
}

fn judge(flow: &Flow, rule: &Rule) -> Vec<Lint> {
    let mut walk = Walk { flow, rule, lints: Vec::new() };
    let body = walk.literals(&rule.body, &Binding::default());
    if let Head::Choice { elements, guards } = &rule.head {
        walk.bounds_on_number(guards, &body, &rule.place);
        elements.iter().for_each(|(_, condition)| _ = walk.literals(condition, &body));
    }
    walk.lints
}

struct Walk<'a, 'r> {
    flow: &'a Flow<'a>,
    rule: &'r Rule,
    lints: Vec<Lint>,
}

impl<'r> Walk<'_, 'r> {
    fn literals(&mut self, literals: &'r [Literal], outer: &Binding<'r>) -> Binding<'r> {
        let binding = self.flow.bind(literals, outer);
        for literal in literals {
            match literal {
                Literal::Compare(_, left, test, right) => {
                    let [a, b] = [left, right].map(|side| self.flow.kinds(side, &binding));
                    let is_meant = is_placeholder(left, a, *test, b) || is_placeholder(right, b, *test, a);
                    if a.clashes_with(b) && !is_meant {
                        self.mismatch(a, b, place_of(left).or(place_of(right)).unwrap_or(&self.rule.place));
                    }
                }
                Literal::Aggregate(_, aggregate) => self.aggregate(aggregate, &binding),
                Literal::Atom(..) | Literal::Dl(..) => {}
            }
        }
        binding
    }

    fn aggregate(&mut self, aggregate: &'r Aggregate, binding: &Binding<'r>) {
        for (tuple, condition) in &aggregate.elements {
            let inner = self.literals(condition, binding);
            let Some(weight) = tuple.first().filter(|_| aggregate.function == Function::Sum) else {
                continue;
            };
            let kinds = self.flow.kinds(weight, &inner);
            if kinds.is_weightless() {
                let is_number = |term: &Expression| self.flow.kinds(term, &inner) == Kinds::NUMBER;
                let advice = match tuple.iter().any(is_number) {
                    true => "the weight is the first term of the tuple",
                    false => "write them without quotes, or give a table's column the type `number`",
                };
                self.lints.push(Lint {
                    place: place_of(weight).unwrap_or(&aggregate.place).clone(),
                    message: format!("this weight is {}", kinds.describe()),
                    hint: format!("{ADDS_NUMBERS}; {advice}"),
                });
            }
        }
        if matches!(aggregate.function, Function::Count | Function::Sum) {
            return self.bounds_on_number(&aggregate.guards, binding, &aggregate.place);
        }
        let result = self.flow.result(aggregate, binding);
        for (_, bound) in &aggregate.guards {
            let kinds = self.flow.kinds(bound, binding);
            if result.clashes_with(kinds) {
                self.mismatch(result, kinds, &aggregate.place);
            }
        }
    }

    /// Checks the guards of a count or a sum. Unlike in a comparison, a name is a slip here too.
    fn bounds_on_number(&mut self, guards: &[Guard], binding: &Binding, place: &Place) {
        for (_, bound) in guards {
            let kinds = self.flow.kinds(bound, binding);
            if kinds.is_weightless() {
                self.mismatch(Kinds::NUMBER, kinds, place);
            }
        }
    }

    fn mismatch(&mut self, left: Kinds, right: Kinds, place: &Place) {
        let message = format!("this compares {} with {}", left.describe(), right.describe());
        let hint = format!("their kinds alone decide the result; {}", advice(left | right));
        self.lints.push(Lint { place: place.clone(), message, hint });
    }
}

/// Whether a side is a name that stands in for a missing time, as in `Until != never`.
fn is_placeholder(side: &Expression, kinds: Kinds, test: Comparison, other: Kinds) -> bool {
    matches!((side, test), (Expression::Constant(_), Comparison::Equal | Comparison::Unequal))
        && kinds == Kinds::NAME
        && other.any(Kinds::DATE | Kinds::TIME | Kinds::DURATION)
}

/// That of its first variable. A constant has none.
fn place_of(expression: &Expression) -> Option<&Place> {
    match expression {
        Expression::Constant(_) => None,
        Expression::Variable(_, place) | Expression::Wildcard(place) => Some(place),
        Expression::Binary(_, left, right) | Expression::Interval(left, right) => {
            place_of(left).or_else(|| place_of(right))
        }
    }
}

fn advice(kinds: Kinds) -> &'static str {
    let has = |kind| kinds.any(kind);
    if has(Kinds::DATE_AS_NAME) {
        "give a table's column the type `date`, and write a date as \"2026-12-21\"^^xsd:date"
    } else if has(Kinds::DATE) && has(Kinds::NUMBER) {
        "write a date as \"2026-12-21\"^^xsd:date, since 2026-12-21 is a subtraction"
    } else if has(Kinds::DATE) {
        "write a date as \"2026-12-21\"^^xsd:date"
    } else if has(Kinds::TIME) {
        "write a time as \"09:30:00\"^^xsd:time"
    } else if has(Kinds::DURATION) {
        "write a duration as \"P30D\"^^xsd:duration"
    } else if has(Kinds::BOOLEAN) {
        "write a boolean as \"true\"^^xsd:boolean"
    } else if has(Kinds::NUMBER) && has(Kinds::STRING) {
        "write a number without quotes"
    } else if has(Kinds::NUMBER) {
        "is a `#const` missing?"
    } else {
        "'text' is a name and \"text\" a string, and a table's column holds names unless its type is `string`"
    }
}
