//! The reference evaluator's own tree of rules.
//!
//! It reads only tidy text: `, ` between literals, a space around each operator, arithmetic in parentheses,
//! and bodies that bind each variable before they test it. Class expressions stay text.

use std::fmt;

/// In the order in which comparisons sort them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Least,
    Integer(i64),
    Name(char),
    Greatest,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Least => f.write_str("#inf"),
            Self::Integer(integer) => integer.fmt(f),
            Self::Name(name) => name.fmt(f),
            Self::Greatest => f.write_str("#sup"),
        }
    }
}

#[derive(Clone)]
pub enum Term<'a> {
    Value(Value),
    Variable(&'a str),
    Wildcard,
    Arithmetic(Box<Term<'a>>, &'a str, Box<Term<'a>>),
}

#[derive(Clone)]
pub struct Atom<'a> {
    /// With its sign, if it is classically negated.
    pub name: &'a str,
    pub terms: Vec<Term<'a>>,
}

/// A class or property, an operator and a predicate's name.
pub type Input<'a> = [&'a str; 3];

#[derive(Clone)]
pub struct DlAtom<'a> {
    pub inputs: Vec<Input<'a>>,
    pub query: &'a str,
    pub terms: Vec<Term<'a>>,
}

#[derive(Clone)]
pub enum Condition<'a> {
    Atom(Atom<'a>),
    Dl(DlAtom<'a>),
    /// A conjunction of disjunctions.
    Formula(Vec<Vec<DlAtom<'a>>>),
    Compare(Term<'a>, &'a str, Term<'a>),
    Aggregate {
        function: &'a str,
        elements: Vec<(Vec<Term<'a>>, Body<'a>)>,
        test: &'a str,
        bound: Term<'a>,
    },
}

/// Each condition with whether it is positive.
pub type Body<'a> = Vec<(bool, Condition<'a>)>;

pub enum Head<'a> {
    Disjunction(Vec<Atom<'a>>),
    Choice { elements: Vec<(Atom<'a>, Body<'a>)>, bounds: Vec<(&'a str, Term<'a>)> },
}

pub struct Rule<'a> {
    pub head: Head<'a>,
    pub body: Body<'a>,
}

/// Splits at a separator wherever it is outside all brackets.
fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut depth, mut start) = (Vec::new(), 0, 0);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth -= 1,
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                parts.push(text[start..at].trim());
                start = at + separator.len();
            }
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    parts.retain(|part| !part.is_empty());
    parts
}

fn unwrapped(text: &str) -> &str {
    text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text)
}

fn term(text: &str) -> Term<'_> {
    if let [left, operator, right] = split(unwrapped(text), " ")[..] {
        return Term::Arithmetic(term(left).into(), operator, term(right).into());
    }
    match (text.parse(), text.chars().next().expect("a term")) {
        (Ok(integer), _) => Term::Value(Value::Integer(integer)),
        (_, '_') => Term::Wildcard,
        (_, 'A'..='Z') => Term::Variable(text),
        (_, name) => Term::Value(Value::Name(name)),
    }
}

fn terms(text: &str) -> Vec<Term<'_>> {
    split(text, ",").into_iter().map(term).collect()
}

/// Also reads an assertion of a formula, whose class may be in square brackets.
fn atom(text: &str) -> Atom<'_> {
    let end = text.rfind(']').map(|at| at + 1).or(text.find('(')).unwrap_or(text.len());
    Atom { name: &text[..end], terms: terms(unwrapped(&text[end..])) }
}

pub fn dl_atom(text: &str) -> DlAtom<'_> {
    let Atom { name, terms } = atom(text);
    let inside = &name["DL[".len()..name.len() - 1];
    let (inputs, query) = inside.split_once("; ").unwrap_or(("", inside));
    let input = |text| split(text, " ").try_into().expect("an input of three words");
    DlAtom { inputs: split(inputs, ",").into_iter().map(input).collect(), query, terms }
}

fn formula(text: &str) -> Vec<Vec<DlAtom<'_>>> {
    let assertion = |text| {
        let Atom { name, terms } = atom(text);
        let query = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
        DlAtom { inputs: Vec::new(), query, terms }
    };
    let clause = |text| split(unwrapped(text), "|").into_iter().map(assertion).collect();
    split(text, "&").into_iter().map(clause).collect()
}

/// Reads `head : body; head : body`.
fn elements<'a, T>(text: &'a str, head: fn(&'a str) -> T) -> Vec<(T, Body<'a>)> {
    let element = |text: &'a str| {
        let (left, right) = text.split_once(" : ").unwrap_or((text, ""));
        (head(left), body(right))
    };
    split(text, ";").into_iter().map(element).collect()
}

fn condition(text: &str) -> Condition<'_> {
    match split(text, " ")[..] {
        [aggregate, test, bound] if aggregate.starts_with('#') => {
            let (function, inside) = aggregate[..aggregate.len() - 1].split_once('{').expect("a brace");
            Condition::Aggregate { function, elements: elements(inside, terms), test, bound: term(bound) }
        }
        [left, test, right] => Condition::Compare(term(left), test, term(right)),
        _ if text.starts_with("DL[") => Condition::Dl(dl_atom(text)),
        _ if text.starts_with("DL{") => Condition::Formula(formula(&text["DL{".len()..text.len() - 1])),
        _ => Condition::Atom(atom(text)),
    }
}

fn body(text: &str) -> Body<'_> {
    let literal = |text| match str::strip_prefix(text, "not ") {
        Some(rest) => (false, condition(rest)),
        None => (true, condition(text)),
    };
    split(text, ",").into_iter().map(literal).collect()
}

fn head(text: &str) -> Head<'_> {
    let Some((lower, rest)) = text.split_once('{') else {
        return Head::Disjunction(split(text, "|").into_iter().map(atom).collect());
    };
    let (inside, upper) = rest.rsplit_once('}').expect("a closing brace");
    let bounds = [(">=", lower.trim()), ("<=", upper.trim())].into_iter();
    let bounds = bounds.filter(|(_, bound)| !bound.is_empty()).map(|(test, bound)| (test, term(bound)));
    Head::Choice { elements: elements(inside, atom), bounds: bounds.collect() }
}

/// Reads a rule or a fact, without its full stop.
pub fn rule(text: &str) -> Rule<'_> {
    let (left, right) = text.split_once(":-").unwrap_or((text, ""));
    Rule { head: head(left.trim()), body: body(right) }
}

/// The words of a class expression or an axiom.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}
