//! `POST /commit`: takes a transaction to the writer, and waits for its verdict.

use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::State;
use axum::http::StatusCode;
use crossbeam_channel::{Receiver, Sender};
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::connections::PATIENCE;
use super::parameters::Parameters;
use super::reply::{self, Refusal, Reply};
use super::{Config, Service};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Transaction;

const SOURCE: &str = "<request>";
/// How many bodies of the largest size may be in memory at once.
const BODIES_AT_ONCE: usize = 32;

/// A transaction on its way to the writer.
pub struct Letter {
    pub transaction: Transaction,
    pub is_alone: bool,
    pub verdict: oneshot::Sender<Result<Bytes, Refusal>>,
    pub _room: OwnedSemaphorePermit,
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
