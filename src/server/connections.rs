//! Accepts connections, and sees to it that none can hold its place without using it.

use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{Sleep, sleep, timeout};

use super::{Service, routes};

/// How long a client may take to send a request's head or its body, or to take more of a reply.
pub const PATIENCE: Duration = Duration::from_secs(60);
const MOST_HEAD_BYTES: usize = 64 << 10;
/// How many clients beyond the limit are told so at once. The rest are just closed.
const MOST_REFUSALS: usize = 64;
const REFUSAL_TIME: Duration = Duration::from_secs(2);

/// Serves connections until the service stops, and then waits for them to end.
pub fn accept(
    listener: std::net::TcpListener,
    service: Arc<Service>,
) -> io::Result<impl Future<Output = ()>> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let most = service.config.most_connections;
    let [places, refusals] = [most as usize, MOST_REFUSALS].map(|size| Arc::new(Semaphore::new(size)));
    let (router, overloaded) = (routes::router(&service), routes::overloaded(most));
    Ok(async move {
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                () = service.stopping() => break,
            };
            let Ok((stream, _)) = accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept"))
            else {
                // The process has most likely run out of descriptors, and trying again at once would spin.
                sleep(Duration::from_millis(100)).await;
                continue;
            };
            if let Ok(place) = places.clone().try_acquire_owned() {
                let (router, service) = (router.clone(), service.clone());
                tokio::spawn(async move {
                    let _open = (place, service.metrics.connections.enter());
                    converse(stream, router, &service).await;
                });
            } else if let Ok(place) = refusals.clone().try_acquire_owned() {
                let (router, service) = (overloaded.clone(), service.clone());
                tokio::spawn(async move {
                    let _open = place;
                    _ = timeout(REFUSAL_TIME, converse(stream, router, &service)).await;
                });
            }
        }
        drop(listener);
        _ = places.acquire_many(most).await;
    })
}

async fn converse(stream: TcpStream, router: Router, service: &Service) {
    _ = stream.set_nodelay(true);
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(PATIENCE)
            .max_buf_size(MOST_HEAD_BYTES)
            .serve_connection(
                TokioIo::new(Impatient::new(stream, PATIENCE)),
                TowerToHyperService::new(router)
            )
    );
    let ended = tokio::select! {
        ended = connection.as_mut() => ended,
        () = service.stopping() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%error, "a connection broke");
    }
}

/// A stream whose writes fail once the peer has taken nothing for too long.
struct Impatient {
    stream: TcpStream,
    patience: Duration,
    /// Runs while a write is blocked.
    stall: Option<Pin<Box<Sleep>>>,
}

impl Impatient {
    fn new(stream: TcpStream, patience: Duration) -> Self {
        Self { stream, patience, stall: None }
    }
}

impl AsyncRead for Impatient {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let Self { stream, patience, stall } = &mut *self;
        if let Poll::Ready(written) = Pin::new(stream).poll_write(cx, bytes) {
            *stall = None;
            return Poll::Ready(written);
        }
        ready!(stall.get_or_insert_with(|| Box::pin(sleep(*patience))).as_mut().poll(cx));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn writing_to_a_peer_that_never_reads_fails_in_the_end() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let _deaf = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let mut stream = Impatient::new(listener.accept().await.unwrap().0, Duration::from_millis(20));
        let error = loop {
            let write = std::future::poll_fn(|cx| Pin::new(&mut stream).poll_write(cx, &[0; 1 << 16]));
            if let Err(error) = write.await {
                break error;
            }
        };
        assert_eq!(error.kind(), io::ErrorKind::TimedOut);
    }
}
