//! The thread that does the commits.
//!
//! The transactions that arrive during one commit make up the next, in their order of arrival. So a lone
//! writer waits for nobody, and many writers share the cost of a step and of a sync.
//!
//! Sharing must not change a verdict. How a rule reads depends on the facts before it, and a bad rule could
//! hide behind a neighbour that removes it, so whatever changes the program goes alone. If a shared step
//! fails, its transactions are tried one by one.

use std::time::Instant;

use axum::body::Bytes;
use axum::http::StatusCode;
use crossbeam_channel::Receiver;
use serde_json::{Map, Value};

use super::Service;
use super::inbox::Letter;
use super::reply::{self, Refusal};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::engine::{Commit, Engine};
use crate::knowledge::Shelf;
use crate::program::Update;
use crate::report;
use crate::store::Store;

/// A shared commit takes no more transactions once it has this many updates.
const MOST_SHARED_UPDATES: usize = 100_000;

/// Transactions that are read, and will be one commit. Any other commit may free their terms.
#[derive(Default)]
struct Group {
    /// Each with the warnings about its own text.
    letters: Vec<(Letter, Vec<Diagnostic>)>,
    updates: Vec<Update>,
}

pub struct Writer<'a> {
    engine: &'a mut Engine,
    store: Option<Store>,
    service: &'a Service,
    /// Whether subscribers may know a consistent model from before this process, which it does not.
    has_lost_baseline: bool,
}

impl<'a> Writer<'a> {
    pub fn new(engine: &'a mut Engine, store: Option<Store>, service: &'a Service) -> Self {
        let model = engine.model();
        Self { engine, store, service, has_lost_baseline: model.commit() > 0 && !model.is_consistent() }
    }

    /// Commits until the service stops. A letter that is dropped unanswered tells its sender so.
    pub fn run(mut self, inbox: Receiver<Option<Letter>>) -> Result<()> {
        let mut outcome = Ok(());
        while outcome.is_ok() && !self.service.stop.is_asked() {
            let first = inbox.recv().ok();
            outcome = self.take(first.into_iter().chain(inbox.try_iter()).flatten().collect());
        }
        inbox.try_iter().for_each(drop);
        outcome
    }

    fn take(&mut self, letters: Vec<Letter>) -> Result<()> {
        let (mut group, stop) = (Group::default(), &self.service.stop);
        for mut letter in letters.into_iter().take_while(|_| !stop.is_asked()) {
            let can_share = |updates: &[Update]| {
                updates.len() < MOST_SHARED_UPDATES
                    && updates.iter().all(|update| Shelf::of(&update.statement).is_some())
            };
            match (!letter.is_alone).then(|| self.read(&mut letter)) {
                Some(Ok((updates, warnings))) if can_share(&updates) => {
                    group.updates.extend(updates);
                    group.letters.push((letter, warnings));
                    if group.updates.len() >= MOST_SHARED_UPDATES {
                        self.commit(std::mem::take(&mut group))?;
                    }
                }
                Some(Ok((updates, warnings))) if group.letters.is_empty() => {
                    self.commit(Group { letters: vec![(letter, warnings)], updates })?;
                }
                Some(Err(error)) => self.reject(letter, error),
                _ => {
                    letter.stage = self.service.metrics.waiting.enter();
                    self.commit(std::mem::take(&mut group))?;
                    self.commit_alone(letter)?;
                }
            }
        }
        self.commit(group)
    }

    /// Takes a letter in hand.
    fn read(&self, letter: &mut Letter) -> Result<(Vec<Update>, Vec<Diagnostic>)> {
        letter.stage = self.service.metrics.in_hand.enter();
        let (snapshot, mut warnings) = (self.engine.model().0, Vec::new());
        let updates = letter.transaction.parse(&snapshot, &mut warnings)?;
        snapshot.options.check_strictly(&warnings)?;
        Ok((updates, warnings))
    }

    fn commit_alone(&mut self, mut letter: Letter) -> Result<()> {
        if self.service.stop.is_asked() {
            return Ok(());
        }
        match self.read(&mut letter) {
            Ok((updates, warnings)) => self.commit(Group { letters: vec![(letter, warnings)], updates })?,
            Err(error) => self.reject(letter, error),
        }
        Ok(())
    }

    /// Fails only if the service cannot go on.
    fn commit(&mut self, Group { mut letters, updates }: Group) -> Result<()> {
        let Service { metrics, stop, .. } = self.service;
        if letters.is_empty() || stop.is_asked() {
            return Ok(());
        }
        let started = Instant::now();
        let outcome = self.apply(&updates, &letters);
        metrics.observe_engine(self.engine);
        let Refusal { status, why } = match outcome {
            Ok(commit) => {
                metrics.observe_commit(started.elapsed(), letters.len());
                self.announce(&commit, letters);
                return Ok(());
            }
            Err(Refusal { why, .. }) if stop.is_asked() && why.kind() != DiagnosticKind::System => {
                return Ok(());
            }
            Err(refusal) => refusal,
        };
        if status == StatusCode::BAD_REQUEST && letters.len() > 1 {
            letters.iter_mut().for_each(|(letter, _)| letter.stage = metrics.waiting.enter());
            return letters.into_iter().try_for_each(|(letter, _)| self.commit_alone(letter));
        }
        letters.into_iter().for_each(|(letter, _)| self.refuse(letter, Refusal { status, why: why.clone() }));
        if why.kind() == DiagnosticKind::System { Err(why) } else { Ok(()) }
    }

    fn apply(
        &mut self,
        updates: &[Update],
        letters: &[(Letter, Vec<Diagnostic>)],
    ) -> Result<Commit, Refusal> {
        let refusal = |why: Diagnostic, at_limit| match why.kind() {
            DiagnosticKind::Limit => Refusal { status: at_limit, why },
            _ => why.into(),
        };
        let pending = self.engine.evaluate(updates, Vec::new());
        let pending = pending.map_err(|why| refusal(why, StatusCode::BAD_REQUEST))?;
        if !self.service.stop.unless_asked(|| letters.iter().for_each(|(letter, _)| letter.seal())) {
            // The engine is not restored, since no commit follows.
            return Err(Refusal::stopping());
        }
        let Some(store) = &mut self.store else { return Ok(self.engine.publish(pending)) };
        store
            .publish(self.engine, pending, updates)
            .map_err(|why| refusal(why, StatusCode::INSUFFICIENT_STORAGE))
    }

    fn reject(&self, letter: Letter, why: Diagnostic) {
        self.refuse(letter, Refusal { status: StatusCode::BAD_REQUEST, why });
    }

    fn refuse(&self, letter: Letter, refusal: Refusal) {
        if refusal.status.is_server_error() {
            tracing::error!(why = %refusal.why, "cannot commit");
        } else {
            tracing::debug!(why = %refusal.why, "rejected a transaction");
        }
        self.service.metrics.count_rejection();
        _ = letter.close().send(Err(refusal));
    }

    /// Shows a commit to readers, then to subscribers, then to its writers. So whoever hears of it can read it.
    fn announce(&mut self, commit: &Commit, letters: Vec<(Letter, Vec<Diagnostic>)>) {
        let model = commit.model();
        self.service.publish(model.clone());
        let json = Bytes::from(reply::written(|out| report::write_commit(out, commit)).into_boxed_slice());
        if model.is_consistent() && std::mem::take(&mut self.has_lost_baseline) {
            self.service.feed.start_again(model.commit());
        } else {
            self.service.feed.push(json.clone());
        }
        tracing::debug!(commit = model.commit(), transactions = letters.len(), "committed");
        for (verdict, own) in Vec::from_iter(letters.into_iter().map(|(letter, own)| (letter.close(), own))) {
            let warnings = report::warnings_and_lints(own.iter().chain(commit.warnings()));
            _ = verdict.send(Ok(with_warnings(&json, warnings)));
        }
    }
}

fn with_warnings(object: &Bytes, warnings: Map<String, Value>) -> Bytes {
    if warnings.is_empty() {
        return object.clone();
    }
    let members = reply::written(|out| report::write_members(out, &warnings));
    [&object[..object.len() - 1], &members, b"}"].concat().into()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use serde_json::json;

    use super::super::bodies::Room;
    use super::super::{Config, Guard, Inbox};
    use super::*;
    use crate::engine::Transaction;

    /// The answers to transactions that arrive together, with `null` for a rejection. `!` asks to go alone.
    fn together(program: &str, transactions: &[&str]) -> Vec<Value> {
        let mut builder = Engine::builder().text("test.dlp", program).workers(1);
        builder.options.limits.rounds = 50;
        let mut engine = builder.load().unwrap();
        let config = Config {
            address: ([127, 0, 0, 1], 0).into(),
            token: None,
            hosts: Vec::new(),
            most_body_bytes: 1,
            most_connections: 1,
            most_searches: 1,
            query_timeout: Duration::ZERO,
            feed_length: 1,
        };
        let (guard, (inbox, _)) = (Guard::new(&config).unwrap(), Inbox::new());
        let service = Service::new(config, guard, inbox, engine.model(), Default::default(), None);
        let post = |text: &&str| {
            let transaction = Transaction::new().updates(text.trim_start_matches('!'));
            Letter::new(transaction, text.starts_with('!'), service.metrics.waiting.enter(), Room::default())
        };
        let (letters, awaited): (_, Vec<_>) = transactions.iter().map(post).unzip();
        Writer::new(&mut engine, None, &service).take(letters).unwrap();
        let read = |json: Bytes| serde_json::from_slice(&json).unwrap();
        awaited
            .into_iter()
            .map(|mut receipt| receipt.verdict.try_recv().unwrap().map_or(Value::Null, read))
            .collect()
    }

    fn numbers(program: &str, transactions: &[&str]) -> Value {
        together(program, transactions).iter().map(|answer| answer["commit"].clone()).collect()
    }

    #[test]
    fn good_transactions_share_a_commit_in_which_the_last_word_stands() {
        let answers = together("", &["+ p(1). + p(2).", "+ p(", "- p(1). + p(3)."]);
        let shared = json!({"commit": 1, "status": "consistent", "true": ["p(2)", "p(3)"], "undefined": [], "false": []});
        assert_eq!(answers, [shared.clone(), Value::Null, shared]);
    }

    #[test]
    fn a_shared_step_that_fails_is_tried_one_by_one() {
        let transactions = ["+ p(1).", "+ n(0).", "+ p(2)."];
        assert_eq!(numbers("n(X+1) :- n(X).", &transactions), json!([1, null, 2]));
    }

    #[test]
    fn a_bad_rule_cannot_hide_behind_its_removal() {
        assert_eq!(numbers("", &["+ p(X) :- not q(X).", "- p(X) :- not q(X)."]), json!([null, 1]));
    }

    #[test]
    fn a_rule_is_read_after_the_facts_that_came_before_it() {
        let answers = together("", &["+ e(a,b).", "+ linked(X,Y) :- DL[r += e; r](X,Y)."]);
        assert_eq!(answers[1]["true"], json!(["linked(a,b)"]));
    }

    #[test]
    fn a_transaction_can_ask_for_a_commit_of_its_own() {
        assert_eq!(numbers("", &["+ a.", "+ b.", "!+ c.", "+ d.", "+ e."]), json!([1, 1, 2, 3, 3]));
    }
}
