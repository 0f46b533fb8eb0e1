//! Changes to the statements, as text and rows that are not yet read.

use std::borrow::Cow;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::knowledge::Knowledge;
use crate::program::{Statement, Update};
use crate::snapshot::Snapshot;
use crate::source::Source;
use crate::syntax::TypedRows;
use crate::term::{Constant, Term};

/// Additions and removals of facts, ontology statements and rules, which take effect together or not at all.
///
/// Statements form a set. Adding one twice adds it once, removing one that is absent or merely derived does
/// nothing, and the last word on a statement stands. Rules are the same up to the names of their variables.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Transaction {
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
struct Part {
    /// Whether its statements are added, or none if each has its own sign.
    add: Option<bool>,
    content: Content,
    source: Arc<str>,
    first_line: u32,
}

#[derive(Clone, Debug)]
enum Content {
    Text(String),
    Rows(TypedRows),
}

impl Transaction {
    /// A transaction that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds statements, such as `move(a,b). DL[Bird](tweety).`
    pub fn insert(self, statements: impl Into<String>) -> Self {
        self.with(Some(true), Content::Text(statements.into()), "<transaction>", 1)
    }

    /// Removes statements.
    pub fn remove(self, statements: impl Into<String>) -> Self {
        self.with(Some(false), Content::Text(statements.into()), "<transaction>", 1)
    }

    /// Adds and removes statements by their signs, such as `+ move(a,b). - move(b,c).`
    pub fn updates(self, updates: impl Into<String>) -> Self {
        self.updates_at(updates, "<transaction>", 1)
    }

    /// As [`Transaction::updates`], for text that starts at a line of a named source, to which diagnostics point.
    pub fn updates_at(self, updates: impl Into<String>, source: &str, line: u32) -> Self {
        self.with(None, Content::Text(updates.into()), source, line)
    }

    /// Adds a fact for each row, or for a `predicate` such as `DL[Bird]` an assertion. Values stay data, whatever
    /// characters they have.
    ///
    /// ```
    /// use wellspring::{Constant, Engine, Transaction};
    ///
    /// let mut engine = Engine::builder().text("ages.dlp", "adult(P) :- age(P,A), A >= 18.").load()?;
    /// let rows = [[Constant::text("O'Neil"), 40.into()], [Constant::text("Kim"), 9.into()]];
    /// let commit = engine.commit(&Transaction::new().insert_rows("age", rows))?;
    /// let (adult, _) = commit.model().query("adult(P)")?.rows().next().unwrap();
    /// assert_eq!(adult, [Constant::text("O'Neil")]);
    /// # Ok::<(), wellspring::Diagnostic>(())
    /// ```
    pub fn insert_rows(
        self,
        predicate: &str,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Constant>>>,
    ) -> Self {
        self.with(Some(true), Content::Rows(TypedRows::new(predicate, rows)), TypedRows::SOURCE, 1)
    }

    /// Removes the fact or the assertion of each row.
    pub fn remove_rows(
        self,
        predicate: &str,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Constant>>>,
    ) -> Self {
        self.with(Some(false), Content::Rows(TypedRows::new(predicate, rows)), TypedRows::SOURCE, 1)
    }

    fn with(mut self, add: Option<bool>, content: Content, source: &str, first_line: u32) -> Self {
        self.parts.push(Part { add, content, source: source.into(), first_line });
        self
    }

    /// Reads `{"add":["p(a)."],"remove":[]}`, which starts at a line of a named source. The lists take effect in
    /// the order in which they are written.
    ///
    /// # Errors
    /// If the JSON has another form. The statements are not yet read.
    pub fn from_json(json: &str, source: &str, line: u32) -> Result<Self> {
        let lists: Lists = serde_json::from_str(json).map_err(|error| {
            let place = Source::with_text(source, json, line)
                .place(line.saturating_add(error.line().max(1) as u32 - 1), error.column().max(1) as u32);
            let why = error.to_string();
            let why = why.rsplit_once(" at line ").map_or(&*why, |(why, _)| why);
            Diagnostic::input(format!("this is not a transaction: {why}"))
                .at(&place)
                .with_hint(r#"write {"add":["p(a)."],"remove":[]}"#)
        })?;
        let texts =
            lists.0.into_iter().flat_map(|(add, texts)| texts.into_iter().map(move |text| (add, text)));
        Ok(texts.fold(Self::new(), |all, (add, text)| all.with(Some(add), Content::Text(text), source, line)))
    }

    /// Whether nothing has been put into it.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// As [`Transaction::parse`], but fails on the remarks that the options make errors.
    pub(super) fn read(&self, snapshot: &Snapshot) -> Result<(Vec<Update>, Vec<Diagnostic>)> {
        let (updates, remarks) = self.parse(snapshot)?;
        snapshot.options.check_strictly(&remarks).map(|()| (updates, remarks))
    }

    /// Reads the text against the names and predicates of a snapshot, and gives its warnings and lints too.
    pub(super) fn parse(&self, snapshot: &Snapshot) -> Result<(Vec<Update>, Vec<Diagnostic>)> {
        let (scope, arity_of) = (&snapshot.scope, |name: Term| snapshot.arities(name));
        let (mut updates, mut own) = (Vec::new(), Vec::new());
        for Part { add, content, source, first_line } in &self.parts {
            let text = &*match content {
                Content::Text(text) => Cow::Borrowed(&**text),
                Content::Rows(rows) => Cow::Owned(rows.text(scope)?),
            };
            let source = Source::with_text(source, text, *first_line);
            match *add {
                None => {
                    updates.extend(scope.parse_updates(text, &source, *first_line, &arity_of, &mut own)?)
                }
                Some(add) => {
                    let statements =
                        scope.parse_statements(text, &source, *first_line, &arity_of, &mut own)?;
                    updates.extend(statements.into_iter().map(|(statement, place)| Update {
                        add,
                        statement,
                        place,
                    }));
                }
            }
        }
        let mut remarks = snapshot.due_warnings(own, &updates);
        find_opposite_tests(&mut updates, &snapshot.knowledge);
        remarks.extend(snapshot.transaction_lints(&updates));
        Ok((updates, remarks))
    }
}

/// Lets a removal find a rule that the first release committed to a store, in the form that it has there.
fn find_opposite_tests(updates: &mut [Update], knowledge: &Knowledge) {
    for Update { statement, .. } in updates.iter_mut().filter(|update| !update.add) {
        if let Statement::Rule(rule) = statement
            && let Some(stored) = rule.with_opposite_tests()
            && !knowledge.rules.contains(rule)
            && knowledge.rules.contains(&stored)
        {
            *rule = stored;
        }
    }
}

/// The lists of a JSON transaction in their order, each with whether it adds.
struct Lists(Vec<(bool, Vec<String>)>);

impl<'de> serde::Deserialize<'de> for Lists {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> serde::de::Visitor<'de> for Lists {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            if key != "add" && key != "remove" {
                return Err(serde::de::Error::unknown_field(&key, &["add", "remove"]));
            }
            self.0.push((key == "add", map.next_value()?));
        }
        Ok(self)
    }
}
