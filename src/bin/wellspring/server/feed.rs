//! `GET /changes`: the commits, as server-sent events.
//!
//! There is one bounded log, and a subscriber is only a position in it, so a slow one costs nothing. One that
//! falls behind the log, or reconnects too late, gets a `reset` event.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use serde_json::json;
use tokio::sync::watch;

use super::Service;
use super::metrics::Counted;
use super::parameters::Parameters;
use super::position::{self, ResumePoint};
use super::reply::{self, Reply};

/// The log keeps no more than this, unless its last commit alone is larger.
const MOST_BYTES: usize = 64 << 20;
/// A subscriber that is behind gets its commits in pieces of about this size.
const PIECE_BYTES: usize = 64 << 10;
/// Keeps proxies from closing a quiet feed, and finds the subscribers that have gone.
const HEARTBEAT: Duration = Duration::from_secs(15);

pub struct ChangeFeed {
    log: watch::Sender<Log>,
    most_commits: usize,
    /// The commit at which this process began.
    pub first: u64,
}

struct Log {
    /// The number of the commit before the first here.
    start: u64,
    commits: VecDeque<Bytes>,
    bytes: usize,
    /// Whether no more commits will come.
    is_closed: bool,
}

impl Log {
    fn starting_after(start: u64) -> Self {
        Self { start, commits: VecDeque::new(), bytes: 0, is_closed: false }
    }

    fn last(&self) -> u64 {
        self.start + self.commits.len() as u64
    }

    /// The next few commits, unless there would be a gap before them.
    fn after(&self, seen: u64) -> Option<Vec<Bytes>> {
        let skipped = (self.start..=self.last()).contains(&seen).then(|| (seen - self.start) as usize)?;
        let mut bytes = 0;
        let fits = |commit: &&Bytes| {
            let had_room = bytes < PIECE_BYTES;
            bytes += commit.len();
            had_room
        };
        Some(self.commits.range(skipped..).take_while(fits).cloned().collect())
    }
}

impl ChangeFeed {
    pub fn new(commit: u64, most_commits: usize) -> Self {
        Self { log: watch::Sender::new(Log::starting_after(commit)), most_commits, first: commit }
    }

    /// Appends the JSON of the next commit.
    pub fn push(&self, commit: Bytes) {
        self.log.send_modify(|log| {
            log.bytes += commit.len();
            log.commits.push_back(commit);
            while log.commits.len() > 1 && (log.commits.len() > self.most_commits || log.bytes > MOST_BYTES) {
                log.bytes -= log.commits.pop_front().map_or(0, |oldest| oldest.len());
                log.start += 1;
            }
        });
    }

    /// Ends each stream once it has given every commit.
    pub fn close(&self) {
        self.log.send_modify(|log| log.is_closed = true);
    }

    /// Skips a commit whose changes are not available, which resets every subscriber that is before it.
    pub fn start_again(&self, commit: u64) {
        self.log.send_replace(Log::starting_after(commit));
    }
}

struct Subscriber {
    service: Arc<Service>,
    log: watch::Receiver<Log>,
    /// The last commit that it has, or none if that was of another history.
    seen: Option<u64>,
    /// Whether the ids that it resumes from name the process that made the commit.
    takes_author: bool,
    _counted: Counted,
}

impl Subscriber {
    /// The next bytes to send, and whether more may follow.
    async fn next(&mut self) -> (Bytes, bool) {
        loop {
            let (next, is_closed) = {
                let log = self.log.borrow_and_update();
                (self.seen.and_then(|seen| Some((seen, log.after(seen)?))), log.is_closed)
            };
            let Some((seen, commits)) = next else { return (self.reset(), false) };
            if !commits.is_empty() {
                self.seen = Some(seen + commits.len() as u64);
                return (self.events(seen + 1, &commits), true);
            }
            if is_closed {
                return (": stopping\n\n".into(), false);
            }
            if tokio::time::timeout(HEARTBEAT, self.log.changed()).await.is_err() {
                return (":\n\n".into(), true);
            }
        }
    }

    /// The `reset` event. Its `id` makes a reconnecting client resume at the last commit, and not be reset again.
    fn reset(&self) -> Bytes {
        self.service.metrics.resets.inc();
        let commit = self.log.borrow().last();
        let (id, data) = (self.id(commit), json!({ "commit": commit, "instance": self.service.instance }));
        let event = format!("event: reset\ndata: {data}\n");
        // A script may expect the event to have two lines, and a library may pass over an id without an event.
        format!("{event}{}id: {id}\n\n", if self.takes_author { "" } else { "\n" }).into()
    }

    fn id(&self, commit: u64) -> String {
        match self.takes_author {
            true => format!("{commit}@{}", position::author(&self.service, commit)),
            false => commit.to_string(),
        }
    }

    fn events(&self, first: u64, commits: &[Bytes]) -> Bytes {
        let write = |out: &mut Vec<u8>| {
            (first..).zip(commits).try_for_each(|(number, commit)| {
                write!(out, "id: {number}\ndata: ")?;
                out.write_all(commit)?;
                out.write_all(b"\n\n")?;
                if self.takes_author { write!(out, "id: {}\n\n", self.id(number)) } else { Ok(()) }
            })
        };
        reply::written(write).into()
    }
}

pub async fn changes(
    State(service): State<Arc<Service>>,
    parameters: Parameters,
    headers: HeaderMap,
) -> Reply {
    let position = ResumePoint::of(&headers, &parameters)?;
    let mut log = service.feed.log.subscribe();
    let published = service.model().commit();
    // A reader can learn of a commit an instant before the log has it.
    _ = log.wait_for(|log| log.last() >= published).await;
    let seen = position.seen(&service, published);
    let takes_author = position.takes_author;
    let subscriber =
        Subscriber { _counted: service.metrics.subscribers.enter(), service, log, seen, takes_author };

    // A client that is disconnected before its first event still needs an id to resume from.
    let start = seen.filter(|_| takes_author || position.commit.is_none());
    let id = start.map(|start| format!("id: {}\n", subscriber.id(start))).unwrap_or_default();
    let greeting = stream::iter([Bytes::from(format!(": at commit {published}\n{id}\n"))]);
    let pieces = stream::unfold(Some(subscriber), |subscriber| async {
        let mut subscriber = subscriber?;
        let (piece, goes_on) = subscriber.next().await;
        Some((piece, goes_on.then_some(subscriber)))
    });
    let body = Body::from_stream(greeting.chain(pieces).map(Ok::<_, Infallible>));
    Ok(([(CONTENT_TYPE.as_str(), "text/event-stream"), ("x-accel-buffering", "no")], body).into_response())
}
