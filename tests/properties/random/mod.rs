//! Random cases, from grammars.
//!
//! A grammar has a line for each symbol: its name, and then its alternatives between ` ¦ `. In an alternative,
//! `<name>` stands for a symbol, and `~` for nothing. A symbol that has several lines has all their
//! alternatives, so grammars extend each other. A symbol whose name begins with `the-` is the same text throughout a
//! case.

mod families;
mod grammars;

use std::collections::BTreeMap;

use fastrand::Rng;
use wellspring::AnswerSets;

pub use self::families::*;
use crate::case::Case;

/// A kind of case.
#[derive(Clone, Copy)]
pub struct Family {
    pub grammars: &'static [&'static str],
    /// The symbols of the program's statements, each with how many it has at most. It has at least half that.
    pub sizes: &'static [(&'static str, usize)],
    pub transactions: usize,
}

struct Grammar {
    symbols: BTreeMap<&'static str, Vec<&'static str>>,
    /// The text of each `the-` symbol.
    settled: BTreeMap<&'static str, String>,
}

impl Grammar {
    fn new(texts: &[&'static str], rng: &mut Rng) -> Self {
        let mut symbols = BTreeMap::<_, Vec<_>>::new();
        for (name, alternatives) in
            texts.iter().flat_map(|text| text.lines()).filter_map(|line| line.trim().split_once(' '))
        {
            symbols.entry(name).or_default().extend(alternatives.split(" ¦ ").map(str::trim));
        }
        let mut this = Self { symbols, settled: BTreeMap::new() };
        let once = this.symbols.keys().filter(|name| name.starts_with("the-"));
        this.settled = once.map(|&name| (name, this.expand(name, rng))).collect();
        this
    }

    fn expand(&self, symbol: &str, rng: &mut Rng) -> String {
        if let Some(text) = self.settled.get(symbol) {
            return text.clone();
        }
        let alternatives = &self.symbols[symbol];
        let mut pieces = alternatives[rng.usize(..alternatives.len())].split('<');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            text += &match piece.split_once('>').filter(|(name, _)| self.symbols.contains_key(name)) {
                Some((name, rest)) => self.expand(name, rng) + rest,
                None => format!("<{piece}"),
            };
        }
        text.replace('~', "")
    }
}

/// The words that a statement has. Two statements that differ only in the order of operands are the same one, so
/// a case keeps to one statement for each bag of words.
fn bag_of_words(statement: &str) -> Vec<&str> {
    let mut words =
        Vec::from_iter(statement.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    words.sort_unstable();
    words.dedup();
    words
}

fn has_unordered_operands(statement: &str) -> bool {
    let signs = [
        " and ",
        " or ",
        "=]",
        "{",
        "Disjoint",
        "Equivalent",
        "HasKey",
        "Individuals",
        "DL[inverse",
        "DL[not",
        "DL[-",
    ];
    statement.starts_with("DL[") && signs.iter().any(|sign| statement.contains(sign))
}

impl Family {
    pub fn case(self, answer_sets: Option<AnswerSets>, rng: &mut Rng) -> Case {
        let grammar = Grammar::new(self.grammars, rng);
        let mut made: Vec<String> = Vec::new();
        let mut statement = |symbol: &str, rng: &mut Rng| {
            let text = grammar.expand(symbol, rng) + ".";
            let is_twin =
                |other: &&String| has_unordered_operands(other) && bag_of_words(other) == bag_of_words(&text);
            let text =
                made.iter().find(is_twin).filter(|_| has_unordered_operands(&text)).unwrap_or(&text).clone();
            made.push(text.clone());
            text
        };
        let header = grammar.expand("header", rng);
        let mut statements = Vec::from_iter(header.split_inclusive('.').map(|line| line.trim().to_owned()));
        statements.retain(|line| !line.is_empty());
        let fixed = statements.len();
        for &(symbol, most) in self.sizes {
            statements.extend((0..rng.usize(most / 2..=most)).map(|_| statement(symbol, rng)));
        }
        let (mut seen, mut transactions) = (statements[fixed..].to_vec(), Vec::new());
        for _ in 0..self.transactions {
            let update = |_| {
                if rng.u8(..5) < 3 {
                    seen.push(statement("update", rng));
                    return format!("+ {}", seen[seen.len() - 1]);
                }
                format!("- {}", seen[seen.len() - 1 - rng.usize(..seen.len()).min(rng.usize(..seen.len()))])
            };
            transactions.push((0..1 + transactions.len() % 3).map(update).collect());
        }
        Case { answer_sets, statements, transactions }
    }
}
