//! The commands, as a shell and a terminal see them.
#![cfg(unix)]

mod desk;
mod limits;
mod output;
mod planner;
mod prompt;
mod stopping;
mod variants;
