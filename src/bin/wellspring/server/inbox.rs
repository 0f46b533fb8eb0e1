//! `POST /commit`: takes a transaction to the writer, and waits for its verdict.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Extension;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use crossbeam_channel::{Receiver, Sender};
use tokio::sync::oneshot;
use wellspring::Transaction;

use super::Service;
use super::bodies::Permit;
use super::metrics::Counted;
use super::parameters::Parameters;
use super::reply::{self, BodyWasRead, Refusal, Reply};

const SOURCE: &str = "<request>";

pub type Verdict = Result<Bytes, Refusal>;

/// A transaction on its way to the writer. It is committed even if its client hangs up.
pub struct Submission {
    pub transaction: Transaction,
    pub is_alone: bool,
    /// Counts it in the gauge of waiting transactions, or in that of running ones.
    pub stage: Counted,
    is_sealed: Arc<AtomicBool>,
    verdict: oneshot::Sender<Verdict>,
    permit: Permit,
}

/// The request handler's end of a submission.
pub struct Receipt {
    is_sealed: Arc<AtomicBool>,
    pub verdict: oneshot::Receiver<Verdict>,
}

impl Submission {
    pub fn new(transaction: Transaction, is_alone: bool, stage: Counted, permit: Permit) -> (Self, Receipt) {
        let (is_sealed, (verdict, awaited)) = (Arc::<AtomicBool>::default(), oneshot::channel());
        let receipt = Receipt { is_sealed: is_sealed.clone(), verdict: awaited };
        (Self { transaction, is_alone, stage, is_sealed, verdict, permit }, receipt)
    }

    /// From here on the transaction may be on disk, so a stop must not say that it was refused.
    pub fn seal(&self) {
        self.is_sealed.store(true, Ordering::Relaxed);
    }

    /// Takes it out of the gauges, which must happen before its client hears the verdict.
    pub fn close(self) -> oneshot::Sender<Verdict> {
        drop((self.stage, self.permit));
        self.verdict
    }
}

/// `None` only wakes the writer.
pub struct Inbox(Sender<Option<Submission>>);

impl Inbox {
    pub fn new() -> (Self, Receiver<Option<Submission>>) {
        let (submissions, receiver) = crossbeam_channel::unbounded();
        (Self(submissions), receiver)
    }

    pub fn wake(&self) {
        _ = self.0.send(None);
    }
}

pub async fn commit(State(service): State<Arc<Service>>, parameters: Parameters, body: Body) -> Reply {
    let is_alone = parameters.flag("alone")?.unwrap_or(false);
    let (bytes, permit) =
        service.unless_stopped(service.bodies.receive(body, &service.metrics.waiting)).await??;
    let verdict = match read(bytes) {
        Ok(transaction) => {
            deliver(&service, Submission::new(transaction, is_alone, service.metrics.waiting.enter(), permit))
                .await
        }
        Err(refusal) => {
            service.metrics.count_rejection();
            Err(refusal)
        }
    };
    Ok((Extension(BodyWasRead), verdict.map(reply::json)).into_response())
}

fn read(body: Vec<u8>) -> Result<Transaction, Refusal> {
    let text = String::from_utf8(body).map_err(|error| {
        let message = format!("the body is not UTF-8 from byte {}", error.utf8_error().valid_up_to());
        Refusal::new(StatusCode::BAD_REQUEST, message, "encode it as UTF-8")
    })?;
    let text = text.trim_start_matches('\u{FEFF}');
    // An update starts with its sign, so the text tells its form better than a `Content-Type` does.
    if text.trim_start().starts_with('{') {
        Ok(Transaction::from_json(text, SOURCE, 1)?)
    } else {
        Ok(Transaction::new().updates_at(text, SOURCE, 1))
    }
}

async fn deliver(service: &Service, (submission, mut receipt): (Submission, Receipt)) -> Verdict {
    service.inbox.0.send(Some(submission)).map_err(|_| Refusal::stopping())?;
    let verdict = match service.unless_stopped(&mut receipt.verdict).await {
        Err(_) if receipt.is_sealed.load(Ordering::Relaxed) => receipt.verdict.await,
        verdict => verdict?,
    };
    verdict.map_err(|_| Refusal::stopping())?
}
