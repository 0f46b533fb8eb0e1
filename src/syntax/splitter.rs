//! Cuts a stream of lines into updates, commits and questions.
//!
//! It must never wait for more input while the user waits for an answer. So a line that can only begin a new
//! item, `commit.` above all, ends whatever broken statement came before it; the parser then says what is wrong.

use super::lexer::{Kind, Lexer, Token, block_end};
use super::parser::LONGEST_STATEMENT;
use super::scope::Prefixes;

/// An item is indented to its column, unless that is beyond this one: a line of many items would otherwise
/// take quadratic space.
const WIDEST_INDENT: usize = 4096;

/// A piece of the stream. Its text starts at the start of a line, with blanks in place of earlier items.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// `+ statement.` or `- statement.`
    Update(String),
    /// `commit.`
    Commit,
    /// `?- body.`
    Query(String),
    /// A line that starts with `{`.
    Json(String),
    /// Anything else, up to a dot or the end of its line.
    Other(String),
}

/// Cuts lines into the items of the stream language, each as soon as it is whole.
#[derive(Default)]
pub struct Splitter {
    lines: u32,
    open: Option<OpenItem>,
    /// How many block comments the last line left open.
    comments: usize,
}

struct OpenItem {
    first: Kind,
    first_line: u32,
    /// The part on earlier lines, or else the indent.
    text: String,
    /// Where the part on this line starts.
    from: usize,
    brackets: usize,
    /// Whether the statement could end here. If not, the word `commit` is a name in it.
    could_end: bool,
}

impl OpenItem {
    fn new(line: &str, first: Token, first_line: u32) -> Self {
        let indent = if first.start <= WIDEST_INDENT { line[..first.start].chars().count() } else { 0 };
        let mut text = String::with_capacity(indent + 32);
        text.extend(std::iter::repeat_n(' ', indent));
        Self { first: first.kind, first_line, text, from: first.start, brackets: 0, could_end: false }
    }

    /// Whether it runs on to a dot, over any number of lines.
    fn is_statement(&self) -> bool {
        matches!(self.first, Kind::Plus | Kind::Minus | Kind::Ask)
    }

    fn close(mut self, line: &str, end: usize) -> (Item, u32) {
        self.text.push_str(&line[self.from..end]);
        let item = match self.first {
            Kind::Plus | Kind::Minus => Item::Update(self.text),
            Kind::Ask => Item::Query(self.text),
            Kind::OpenBrace => Item::Json(self.text),
            _ => Item::Other(self.text),
        };
        (item, self.first_line)
    }
}

impl Splitter {
    /// Takes the next line, with or without its line break. Returns the items that it completes, each with the
    /// number of its first line.
    pub fn feed(&mut self, line: &str) -> Vec<(Item, u32)> {
        let line = line.trim_end_matches(['\n', '\r']);
        self.lines = self.lines.saturating_add(1);
        let mut items = Vec::new();
        let start = if self.comments > 0 { block_end(line, 0, &mut self.comments) } else { Some(0) };
        if let Some(start) = start {
            self.split(line, start, &mut items);
        }
        match self.open.take() {
            Some(mut open) if open.is_statement() => {
                // The parser refuses what is this long, so the rest need not be kept.
                if open.text.len() <= 2 * LONGEST_STATEMENT {
                    open.text.extend([&line[open.from..], "\n"]);
                }
                self.open = Some(OpenItem { from: 0, ..open });
            }
            open => items.extend(open.map(|open| open.close(line, line.len()))),
        }
        items
    }

    /// Whether the lines so far end inside an item or a block comment.
    pub fn is_inside_item(&self) -> bool {
        self.open.is_some() || self.comments > 0
    }

    /// The item that the input ended inside, if any. Parsing it tells what it lacks.
    pub fn finish(&mut self) -> Option<(Item, u32)> {
        self.open.take().map(|open| open.close("", 0))
    }

    fn split(&mut self, line: &str, start: usize, items: &mut Vec<(Item, u32)>) {
        let prefixes = Prefixes::default();
        let mut lexer = Lexer::new(line, &prefixes, start, self.lines);
        let mut starts_line = true;
        loop {
            let token = lexer.next_token();
            let (word, mut ahead) = (&line[token.start..token.end], lexer);
            let at_boundary = self.open.as_ref().is_none_or(|open| starts_line || open.could_end);
            let is_commit = word == "commit"
                && at_boundary
                && match ahead.next_token().kind {
                    Kind::Dot => true,
                    next => next == Kind::End && self.open.is_none(),
                };
            let is_json = token.kind == Kind::OpenBrace && line[token.end..].trim_start().starts_with('"');
            if is_commit || token.kind == Kind::Ask || (is_json && starts_line && self.is_outside_brackets())
            {
                items.extend(self.open.take().map(|open| open.close(line, token.start)));
            }
            starts_line = false;
            match token.kind {
                Kind::End => return,
                Kind::UnclosedComment => {
                    block_end(line, token.start, &mut self.comments);
                    return;
                }
                _ if is_commit => {
                    items.push((Item::Commit, self.lines));
                    lexer = ahead;
                    continue;
                }
                _ => {}
            }
            let open = self.open.get_or_insert_with(|| OpenItem::new(line, token, self.lines));
            open.could_end = open.is_statement() && could_end_statement(token.kind, word);
            match token.kind {
                _ if open.first == Kind::OpenBrace => return,
                Kind::OpenBracket => open.brackets += 1,
                Kind::CloseBracket => open.brackets = open.brackets.saturating_sub(1),
                // A bracket that is still open at a line's last dot is a mistake.
                Kind::Dot if open.brackets == 0 || ahead.next_token().kind == Kind::End => {
                    items.extend(self.open.take().map(|open| open.close(line, token.end)));
                }
                Kind::UnclosedQuote => {
                    items.extend(self.open.take().map(|open| open.close(line, token.end)));
                    items.extend(word.trim_end().ends_with(" commit.").then_some((Item::Commit, self.lines)));
                }
                _ => {}
            }
        }
    }

    fn is_outside_brackets(&self) -> bool {
        self.open.as_ref().is_none_or(|open| open.brackets == 0)
    }
}

fn could_end_statement(last: Kind, word: &str) -> bool {
    use Kind::*;
    matches!(last, CloseParen | CloseBracket | CloseBrace | Dot | Integer | Decimal)
        || last.is_name() && !matches!(word, "not" | "v")
}
