//! Tells the dataflow what terms mean.

use std::cmp::Ordering;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use wellspring_dataflows::{Operator, Sum, Values};

use crate::ontology::datatypes::ValueSet;
use crate::term::{Term, TermKind, Terms, Value};

pub struct Builtins {
    terms: Arc<Terms>,
    /// The data ranges that the compiled ontology tests.
    ranges: Vec<ValueSet>,
    /// The terms that the dataflow has made. No statement keeps them alive, so this does.
    pub computed: Arc<Mutex<FxHashSet<Term>>>,
}

impl Builtins {
    pub fn new(terms: Arc<Terms>, ranges: Vec<ValueSet>) -> Self {
        Self { terms, ranges, computed: Arc::default() }
    }

    /// The same for another lowering, whose stages may hold terms that were made for this one.
    pub fn with_ranges(&self, ranges: Vec<ValueSet>) -> Self {
        Self { terms: self.terms.clone(), ranges, computed: self.computed.clone() }
    }

    fn keep(&self, value: &Value) -> Term {
        let term = self.terms.intern(value);
        if term.as_inline().is_none() {
            self.computed.lock().insert(term);
        }
        term
    }
}

impl Values for Builtins {
    fn compare(&self, left: Term, right: Term) -> Ordering {
        self.terms.value(left).cmp(&self.terms.value(right))
    }

    fn partial_compare(&self, left: Term, right: Term) -> Option<Ordering> {
        self.terms.value(left).partial_compare(&self.terms.value(right))
    }

    fn sort_key(&self, term: Term) -> Vec<u8> {
        self.terms.value(term).sort_bytes()
    }

    fn generation(&self) -> u64 {
        self.terms.sweeps()
    }

    fn apply(&self, operator: Operator, left: Term, right: Term) -> Option<Term> {
        Value::apply(operator, &self.terms.value(left), &self.terms.value(right))
            .map(|result| self.keep(&result))
    }

    fn integer(&self, integer: i64) -> Term {
        self.keep(&Value::Integer(integer))
    }

    fn as_integer(&self, term: Term) -> Option<i64> {
        if let Value::Integer(integer) = self.terms.value(term) { Some(integer) } else { None }
    }

    fn weight(&self, term: Term) -> Option<Sum> {
        self.terms.value(term).as_sum()
    }

    fn total(&self, sum: &Sum) -> Option<Term> {
        Value::of_sum(sum).map(|total| self.keep(&total))
    }

    fn extremes(&self) -> (Term, Term) {
        (self.keep(&Value::Infimum), self.keep(&Value::Supremum))
    }

    fn call(&self, function: Term, argument: Term) -> Option<Term> {
        let range = (function.as_inline()? as usize).checked_sub(1).map(|range| &self.ranges[range]);
        if range.is_none() && !matches!(argument.kind(), TermKind::Literal(_)) {
            return Some(argument);
        }
        let value = self.terms.value(argument);
        range
            .is_none_or(|range| range.contains(&value))
            .then(|| value.representative().map_or(argument, |representative| self.keep(&representative)))
    }
}
