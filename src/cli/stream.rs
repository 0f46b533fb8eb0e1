//! `wellspring stream`

use std::io::{self, IsTerminal, Write};

use super::arguments::{Format, Stream};
use super::prompt::{Prompt, Typed};
use super::{
    Exit, Failure, Out, Outcome, complain, examples, finish, load_durably, mention, stop_on_ctrl_c, text,
};
use crate::explain::USUAL_DEPTH;
use crate::formats::Lines;
use crate::source::Source;
use crate::store::Store;
use crate::syntax::{Item, Splitter};
use crate::{Commit, Diagnostic, DiagnosticKind, Engine, Interrupt, Transaction, report};

const SOURCE: &str = "<stdin>";

pub fn stream(arguments: &Stream, out: &mut Out) -> Outcome {
    let mut builder = arguments.common.begin()?;
    arguments.following.apply(&mut builder.options);
    let (reading, interrupt) = (builder.request.reading.clone(), builder.options.interrupt.clone());
    let (engine, store) = load_durably(builder, arguments.data.as_deref())?;
    let is_prompt = io::stdin().is_terminal() && io::stdout().is_terminal();
    let mut session = Session {
        engine,
        store,
        arguments,
        out,
        is_prompt,
        open: Ok(Transaction::new()),
        exit: Exit::Answer,
    };
    session.print(&session.engine.last_commit().clone())?;

    let mut splitter = Splitter::default();
    if is_prompt {
        session.converse(&mut splitter, &interrupt)?;
    } else {
        for line in Lines::new(io::stdin().lock(), &reading)? {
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
    store: Option<Store>,
    arguments: &'a Stream,
    out: &'a mut Out,
    /// Whether a person is typing.
    is_prompt: bool,
    /// The transaction since the last commit, or why it will be rejected.
    open: Result<Transaction, Diagnostic>,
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
                self.open = self.close().map(|open| open.with(None, text, SOURCE, line));
                if !self.arguments.autocommit {
                    return Ok(());
                }
            }
            Item::Commit
                if self.arguments.autocommit && self.open.as_ref().is_ok_and(Transaction::is_empty) =>
            {
                return Ok(());
            }
            Item::Commit => {}
            Item::Json(json) => return self.commit(self.json(&json, line)),
            Item::Query(text) => return self.query(&text, line),
        }
        let open = self.close();
        self.commit(open)
    }

    /// A JSON line is a whole transaction, and so goes ahead of one that is open.
    fn json(&self, text: &str, line: u32) -> Result<Transaction, Diagnostic> {
        let transaction = Transaction::from_json(text, SOURCE, line)?;
        if !self.open.as_ref().is_ok_and(Transaction::is_empty) {
            let warning = Diagnostic::warning("this line is committed ahead of the transaction that is open")
                .with_hint("end that one with `commit.` first")
                .at(&Source::with_text(SOURCE, text, line).place(line, 1));
            self.engine.model().0.options.check_strictly(std::slice::from_ref(&warning))?;
            complain(&warning);
        }
        Ok(transaction)
    }

    fn slip(&self, text: &str, line: u32) -> Option<Diagnostic> {
        let alone = self.is_prompt.then(|| Transaction::new().with(None, text.to_owned(), SOURCE, line))?;
        alone.parse(&self.engine.model().0, &mut Vec::new()).err()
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
        let snapshot = self.engine.model().0;
        let answers = match snapshot.query_at(text, SOURCE, line, &snapshot.options.deadline()) {
            Ok(answers) => answers,
            Err(error) => return self.reject(&error),
        };
        mention(answers.warnings());
        if self.arguments.common.format == Format::Json {
            writeln!(self.out, "{}", report::query(&answers))?;
        } else {
            mention(answers.lints());
            write!(self.out, "{answers}")?;
        }
        Ok(self.out.flush()?)
    }

    fn close(&mut self) -> Result<Transaction, Diagnostic> {
        std::mem::replace(&mut self.open, Ok(Transaction::new()))
    }

    fn spoil(&mut self, error: Diagnostic) {
        self.open = self.close().and(Err(error));
    }

    fn commit(&mut self, transaction: Result<Transaction, Diagnostic>) -> Result<(), Failure> {
        let committed = transaction.and_then(|transaction| match &mut self.store {
            Some(store) => store.commit(&mut self.engine, &transaction),
            None => self.engine.commit(&transaction),
        });
        match committed {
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
            writeln!(self.out, "{}", report::error(error))?;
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
            Format::Json => report::write_commit(self.out, commit)?,
            Format::Text if self.is_prompt => text::show_changes(self.out, &commit.changes())?,
            Format::Text => text::write_atoms(self.out, &commit.changes(), ["+ ", "? ", "- "])?,
            Format::Counts => text::write_counts(self.out, commit.model())?,
        }
        if self.arguments.common.format != Format::Json {
            text::write_remarks(self.out, commit.model())?;
            write!(self.out, "commit {}.", commit.model().commit())?;
        }
        writeln!(self.out)?;
        self.out.flush()
    }

    fn end(mut self) -> Outcome {
        match self.close() {
            Ok(open) if open.is_empty() => {}
            Ok(open) => {
                let unfinished = Diagnostic::input("the input ended inside a transaction, which is dropped")
                    .with_hint("end it with `commit.`");
                let error = match open.parse(&self.engine.model().0, &mut Vec::new()) {
                    Ok(updates) => {
                        updates.first().into_iter().fold(unfinished, |error, update| error.at(&update.place))
                    }
                    Err(error) => error,
                };
                self.reject(&error)?;
            }
            Err(error) => self.reject(&error)?,
        }
        finish(self.engine, &self.arguments.common);
        Ok(self.exit)
    }
}
