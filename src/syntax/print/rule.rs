//! Rules and literals, as stated or with their variables replaced.

use super::{joined, sorted};
use crate::ontology::axiom::Class;
use crate::program::rule::{
    Aggregate, Atom, Comparison, DlAtom, Expression, Function, Guard, Head, Input, InputOperator, Literal,
    Operator, Query, Rule, Sign,
};
use crate::syntax::Scope;
use crate::syntax::lexer::as_word;
use crate::term::Term;

/// The value of each variable that has one.
type Binding<'a> = &'a dyn Fn(&str) -> Option<Term>;

impl Scope {
    /// A rule with its dot. Inputs show their arities, so the text means the same whatever other statements
    /// there are.
    pub fn rule_text(&self, rule: &Rule) -> String {
        Printer { scope: self, binding: &|_| None, shows_arities: true }.rule(rule)
    }

    /// A rule as a user would write it, with its bound variables replaced.
    pub fn rule_instance_text(&self, rule: &Rule, binding: Binding) -> String {
        Printer { scope: self, binding, shows_arities: false }.rule(rule)
    }

    /// A literal as a user would write it, with its bound variables replaced.
    pub fn literal_text(&self, literal: &Literal, binding: Binding) -> String {
        Printer { scope: self, binding, shows_arities: false }.literal(literal)
    }
}

struct Printer<'a> {
    scope: &'a Scope,
    binding: Binding<'a>,
    shows_arities: bool,
}

/// How tightly a sign binds: more than any infix operator.
const UNARY: u8 = 4;

impl Printer<'_> {
    fn rule(&self, rule: &Rule) -> String {
        let head = match &rule.head {
            Head::Disjunction(atoms) => joined(atoms.iter().map(|atom| self.atom(atom)), " | "),
            Head::Choice { elements, guards } => self.braces(
                "",
                elements.iter().map(|(atom, condition)| self.element(self.atom(atom), condition)),
                guards,
            ),
        };
        match (head.is_empty(), rule.body.is_empty()) {
            (true, _) => format!(":- {}.", self.literals(&rule.body)),
            (false, true) => head + ".",
            (false, false) => format!("{head} :- {}.", self.literals(&rule.body)),
        }
    }

    fn literals(&self, literals: &[Literal]) -> String {
        joined(literals.iter().map(|literal| self.literal(literal)), ", ")
    }

    fn literal(&self, literal: &Literal) -> String {
        let (sign, text) = match literal {
            Literal::Atom(sign, atom) => (sign, self.atom(atom)),
            Literal::Dl(sign, atom) => (sign, self.dl_atom(atom)),
            Literal::Aggregate(sign, aggregate) => (sign, self.aggregate(aggregate)),
            Literal::Compare(sign, left, test, right) => (
                sign,
                format!("{} {} {}", self.expression(left, 0), symbol(*test), self.expression(right, 0)),
            ),
        };
        match sign {
            Sign::Plain => text,
            Sign::Not => format!("not {text}"),
            Sign::NotNot => format!("not not {text}"),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        self.scope.predicate_name(atom.predicate) + &self.arguments(&atom.arguments)
    }

    fn tuple<'a>(&self, terms: impl IntoIterator<Item = &'a Expression>) -> String {
        joined(terms.into_iter().map(|term| self.expression(term, 0)), ",")
    }

    fn arguments<'a>(&self, terms: impl IntoIterator<Item = &'a Expression>) -> String {
        let tuple = self.tuple(terms);
        if tuple.is_empty() { tuple } else { format!("({tuple})") }
    }

    /// In parentheses, if its operator binds less tightly than `weakest`.
    fn expression(&self, expression: &Expression, weakest: u8) -> String {
        let is_zero = |side: &Expression| *side == Expression::Constant(Term::small(0));
        let (symbol, strength, left, right) = match expression {
            Expression::Constant(term) => return self.scope.term_text(*term),
            Expression::Variable(name, _) => {
                return (self.binding)(name)
                    .map_or_else(|| name.to_string(), |term| self.scope.term_text(term));
            }
            Expression::Wildcard(_) => return "_".to_owned(),
            Expression::Interval(low, high) => ("..", 0, low, high),
            Expression::Binary(operator, left, right) => match operator {
                Operator::Subtract if is_zero(left) => return format!("-{}", self.negated(right)),
                Operator::Distance if is_zero(right) => return format!("|{}|", self.expression(left, 0)),
                Operator::Distance => {
                    return format!("|{} - {}|", self.expression(left, 1), self.expression(right, 2));
                }
                Operator::Add => (" + ", 1, left, right),
                Operator::Subtract => (" - ", 1, left, right),
                Operator::Multiply => (" * ", 2, left, right),
                Operator::Divide => (" / ", 2, left, right),
                Operator::Remainder => (" \\ ", 2, left, right),
                Operator::Power => (" ** ", 3, left, right),
            },
        };
        let (on_left, on_right) = if symbol == " ** " { (UNARY, strength) } else { (strength, strength + 1) };
        let text = format!("{}{symbol}{}", self.expression(left, on_left), self.expression(right, on_right));
        if strength < weakest { format!("({text})") } else { text }
    }

    /// What follows a sign. The space keeps `- -1` legible.
    fn negated(&self, operand: &Expression) -> String {
        let text = self.expression(operand, UNARY);
        if text.starts_with('-') { format!(" {text}") } else { text }
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let function = match aggregate.function {
            Function::Count => "#count",
            Function::Sum => "#sum",
            Function::Min => "#min",
            Function::Max => "#max",
        };
        let elements =
            aggregate.elements.iter().map(|(tuple, condition)| self.element(self.tuple(tuple), condition));
        self.braces(function, elements, &aggregate.guards)
    }

    fn element(&self, subject: String, condition: &[Literal]) -> String {
        if condition.is_empty() && !subject.is_empty() {
            return subject;
        }
        format!("{subject} : {}", self.literals(condition)).trim_matches(' ').to_owned()
    }

    fn braces(&self, function: &str, elements: impl Iterator<Item = String>, guards: &[Guard]) -> String {
        let mut text = format!("{function}{{ {} }}", joined(elements, "; "));
        for (index, (test, bound)) in guards.iter().enumerate() {
            text = match (self.expression(bound, 0), index + 1 < guards.len()) {
                (bound, true) => format!("{bound} {} {text}", symbol(test.mirrored())),
                (bound, false) => format!("{text} {} {bound}", symbol(*test)),
            };
        }
        text
    }

    fn dl_atom(&self, atom: &DlAtom) -> String {
        let mut inputs = sorted(atom.inputs.iter().map(|input| self.input(input))).join(", ");
        if !inputs.is_empty() {
            inputs.push_str("; ");
        }
        match self.simple_query(&atom.query) {
            Some((content, positions)) if positions.iter().copied().eq(0..atom.arguments.len()) => {
                format!("DL[{inputs}{content}]{}", self.arguments(&atom.arguments))
            }
            _ => format!("DL{{{inputs}{}}}", self.formula(&atom.query, &atom.arguments)),
        }
    }

    fn input(&self, input: &Input) -> String {
        let operator = match input.operator {
            InputOperator::Add => "+=",
            InputOperator::Deny => "-=",
            InputOperator::Close => "?=",
        };
        let predicate = if self.shows_arities { Scope::predicate_text } else { Scope::predicate_name };
        format!(
            "{} {operator} {}",
            self.scope.entity_text(input.target),
            predicate(self.scope, input.predicate)
        )
    }

    /// What stands in brackets and the positions of its terms, for a query that needs no formula.
    fn simple_query(&self, query: &Query) -> Option<(String, Vec<usize>)> {
        let scope = self.scope;
        let inclusion = |sub, sup| format!("{} SubClassOf {}", scope.class_text(sub), scope.class_text(sup));
        Some(match query {
            Query::Class(Class::Not(class), x) if matches!(**class, Class::Named(_)) => {
                (format!("-{}", scope.class_text(class)), vec![*x])
            }
            Query::Class(class, x) => (scope.class_text(class), vec![*x]),
            Query::Role(role, x, y) => (scope.role_text(*role), vec![*x, *y]),
            Query::Same(x, y) => ("=".to_owned(), vec![*x, *y]),
            Query::Inclusion(sub, sup) => (inclusion(sub, sup), Vec::new()),
            Query::Not(denied) => match &**denied {
                Query::Role(role, x, y) => (format!("-{}", scope.role_text(*role)), vec![*x, *y]),
                Query::Same(x, y) => ("!=".to_owned(), vec![*x, *y]),
                Query::Inclusion(sub, sup) => (format!("-({})", inclusion(sub, sup)), Vec::new()),
                _ => return None,
            },
            Query::And(_) | Query::Or(_) => return None,
        })
    }

    fn formula(&self, query: &Query, arguments: &[Expression]) -> String {
        let operand = |operand: &Query| match (query, operand) {
            (Query::Or(_), Query::And(_)) => self.formula(operand, arguments),
            (_, Query::And(_) | Query::Or(_)) => format!("({})", self.formula(operand, arguments)),
            _ => self.formula(operand, arguments),
        };
        match (query, self.simple_query(query)) {
            (_, Some((content, positions))) => {
                let terms = self.arguments(positions.iter().map(|&position| &arguments[position]));
                let is_name = as_word(content.strip_prefix('-').unwrap_or(&content)).is_some();
                if is_name { content + &terms } else { format!("[{content}]{terms}") }
            }
            (Query::And(operands), _) => joined(operands.iter().map(operand), " & "),
            (Query::Or(operands), _) => joined(operands.iter().map(operand), " | "),
            (Query::Not(denied), _) => format!("-({})", self.formula(denied, arguments)),
            _ => unreachable!("every other query is simple"),
        }
    }
}

fn symbol(test: Comparison) -> &'static str {
    match test {
        Comparison::Equal => "=",
        Comparison::Unequal => "!=",
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Greater => ">",
        Comparison::AtLeast => ">=",
    }
}
