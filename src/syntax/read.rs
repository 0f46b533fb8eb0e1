//! The parser's entry points.

use std::sync::Arc;

use super::lexer::Kind;
use super::notes::ArityOf;
use super::parser::Parser;
use super::{Directive, Notes, RuleText, Scope, Sink, TableSpec, Warning};
use crate::diagnostic::{Diagnostic, Result};
use crate::program::rule::{Literal, Predicate};
use crate::program::{Statement, Update};
use crate::source::{Place, Source};
use crate::term::Term;

/// Collects statements that arrive after loading.
struct UpdateSink<'a> {
    source: &'a Arc<Source>,
    add: bool,
    updates: Vec<Update>,
}

impl Sink for UpdateSink<'_> {
    /// A fact takes some twenty times the memory here that it takes in a loaded block.
    const MOST_EXPANDED: u64 = 5_000_000;

    fn fact(
        &mut self,
        predicate: Predicate,
        arguments: &[Term],
        line: u32,
        column: impl FnOnce() -> u32,
    ) -> Result<()> {
        self.statement(Statement::Fact(predicate, arguments.to_vec()), self.source.place(line, column()))
    }

    fn statement(&mut self, statement: Statement, place: Place) -> Result<()> {
        self.updates.push(Update { add: self.add, statement, place });
        Ok(())
    }

    fn directive(&mut self, _: Directive, place: Place) -> Result<()> {
        let error = Diagnostic::input("directives and declarations cannot change once a program is loaded");
        Err(error.with_hint("put this in a program file").at(&place))
    }
}

impl Scope {
    /// Reads facts, rules and ontology statements. `arity_of` gives the arities that a predicate name now has.
    pub fn parse_statements(
        &self,
        text: &str,
        source: &Arc<Source>,
        first_line: u32,
        arity_of: ArityOf,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<(Statement, Place)>> {
        let mut notes = Notes::default();
        let mut sink = UpdateSink { source, add: true, updates: Vec::new() };
        Parser::new(self, text, source, first_line, &mut notes).statements(&mut sink)?;
        let updates = self.finish_updates(sink.updates, notes, arity_of, warnings)?;
        Ok(updates.into_iter().map(|update| (update.statement, update.place)).collect())
    }

    /// Reads statements that each follow a `+` or a `-`, and perhaps a last `commit.`
    pub fn parse_updates(
        &self,
        text: &str,
        source: &Arc<Source>,
        first_line: u32,
        arity_of: ArityOf,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Update>> {
        let mut notes = Notes::default();
        let mut sink = UpdateSink { source, add: true, updates: Vec::new() };
        let mut parser = Parser::new(self, text, source, first_line, &mut notes);
        while let Some(add) = parser.update_sign()? {
            sink.add = add;
            parser.statement(&mut sink)?;
        }
        self.finish_updates(sink.updates, notes, arity_of, warnings)
    }

    /// Reads what [`Scope::statement_text`] gives, as if it stood at a place.
    pub fn parse_printed(&self, text: &str, place: &Place, notes: &mut Notes) -> Result<Statement> {
        let mut sink = UpdateSink { source: &place.source, add: true, updates: Vec::new() };
        Parser::new(self, text, &place.source, place.line, notes).statements(&mut sink)?;
        let Ok([Update { mut statement, .. }]) = <[Update; 1]>::try_from(sink.updates) else {
            return Err(Diagnostic::input("expected one statement").at(place));
        };
        if let Statement::Rule(rule) = &mut statement {
            notes.infer_arities(self, rule, &|_| Vec::new())?;
        }
        Ok(statement)
    }

    fn finish_updates(
        &self,
        mut updates: Vec<Update>,
        mut notes: Notes,
        arity_of: ArityOf,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Update>> {
        for update in &mut updates {
            if let Statement::Rule(rule) = &mut update.statement {
                notes.infer_arities(self, rule, arity_of)?;
            }
        }
        warnings.extend(notes.guesses.drain(..).map(Warning::from));
        warnings.extend(notes.into_warnings(self));
        Ok(updates)
    }

    /// Reads `?- body.`, where the `?-` and the dot are optional.
    pub fn parse_body(
        &self,
        text: &str,
        source: &Arc<Source>,
        first_line: u32,
        arity_of: ArityOf,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Literal>> {
        let mut notes = Notes::default();
        let mut body = Parser::new(self, text, source, first_line, &mut notes).whole(Parser::question)?;
        for literal in body.iter_mut().flat_map(Literal::leaves_mut) {
            notes.infer_literal(self, literal, arity_of)?;
        }
        warnings.extend(notes.into_warnings(self));
        Ok(body)
    }

    /// Reads a ground atom, such as `p(a)`.
    pub fn parse_atom(&self, text: &str) -> Result<(Predicate, Vec<Term>)> {
        self.parse_argument("<atom>", text, |parser| parser.whole(Parser::ground_atom))
    }

    /// Reads a name and an arity, such as `p/2`.
    pub fn parse_predicate(&self, text: &str) -> Result<Predicate> {
        self.parse_argument("<predicate>", text, |parser| parser.whole(Parser::signature))
    }

    /// Reads a table with its file, such as `pay(who,day:date)=f.csv[dates=dmy]`.
    pub fn parse_table(&self, text: &str) -> Result<TableSpec> {
        self.parse_argument("<table>", text, |parser| parser.table_argument())
    }

    /// Reads a whole rule file. The inputs of its rules have no arity until `notes` infers them.
    pub fn parse_file(&self, file: &RuleText, notes: &mut Notes, sink: &mut impl Sink) -> Result<()> {
        Parser::new(self, &file.text, &file.source, 1, notes).statements(sink)
    }

    fn parse_argument<T>(
        &self,
        name: &str,
        text: &str,
        parse: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        parse(&mut Parser::new(self, text, &Source::with_text(name, text, 1), 1, &mut Notes::default()))
    }
}

impl Parser<'_> {
    /// Reads the only thing in the text, which a dot may follow.
    fn whole<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(self)?;
        self.eat(Kind::Dot);
        self.expect(Kind::End, "nothing more")?;
        Ok(parsed)
    }
}
