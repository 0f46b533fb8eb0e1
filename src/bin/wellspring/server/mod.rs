//! The engine behind HTTP.
//!
//! One thread, the [`writer`], owns the engine. Every other thread reads a [`Model`] that the
//! writer has published, which never changes, so a reader sees one whole commit and waits for nothing.

mod bodies;
mod connections;
mod console;
mod feed;
mod guard;
mod inbox;
mod metrics;
mod pages;
mod parameters;
mod position;
mod predicates;
mod questions;
mod reply;
mod routes;
mod stopping;
mod writer;

use std::collections::VecDeque;
use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::RwLock;
use wellspring::{Engine, Interrupt, Model, Result};

use self::bodies::Bodies;
use self::feed::ChangeFeed;
use self::guard::Access;
use self::inbox::Inbox;
use self::metrics::Metrics;
use self::pages::Listings;
use self::questions::Questions;
use self::reply::Refusal;
use self::stopping::{GRACE_PERIOD, Stop, stop_on_signals};
use self::writer::Writer;
use crate::diagnostics::system_error;

/// How many of the last commits can still be read by their number.
const RECENT_COMMITS: usize = 8;
/// Nested input is read and explained by recursion, to a depth that suits a main thread's stack.
const STACK_BYTES: usize = 16 << 20;

pub struct Config {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// Names by which clients may reach the service, besides those of loopback.
    pub hosts: Vec<String>,
    pub most_body_bytes: u32,
    pub most_connections: u32,
    pub most_searches: u32,
    pub query_timeout: Duration,
    /// How many commits the feed can replay.
    pub feed_length: usize,
}

/// What the threads share.
struct Service {
    config: Config,
    guard: Access,
    /// Tells this process from an earlier one, whose commits may have had the same numbers.
    instance: String,
    /// The process that made the commit at which this one began.
    first_author: String,
    /// Never empty, and the newest is last.
    recent: RwLock<VecDeque<Model>>,
    bodies: Bodies,
    inbox: Inbox,
    feed: ChangeFeed,
    listings: Listings,
    questions: Questions,
    metrics: Metrics,
    stop: Stop,
}

impl Service {
    fn new(config: Config, guard: Access, inbox: Inbox, engine: &Engine, interrupt: Interrupt) -> Self {
        let model = engine.model();
        Self {
            guard,
            instance: engine.instance().to_owned(),
            first_author: model.author().to_owned(),
            bodies: Bodies::new(config.most_body_bytes),
            stop: Stop::new(interrupt),
            inbox,
            feed: ChangeFeed::new(model.commit(), config.feed_length),
            recent: RwLock::new([model].into()),
            listings: Listings::default(),
            questions: Questions::new(&config),
            metrics: Metrics::new(),
            config,
        }
    }

    fn model(&self) -> Model {
        self.recent.read().back().expect("the first model is there from the start").clone()
    }

    fn recent_model(&self, commit: u64) -> Option<Model> {
        self.recent.read().iter().find(|model| model.commit() == commit).cloned()
    }

    fn publish(&self, model: Model) {
        let mut recent = self.recent.write();
        recent.push_back(model);
        let oldest = (recent.len() > RECENT_COMMITS).then(|| recent.pop_front());
        // Freeing a model can take a while, and readers must not wait for that.
        drop(recent);
        drop(oldest);
    }

    fn shut_down(&self) {
        self.stop.ask();
        self.inbox.wake();
    }

    /// Gives up on some work once the service is told to stop.
    async fn unless_stopped<T>(&self, work: impl Future<Output = T>) -> Result<T, Refusal> {
        tokio::select! {
            biased;
            done = work => Ok(done),
            () = self.stop.asked() => Err(Refusal::stopping()),
        }
    }
}

/// A service that has its address, so that a bad one is known before a long load.
pub struct Server {
    config: Config,
    guard: Access,
    listener: TcpListener,
}

impl Server {
    pub fn bind(config: Config) -> Result<Self> {
        let guard = Access::new(&config)?;
        let listener = TcpListener::bind(config.address).map_err(|error| {
            system_error(format!("cannot listen on {}: {error}", config.address))
                .with_hint("choose another address with --listen")
        })?;
        Ok(Self { config, guard, listener })
    }

    /// Serves until a signal asks it to stop, or the engine fails. The calling thread does the commits.
    ///
    /// The `interrupt` is the engine's.
    pub fn run(self, engine: &mut Engine, interrupt: Interrupt) -> Result<()> {
        let Self { config, guard, listener } = self;
        let failed = |error: io::Error| system_error(format!("cannot start the service: {error}"));
        let (inbox, submissions) = Inbox::new();
        let service = Arc::new(Service::new(config, guard, inbox, engine, interrupt));
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.enable_all().thread_stack_size(STACK_BYTES).build().map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let accepting = {
            let _inside = runtime.enter();
            stop_on_signals(&service).map_err(failed)?;
            runtime.spawn(connections::accept(listener, service.clone()).map_err(failed)?)
        };
        // Scripts wait for this line, so it is the same at every level of logging.
        _ = io::stderr().write_all(format!("listening on http://{address}\n").as_bytes());

        let outcome = Writer::new(&service).run(engine, submissions);
        service.shut_down();
        service.feed.close();
        _ = runtime.block_on(async { tokio::time::timeout(GRACE_PERIOD, accepting).await });
        runtime.shutdown_background();
        tracing::info!(commit = service.model().commit(), "stopped");
        outcome
    }
}
