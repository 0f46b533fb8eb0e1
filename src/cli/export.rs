//! `wellspring export`

use std::path::PathBuf;

use clap::Args;

use super::{Exit, Out, Outcome, complain};
use crate::ontology::axiom::Axiom;
use crate::{Diagnostic, store};

#[derive(Args)]
pub struct Export {
    /// The store, as given to `serve` or `stream`
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
}

pub fn export(arguments: &Export, out: &mut Out) -> Outcome {
    let (foundation, files) = store::read(&arguments.data)?;
    store::write_statements(out, &foundation, &files)?;
    for (axiom, place) in foundation.knowledge.axioms.iter() {
        if let Axiom::Unsupported(what) = axiom {
            complain(
                &Diagnostic::warning(format!("this axiom is exported only as a comment: {what}")).at(place),
            );
        }
    }
    Ok(Exit::Answer)
}
