//! A comparison or a sum is over kinds that cannot be meant.
//!
//! The rules are first judged on a few rows of each table. Only those that then look wrong are judged again on
//! all the rows, so a sound program never pays for its facts, and a rare kind causes no false alarm.

use rustc_hash::FxHashMap;

use super::inference::{Extensions, KindBinding, KindInference};
use super::kinds::Kinds;
use super::{Lint, Linter};
use crate::program::rule::{
    Aggregate, Comparison, Expression, Function, Guard, Head, Literal, Predicate, Rule, Sign,
};
use crate::source::Place;

const SAMPLE_ROWS: usize = 128;

const ADDS_NUMBERS: &str = "`#sum` passes over all but numbers";

pub fn compares(rule: &Rule) -> bool {
    matches!(&rule.head, Head::Choice { guards, .. } if !guards.is_empty())
        || rule.literals().any(|literal| matches!(literal, Literal::Compare(..) | Literal::Aggregate(..)))
}

impl Linter<'_> {
    pub(super) fn mismatched_kinds(&self, rules: &[&Rule], model: Option<Extensions>) -> Vec<Lint> {
        let rules: Vec<_> = rules.iter().copied().filter(|rule| compares(rule)).collect();
        let sample = KindInference::new(*self, &rules, model, SAMPLE_ROWS);
        let suspects: Vec<_> =
            rules.iter().copied().filter(|rule| !check_rule(&sample, rule).is_empty()).collect();
        let whole = KindInference::new(*self, &suspects, model, usize::MAX);
        let mut lints: Vec<_> = suspects.iter().flat_map(|rule| check_rule(&whole, rule)).collect();
        if model.is_none() {
            lints.extend(self.mixed_weights(&rules));
        }
        lints
    }

    /// Sums over a whole column of facts in which some weights are numbers and some are not. Evaluating such a
    /// sum reads every weight too.
    fn mixed_weights(&self, rules: &[&Rule]) -> Vec<Lint> {
        let sums = rules.iter().flat_map(|rule| &rule.body).filter_map(|literal| match literal {
            Literal::Aggregate(_, aggregate) if aggregate.function == Function::Sum => Some(aggregate),
            _ => None,
        });
        let (mut messages, mut lints) = (FxHashMap::default(), Vec::new());
        for (tuple, condition) in sums.flat_map(|sum| &sum.elements) {
            if let Some(weight @ Expression::Variable(_, place)) = tuple.first()
                && let [Literal::Atom(Sign::Plain, atom)] = &condition[..]
                && atom
                    .arguments
                    .iter()
                    .all(|it| matches!(it, Expression::Variable(..) | Expression::Wildcard(_)))
                && let Some(column) = atom.arguments.iter().position(|argument| argument == weight)
                && let Some(message) = messages
                    .entry((atom.predicate, column))
                    .or_insert_with(|| self.non_numeric_weight(atom.predicate, column))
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

    fn non_numeric_weight(&self, predicate: Predicate, column: usize) -> Option<String> {
        let table = self.knowledge.facts(predicate)?;
        let kinds = |row: &[_]| Kinds::of(row[column], &self.scope.terms);
        let row = table.full_rows().find(|row| kinds(row).is_non_numeric())?;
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

fn check_rule(inference: &KindInference, rule: &Rule) -> Vec<Lint> {
    let mut checker = KindChecker { inference, rule, lints: Vec::new() };
    let body = checker.literals(&rule.body, &KindBinding::default());
    if let Head::Choice { elements, guards } = &rule.head {
        checker.bounds_on_number(guards, &body, &rule.place);
        elements.iter().for_each(|(_, condition)| _ = checker.literals(condition, &body));
    }
    checker.lints
}

struct KindChecker<'a, 'r> {
    inference: &'a KindInference<'a>,
    rule: &'r Rule,
    lints: Vec<Lint>,
}

impl<'r> KindChecker<'_, 'r> {
    fn literals(&mut self, literals: &'r [Literal], outer: &KindBinding<'r>) -> KindBinding<'r> {
        let binding = self.inference.bind(literals, outer);
        for literal in literals {
            match literal {
                Literal::Compare(_, left, test, right) => {
                    let [a, b] = [left, right].map(|side| self.inference.kinds(side, &binding));
                    let is_meant = is_placeholder(left, a, *test, b) || is_placeholder(right, b, *test, a);
                    if a.clashes_with(b) && !is_meant {
                        let place = left.first_variable().or(right.first_variable());
                        self.mismatch(a, b, place.unwrap_or(&self.rule.place));
                    }
                }
                Literal::Aggregate(_, aggregate) => self.aggregate(aggregate, &binding),
                Literal::Atom(..) | Literal::Dl(..) => {}
            }
        }
        binding
    }

    fn aggregate(&mut self, aggregate: &'r Aggregate, binding: &KindBinding<'r>) {
        for (tuple, condition) in &aggregate.elements {
            let inner = self.literals(condition, binding);
            let Some(weight) = tuple.first().filter(|_| aggregate.function == Function::Sum) else {
                continue;
            };
            let kinds = self.inference.kinds(weight, &inner);
            if kinds.is_non_numeric() {
                let is_number = |term: &Expression| self.inference.kinds(term, &inner) == Kinds::NUMBER;
                let advice = match tuple.iter().any(is_number) {
                    true => "the weight is the first term of the tuple",
                    false => "write them without quotes, or give a table's column the type `number`",
                };
                self.lints.push(Lint {
                    place: weight.first_variable().unwrap_or(&aggregate.place).clone(),
                    message: format!("this weight is {}", kinds.describe()),
                    hint: format!("{ADDS_NUMBERS}; {advice}"),
                });
            }
        }
        if matches!(aggregate.function, Function::Count | Function::Sum) {
            return self.bounds_on_number(&aggregate.guards, binding, &aggregate.place);
        }
        let result = self.inference.result(aggregate, binding);
        for (_, bound) in &aggregate.guards {
            let kinds = self.inference.kinds(bound, binding);
            if result.clashes_with(kinds) {
                self.mismatch(result, kinds, &aggregate.place);
            }
        }
    }

    /// Checks the guards of a count or a sum. Unlike in a comparison, a name is a slip here too.
    fn bounds_on_number(&mut self, guards: &[Guard], binding: &KindBinding, place: &Place) {
        for (_, bound) in guards {
            let kinds = self.inference.kinds(bound, binding);
            if kinds.is_non_numeric() {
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
