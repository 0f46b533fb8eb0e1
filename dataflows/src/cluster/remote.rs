//! Terms for a process without a dictionary: it asks the leader once for each thing that it needs to know.

use std::cmp::Ordering;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::link::Link;
use super::wire::{receive, send};
use crate::{Operator, Sum, Term, Values};

const MOST_CACHED: usize = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum TermQuery {
    SortKey(Term),
    Compare(Term, Term),
    Apply(Operator, Term, Term),
    Integer(i64),
    AsInteger(Term),
    Weight(Term),
    Total(Sum),
    Extreme { greatest: bool },
    Call(Term, Term),
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct TermReply {
    term: Option<Term>,
    integer: Option<i64>,
    key: Option<Arc<[u8]>>,
    is_unordered: bool,
    weight: Option<Arc<Sum>>,
}

/// Answers a follower's questions until it hangs up.
pub fn serve(mut link: Link, values: &Mutex<Option<Arc<dyn Values>>>) -> io::Result<()> {
    loop {
        let (query, mut answer) = (receive(&mut link)?, TermReply::default());
        let values = values.lock().clone().ok_or(io::ErrorKind::NotConnected)?;
        match query {
            TermQuery::SortKey(term) => {
                answer.key = Some(values.sort_key(term).into());
                answer.is_unordered = values.partial_compare(term, term).is_none();
            }
            TermQuery::Compare(left, right) => answer.integer = Some(values.compare(left, right) as i64),
            TermQuery::Apply(operator, left, right) => answer.term = values.apply(operator, left, right),
            TermQuery::Integer(integer) => answer.term = Some(values.integer(integer)),
            TermQuery::AsInteger(term) => answer.integer = values.as_integer(term),
            TermQuery::Weight(term) => answer.weight = values.weight(term).map(Arc::new),
            TermQuery::Total(sum) => answer.term = values.total(&sum),
            TermQuery::Extreme { greatest } => {
                answer.term = Some(<[Term; 2]>::from(values.extremes())[usize::from(greatest)])
            }
            TermQuery::Call(function, argument) => answer.term = values.call(function, argument),
        }
        send(&mut link, &answer)?;
    }
}

pub struct RemoteValues {
    leader: Mutex<Link>,
    cache: RwLock<FxHashMap<TermQuery, TermReply>>,
    /// Whether a query has failed, after which the step's results are invalid.
    pub is_broken: AtomicBool,
}

impl RemoteValues {
    pub fn new(leader: Link) -> Self {
        Self { leader: leader.into(), cache: RwLock::default(), is_broken: false.into() }
    }

    /// Must be called when the leader may have given a term another meaning.
    pub fn clear_cache(&self) {
        *self.cache.write() = FxHashMap::default();
    }

    fn ask(&self, query: TermQuery) -> TermReply {
        if let Some(answer) = self.cache.read().get(&query) {
            return answer.clone();
        }
        let mut leader = self.leader.lock();
        let answer = send(&mut *leader, &query).and_then(|()| receive::<TermReply>(&mut *leader));
        self.is_broken.fetch_or(answer.is_err(), Relaxed);
        let (answer, mut cache) = (answer.unwrap_or_default(), self.cache.write());
        if cache.len() > MOST_CACHED {
            cache.clear();
        }
        if !matches!(query, TermQuery::Total(_)) {
            cache.insert(query, answer.clone());
        }
        answer
    }
}

impl Values for RemoteValues {
    fn compare(&self, left: Term, right: Term) -> Ordering {
        let by_value = self.ask(TermQuery::SortKey(left)).key.cmp(&self.ask(TermQuery::SortKey(right)).key);
        if by_value.is_ne() || left == right {
            return by_value;
        }
        self.ask(TermQuery::Compare(left, right)).integer.unwrap_or_default().cmp(&0)
    }

    fn partial_compare(&self, left: Term, right: Term) -> Option<Ordering> {
        let [left, right] = [left, right].map(|term| self.ask(TermQuery::SortKey(term)));
        (!left.is_unordered && !right.is_unordered).then(|| left.key.cmp(&right.key))
    }

    fn sort_key(&self, term: Term) -> Vec<u8> {
        self.ask(TermQuery::SortKey(term)).key.unwrap_or_default().to_vec()
    }

    fn apply(&self, operator: Operator, left: Term, right: Term) -> Option<Term> {
        self.ask(TermQuery::Apply(operator, left, right)).term
    }

    fn integer(&self, integer: i64) -> Term {
        self.ask(TermQuery::Integer(integer)).term.unwrap_or_default()
    }

    fn as_integer(&self, term: Term) -> Option<i64> {
        self.ask(TermQuery::AsInteger(term)).integer
    }

    fn weight(&self, term: Term) -> Option<Sum> {
        self.ask(TermQuery::Weight(term)).weight.map(Arc::unwrap_or_clone)
    }

    fn total(&self, sum: &Sum) -> Option<Term> {
        self.ask(TermQuery::Total(sum.clone())).term
    }

    fn extremes(&self) -> (Term, Term) {
        [false, true]
            .map(|greatest| self.ask(TermQuery::Extreme { greatest }).term.unwrap_or_default())
            .into()
    }

    fn call(&self, function: Term, argument: Term) -> Option<Term> {
        self.ask(TermQuery::Call(function, argument)).term
    }

    fn generation(&self) -> u64 {
        0
    }
}
