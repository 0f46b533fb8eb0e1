//! `wellspring solve`

use std::io::Write;

use wellspring::{Builder, Interrupt, Run};

use super::arguments::{Solve, answer_sets};
use super::progress::with_progress;
use super::{Exit, Failure, Out, Outcome, complain, finish, mention, stop_on_ctrl_c};
use crate::output::{json, text};
use crate::solving::{self, Format, Question};

pub fn solve(arguments: &Solve, out: &mut Out) -> Outcome {
    let (common, interrupt) = (&arguments.common, Interrupt::default());
    // One deadline covers the load and the search.
    let builder =
        common.begin()?.answer_sets(answer_sets(arguments.weak)).interrupt(interrupt.within(common.timeout));
    stop_on_ctrl_c(interrupt);
    let mut run = with_progress(builder, Builder::run)?;
    mention(run.warnings().iter().chain(run.lints()));

    let question = match arguments {
        Solve { count: true, .. } => Question::Count,
        Solve { brave: true, .. } => Question::Brave,
        Solve { cautious: true, .. } => Question::Cautious,
        _ => Question::AnswerSets(arguments.most),
    };
    let outcome = answer(&mut run, question, common.format, out);
    finish!(run, common);
    outcome
}

fn answer(run: &mut Run, question: Question, format: Format, out: &mut Out) -> Outcome {
    let ending = solving::answer::<_, Failure>(run, question, format, out, |_| false)?;
    if format == Format::Json {
        json::write_members(out, &ending.members(run.summary()))?;
        writeln!(out, "}}")?;
    } else {
        text::write_remarks(out, run.summary())?;
        if ending.stopped.is_some() {
            writeln!(out, "% incomplete: the search was stopped")?;
        }
    }
    // On a terminal the error would otherwise land inside the result.
    out.flush()?;
    Ok(ending.stopped.map_or(Exit::answer_if(ending.has_answer), |why| complain(&why)))
}
