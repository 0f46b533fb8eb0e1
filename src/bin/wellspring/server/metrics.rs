//! `GET /metrics`, in Prometheus's text format.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use prometheus_client::encoding::prometheus_text::{CONTENT_TYPE, encode};
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{self, ConstGauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use wellspring::{Engine, Model, process};

use super::Service;
use super::reply::{self, Reply};

/// The upper bounds of the histogram's buckets, in seconds.
const BUCKETS: [f64; 12] = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1.0, 5.0, 30.0];

type Label = (&'static str, &'static str);

pub struct Metrics {
    /// Transactions that the writer has yet to take up.
    pub waiting: Gauge,
    pub in_hand: Gauge,
    pub connections: Gauge,
    pub subscribers: Gauge,
    pub refused_connections: Counter,
    pub resets: Counter,
    requests: Family<[(&'static str, String); 2], Counter>,
    verdicts: Family<[Label; 1], Counter>,
    commit_seconds: Histogram,
    rebuilds: Counter,
}

/// Counts the guards that it has given out and that are not yet dropped.
#[derive(Default)]
pub struct Gauge(Arc<()>);

pub struct Counted {
    _gauge: Arc<()>,
}

impl Gauge {
    pub fn enter(&self) -> Counted {
        Counted { _gauge: self.0.clone() }
    }

    pub fn get(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

impl Metrics {
    pub fn new() -> Self {
        let this = Self {
            waiting: Gauge::default(),
            in_hand: Gauge::default(),
            connections: Gauge::default(),
            subscribers: Gauge::default(),
            refused_connections: Counter::default(),
            resets: Counter::default(),
            requests: Family::default(),
            verdicts: Family::default(),
            commit_seconds: Histogram::new(BUCKETS),
            rebuilds: Counter::default(),
        };
        // A series should exist before its first event.
        this.count_verdicts("accepted", 0);
        this.count_verdicts("rejected", 0);
        this
    }

    fn count_verdicts(&self, verdict: &'static str, count: usize) {
        self.verdicts.get_or_create(&[("verdict", verdict)]).inc_by(count as u64);
    }

    pub fn count_request(&self, route: &'static str, status: StatusCode) {
        self.requests
            .get_or_create(&[("route", route.to_owned()), ("status", status.as_str().to_owned())])
            .inc();
    }

    pub fn count_rejection(&self) {
        self.count_verdicts("rejected", 1);
    }

    pub fn observe_commit(&self, time: Duration, transactions: usize) {
        self.count_verdicts("accepted", transactions);
        self.commit_seconds.observe(time.as_secs_f64());
    }

    pub fn observe_engine(&self, engine: &Engine) {
        self.rebuilds.inner().store(engine.stats().rebuilds, Ordering::Relaxed);
    }

    fn registry(&self, model: &Model) -> Registry {
        let (mut all, gauge) = (Registry::default(), ConstGauge::<usize>::new);
        let atoms = Family::<[Label; 1], gauge::Gauge>::default();
        let sizes = model
            .predicates()
            .iter()
            .fold([0; 2], |[certain, open], own| [certain + own.true_atoms, open + own.undefined_atoms]);
        for (value, size) in ["true", "undefined"].into_iter().zip(sizes) {
            atoms.get_or_create(&[("value", value)]).set(size as i64);
        }
        let own = all.sub_registry_with_prefix("wellspring");
        own.register("commit", "The number of the last commit", ConstGauge::new(model.commit()));
        own.register(
            "consistent",
            "Whether the statements have a model",
            gauge(model.is_consistent().into()),
        );
        own.register(
            "statements",
            "Facts, rules and ontology statements",
            gauge(model.summary().statements()),
        );
        own.register("atoms", "Atoms of all predicates", atoms);
        own.register(
            "transactions",
            "Transactions that arrived whole and got a verdict",
            self.verdicts.clone(),
        );
        own.register(
            "transactions_waiting",
            "Transactions that wait for their turn",
            gauge(self.waiting.get()),
        );
        own.register("committing", "Whether a commit is in hand", gauge(self.in_hand.get().min(1)));
        own.register("commit_seconds", "Time to evaluate and store a commit", self.commit_seconds.clone());
        own.register(
            "rebuilds",
            "Times that the model was restored or computed afresh",
            self.rebuilds.clone(),
        );
        own.register(
            "oracle_calls",
            "Questions put to the reasoner",
            ConstCounter::new(process::oracle_calls()),
        );
        own.register("requests", "Requests that were answered", self.requests.clone());
        own.register("connections", "Open connections", gauge(self.connections.get()));
        own.register("connections_refused", "Connections beyond the limit", self.refused_connections.clone());
        own.register("subscribers", "Open change feeds", gauge(self.subscribers.get()));
        own.register("feed_resets", "Subscribers that were told to start again", self.resets.clone());
        if let Some(bytes) = process::resident_memory() {
            all.register("process_resident_memory_bytes", "Memory in use", ConstGauge::new(bytes));
        }
        all
    }
}

pub async fn metrics(State(service): State<Arc<Service>>) -> Reply {
    reply::aside(move || {
        let mut page = String::new();
        encode(&mut page, &service.metrics.registry(&service.model()))
            .expect("writing to memory cannot fail");
        // `le="1.0"` would be another series than the `le="1"` of earlier releases.
        Ok(reply::typed(CONTENT_TYPE, page.replace(".0\"}", "\"}")))
    })
    .await
}
