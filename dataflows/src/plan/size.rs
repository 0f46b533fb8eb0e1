//! Estimates how many rows a relation or a join has, taking columns to be independent.

use std::collections::BTreeMap;

use crate::{Builtin, Column, Estimate, Literal, Operand, Relation, RelationId, Rule, Variable};

/// An input that is small now may grow, so it is never planned as smaller than this.
const FEWEST_ROWS: f64 = 16.0;

impl Estimate {
    /// What is known of a relation before its rules are looked at.
    pub(crate) fn of(relation: &Relation) -> Self {
        let empty = || Self { rows: 0.0, columns: vec![Column::even(1.0); relation.arity] };
        let mut estimate = relation.estimate.clone().unwrap_or_else(empty);
        if relation.is_input && relation.arity > 0 && estimate.rows < FEWEST_ROWS {
            estimate =
                Self { rows: FEWEST_ROWS, columns: vec![Column::even(FEWEST_ROWS / 2.0); relation.arity] };
        }
        estimate
    }

    pub(crate) fn of_rule<'a>(rule: &Rule, estimate: impl Fn(RelationId) -> &'a Self) -> Self {
        let mut size = JoinSize::unit();
        for literal in &rule.body {
            match literal {
                Literal::Atom { atom, negated: false, .. } => {
                    size.join(&atom.arguments, estimate(atom.relation));
                }
                Literal::Builtin(Builtin::Range(_, low, high)) => size.rows *= length(low, high),
                _ => {}
            }
        }
        size.project(&rule.head.arguments)
    }

    pub(crate) fn union(mut self, other: Self) -> Self {
        self.columns.iter_mut().zip(other.columns).for_each(|(own, other)| *own = own.max(other));
        self.rows = (self.rows + other.rows).min(combinations(&self.columns));
        self
    }
}

/// The number of integers in an interval, or a guess.
fn length(low: &Operand, high: &Operand) -> f64 {
    let integer = |end: &Operand| if let Operand::Constant(term) = end { term.as_inline() } else { None };
    integer(low).zip(integer(high)).map_or(FEWEST_ROWS, |(low, high)| (high - low + 1).max(1) as f64)
}

fn combinations(columns: &[Column]) -> f64 {
    columns.iter().map(|column| column.values).product()
}

/// The estimated size of a join so far.
#[derive(Clone)]
pub struct JoinSize {
    pub rows: f64,
    columns: BTreeMap<Variable, Column>,
}

impl JoinSize {
    pub fn unit() -> Self {
        Self { rows: 1.0, columns: BTreeMap::new() }
    }

    pub fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn knows(&self, variable: Variable) -> bool {
        self.columns.contains_key(&variable)
    }

    /// `|R ⋈ S| = |R| · |S| / max(spread in R, spread in S)`, with one divisor for each shared variable.
    pub fn join(&mut self, arguments: &[Operand], estimate: &Estimate) {
        self.rows *= estimate.rows;
        for (argument, &column) in arguments.iter().zip(&estimate.columns) {
            let Some(variable) = argument.variable() else {
                self.rows /= column.spread;
                continue;
            };
            if let Some(known) = self.columns.get_mut(&variable) {
                self.rows /= known.spread.max(column.spread);
                *known = known.min(column);
            } else {
                self.columns.insert(variable, column);
            }
        }
    }

    pub fn project(&self, output: &[Operand]) -> Estimate {
        let all = Column::even(self.rows);
        let column = |operand: &Operand| match operand {
            Operand::Variable(v) => {
                self.columns.get(v).map_or(all, |column| column.min(all)).max(Column::even(1.0))
            }
            Operand::Constant(_) => Column::even(1.0),
        };
        let mut columns: Vec<_> = output.iter().map(column).collect();
        let combinations = combinations(&columns);
        let rows = self.rows.min(combinations);
        // In a set, a hub has at most one row for each combination of the other columns.
        columns
            .iter_mut()
            .for_each(|column| column.spread = column.spread.max(column.values * rows / combinations));
        Estimate { rows, columns }
    }

    /// Merges the rows that agree on the live variables.
    pub fn keep(&mut self, is_live: impl Fn(Variable) -> bool) {
        let kept =
            self.columns.keys().filter(|&&variable| is_live(variable)).map(|&variable| variable.into());
        self.rows = self.project(&Vec::from_iter(kept)).rows;
    }

    /// Binds what the builtins can now compute.
    pub fn compute(&mut self, builtins: &[Builtin], done: &mut [bool]) {
        while let Some(index) = (0..builtins.len()).find(|&index| {
            let known = |operand: &Operand| operand.variable().is_none_or(|variable| self.knows(variable));
            !done[index] && builtins[index].is_ready(known)
        }) {
            done[index] = true;
            let variables: Vec<_> = builtins[index].operands().iter().filter_map(Operand::variable).collect();
            let known: Vec<_> = variables.iter().filter_map(|v| self.columns.get(v).copied()).collect();
            if known.len() == variables.len() {
                self.rows /= 2.0;
            }
            let computed = known.into_iter().fold(Column::even(1.0), Column::max);
            variables.into_iter().for_each(|variable| _ = self.columns.entry(variable).or_insert(computed));
        }
    }
}
