//! The commands, as a shell and a terminal see them.
#![cfg(unix)]

mod check;
mod desk;
mod limits;
mod lints;
mod ontologies;
mod output;
mod planner;
mod prompt;
mod readers;
mod stopping;
mod values;
mod variants;
mod warnings;
