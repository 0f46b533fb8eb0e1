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

const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Question {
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
struct Answer {
    term: Option<Term>,
    integer: Option<i64>,
    key: Option<Arc<[u8]>>,
    is_unordered: bool,
    weight: Option<Arc<Sum>>,
}

/// Answers a follower's questions until it hangs up.
pub fn serve(mut link: Link, values: &Mutex<Option<Arc<dyn Values>>>) -> io::Result<()> {
    loop {
        let (question, mut answer) = (receive(&mut link)?, Answer::default());
        let values = values.lock().clone().ok_or(io::ErrorKind::NotConnected)?;
        match question {
            Question::SortKey(term) => {
                answer.key = Some(values.sort_key(term).into());
                answer.is_unordered = values.partial_compare(term, term).is_none();
            }
            Question::Compare(left, right) => answer.integer = Some(values.compare(left, right) as i64),
            Question::Apply(operator, left, right) => answer.term = values.apply(operator, left, right),
            Question::Integer(integer) => answer.term = Some(values.integer(integer)),
            Question::AsInteger(term) => answer.integer = values.as_integer(term),
            Question::Weight(term) => answer.weight = values.weight(term).map(Arc::new),
            Question::Total(sum) => answer.term = values.total(&sum),
            Question::Extreme { greatest } => {
                answer.term = Some(<[Term; 2]>::from(values.extremes())[usize::from(greatest)])
            }
            Question::Call(function, argument) => answer.term = values.call(function, argument),
        }
        send(&mut link, &answer)?;
    }
}

pub struct RemoteValues {
    leader: Mutex<Link>,
    known: RwLock<FxHashMap<Question, Answer>>,
    /// Whether a question went unanswered, which makes the results worthless.
    pub is_broken: AtomicBool,
}

impl RemoteValues {
    pub fn new(leader: Link) -> Self {
        Self { leader: leader.into(), known: RwLock::default(), is_broken: false.into() }
    }

    /// Must be called when the leader may have given a term another meaning.
    pub fn forget(&self) {
        *self.known.write() = FxHashMap::default();
    }

    fn ask(&self, question: Question) -> Answer {
        if let Some(answer) = self.known.read().get(&question) {
            return answer.clone();
        }
        let mut leader = self.leader.lock();
        let answer = send(&mut *leader, &question).and_then(|()| receive::<Answer>(&mut *leader));
        self.is_broken.fetch_or(answer.is_err(), Relaxed);
        let (answer, mut known) = (answer.unwrap_or_default(), self.known.write());
        if known.len() > MOST_REMEMBERED {
            known.clear();
        }
        if !matches!(question, Question::Total(_)) {
            known.insert(question, answer.clone());
        }
        answer
    }
}

impl Values for RemoteValues {
    fn compare(&self, left: Term, right: Term) -> Ordering {
        let by_value = self.ask(Question::SortKey(left)).key.cmp(&self.ask(Question::SortKey(right)).key);
        if by_value.is_ne() || left == right {
            return by_value;
        }
        self.ask(Question::Compare(left, right)).integer.unwrap_or_default().cmp(&0)
    }

    fn partial_compare(&self, left: Term, right: Term) -> Option<Ordering> {
        let [left, right] = [left, right].map(|term| self.ask(Question::SortKey(term)));
        (!left.is_unordered && !right.is_unordered).then(|| left.key.cmp(&right.key))
    }

    fn sort_key(&self, term: Term) -> Vec<u8> {
        self.ask(Question::SortKey(term)).key.unwrap_or_default().to_vec()
    }

    fn apply(&self, operator: Operator, left: Term, right: Term) -> Option<Term> {
        self.ask(Question::Apply(operator, left, right)).term
    }

    fn integer(&self, integer: i64) -> Term {
        self.ask(Question::Integer(integer)).term.unwrap_or_default()
    }

    fn as_integer(&self, term: Term) -> Option<i64> {
        self.ask(Question::AsInteger(term)).integer
    }

    fn weight(&self, term: Term) -> Option<Sum> {
        self.ask(Question::Weight(term)).weight.map(Arc::unwrap_or_clone)
    }

    fn total(&self, sum: &Sum) -> Option<Term> {
        self.ask(Question::Total(sum.clone())).term
    }

    fn extremes(&self) -> (Term, Term) {
        [false, true].map(|greatest| self.ask(Question::Extreme { greatest }).term.unwrap_or_default()).into()
    }

    fn call(&self, function: Term, argument: Term) -> Option<Term> {
        self.ask(Question::Call(function, argument)).term
    }

    fn generation(&self) -> u64 {
        0
    }
}
