//! A rule without the names of its variables, which is what makes two rules the same statement.
//!
//! A variable that occurs only inside braces belongs to its element, so two elements that both say `X` have two
//! variables. Each `_` stays what it is: under `not`, no named variable can take its place.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::rule::{
    Atom, Comparison, Expression, Function, Guard, Head, Input, Literal, Operator, Predicate, Query, Rule,
    Sign,
};
use crate::source::Place;
use crate::term::Term;

/// A node of a rule's tree, with enough counts that the nodes in prefix order determine the tree.
#[derive(PartialEq, Eq, Hash)]
enum ShapeNode<'a> {
    Constant(Term),
    Variable(usize),
    Wildcard,
    Binary(Operator),
    Interval,
    Atom(Sign, Predicate),
    Dl(Sign, &'a [Input], &'a Query, usize),
    Compare(Sign, Comparison),
    Aggregate(Sign, Function),
    Guard(Comparison),
    Disjunction,
    Choice,
    /// The elements of the next pair of braces, or the literals of a condition.
    Count(usize),
}

/// One mention of a named variable.
pub struct Occurrence<'a> {
    /// Variables are numbered in the order of their first mention.
    pub variable: usize,
    pub is_global: bool,
    pub name: &'a str,
    pub place: &'a Place,
}

#[derive(Default)]
struct Shape<'a> {
    nodes: Vec<ShapeNode<'a>>,
    occurrences: Vec<Occurrence<'a>>,
    globals: FxHashMap<&'a str, usize>,
    /// The local variables of the current element, if there is one.
    locals: Option<FxHashMap<&'a str, usize>>,
    variables: usize,
}

impl<'a> Shape<'a> {
    /// All that is outside braces comes first, so the global variables are known before any element.
    fn of(rule: &'a Rule) -> Self {
        let mut this = Self::default();
        rule.body.iter().for_each(|literal| this.literal(literal));
        match &rule.head {
            Head::Disjunction(atoms) => {
                this.nodes.push(ShapeNode::Disjunction);
                atoms.iter().for_each(|atom| this.atom(Sign::Plain, atom));
            }
            Head::Choice { elements, guards } => {
                this.nodes.push(ShapeNode::Choice);
                this.guards(guards);
                this.elements(elements, |this, atom| this.atom(Sign::Plain, atom));
            }
        }
        for literal in &rule.body {
            if let Literal::Aggregate(_, aggregate) = literal {
                this.elements(&aggregate.elements, |this, tuple| this.expressions(tuple));
            }
        }
        this
    }

    fn elements<T>(&mut self, elements: &'a [(T, Vec<Literal>)], subject: impl Fn(&mut Self, &'a T)) {
        self.nodes.push(ShapeNode::Count(elements.len()));
        for (first, condition) in elements {
            self.locals = Some(FxHashMap::default());
            subject(self, first);
            self.nodes.push(ShapeNode::Count(condition.len()));
            condition.iter().for_each(|literal| self.literal(literal));
        }
    }

    fn literal(&mut self, literal: &'a Literal) {
        match literal {
            Literal::Atom(sign, atom) => self.atom(*sign, atom),
            Literal::Dl(sign, atom) => {
                self.nodes.push(ShapeNode::Dl(*sign, &atom.inputs, &atom.query, atom.arguments.len()));
                self.expressions(&atom.arguments);
            }
            Literal::Compare(sign, left, test, right) => {
                self.nodes.push(ShapeNode::Compare(*sign, *test));
                self.expressions([left, right]);
            }
            Literal::Aggregate(sign, aggregate) => {
                self.nodes.push(ShapeNode::Aggregate(*sign, aggregate.function));
                self.guards(&aggregate.guards);
            }
        }
    }

    fn atom(&mut self, sign: Sign, atom: &'a Atom) {
        self.nodes.push(ShapeNode::Atom(sign, atom.predicate));
        self.expressions(&atom.arguments);
    }

    fn guards(&mut self, guards: &'a [Guard]) {
        for (test, bound) in guards {
            self.nodes.push(ShapeNode::Guard(*test));
            self.expressions([bound]);
        }
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) {
        for expression in expressions {
            let node = match expression {
                Expression::Constant(term) => ShapeNode::Constant(*term),
                Expression::Variable(name, place) => ShapeNode::Variable(self.mention(name, place)),
                Expression::Wildcard(_) => ShapeNode::Wildcard,
                Expression::Binary(operator, ..) => ShapeNode::Binary(*operator),
                Expression::Interval(..) => ShapeNode::Interval,
            };
            self.nodes.push(node);
            if let Expression::Binary(_, left, right) | Expression::Interval(left, right) = expression {
                self.expressions([&**left, &**right]);
            }
        }
    }

    fn mention(&mut self, name: &'a str, place: &'a Place) -> usize {
        let (known, is_global) = match &mut self.locals {
            Some(locals) if !self.globals.contains_key(name) => (locals, false),
            _ => (&mut self.globals, true),
        };
        let variable = *known.entry(name).or_insert(self.variables);
        self.variables = self.variables.max(variable + 1);
        self.occurrences.push(Occurrence { variable, is_global, name, place });
        variable
    }
}

impl Rule {
    pub fn occurrences(&self) -> Vec<Occurrence<'_>> {
        Shape::of(self).occurrences
    }

    /// A cheap key on which equal rules agree.
    fn fingerprint(&self) -> (Option<Predicate>, usize) {
        let first = match &self.head {
            Head::Disjunction(atoms) => atoms.first(),
            Head::Choice { elements, .. } => elements.first().map(|(atom, _)| atom),
        };
        (first.map(|atom| atom.predicate), self.body.len())
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint() == other.fingerprint() && Shape::of(self).nodes == Shape::of(other).nodes
    }
}

impl Eq for Rule {}

impl Hash for Rule {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Shape::of(self).nodes.hash(state);
    }
}
