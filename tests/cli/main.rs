//! The commands, as a shell and a terminal see them.
#![cfg(unix)]

mod check;
mod desk;
mod limits;
mod lints;
mod output;
mod planner;
mod prompt;
mod variants;
mod warnings;
