//! `wellspring explain`

use std::io::{self, Write};
use std::time::Instant;

use clap::{Args, ValueEnum};
use wellspring::{AnswerSets, Builder, Truth};

use super::arguments::Common;
use super::progress::with_progress;
use super::{Exit, Out, Outcome, finish, mention};
use crate::USUAL_DEPTH;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    common: Common<Drawing>,
    /// A ground atom or dl-atom, such as 'p(a)' [default: the inconsistency, or the violated constraints]
    #[arg(long, allow_hyphen_values = true)]
    atom: Option<String>,
    /// How many steps to follow
    #[arg(long, value_name = "N", default_value_t = USUAL_DEPTH)]
    depth: usize,
    /// Follow the answer sets, of which only what needs no search can be explained
    #[arg(long)]
    answer_sets: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Drawing {
    Text,
    Json,
    /// For Graphviz
    Dot,
}

pub fn explain(Explain { common, atom, depth, answer_sets }: &Explain, out: &mut Out) -> Outcome {
    let builder = common.begin()?.expect_no_commits();
    let engine = with_progress(
        if *answer_sets { builder.answer_sets(AnswerSets::Strong) } else { builder },
        Builder::load,
    )?;
    mention(engine.last_commit().warnings().iter().chain(engine.last_commit().lints()));
    let (model, started) = (engine.model(), Instant::now());
    let explanation = match atom {
        Some(atom) => model.explain(atom, *depth)?,
        None => model.explain_faults(*depth)?,
    };
    if common.stats {
        _ = writeln!(io::stderr(), "explanation: {:.3} s", started.elapsed().as_secs_f64());
    }
    match common.format {
        Drawing::Text if explanation.is_truncated() => {
            writeln!(out, "{explanation}% a greater --depth shows more")?
        }
        Drawing::Text => write!(out, "{explanation}")?,
        Drawing::Json => writeln!(out, "{}", explanation.to_json())?,
        Drawing::Dot => write!(out, "{}", explanation.to_dot())?,
    }
    finish!(engine, common);
    Ok(Exit::answer_if(model.is_consistent() && (atom.is_some() || explanation.value() == Truth::False)))
}
