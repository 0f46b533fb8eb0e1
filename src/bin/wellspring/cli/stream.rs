//! `wellspring stream`

use std::io::{self, IsTerminal, Write};

use wellspring::{
    Builder, Commit, Diagnostic, DiagnosticKind, Engine, Interrupt, Item, Lines, Splitter, Transaction,
};

use super::arguments::Stream;
use super::progress::with_progress;
use super::prompt::{Prompt, Typed};
use super::{Exit, Failure, Out, Outcome, complain, examples, finish, mention, stop_on_ctrl_c};
use crate::USUAL_DEPTH;
use crate::diagnostics::input_error;
use crate::output::{json, text};
use crate::solving::Format;

const SOURCE: &str = "<stdin>";

pub fn stream(arguments: &Stream, out: &mut Out) -> Outcome {
    let (builder, interrupt) = (arguments.following.apply(arguments.common.begin()?), Interrupt::default());
    let builder = arguments.data.iter().fold(builder, Builder::store).interrupt(interrupt.clone());
    let engine = with_progress(builder, Builder::load)?;
    mention(engine.last_commit().warnings());
    let is_prompt = io::stdin().is_terminal() && io::stdout().is_terminal();
    let mut session = Session {
        engine,
        arguments,
        out,
        is_prompt,
        open: Ok(Transaction::new()),
        first_update: None,
        exit: Exit::Answer,
    };
    session.print(&session.engine.last_commit().clone())?;

    let mut splitter = Splitter::default();
    if is_prompt {
        session.converse(&mut splitter, &interrupt)?;
    } else {
        for line in Lines::new(io::stdin().lock(), arguments.common.encoding.as_deref())? {
            let text = line.unwrap_or_else(|error| {
                session.spoil(error);
                String::new()
            });
            splitter.feed(&text).into_iter().try_for_each(|(item, line)| session.take(item, line))?;
        }
    }
    splitter.finish().into_iter().try_for_each(|(item, line)| session.take(item, line))?;
    session.end()
}

/// The text after a command word, if an item starts with that word.
fn after<'t>(word: &str, text: &'t str) -> Option<&'t str> {
    let rest = text.trim().trim_end_matches('.').strip_prefix(word)?;
    (rest.is_empty() || rest.starts_with(char::is_whitespace)).then_some(rest.trim())
}

/// Whether a lint and a warning are about the same name on the same line, as they are for an assertion that
/// misspells a name of an ontology file. Both messages end with that name.
fn echoes(lint: &Diagnostic, warning: &Diagnostic) -> bool {
    let [lint, warning] = [lint, warning]
        .map(|remark| (remark.location().map(|at| (&at.file, at.line)), remark.message().rsplit(' ').next()));
    lint == warning
}

struct Session<'a> {
    engine: Engine,
    arguments: &'a Stream,
    out: &'a mut Out,
    /// Whether a person is typing.
    is_prompt: bool,
    /// The transaction since the last commit, or why it will be rejected.
    open: Result<Transaction, Diagnostic>,
    /// The text and the line with which it begins.
    first_update: Option<(String, u32)>,
    exit: Exit,
}

impl Session<'_> {
    fn converse(&mut self, splitter: &mut Splitter, interrupt: &Interrupt) -> Result<(), Failure> {
        let mut prompt = Prompt::new()?;
        stop_on_ctrl_c(interrupt.clone());
        writeln!(self.out, "% `help` lists what you can type, and Ctrl-D leaves.")?;
        loop {
            self.out.flush()?;
            let sign = match &self.open {
                _ if splitter.is_inside_item() => "        ... ",
                Ok(open) if open.is_empty() => "wellspring> ",
                _ => "uncommitted> ",
            };
            let typed = prompt.read(sign, self.engine.model())?;
            interrupt.lower();
            match typed {
                Typed::Line(text) if after("quit", &text) == Some("") => return Ok(()),
                Typed::Line(text) => {
                    let mut items = text.split('\n').flat_map(|line| splitter.feed(line));
                    items.try_for_each(|(item, line)| self.take(item, line))?
                }
                Typed::Cancel => _ = (splitter.finish(), self.close()),
                Typed::End => return Ok(()),
            }
        }
    }

    fn take(&mut self, item: Item, line: u32) -> Result<(), Failure> {
        match item {
            Item::Other(ref text) if let Some(atom) = after("why", text) => return self.why(atom),
            Item::Other(text) if self.is_prompt && after("help", &text) == Some("") => {
                return Ok(writeln!(self.out, "{}", examples::PROMPT)?);
            }
            // A person wants to hear of a slip at once, and to keep what came before it.
            Item::Update(text) | Item::Other(text) if let Some(slip) = self.slip(&text, line) => {
                complain(&slip);
                return Ok(());
            }
            Item::Update(text) | Item::Other(text) => {
                if self.is_between_transactions() {
                    self.first_update = Some((text.clone(), line));
                }
                self.open = self.close().map(|open| open.updates_at(text, SOURCE, line));
                if !self.arguments.autocommit {
                    return Ok(());
                }
            }
            Item::Commit if self.arguments.autocommit && self.is_between_transactions() => {
                return Ok(());
            }
            Item::Commit => {}
            Item::Json(text) => return self.commit(self.json(&text, line)),
            Item::Query(text) => return self.query(&text, line),
            _ => unreachable!("the command is built with its own version of the library"),
        }
        let open = self.close();
        self.commit(open)
    }

    /// A JSON line is a whole transaction, and so goes ahead of one that is open.
    fn json(&self, text: &str, line: u32) -> Result<Transaction, Diagnostic> {
        let transaction = Transaction::from_json(text, SOURCE, line)?;
        if !self.is_between_transactions() {
            let (message, hint) = (
                "this line is committed ahead of the transaction that is open",
                "end that one with `commit.` first",
            );
            let place = |remark: Diagnostic| remark.with_hint(hint).at_line(SOURCE, line, 1, text);
            if self.arguments.common.strict {
                return Err(place(input_error(format!("--strict makes this warning an error: {message}"))));
            }
            complain(&place(Diagnostic::new(DiagnosticKind::Warning, message)));
        }
        Ok(transaction)
    }

    fn slip(&self, text: &str, line: u32) -> Option<Diagnostic> {
        let alone = self.is_prompt.then(|| Transaction::new().updates_at(text, SOURCE, line))?;
        self.engine.model().validate(&alone).err()
    }

    /// Explains an atom of the last commit or, without one, its faults.
    fn why(&mut self, atom: &str) -> Result<(), Failure> {
        let model = self.engine.model();
        let explained = if atom.is_empty() {
            model.explain_faults(USUAL_DEPTH)
        } else {
            model.explain(atom, USUAL_DEPTH)
        };
        match explained {
            Ok(explanation) if self.arguments.common.format == Format::Json => {
                writeln!(self.out, "{}", explanation.to_json())?
            }
            Ok(explanation) => write!(self.out, "{explanation}")?,
            Err(error) => return self.reject(&error),
        }
        Ok(self.out.flush()?)
    }

    /// Answers from the last commit, and leaves the open transaction as it is.
    fn query(&mut self, text: &str, line: u32) -> Result<(), Failure> {
        let answers = match self.engine.model().query_at(text, SOURCE, line) {
            Ok(answers) => answers,
            Err(error) => return self.reject(&error),
        };
        mention(answers.warnings());
        if self.arguments.common.format == Format::Json {
            writeln!(self.out, "{}", json::query(&answers))?;
        } else {
            mention(answers.lints());
            write!(self.out, "{answers}")?;
        }
        Ok(self.out.flush()?)
    }

    fn is_between_transactions(&self) -> bool {
        self.open.as_ref().is_ok_and(Transaction::is_empty)
    }

    fn close(&mut self) -> Result<Transaction, Diagnostic> {
        std::mem::replace(&mut self.open, Ok(Transaction::new()))
    }

    fn spoil(&mut self, error: Diagnostic) {
        self.open = self.close().and(Err(error));
    }

    fn commit(&mut self, transaction: Result<Transaction, Diagnostic>) -> Result<(), Failure> {
        match transaction.and_then(|transaction| self.engine.commit(&transaction)) {
            Ok(commit) => {
                mention(commit.warnings());
                Ok(self.print(&commit)?)
            }
            Err(error) if error.kind() == DiagnosticKind::System => Err(error.into()),
            Err(error) => self.reject(&error),
        }
    }

    fn reject(&mut self, error: &Diagnostic) -> Result<(), Failure> {
        self.exit = self.exit.max(Exit::of(error));
        if self.arguments.common.format == Format::Json {
            writeln!(self.out, "{}", json::error(error))?;
        } else {
            complain(error);
        }
        Ok(self.out.flush()?)
    }

    fn print(&mut self, commit: &Commit) -> io::Result<()> {
        if self.arguments.common.format != Format::Json {
            mention(
                commit.lints().iter().filter(|lint| !commit.warnings().iter().any(|it| echoes(lint, it))),
            );
        }
        match self.arguments.common.format {
            Format::Json => json::write_commit(self.out, commit)?,
            Format::Text if self.is_prompt => text::show_changes(self.out, &commit.changes())?,
            Format::Text => text::write_atoms(self.out, &commit.changes(), ["+ ", "? ", "- "])?,
            Format::Counts => text::write_counts(self.out, commit.model().summary())?,
        }
        if self.arguments.common.format != Format::Json {
            text::write_remarks(self.out, commit.model().summary())?;
            write!(self.out, "commit {}.", commit.model().commit())?;
        }
        writeln!(self.out)?;
        self.out.flush()
    }

    /// Points at the first update of the open transaction.
    fn unfinished(&self) -> Diagnostic {
        let error = input_error("the input ended inside a transaction, which is dropped")
            .with_hint("end it with `commit.`");
        self.first_update.iter().fold(error, |error, (text, line)| {
            let indent = text.len() - text.trim_start().len();
            error.at_line(SOURCE, *line, indent as u32 + 1, text.lines().next().unwrap_or_default())
        })
    }

    fn end(mut self) -> Outcome {
        match self.close() {
            Ok(open) if open.is_empty() => {}
            Ok(open) => {
                let error = self.engine.model().validate(&open).err().unwrap_or_else(|| self.unfinished());
                self.reject(&error)?;
            }
            Err(error) => self.reject(&error)?,
        }
        finish!(self.engine, self.arguments.common);
        Ok(self.exit)
    }
}
