//! The commands, as a shell and a terminal see them.
#![cfg(unix)]

mod check;
mod desk;
mod limits;
mod output;
mod planner;
mod prompt;
mod readers;
mod warnings;
