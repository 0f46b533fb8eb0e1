//! Models and commits in each format.

pub mod csv;
pub mod json;
pub mod text;
pub mod turtle;

use std::io::IsTerminal;

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
