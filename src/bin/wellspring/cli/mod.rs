//! The commands, and how they end.

mod arguments;
mod check;
mod cluster;
mod examples;
mod explain;
mod export;
mod progress;
mod prompt;
mod run;
mod serve;
mod solve;
mod stats;
mod stream;

use std::io::{self, BufWriter, StdoutLock, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use wellspring::{Diagnostic, DiagnosticKind, Interrupt};

use self::arguments::{Arguments, Command};
use crate::diagnostics::{system_error, with_flags};
use crate::output::wants_colour;

/// How a command ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Answer = 0,
    /// Inconsistent, no answer set, a violated constraint, or not entailed.
    Negative = 1,
    BadInput = 2,
    Limit = 3,
}

impl Exit {
    fn answer_if(is_positive: bool) -> Self {
        if is_positive { Self::Answer } else { Self::Negative }
    }

    fn of(error: &Diagnostic) -> Self {
        if error.kind() == DiagnosticKind::Limit { Self::Limit } else { Self::BadInput }
    }
}

/// Why a command stopped early.
enum Failure {
    Refused(Diagnostic),
    Output(io::Error),
    /// This process has worked for the leader of its cluster, which has given the output.
    Followed,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Refused(diagnostic)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

type Outcome = Result<Exit, Failure>;
type Out = BufWriter<StdoutLock<'static>>;

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let outcome = match Arguments::parse().command {
        Command::Run(common) => run::run(&common, &mut out),
        Command::Explain(arguments) => explain::explain(&arguments, &mut out),
        Command::Stream(arguments) => stream::stream(&arguments, &mut out),
        Command::Serve(arguments) => serve::serve(&arguments),
        Command::Export(arguments) => export::export(&arguments, &mut out),
        Command::Check(arguments) => check::check(&arguments, &mut out),
        Command::Completions { shell } => completions(shell, &mut out),
        Command::Solve(arguments) => solve::solve(&arguments, &mut out),
    };
    let exit = match outcome.and_then(|exit| Ok(out.flush().map(|()| exit)?)) {
        Ok(exit) => exit,
        Err(Failure::Followed) => Exit::Answer,
        // Whoever reads has seen enough, as `head` does.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Answer,
        Err(Failure::Output(error)) => complain(&system_error(format!("cannot write the output: {error}"))),
        Err(Failure::Refused(error)) => complain(&error),
    };
    ExitCode::from(exit as u8)
}

fn completions(shell: clap_complete::Shell, out: &mut Out) -> Outcome {
    // The generator panics if it cannot write, as on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "wellspring", &mut script);
    out.write_all(&script)?;
    Ok(Exit::Answer)
}

/// Makes Ctrl-C stop the work in hand. A second one, should that not be heard, ends the process.
fn stop_on_ctrl_c(interrupt: Interrupt) {
    _ = ctrlc::set_handler(move || {
        if interrupt.is_raised() {
            std::process::exit(Exit::Limit as i32);
        }
        interrupt.raise();
    });
}

/// Prints an error, a warning or a lint, and gives the exit status that an error deserves.
fn complain(diagnostic: &Diagnostic) -> Exit {
    let mut stderr = io::stderr().lock();
    let colour = wants_colour(&stderr);
    for one in std::iter::once(diagnostic).chain(diagnostic.denied_lints().iter().skip(1)) {
        _ = writeln!(stderr, "{}", with_flags(one).render(colour));
    }
    Exit::of(diagnostic)
}

fn mention<'a>(remarks: impl IntoIterator<Item = &'a Diagnostic>) {
    remarks.into_iter().for_each(|remark| _ = complain(remark));
}

/// Ends a command with its engine or its run. That is not dropped, since the system frees memory faster.
macro_rules! finish {
    ($engine:expr, $common:expr) => {{
        let mut engine = $engine;
        if $common.stats {
            _ = $crate::cli::stats::write(&engine.stats(), &engine.rule_costs().unwrap_or_default());
        }
        engine.leak();
    }};
}
use finish;
