//! Receives the bodies of transactions, and bounds the memory that they take until they are answered.
//!
//! A body acquires memory as its bytes arrive, so one that is only announced holds none. Partly received bodies
//! could then exhaust the common pool and deadlock. So one body at a time may continue in a reserve. Small bodies
//! have a pool of their own, and draw on it only once they are complete.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::connections::CLIENT_TIMEOUT;
use super::metrics::Gauge;
use super::reply::Refusal;
use crate::diagnostics::input_error;

/// How many bodies of the largest size fit in the common pool. The other two pools each hold one more.
const LARGE_BODIES: usize = 30;
/// Each connection may buffer this much of a body without a permit.
const SMALL_BYTES: usize = 64 << 10;
/// About what a transaction takes besides its text, which bounds the number of empty ones.
const LEAST_BYTES: usize = 512;

/// A permit is a byte, except in the reserve, which has one for a whole body.
pub struct Bodies {
    most_bytes: usize,
    common: Arc<Semaphore>,
    reserve: Arc<Semaphore>,
    small: Arc<Semaphore>,
}

/// The memory that one body may use, until this is dropped.
#[derive(Default)]
pub struct Permit {
    bytes: Option<OwnedSemaphorePermit>,
    reserve: Option<OwnedSemaphorePermit>,
}

async fn take(semaphore: &Arc<Semaphore>, permits: usize) -> OwnedSemaphorePermit {
    let permits = u32::try_from(permits).expect("the limit on a body is less than 4 GB");
    semaphore.clone().acquire_many_owned(permits).await.expect("nothing closes the semaphore")
}

impl Bodies {
    pub fn new(most_bytes: u32) -> Self {
        let most_bytes = most_bytes as usize;
        let sizes = [most_bytes.saturating_mul(LARGE_BODIES), 1, most_bytes.max(SMALL_BYTES)];
        let [common, reserve, small] =
            sizes.map(|size| Semaphore::new(size.min(Semaphore::MAX_PERMITS)).into());
        Self { most_bytes, common, reserve, small }
    }

    /// Reads a whole body. It counts in `waiting` while it waits for memory.
    pub async fn receive(&self, body: Body, waiting: &Gauge) -> Result<(Vec<u8>, Permit), Refusal> {
        self.check_size(body.size_hint().lower().try_into().unwrap_or(usize::MAX))?;
        let (mut chunks, mut bytes, mut permit) = (body.into_data_stream(), Vec::new(), Permit::default());
        let mut deadline = Instant::now() + CLIENT_TIMEOUT;
        while let Some(chunk) = timeout_at(deadline, chunks.next()).await.map_err(|_| too_slow())? {
            let chunk = chunk.map_err(|error| input_error(format!("the body broke off: {error}")))?;
            let size = bytes.len() + chunk.len();
            self.check_size(size)?;
            if size > SMALL_BYTES && permit.reserve.is_none() {
                let since = Instant::now();
                self.grow(&mut permit, size, waiting).await;
                // Time spent waiting for memory does not count against the client.
                deadline += since.elapsed();
            }
            bytes.extend_from_slice(&chunk);
        }
        if bytes.len() <= SMALL_BYTES {
            let _waiting = waiting.enter();
            permit.bytes = Some(take(&self.small, bytes.len().max(LEAST_BYTES)).await);
        }
        bytes.shrink_to_fit();
        Ok((bytes, permit))
    }

    async fn grow(&self, permit: &mut Permit, size: usize, waiting: &Gauge) {
        let lacking = size - permit.bytes.as_ref().map_or(0, OwnedSemaphorePermit::num_permits);
        let reserve = async {
            let _waiting = waiting.enter();
            take(&self.reserve, 1).await
        };
        tokio::select! {
            biased;
            more = take(&self.common, lacking) => match &mut permit.bytes {
                Some(bytes) => bytes.merge(more),
                None => permit.bytes = Some(more),
            },
            reserve = reserve => *permit = Permit { bytes: None, reserve: Some(reserve) },
        }
    }

    fn check_size(&self, size: usize) -> Result<(), Refusal> {
        if size <= self.most_bytes {
            return Ok(());
        }
        let message = format!("the body is larger than the limit of {} MB", self.most_bytes >> 20);
        Err(Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            message,
            "send smaller transactions, or raise --max-body",
        ))
    }
}

fn too_slow() -> Refusal {
    let message = format!("the body did not arrive within {} s", CLIENT_TIMEOUT.as_secs());
    Refusal::new(StatusCode::REQUEST_TIMEOUT, message, "send smaller transactions")
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use futures_util::{FutureExt, stream};

    use super::*;

    const MOST: usize = 4 * SMALL_BYTES;

    /// A body that comes in pieces, between which other bodies get their turn.
    fn in_pieces(pieces: usize) -> Body {
        Body::from_stream(stream::iter(0..pieces).then(|_| async {
            tokio::task::yield_now().await;
            Ok::<_, Infallible>(vec![b' '; SMALL_BYTES])
        }))
    }

    #[tokio::test]
    async fn bodies_that_together_exceed_the_pool_all_arrive() {
        let shared = Arc::new((Bodies::new(MOST as u32), Gauge::default()));
        let tasks = Vec::from_iter((0..200).map(|_| shared.clone()).map(|shared| {
            tokio::spawn(async move {
                shared.0.receive(in_pieces(4), &shared.1).await.ok().map(|body| body.0.len())
            })
        }));
        for task in tasks {
            assert_eq!(task.await.unwrap(), Some(MOST));
        }
    }

    #[tokio::test]
    async fn a_full_pool_blocks_large_bodies_and_no_small_one() {
        let (bodies, waiting, mut held) = (Bodies::new(MOST as u32), Gauge::default(), Vec::new());
        let receive = |size: usize| bodies.receive(vec![b' '; size].into(), &waiting);
        for _ in 0..=LARGE_BODIES {
            held.push(receive(MOST).await.ok().unwrap());
        }
        let mut late = Box::pin(receive(MOST));
        assert!((&mut late).now_or_never().is_none());
        assert_eq!(waiting.get(), 1);
        assert!(receive(SMALL_BYTES).await.is_ok());
        held.pop();
        assert!(late.await.is_ok());
        assert_eq!(waiting.get(), 0);
    }
}
