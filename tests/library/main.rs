//! The library, through its public API alone.

mod answers;
mod commits;
mod explanations;
mod layers;
mod oracle;
mod queries;
mod rows;
mod runs;

use wellspring::{Atoms, Builder, Engine};

fn program(text: &str) -> Builder {
    Engine::builder().text("test.dlp", text).workers(1)
}

fn texts(atoms: &Atoms) -> Vec<String> {
    atoms.iter().map(|(atom, truth)| format!("{atom} {truth}")).collect()
}
