//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use wellspring::{AnswerSets, Builder, Lints, Semantics};

use super::cluster::Membership;
use super::{Failure, examples};
use crate::solving::Format;

/// Rules with negation over OWL ontologies, kept current as the data changes.
#[derive(Parser)]
#[command(name = "wellspring", version, after_help = examples::OVERVIEW)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the well-founded model
    #[command(after_help = examples::RUN)]
    Run(Common<super::run::Listing>),
    /// Print the model, then read transactions from standard input and print what each changes
    #[command(after_help = examples::STREAM)]
    Stream(Stream),
    /// Print answer sets, their consequences or their number
    #[command(after_help = examples::SOLVE)]
    Solve(Solve),
    /// Say why an atom is true, undefined or false, or why there is no model
    #[command(after_help = examples::EXPLAIN)]
    Explain(super::explain::Explain),
    /// Validate the rules, and test the ontology's consistency or what it entails
    #[command(after_help = examples::CHECK)]
    Check(super::check::Check),
    /// Keep the model behind HTTP, with a console
    #[command(after_help = examples::SERVE, mut_arg("format", |format| format.hide(true)))]
    Serve(super::serve::Serve),
    /// Print the statements of a store as one rule file
    #[command(after_help = examples::EXPORT)]
    Export(super::export::Export),
    /// Print a script that completes these commands in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell that will run the script
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum SemanticsName {
    /// dl-programs
    Dl,
    /// Hybrid MKNF
    Mknf,
    /// FOL-programs
    Fol,
    /// Disjunctive dl-programs
    Tight,
}

impl From<SemanticsName> for Semantics {
    fn from(name: SemanticsName) -> Self {
        match name {
            SemanticsName::Dl => Self::Dl,
            SemanticsName::Mknf => Self::Mknf,
            SemanticsName::Fol => Self::Fol,
            SemanticsName::Tight => Self::Tight,
        }
    }
}

/// What one command's `--format` can be.
pub trait Formats: ValueEnum + Send + Sync + 'static {}

impl<F: ValueEnum + Send + Sync + 'static> Formats for F {}

#[derive(Args)]
pub struct Common<F: Formats = Format> {
    /// Rule files (.dlp, .lp) and ontologies, in any order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    pub format: F,
    /// Worker threads [default: the cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
    /// How rules and ontology meet, in place of #semantics
    #[arg(long, value_enum)]
    semantics: Option<SemanticsName>,
    /// Different constants are different individuals
    #[arg(long)]
    unique_names: bool,
    /// Show only this predicate, in place of #show; may be repeated
    #[arg(long, value_name = "NAME/ARITY", allow_hyphen_values = true)]
    show: Vec<String>,
    /// Facts from a table: 'move/2=f.csv', or by header 'pay(who,day)=f.csv'; may be repeated
    #[arg(long, value_name = "TABLE")]
    facts: Vec<String>,
    /// The code page of files that are not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Go on without an import that no file provides
    #[arg(long)]
    ignore_imports: bool,
    /// Leave out axioms that cannot be decided, and mark the result incomplete
    #[arg(long)]
    ignore_unsupported: bool,
    /// Make warnings errors
    #[arg(long)]
    pub strict: bool,
    /// Make lints, the remarks on likely slips, errors
    #[arg(long)]
    deny_lints: bool,
    /// Do not look for likely slips
    #[arg(long, conflicts_with = "deny_lints")]
    no_lints: bool,
    /// Print times, memory, oracle calls and the costliest rules to standard error
    #[arg(long)]
    pub stats: bool,
    /// Give up after this long; under `stream` and `serve` it applies to each commit anew
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The most rounds of a recursion that computes new numbers
    #[arg(long, value_name = "N", default_value_t = Builder::DEFAULT_MAX_ROUNDS)]
    max_rounds: u32,
    /// The most atoms that rules may derive [default: 10 million in recursions that compute new numbers]
    #[arg(long, value_name = "N")]
    max_atoms: Option<u64>,
    /// The most memory to use [default: three quarters of what the system allows]
    #[arg(long, value_name = "MB")]
    max_memory: Option<u64>,
    #[command(flatten)]
    membership: Membership,
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "not a number of seconds".to_owned())
}

/// A store has the whole program, so the files can be left out.
pub fn optional_with_data(files: clap::Arg) -> clap::Arg {
    files.required(false).required_unless_present("data")
}

#[derive(Args)]
#[command(mut_arg("files", optional_with_data))]
pub struct Stream {
    #[command(flatten)]
    pub common: Common,
    /// Keep the statements in this directory, and go on from its last commit
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Commit after every statement
    #[arg(long)]
    pub autocommit: bool,
    #[command(flatten)]
    pub following: Following,
}

#[derive(Args)]
pub struct Following {
    /// Follow the answer sets: true is in all of them, undefined in some
    #[arg(long)]
    answer_sets: bool,
    /// Weak answer sets, in place of strong ones
    #[arg(long, requires = "answer_sets")]
    weak: bool,
    /// Give the number of answer sets with each commit
    #[arg(long, requires = "answer_sets")]
    count: bool,
}

impl Following {
    pub fn apply(&self, builder: Builder) -> Builder {
        let builder = if self.count { builder.count_answer_sets() } else { builder };
        if self.answer_sets { builder.answer_sets(answer_sets(self.weak)) } else { builder }
    }
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub common: Common,
    /// How many answer sets to print; 0 is all
    #[arg(short = 'n', long = "models", value_name = "N", default_value_t = 1)]
    pub most: usize,
    /// Weak answer sets, in place of strong ones
    #[arg(long)]
    pub weak: bool,
    /// Print the atoms that are in some answer set
    #[arg(long, group = "question")]
    pub brave: bool,
    /// Print the atoms that are in every answer set
    #[arg(long, group = "question")]
    pub cautious: bool,
    /// Print the number of answer sets
    #[arg(long, group = "question")]
    pub count: bool,
}

pub fn answer_sets(weak: bool) -> AnswerSets {
    if weak { AnswerSets::Weak } else { AnswerSets::Strong }
}

type Setting = fn(Builder) -> Builder;

impl<F: Formats> Common<F> {
    /// Joins the cluster, if there is one, and gives what its leader is to load.
    pub fn begin(&self) -> Result<Builder, Failure> {
        let workers = self.workers.map_or(0, usize::from);
        let max_memory = self.max_memory.map(|megabytes| megabytes.saturating_mul(1 << 20));
        let mut builder = Builder::default().workers(workers).max_rounds(self.max_rounds);
        builder = self.membership.join(workers, max_memory)?.into_iter().fold(builder, Builder::cluster);
        builder = self.files.iter().fold(builder, Builder::file);
        builder = self.facts.iter().fold(builder, Builder::table);
        builder = self.show.iter().fold(builder, Builder::show);
        builder = self.encoding.iter().fold(builder, Builder::encoding);
        builder = self.semantics.into_iter().map(Semantics::from).fold(builder, Builder::semantics);
        builder = self.timeout.into_iter().fold(builder, Builder::timeout);
        builder = self.max_atoms.into_iter().fold(builder, Builder::max_atoms);
        builder = max_memory.into_iter().fold(builder, Builder::max_memory);
        let switches: [(bool, Setting); _] = [
            (self.unique_names, Builder::unique_names),
            (self.ignore_imports, Builder::ignore_imports),
            (self.ignore_unsupported, Builder::ignore_unsupported),
            (self.strict, Builder::strict),
            (self.stats, Builder::profile),
            (self.deny_lints, |builder| builder.lints(Lints::Deny)),
            (self.no_lints, |builder| builder.lints(Lints::Silence)),
        ];
        Ok(switches.into_iter().filter(|&(is_on, _)| is_on).fold(builder, |builder, (_, set)| set(builder)))
    }
}
