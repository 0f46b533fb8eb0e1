//! `GET /metrics`, in Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use parking_lot::Mutex;

use super::{Service, reply};
use crate::engine::Engine;
use crate::memory::process_memory;
use crate::oracle::Tier;

/// The upper bounds of the histogram's buckets, in seconds.
const BUCKETS: [f64; 12] = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1.0, 5.0, 30.0];

#[derive(Default)]
pub struct Metrics {
    counts: Mutex<Counts>,
    /// Transactions that the writer has yet to take up.
    pub waiting: Crowd,
    pub in_hand: Crowd,
    pub connections: Crowd,
    pub subscribers: Crowd,
}

#[derive(Clone, Default)]
struct Counts {
    requests: BTreeMap<(&'static str, u16), u64>,
    accepted: usize,
    rejected: usize,
    resets: u64,
    commits: u64,
    commits_within: [u64; BUCKETS.len()],
    commit_time: Duration,
    rebuilds: u64,
    refused_connections: u64,
}

/// Counts those who are present.
#[derive(Default)]
pub struct Crowd(Arc<()>);

/// Counts as one of a crowd until it is dropped.
pub struct Presence {
    _crowd: Arc<()>,
}

impl Crowd {
    pub fn enter(&self) -> Presence {
        Presence { _crowd: self.0.clone() }
    }

    pub fn size(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

impl Metrics {
    pub fn count_request(&self, route: &'static str, status: StatusCode) {
        *self.counts.lock().requests.entry((route, status.as_u16())).or_default() += 1;
    }

    pub fn count_rejection(&self) {
        self.counts.lock().rejected += 1;
    }

    pub fn count_refused_connection(&self) {
        self.counts.lock().refused_connections += 1;
    }

    pub fn count_reset(&self) {
        self.counts.lock().resets += 1;
    }

    pub fn observe_commit(&self, time: Duration, transactions: usize) {
        let mut counts = self.counts.lock();
        counts.accepted += transactions;
        counts.commits += 1;
        counts.commit_time += time;
        for (bound, count) in BUCKETS.into_iter().zip(&mut counts.commits_within) {
            *count += u64::from(time.as_secs_f64() <= bound);
        }
    }

    pub fn observe_engine(&self, engine: &Engine) {
        self.counts.lock().rebuilds = engine.stats().rebuilds;
    }
}

#[derive(Default)]
struct Page(String);

impl Page {
    /// Each sample has what follows the family's name: a suffix, labels, or nothing.
    fn family<T: Display>(
        &mut self,
        name: &str,
        kind: &str,
        help: &str,
        samples: impl IntoIterator<Item = (String, T)>,
    ) {
        _ = writeln!(self.0, "# HELP {name} {help}\n# TYPE {name} {kind}");
        samples.into_iter().for_each(|(rest, value)| _ = writeln!(self.0, "{name}{rest} {value}"));
    }

    fn single(&mut self, name: &str, help: &str, value: impl Display) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.family(name, kind, help, [(String::new(), value)]);
    }
}

pub async fn metrics(State(service): State<Arc<Service>>) -> Response {
    let (Metrics { counts, waiting, in_hand, connections, subscribers }, snapshot) =
        (&service.metrics, service.model().0);
    let (counts, mut page) = (counts.lock().clone(), Page::default());
    let labelled = |label: &str, value: &str| format!("{{{label}=\"{value}\"}}");

    page.single("wellspring_commit", "The number of the last commit.", snapshot.commit);
    page.single(
        "wellspring_consistent",
        "Whether the statements have a model.",
        u8::from(snapshot.is_consistent),
    );
    page.single("wellspring_statements", "Facts, rules and ontology statements.", snapshot.knowledge.len());
    let sizes = snapshot.predicates().into_iter().map(|predicate| snapshot.count(predicate));
    let (certain, undefined) = sizes.fold((0, 0), |sum, size| (sum.0 + size.0, sum.1 + size.1));
    let atoms = [(labelled("value", "true"), certain), (labelled("value", "undefined"), undefined)];
    page.family("wellspring_atoms", "gauge", "Atoms of all predicates.", atoms);

    let verdicts = [("accepted", counts.accepted), ("rejected", counts.rejected)];
    let verdicts = verdicts.map(|(verdict, count)| (labelled("verdict", verdict), count));
    page.family(
        "wellspring_transactions_total",
        "counter",
        "Transactions that arrived whole and got a verdict.",
        verdicts,
    );
    page.single("wellspring_transactions_waiting", "Transactions that wait for their turn.", waiting.size());
    page.single("wellspring_committing", "Whether a commit is in hand.", u8::from(in_hand.size() > 0));
    let bounds = BUCKETS.iter().map(f64::to_string).chain(["+Inf".to_owned()]);
    let buckets = bounds.zip(counts.commits_within.into_iter().chain([counts.commits]));
    let samples = buckets.map(|(bound, count)| (format!("_bucket{}", labelled("le", &bound)), count as f64));
    let totals = [("_sum", counts.commit_time.as_secs_f64()), ("_count", counts.commits as f64)];
    let samples = samples.chain(totals.map(|(suffix, total)| (suffix.to_owned(), total)));
    page.family("wellspring_commit_seconds", "histogram", "Time to evaluate and store a commit.", samples);
    page.single("wellspring_rebuilds_total", "Times that the model was computed afresh.", counts.rebuilds);
    page.single("wellspring_oracle_calls_total", "Questions put to the reasoner.", Tier::calls_in_process());

    let requests = counts.requests.iter();
    let requests = requests
        .map(|((route, status), count)| (format!("{{route=\"{route}\",status=\"{status}\"}}"), count));
    page.family("wellspring_requests_total", "counter", "Requests that were answered.", requests);
    page.single("wellspring_connections", "Open connections.", connections.size());
    page.single(
        "wellspring_connections_refused_total",
        "Connections beyond the limit.",
        counts.refused_connections,
    );
    page.single("wellspring_subscribers", "Open change feeds.", subscribers.size());
    page.single("wellspring_feed_resets_total", "Subscribers that were told to start again.", counts.resets);
    if let Some(bytes) = process_memory("VmRSS") {
        page.single("process_resident_memory_bytes", "Memory in use.", bytes);
    }
    reply::typed("text/plain; version=0.0.4; charset=utf-8", page.0)
}
