//! `wellspring export`

use std::path::PathBuf;

use clap::Args;

use super::{Exit, Out, Outcome, mention};

#[derive(Args)]
pub struct Export {
    /// The store, as given to `serve` or `stream`
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
}

pub fn export(arguments: &Export, out: &mut Out) -> Outcome {
    let export = wellspring::Export::of_store(&arguments.data)?;
    export.write_to(out)?;
    mention(&export.warnings());
    Ok(Exit::Answer)
}
