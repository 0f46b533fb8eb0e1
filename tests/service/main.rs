//! The service and its store, through the real binary over loopback.
#![cfg(unix)]

mod backups;
mod bodies;
mod client;
mod concurrency;
mod crashes;
mod documents;
mod feed;
mod guards;
mod harness;
mod lints;
mod metrics;
mod reconnects;
mod redeploys;
mod routes;
mod stopping;
mod store;
