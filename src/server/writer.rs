//! `POST /commit`, and the thread that does the commits.
//!
//! The transactions that arrive during one commit make up the next, in their order of arrival. So a lone
//! writer waits for nobody, and many writers share the cost of a step and of a sync.
//!
//! Sharing must not change a verdict. How a rule reads depends on the facts before it, and a bad rule could
//! hide behind a neighbour that removes it, so whatever changes the program goes alone. If a shared step
//! fails, its transactions are tried one by one.

use std::sync::Arc;
use std::time::Instant;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::State;
use axum::http::StatusCode;
use crossbeam_channel::{Receiver, Sender};
use futures_util::StreamExt;
use serde_json::Value;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::connections::PATIENCE;
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use super::{Config, Service};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Result};
use crate::engine::{Commit, Engine, Transaction};
use crate::knowledge::Shelf;
use crate::program::Update;
use crate::report;
use crate::store::Store;

const SOURCE: &str = "<request>";
/// How many bodies of the largest size may be in memory at once.
const BODIES_AT_ONCE: usize = 32;
/// A shared commit takes no more transactions once it has this many updates.
const MOST_SHARED_UPDATES: usize = 100_000;

/// A transaction on its way to the writer.
pub struct Letter {
    transaction: Transaction,
    is_alone: bool,
    verdict: oneshot::Sender<Result<Bytes, Refusal>>,
    _room: OwnedSemaphorePermit,
}

pub struct Inbox {
    /// `None` only wakes the writer.
    letters: Sender<Option<Letter>>,
    /// A permit for each byte of the bodies that may wait.
    room: Arc<Semaphore>,
}

impl Inbox {
    pub fn new(config: &Config) -> (Self, Receiver<Option<Letter>>) {
        let (letters, receiver) = crossbeam_channel::unbounded();
        let room = (config.most_body_bytes as usize).saturating_mul(BODIES_AT_ONCE);
        (Self { letters, room: Semaphore::new(room.min(Semaphore::MAX_PERMITS)).into() }, receiver)
    }

    pub fn wake(&self) {
        _ = self.letters.send(None);
    }

    pub fn waiting(&self) -> usize {
        self.letters.len()
    }
}

pub async fn commit(State(service): State<Arc<Service>>, parameters: Parameters, body: Body) -> Reply {
    let (is_alone, most) = (parameters.flag("alone")?.unwrap_or(false), service.config.most_body_bytes);
    let size = body.size_hint().exact().unwrap_or(most.into());
    let size = u32::try_from(size).ok().filter(|&size| size <= most).ok_or_else(|| too_large(most))?;
    let room = service.inbox.room.clone().acquire_many_owned(size).await.map_err(|_| Refusal::stopping())?;
    let text = tokio::time::timeout(PATIENCE, receive(body, most)).await.map_err(|_| {
        let message = format!("the body did not arrive within {} s", PATIENCE.as_secs());
        Refusal::new(StatusCode::REQUEST_TIMEOUT, message, "send smaller transactions")
    })??;
    let text = text.trim_start_matches('\u{FEFF}');
    // An update starts with its sign, so the text tells its form better than a `Content-Type` does.
    let transaction = if text.trim_start().starts_with('{') {
        Transaction::from_json(text, SOURCE, 1)?
    } else {
        Transaction::new().with(None, text.to_owned(), SOURCE, 1)
    };
    let (verdict, awaited) = oneshot::channel();
    let letter = Letter { transaction, is_alone, verdict, _room: room };
    service.inbox.letters.send(Some(letter)).map_err(|_| Refusal::stopping())?;
    Ok(reply::json(awaited.await.map_err(|_| Refusal::stopping())??))
}

fn too_large(most: u32) -> Refusal {
    let message = format!("the body is larger than the limit of {} MB", most >> 20);
    Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message, "send smaller transactions, or raise --max-body")
}

async fn receive(body: Body, most: u32) -> Result<String, Refusal> {
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        bytes.extend_from_slice(
            &chunk.map_err(|error| Diagnostic::input(format!("the body broke off: {error}")))?,
        );
        if bytes.len() > most as usize {
            return Err(too_large(most));
        }
    }
    String::from_utf8(bytes).map_err(|error| {
        let message = format!("the body is not UTF-8 from byte {}", error.utf8_error().valid_up_to());
        Refusal::new(StatusCode::BAD_REQUEST, message, "encode it as UTF-8")
    })
}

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
        service.metrics.observe_engine(engine);
        Self { engine, store, service, has_lost_baseline: model.commit() > 0 && !model.is_consistent() }
    }

    /// Commits until the service stops. A letter that is dropped unanswered tells its sender so.
    pub fn run(mut self, inbox: Receiver<Option<Letter>>) -> Result<()> {
        let mut outcome = Ok(());
        while outcome.is_ok() && !self.is_stopping() {
            let first = inbox.recv().ok();
            outcome = self.take(first.into_iter().chain(inbox.try_iter()).flatten().collect());
        }
        inbox.try_iter().for_each(drop);
        outcome
    }

    fn is_stopping(&self) -> bool {
        *self.service.is_stopping.borrow()
    }

    fn take(&mut self, letters: Vec<Letter>) -> Result<()> {
        let mut group = Group::default();
        for letter in letters {
            let can_share = |updates: &[Update]| {
                updates.len() < MOST_SHARED_UPDATES
                    && updates.iter().all(|update| Shelf::of(&update.statement).is_some())
            };
            match (!letter.is_alone).then(|| self.read(&letter)) {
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
                    self.commit(std::mem::take(&mut group))?;
                    self.commit_alone(letter)?;
                }
            }
        }
        self.commit(group)
    }

    fn read(&self, letter: &Letter) -> Result<(Vec<Update>, Vec<Diagnostic>)> {
        let (snapshot, mut warnings) = (self.engine.model().0, Vec::new());
        let updates = letter.transaction.parse(&snapshot, &mut warnings)?;
        snapshot.options.check_strictly(&warnings)?;
        Ok((updates, warnings))
    }

    fn commit_alone(&mut self, letter: Letter) -> Result<()> {
        match self.read(&letter) {
            Ok((updates, warnings)) => self.commit(Group { letters: vec![(letter, warnings)], updates })?,
            Err(error) => self.reject(letter, error),
        }
        Ok(())
    }

    /// Fails only if the service cannot go on.
    fn commit(&mut self, Group { letters, updates }: Group) -> Result<()> {
        if letters.is_empty() || self.is_stopping() {
            return Ok(());
        }
        let started = Instant::now();
        let Refusal { status, why } = match self.apply(&updates) {
            Ok(commit) => {
                self.service.metrics.observe_commit(started.elapsed(), letters.len());
                self.announce(&commit, letters);
                return Ok(());
            }
            Err(refusal) => refusal,
        };
        if status == StatusCode::BAD_REQUEST && letters.len() > 1 {
            return letters.into_iter().try_for_each(|(letter, _)| self.commit_alone(letter));
        }
        letters.into_iter().for_each(|(letter, _)| self.refuse(letter, Refusal { status, why: why.clone() }));
        if why.kind() == DiagnosticKind::System { Err(why) } else { Ok(()) }
    }

    fn apply(&mut self, updates: &[Update]) -> Result<Commit, Refusal> {
        let refusal = |why: Diagnostic, at_limit| match why.kind() {
            DiagnosticKind::Limit => Refusal { status: at_limit, why },
            _ => why.into(),
        };
        let pending = self.engine.evaluate(updates, Vec::new());
        let pending = pending.map_err(|why| refusal(why, StatusCode::BAD_REQUEST))?;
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
        _ = letter.verdict.send(Err(refusal));
    }

    /// Shows a commit to readers, then to subscribers, then to its writers. So whoever hears of it can read it.
    fn announce(&mut self, commit: &Commit, letters: Vec<(Letter, Vec<Diagnostic>)>) {
        let model = commit.model();
        self.service.metrics.observe_engine(self.engine);
        self.service.publish(model.clone());
        let json = Bytes::from(reply::written(|out| report::write_commit(out, commit)).into_boxed_slice());
        if model.is_consistent() && std::mem::take(&mut self.has_lost_baseline) {
            self.service.feed.start_again(model.commit());
        } else {
            self.service.feed.push(json.clone());
        }
        tracing::debug!(commit = model.commit(), transactions = letters.len(), "committed");
        for (letter, own) in letters {
            let warnings = Vec::from_iter(own.iter().chain(commit.warnings()).map(report::error));
            _ = letter.verdict.send(Ok(with_warnings(&json, warnings)));
        }
    }
}

fn with_warnings(object: &Bytes, warnings: Vec<Value>) -> Bytes {
    if warnings.is_empty() {
        return object.clone();
    }
    let last_member = format!(",\"warnings\":{}}}", Value::from(warnings));
    [&object[..object.len() - 1], last_member.as_bytes()].concat().into()
}
