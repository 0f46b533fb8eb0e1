//! The `wellspring` command: a thin caller of the library.

mod arguments;
mod check;
mod cluster;
mod csv;
mod examples;
mod explain;
mod export;
mod progress;
mod prompt;
mod resources;
mod run;
mod serve;
mod solve;
mod stats;
mod stream;
mod text;
mod turtle;

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command, Common, Formats};
pub use crate::memory::Allocator;
use crate::store::{Opened, Store};
use crate::{Builder, Diagnostic, DiagnosticKind, Engine, Interrupt};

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
    resources::handle_refusals();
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
        Err(Failure::Output(error)) => {
            complain(&Diagnostic::system(format!("cannot write the output: {error}")))
        }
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

fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Prints an error, a warning or a lint, and gives the exit status that an error deserves.
fn complain(diagnostic: &Diagnostic) -> Exit {
    let mut stderr = io::stderr().lock();
    let colour = wants_colour(&stderr);
    for one in std::iter::once(diagnostic).chain(diagnostic.denied().iter().skip(1)) {
        _ = writeln!(stderr, "{}", one.render(colour));
    }
    Exit::of(diagnostic)
}

fn mention<'a>(remarks: impl IntoIterator<Item = &'a Diagnostic>) {
    remarks.into_iter().for_each(|remark| _ = complain(remark));
}

/// Loads for a command that takes no transactions.
fn load(mut builder: Builder) -> Result<Engine, Diagnostic> {
    builder.options.is_one_shot = true;
    let engine = progress::with_progress(builder, Builder::load)?;
    mention(engine.last_commit().warnings().iter().chain(engine.last_commit().lints()));
    Ok(engine)
}

/// Loads through the store in a directory, if there is to be one. The lints are left to the caller.
fn load_durably(builder: Builder, data: Option<&Path>) -> Result<(Engine, Option<Store>), Diagnostic> {
    let Some(directory) = data else {
        let engine = progress::with_progress(builder, Builder::load)?;
        mention(engine.last_commit().warnings());
        return Ok((engine, None));
    };
    let Opened { engine, store, notices } =
        progress::with_progress(builder, |builder| Store::open(directory, builder))?;
    mention(engine.last_commit().warnings().iter().chain(&notices));
    Ok((engine, Some(store)))
}

/// Ends a command. The engine is not dropped, since the system frees memory faster than it could.
fn finish(mut engine: Engine, common: &Common<impl Formats>) {
    if common.stats {
        _ = stats::write(&mut io::stderr().lock(), &mut engine);
    }
    engine.abandon();
}
