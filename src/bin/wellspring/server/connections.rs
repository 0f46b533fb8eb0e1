//! Accepts connections up to a limit, and times out idle ones so that they cannot hold a slot.

use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Sleep, sleep, timeout};

use super::{Service, routes};

/// How long a client may take to send a request's head or its body, or to take more of a reply.
pub const CLIENT_TIMEOUT: Duration = Duration::from_secs(60);
const MOST_HEAD_BYTES: usize = 64 << 10;
/// How many clients beyond the limit can be sent a refusal at a time. The rest are just closed.
const MOST_REFUSALS: usize = 64;
const REFUSAL_TIME: Duration = Duration::from_secs(2);
/// How many closing connections may linger without holding a connection slot.
const MOST_LINGERING: usize = 128;
/// Lingering ends after this long, or after this many bytes more than a body may have.
const LINGERING_TIME: Duration = Duration::from_secs(10);
const LINGERING_BYTES: u64 = 1 << 30;
/// It ends sooner once the client has been silent for this long, and sooner still if the service is stopping.
const LINGERING_IDLE: Duration = Duration::from_secs(2);
const STOPPING_IDLE: Duration = Duration::from_millis(30);

/// Serves connections until the service stops, and then waits for them to end.
pub fn accept(
    listener: std::net::TcpListener,
    service: Arc<Service>,
) -> io::Result<impl Future<Output = ()>> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let sizes = [service.config.most_connections as usize, MOST_REFUSALS, MOST_LINGERING];
    let [slots, refusals, lingering] = sizes.map(|size| Arc::new(Semaphore::new(size)));
    let (router, overloaded) = (routes::router(&service), routes::overloaded(&service));
    Ok(async move {
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                () = service.stop.asked() => break,
            };
            let Ok((stream, _)) = accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept"))
            else {
                // The process has most likely run out of descriptors, and trying again at once would spin.
                sleep(Duration::from_millis(100)).await;
                continue;
            };
            let (mut stream, service, lingering) =
                (TimedStream::new(stream, CLIENT_TIMEOUT), service.clone(), lingering.clone());
            if let Ok(slot) = slots.clone().try_acquire_owned() {
                let (router, open) = (router.clone(), service.metrics.connections.enter());
                tokio::spawn(async move {
                    serve(&mut stream, router, &service).await;
                    drop(open);
                    linger(stream.stream, lingering.try_acquire_owned().unwrap_or(slot), &service).await;
                });
                continue;
            }
            service.metrics.refused_connections.inc();
            if let Ok(slot) = refusals.clone().try_acquire_owned() {
                let router = overloaded.clone();
                tokio::spawn(async move {
                    _ = timeout(REFUSAL_TIME, serve(&mut stream, router, &service)).await;
                    linger(stream.stream, lingering.try_acquire_owned().unwrap_or(slot), &service).await;
                });
            }
        }
        drop(listener);
        for (all, size) in [slots, refusals, lingering].iter().zip(sizes) {
            _ = all.acquire_many(size as u32).await;
        }
    })
}

async fn serve(stream: &mut TimedStream, router: Router, service: &Service) {
    _ = stream.stream.set_nodelay(true);
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(CLIENT_TIMEOUT)
            .max_buf_size(MOST_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router))
    );
    let ended = tokio::select! {
        ended = connection.as_mut() => ended,
        () = service.stop.asked() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%error, "a connection broke");
        if let Some(status) = hyper_status(&error) {
            service.metrics.count_request(routes::NO_ROUTE, status);
        }
    }
}

/// The status with which hyper itself has answered a head that it could not read.
fn hyper_status(error: &hyper::Error) -> Option<StatusCode> {
    if error.is_parse_too_large() {
        // Only the text tells the two apart.
        let is_uri = error.to_string().contains("URI");
        return Some(if is_uri {
            StatusCode::URI_TOO_LONG
        } else {
            StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE
        });
    }
    (error.is_parse() && !error.is_parse_version_h2()).then_some(StatusCode::BAD_REQUEST)
}

/// Closes a connection, but first reads and drops what the client is still sending.
///
/// Closing it with bytes unread would reset it, and a client that sends its whole request before it reads
/// would never see why that was refused (RFC 9112, section 9.6).
async fn linger(mut stream: TcpStream, _slot: OwnedSemaphorePermit, service: &Service) {
    _ = poll_fn(|cx| Pin::new(&mut stream).poll_shutdown(cx)).await;
    let (mut buffer, mut left) =
        (vec![0; 16 << 10], LINGERING_BYTES + u64::from(service.config.most_body_bytes));
    let drain = async {
        while left > 0 {
            let mut buffer = ReadBuf::new(&mut buffer);
            let idle = async {
                _ = service.unless_stopped(sleep(LINGERING_IDLE)).await;
                sleep(STOPPING_IDLE).await;
            };
            tokio::select! {
                biased;
                _ = poll_fn(|cx| Pin::new(&mut stream).poll_read(cx, &mut buffer)) => {}
                () = idle => {}
            }
            match buffer.filled().len() {
                0 => break,
                read => left = left.saturating_sub(read as u64),
            }
        }
    };
    _ = timeout(LINGERING_TIME, drain).await;
}

/// A stream whose writes fail once the peer has taken nothing for too long.
struct TimedStream {
    stream: TcpStream,
    limit: Duration,
    /// Runs while a write is blocked.
    stall: Option<Pin<Box<Sleep>>>,
}

impl TimedStream {
    fn new(stream: TcpStream, limit: Duration) -> Self {
        Self { stream, limit, stall: None }
    }
}

impl AsyncRead for TimedStream {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for TimedStream {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let Self { stream, limit, stall } = &mut *self;
        if let Poll::Ready(written) = Pin::new(stream).poll_write(cx, bytes) {
            *stall = None;
            return Poll::Ready(written);
        }
        ready!(stall.get_or_insert_with(|| Box::pin(sleep(*limit))).as_mut().poll(cx));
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
        let _peer = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let mut stream = TimedStream::new(listener.accept().await.unwrap().0, Duration::from_millis(20));
        let error = loop {
            let write = poll_fn(|cx| Pin::new(&mut stream).poll_write(cx, &[0; 1 << 16]));
            if let Err(error) = write.await {
                break error;
            }
        };
        assert_eq!(error.kind(), io::ErrorKind::TimedOut);
    }
}
