//! `stream` on a terminal: line editing, history and completion.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};
use wellspring::{Diagnostic, Model, PredicateCounts, Result};

use crate::diagnostics::system_error;
use crate::output::wants_colour;

const COMMANDS: [&str; 4] = ["commit.", "help", "quit", "why "];
const CONNECTIVES: [&str; 2] = ["DL[", "not "];

pub enum Typed {
    Line(String),
    /// Ctrl-C
    Cancel,
    /// Ctrl-D
    End,
}

pub struct Prompt {
    editor: Editor<Names, FileHistory>,
    history: Option<PathBuf>,
}

fn failure(error: ReadlineError) -> Diagnostic {
    system_error(format!("cannot read from the terminal: {error}"))
}

/// Where the XDG convention puts a history. `None` if there is no such directory, and it cannot be made.
fn history_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let directory = chosen.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("wellspring");
    std::fs::create_dir_all(&directory).ok()?;
    Some(directory.join("history"))
}

impl Prompt {
    pub fn new() -> Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
        let editor = config.max_history_size(1000).and_then(|config| Editor::with_config(config.build()));
        let mut this = Self { editor: editor.map_err(failure)?, history: history_file() };
        // A history that cannot be kept is no reason to stop.
        this.history.iter().for_each(|file| _ = this.editor.load_history(file));
        Ok(this)
    }

    /// Reads a line, and completes the names that `model` has.
    pub fn read(&mut self, prompt: &str, model: Model) -> Result<Typed> {
        self.editor.set_helper(Some(Names(model)));
        let typed = self.editor.readline(prompt);
        self.history.iter().for_each(|file| _ = self.editor.append_history(file));
        match typed {
            Ok(line) => Ok(Typed::Line(line)),
            Err(ReadlineError::Interrupted) => Ok(Typed::Cancel),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(error) => Err(failure(error)),
        }
    }
}

struct Names(Model);

impl Names {
    /// Each with its opening bracket, if it has arguments.
    fn predicates(&self) -> impl Iterator<Item = String> {
        let opening = |PredicateCounts { name, arity, .. }| {
            name.trim_start_matches('-').to_owned() + if arity == 0 { "" } else { "(" }
        };
        self.0.predicates().into_iter().map(opening)
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..at].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == ':');
        let is_in_brackets = before.matches('[').count() > before.matches(']').count();
        let is_input = ["+=", "-=", "?="].iter().any(|operator| before.trim_end().ends_with(operator));
        let names: BTreeSet<String> = match is_in_brackets {
            _ if before.trim().is_empty() => COMMANDS.map(str::to_owned).into(),
            true if is_input => self.predicates().map(|name| name.trim_end_matches('(').to_owned()).collect(),
            true => self.0.vocabulary().into_iter().collect(),
            false => self.predicates().chain(CONNECTIVES.map(str::to_owned)).collect(),
        };
        let word = &line[before.len()..at];
        Ok((before.len(), names.into_iter().filter(|name| name.starts_with(word)).collect()))
    }
}

impl Highlighter for Names {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        if wants_colour(&io::stdout()) { format!("\x1b[1;36m{prompt}\x1b[0m").into() } else { prompt.into() }
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Validator for Names {}

impl Helper for Names {}
