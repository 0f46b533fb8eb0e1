//! The service and its store, through the real binary over loopback.
#![cfg(unix)]

mod client;
mod concurrency;
mod crashes;
mod documents;
mod feed;
mod guards;
mod harness;
mod lints;
mod routes;
mod store;
