//! Grounding: each rule is instantiated, from left to right, over the atoms that might be derived.
//!
//! Where predicates are shared, the ontology might derive anything, so that is the whole base.

use std::collections::{BTreeMap, BTreeSet};

use wellspring::Semantics;

use super::program::{PROPERTIES, Program};
use super::syntax::{Atom, Condition, DlAtom, Head, Input, Rule, Term, Value};

pub type GroundAtom<'a> = (&'a str, Vec<Value>);
pub type Conjunction<'a> = Vec<(bool, Test<'a>)>;
type Binding<'a> = BTreeMap<&'a str, Value>;

/// A ground dl-atom: its inputs, and a conjunction of disjunctions of queries with their arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Question<'a> {
    pub inputs: Vec<Input<'a>>,
    pub clauses: Vec<Vec<GroundAtom<'a>>>,
}

#[derive(Clone, PartialEq)]
pub enum Test<'a> {
    Atom(usize),
    Question(usize),
    Aggregate(Aggregate<'a>),
}

#[derive(Clone, PartialEq)]
pub struct Aggregate<'a> {
    pub function: &'a str,
    pub elements: Vec<(Vec<Value>, Conjunction<'a>)>,
    pub test: &'a str,
    pub bound: Value,
}

pub struct GroundRule<'a> {
    pub head: Vec<usize>,
    pub is_choice: bool,
    pub body: Conjunction<'a>,
}

/// Numbers things in the order in which they are first seen.
pub struct Numbering<T> {
    pub all: Vec<T>,
    pub numbers: BTreeMap<T, usize>,
}

impl<T: Ord + Clone> Numbering<T> {
    fn new() -> Self {
        Self { all: Vec::new(), numbers: BTreeMap::new() }
    }

    pub fn of(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.all.push(item.clone());
            self.all.len() - 1
        })
    }
}

pub struct Ground<'a> {
    pub program: &'a Program<'a>,
    pub atoms: Numbering<GroundAtom<'a>>,
    pub questions: Numbering<Question<'a>>,
    pub rules: Vec<GroundRule<'a>>,
}

pub fn compare(left: Value, test: &str, right: Value) -> bool {
    match test {
        "=" => left == right,
        "!=" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        ">=" => left >= right,
        _ => panic!("`{test}` is no comparison"),
    }
}

/// An aggregate's value after one more tuple, or with none at all.
pub fn accumulate(function: &str, so_far: Option<(Value, &[Value])>) -> Value {
    match (function, so_far) {
        ("#min", None) => Value::Greatest,
        ("#max", None) => Value::Least,
        (_, None) => Value::Integer(0),
        ("#min", Some((value, tuple))) => value.min(tuple[0]),
        ("#max", Some((value, tuple))) => value.max(tuple[0]),
        ("#count", Some((Value::Integer(count), _))) => Value::Integer(count + 1),
        (_, Some((Value::Integer(sum), [Value::Integer(weight), ..]))) => Value::Integer(sum + weight),
        (_, Some((value, _))) => value,
    }
}

/// Nothing if a variable is unbound or the arithmetic is undefined.
fn evaluate(term: &Term, binding: &Binding) -> Option<Value> {
    match term {
        Term::Value(value) => Some(*value),
        Term::Variable(name) => binding.get(name).copied(),
        Term::Wildcard => None,
        Term::Arithmetic(left, operator, right) => {
            let (Value::Integer(left), Value::Integer(right)) =
                (evaluate(left, binding)?, evaluate(right, binding)?)
            else {
                return None;
            };
            let operation = match *operator {
                "+" => i64::checked_add,
                "-" => i64::checked_sub,
                "*" => i64::checked_mul,
                "/" => i64::checked_div,
                _ => i64::checked_rem,
            };
            operation(left, right).map(Value::Integer)
        }
    }
}

fn evaluate_all(terms: &[Term], binding: &Binding) -> Option<Vec<Value>> {
    terms.iter().map(|term| evaluate(term, binding)).collect()
}

fn unify<'a>(terms: &[Term<'a>], row: &[Value], binding: &Binding<'a>) -> Option<Binding<'a>> {
    let mut binding = binding.clone();
    let mut matches = |(term, &value): (&Term<'a>, &Value)| match term {
        Term::Wildcard => true,
        Term::Variable(name) => *binding.entry(name).or_insert(value) == value,
        _ => evaluate(term, &binding) == Some(value),
    };
    (terms.len() == row.len() && terms.iter().zip(row).all(&mut matches)).then_some(binding)
}

impl<'a> Ground<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        let mut this =
            Self { program, atoms: Numbering::new(), questions: Numbering::new(), rules: Vec::new() };
        for (name, arity) in program.all_predicates().filter(|_| program.semantics != Semantics::Dl) {
            program.tuples(arity).into_iter().for_each(|row| _ = this.atoms.of((name, row)));
        }
        loop {
            let known = this.atoms.all.len();
            this.rules.clear();
            program.rules.iter().for_each(|rule| this.instantiate(rule));
            if this.atoms.all.len() == known {
                break;
            }
        }
        for (negative, (name, row)) in this.atoms.all.iter().enumerate() {
            if let Some(&positive) =
                name.strip_prefix('-').and_then(|name| this.atoms.numbers.get(&(name, row.clone())))
            {
                let body = vec![(true, Test::Atom(positive)), (true, Test::Atom(negative))];
                this.rules.push(GroundRule { head: Vec::new(), is_choice: false, body });
            }
        }
        this
    }

    fn derive(&mut self, atom: &Atom<'a>, binding: &Binding<'a>) -> Option<usize> {
        Some(self.atoms.of((atom.name, evaluate_all(&atom.terms, binding)?)))
    }

    fn instantiate(&mut self, rule: &Rule<'a>) {
        for (binding, body) in self.instances(&rule.body, &Binding::new()) {
            match &rule.head {
                Head::Disjunction(atoms) => {
                    let head: Option<_> = atoms.iter().map(|atom| self.derive(atom, &binding)).collect();
                    self.rules.extend(head.map(|head| GroundRule { head, is_choice: false, body }));
                }
                Head::Choice { elements, bounds } => {
                    let mut chosen = Vec::new();
                    for (atom, condition) in elements {
                        for (binding, mut condition) in self.instances(condition, &binding) {
                            let Some(atom) = self.derive(atom, &binding) else { continue };
                            let body = [body.clone(), condition.clone()].concat();
                            self.rules.push(GroundRule { head: vec![atom], is_choice: true, body });
                            condition.push((true, Test::Atom(atom)));
                            chosen.push((vec![Value::Integer(atom as i64)], condition));
                        }
                    }
                    for (test, bound) in bounds {
                        let bound = evaluate(bound, &binding).expect("a plain bound");
                        let count = Aggregate { function: "#count", elements: chosen.clone(), test, bound };
                        let body = [body.clone(), vec![(false, Test::Aggregate(count))]].concat();
                        self.rules.push(GroundRule { head: Vec::new(), is_choice: false, body });
                    }
                }
            }
        }
    }

    fn instances(
        &mut self,
        body: &[(bool, Condition<'a>)],
        binding: &Binding<'a>,
    ) -> Vec<(Binding<'a>, Conjunction<'a>)> {
        let mut instances = vec![(binding.clone(), Vec::new())];
        for (is_positive, condition) in body {
            for (binding, before) in std::mem::take(&mut instances) {
                let ways = self.ways(condition, &binding);
                let is_defined =
                    |term: &Term| matches!(term, Term::Wildcard) || evaluate(term, &binding).is_some();
                if *is_positive {
                    instances.extend(ways.into_iter().map(|(binding, test)| {
                        (binding, before.iter().cloned().chain(test.map(|test| (true, test))).collect())
                    }));
                } else if !matches!(condition, Condition::Atom(atom) if !atom.terms.iter().all(is_defined)) {
                    let denied =
                        ways.into_iter().map(|(_, test)| (false, test.expect("no negated comparison")));
                    instances.push((binding, before.into_iter().chain(denied).collect()));
                }
            }
        }
        instances
    }

    /// The ways in which a condition might hold, each with what is left to test.
    fn ways(
        &mut self,
        condition: &Condition<'a>,
        binding: &Binding<'a>,
    ) -> Vec<(Binding<'a>, Option<Test<'a>>)> {
        match condition {
            Condition::Atom(Atom { name, terms }) => {
                let rows = self
                    .atoms
                    .numbers
                    .range((*name, Vec::new())..)
                    .take_while(|((other, _), _)| other == name);
                rows.filter_map(|((_, row), &atom)| {
                    Some((unify(terms, row, binding)?, Some(Test::Atom(atom))))
                })
                .collect()
            }
            Condition::Dl(DlAtom { query, terms, .. }) if self.program.semantics == Semantics::Tight => {
                self.ways(&Condition::Atom(Atom { name: query, terms: terms.clone() }), binding)
            }
            Condition::Dl(atom) => self.ask(&[vec![atom.clone()]], binding),
            Condition::Formula(clauses) => self.ask(clauses, binding),
            Condition::Compare(left, test, right) => {
                let passed = evaluate(right, binding).and_then(|right| match *test {
                    "=" => unify(std::slice::from_ref(left), &[right], binding),
                    _ => compare(evaluate(left, binding)?, test, right).then(|| binding.clone()),
                });
                Vec::from_iter(passed.map(|binding| (binding, None)))
            }
            Condition::Aggregate { function, elements: written, test, bound } => {
                let mut elements = Vec::new();
                for (tuple, condition) in written {
                    let instances = self.instances(condition, binding).into_iter();
                    elements.extend(
                        instances
                            .filter_map(|(binding, tests)| Some((evaluate_all(tuple, &binding)?, tests))),
                    );
                }
                let mut values = BTreeSet::from([accumulate(function, None)]);
                for tuple in BTreeSet::from_iter(elements.iter().map(|(tuple, _)| tuple)) {
                    values.extend(
                        values.clone().into_iter().map(|value| accumulate(function, Some((value, tuple)))),
                    );
                }
                let way = |value| {
                    let aggregate = Aggregate { function, elements: elements.clone(), test, bound: value };
                    Some((
                        unify(std::slice::from_ref(bound), &[value], binding)?,
                        Some(Test::Aggregate(aggregate)),
                    ))
                };
                evaluate(bound, binding)
                    .map_or(values, |given| [given].into())
                    .into_iter()
                    .filter_map(way)
                    .collect()
            }
        }
    }

    fn ask(
        &mut self,
        clauses: &[Vec<DlAtom<'a>>],
        binding: &Binding<'a>,
    ) -> Vec<(Binding<'a>, Option<Test<'a>>)> {
        let terms = Vec::from_iter(clauses.iter().flatten().flat_map(|atom| atom.terms.clone()));
        let mut rows = vec![(binding.clone(), Vec::new())];
        for term in terms {
            for (binding, row) in std::mem::take(&mut rows) {
                for value in evaluate(&term, &binding)
                    .map_or_else(|| self.program.individuals.clone(), |value| [value].into())
                {
                    let binding = unify(std::slice::from_ref(&term), &[value], &binding).expect("it fits");
                    rows.push((binding, [&row[..], &[value]].concat()));
                }
            }
        }
        let way = |(binding, row): (_, Vec<Value>)| {
            let mut row = row.into_iter();
            let mut query = |atom: &DlAtom<'a>| (atom.query, row.by_ref().take(atom.terms.len()).collect());
            let inputs = clauses[0][0].inputs.clone();
            let clauses = clauses.iter().map(|clause| clause.iter().map(&mut query).collect()).collect();
            (binding, Some(Test::Question(self.questions.of(Question { inputs, clauses }))))
        };
        rows.into_iter().map(way).collect()
    }
}

/// How many terms a class or property takes.
pub fn arity(name: &str) -> usize {
    let name = name.strip_prefix("inverse ").unwrap_or(name);
    if PROPERTIES.contains(&name) || name == "age" { 2 } else { 1 }
}
