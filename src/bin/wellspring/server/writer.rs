//! The thread that does the commits.
//!
//! The transactions that arrive during one commit make up the next, in their order of arrival. So a lone
//! writer waits for nobody, and many writers share the cost of a step and of a sync.
//! If a shared step fails, its transactions are tried one by one.

use std::collections::VecDeque;
use std::time::Instant;

use axum::body::Bytes;
use axum::http::StatusCode;
use crossbeam_channel::Receiver;
use serde_json::{Map, Value};
use wellspring::{Admission, Batch, Commit, Diagnostic, DiagnosticKind, Engine, Result};

use super::Service;
use super::inbox::Submission;
use super::reply::{self, Refusal};
use crate::diagnostics::with_flags;
use crate::output::json;

/// The transactions of one batch, each with the remarks on its own text.
type Members = Vec<(Submission, Vec<Diagnostic>)>;

pub struct Writer<'a> {
    service: &'a Service,
    queue: VecDeque<Submission>,
    /// Whether subscribers may know a consistent model from before this process, which it does not.
    has_lost_baseline: bool,
}

impl<'a> Writer<'a> {
    pub fn new(service: &'a Service) -> Self {
        let model = service.model();
        Self {
            service,
            queue: VecDeque::new(),
            has_lost_baseline: model.commit() > 0 && !model.is_consistent(),
        }
    }

    /// Commits until the service stops. A submission that is dropped unanswered tells its sender so.
    pub fn run(mut self, engine: &mut Engine, inbox: Receiver<Option<Submission>>) -> Result<()> {
        let mut outcome = Ok(());
        while outcome.is_ok() && !self.service.stop.is_asked() {
            self.queue.extend(inbox.recv().into_iter().chain(inbox.try_iter()).flatten());
            outcome = self.commit_queue(engine);
        }
        inbox.try_iter().for_each(drop);
        outcome
    }

    /// Fails only if the service cannot go on.
    fn commit_queue(&mut self, engine: &mut Engine) -> Result<()> {
        let Service { metrics, stop, .. } = self.service;
        while !self.queue.is_empty() && !stop.is_asked() {
            let mut batch = engine.batch();
            let members = self.fill(&mut batch);
            if members.is_empty() || stop.is_asked() {
                continue;
            }
            let started = Instant::now();
            let outcome = self.commit(batch, &members);
            metrics.observe_engine(engine);
            match outcome {
                Ok(commit) => {
                    metrics.observe_commit(started.elapsed(), members.len());
                    self.announce(&commit, members);
                }
                Err(Refusal { why, .. }) if stop.is_asked() && why.kind() != DiagnosticKind::System => {}
                Err(Refusal { status: StatusCode::BAD_REQUEST, .. }) if members.len() > 1 => {
                    members.into_iter().rev().for_each(|(member, _)| self.put_back(member, true));
                }
                Err(refusal) => {
                    members.into_iter().for_each(|(member, _)| self.refuse(member, refusal.clone()));
                    if refusal.why.kind() == DiagnosticKind::System {
                        return Err(refusal.why);
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves transactions from the front of the queue into a batch, for as long as they can share it.
    fn fill(&mut self, batch: &mut Batch) -> Members {
        let mut members = Members::new();
        while !self.service.stop.is_asked()
            && let Some(mut next) = self.queue.pop_front_if(|next| {
                members.first().is_none_or(|(first, _)| !first.is_alone && !next.is_alone)
            })
        {
            next.stage = self.service.metrics.in_hand.enter();
            match batch.add(&next.transaction) {
                Ok(Admission::Added(remarks)) => members.push((next, remarks)),
                Ok(Admission::Deferred) => {
                    self.put_back(next, false);
                    break;
                }
                Err(why) => self.refuse(next, Refusal { status: StatusCode::BAD_REQUEST, why }),
            }
        }
        members
    }

    fn put_back(&mut self, mut submission: Submission, must_go_alone: bool) {
        submission.is_alone |= must_go_alone;
        submission.stage = self.service.metrics.waiting.enter();
        self.queue.push_front(submission);
    }

    fn commit(&self, batch: Batch, members: &Members) -> Result<Commit, Refusal> {
        let refusal = |why: Diagnostic, at_limit| match why.kind() {
            DiagnosticKind::Limit => Refusal { status: at_limit, why },
            _ => why.into(),
        };
        let pending = batch.evaluate().map_err(|why| refusal(why, StatusCode::BAD_REQUEST))?;
        if !self.service.stop.unless_asked(|| members.iter().for_each(|(member, _)| member.seal())) {
            return Err(Refusal::stopping());
        }
        pending.commit().map_err(|why| refusal(why, StatusCode::INSUFFICIENT_STORAGE))
    }

    fn refuse(&self, submission: Submission, refusal: Refusal) {
        if refusal.status.is_server_error() {
            tracing::error!(why = %with_flags(&refusal.why), "cannot commit");
        } else {
            tracing::debug!(why = %with_flags(&refusal.why), "rejected a transaction");
        }
        self.service.metrics.count_rejection();
        _ = submission.close().send(Err(refusal));
    }

    /// Shows a commit to readers, then to subscribers, then to its writers. So whoever hears of it can read it.
    fn announce(&mut self, commit: &Commit, submissions: Members) {
        let model = commit.model();
        self.service.publish(model.clone());
        let object = Bytes::from(reply::written(|out| json::write_commit(out, commit)).into_boxed_slice());
        if model.is_consistent() && std::mem::take(&mut self.has_lost_baseline) {
            self.service.feed.start_again(model.commit());
        } else {
            self.service.feed.push(object.clone());
        }
        tracing::debug!(commit = model.commit(), transactions = submissions.len(), "committed");
        for (verdict, own) in
            Vec::from_iter(submissions.into_iter().map(|(submission, own)| (submission.close(), own)))
        {
            let warnings = json::warnings_and_lints(own.iter().chain(commit.warnings()));
            _ = verdict.send(Ok(with_warnings(&object, warnings)));
        }
    }
}

fn with_warnings(object: &Bytes, warnings: Map<String, Value>) -> Bytes {
    if warnings.is_empty() {
        return object.clone();
    }
    let members = reply::written(|out| json::write_members(out, &warnings));
    [&object[..object.len() - 1], &members, b"}"].concat().into()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use serde_json::json;

    use super::super::bodies::Permit;
    use super::super::{Access, Config, Inbox};
    use super::*;
    use wellspring::{Interrupt, Transaction};

    /// The answers to transactions that arrive together, with `null` for a rejection. `!` asks to go alone.
    fn together(program: &str, transactions: &[&str]) -> Vec<Value> {
        let mut engine =
            Engine::builder().text("test.dlp", program).workers(1).max_rounds(50).load().unwrap();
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
        let (guard, (inbox, _)) = (Access::new(&config).unwrap(), Inbox::new());
        let service = Service::new(config, guard, inbox, &engine, Interrupt::default());
        let post = |text: &&str| {
            let transaction = Transaction::new().updates(text.trim_start_matches('!'));
            Submission::new(
                transaction,
                text.starts_with('!'),
                service.metrics.waiting.enter(),
                Permit::default(),
            )
        };
        let (queue, awaited): (_, Vec<_>) = transactions.iter().map(post).unzip();
        Writer { queue, ..Writer::new(&service) }.commit_queue(&mut engine).unwrap();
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
