//! XML Schema's regular expressions, compiled to a [`Language`].

use std::collections::BTreeSet;

use regex_syntax::hir::{Class, Hir, HirKind};

use super::intervals::Intervals;
use super::language::Language;

const MOST_STATES: usize = 4096;
const NAME_START: &str = r":A-Z_a-z\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\x{B7}\x{300}-\x{36F}\x{203F}\x{2040}";

/// The strings that match the whole pattern, or `None` if it is malformed, too large, or names a Unicode block.
pub fn compile(pattern: &str) -> Option<Language> {
    let mut automaton = Automaton(vec![Node::Accept]);
    let start = automaton.build(&regex_syntax::parse(&translate(pattern)?).ok()?, 0)?;
    Language::explore(automaton.closure([start]), MOST_STATES, |nodes| automaton.expand(nodes))
}

/// Respells a pattern for `regex_syntax`, which reads escapes, anchors and class subtraction differently.
fn translate(pattern: &str) -> Option<String> {
    let (mut out, mut characters) = (String::new(), pattern.chars().peekable());
    // For each open class, whether its first operand is closed. That operand has brackets of its own, because a
    // leading `^` must bind tighter than a subtraction.
    let mut classes = Vec::new();
    while let Some(character) = characters.next() {
        match (character, classes.last_mut()) {
            ('\\', _) => out += &escape(characters.next()?, &mut characters)?,
            ('[', _) => {
                classes.push(false);
                out += "[[";
            }
            ('-', Some(subtracted)) if characters.peek() == Some(&'[') => {
                *subtracted = true;
                out += "]--";
            }
            (']', Some(_)) => out += if classes.pop()? { "]" } else { "]]" },
            ('(', None) if characters.peek() == Some(&'?') => return None,
            ('.', None) => out += r"[^\n\r]",
            ('^' | '$', None) | ('&' | '~', Some(_)) => out.extend(['\\', character]),
            _ => out.push(character),
        }
    }
    Some(out)
}

fn escape(letter: char, rest: &mut impl Iterator<Item = char>) -> Option<String> {
    let members = match letter.to_ascii_lowercase() {
        's' => r" \t\n\r".into(),
        'i' => NAME_START.into(),
        'c' => format!("{NAME_START}{NAME_REST}"),
        'd' => r"\p{Nd}".into(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".into(),
        'p' => {
            let category: String = rest.take_while(|&character| character != '}').collect();
            category.strip_prefix('{').filter(|name| name.len() <= 2).map(|name| format!(r"\p{{{name}}}"))?
        }
        _ => return r"nrt\|.?*+(){}-[]^$".contains(letter).then(|| format!(r"\{letter}")),
    };
    Some(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" }))
}

enum Node {
    Accept,
    /// Sorted runs of characters, each as its first and the one after its last; then the next node.
    Read(Vec<(u32, u32)>, usize),
    Fork(Vec<usize>),
}

/// A nondeterministic automaton, built from the end.
struct Automaton(Vec<Node>);

impl Automaton {
    fn push(&mut self, node: Node) -> Option<usize> {
        self.0.push(node);
        (self.0.len() <= 4 * MOST_STATES).then(|| self.0.len() - 1)
    }

    fn read(&mut self, runs: impl IntoIterator<Item = (char, char)>, next: usize) -> Option<usize> {
        self.push(Node::Read(
            runs.into_iter().map(|(first, last)| (first as u32, last as u32 + 1)).collect(),
            next,
        ))
    }

    /// A node that matches `hir` and goes on to `next`.
    fn build(&mut self, hir: &Hir, next: usize) -> Option<usize> {
        match hir.kind() {
            HirKind::Empty => Some(next),
            HirKind::Look(_) => None,
            HirKind::Literal(bytes) => str::from_utf8(&bytes.0)
                .ok()?
                .chars()
                .try_rfold(next, |next, only| self.read([(only, only)], next)),
            HirKind::Class(Class::Unicode(class)) => {
                self.read(class.iter().map(|run| (run.start(), run.end())), next)
            }
            HirKind::Class(Class::Bytes(class)) => {
                self.read(class.iter().map(|run| (run.start().into(), run.end().into())), next)
            }
            HirKind::Capture(group) => self.build(&group.sub, next),
            HirKind::Concat(parts) => parts.iter().try_rfold(next, |next, part| self.build(part, next)),
            HirKind::Alternation(parts) => {
                let starts = parts.iter().map(|part| self.build(part, next)).collect::<Option<_>>()?;
                self.push(Node::Fork(starts))
            }
            HirKind::Repetition(repeat) => {
                let optional = match repeat.max {
                    Some(max) => (repeat.min..max).try_fold(next, |rest, _| {
                        let once = self.build(&repeat.sub, rest)?;
                        self.push(Node::Fork(vec![once, next]))
                    })?,
                    None => {
                        let fork = self.push(Node::Fork(Vec::new()))?;
                        self.0[fork] = Node::Fork(vec![self.build(&repeat.sub, fork)?, next]);
                        fork
                    }
                };
                (0..repeat.min).try_fold(optional, |rest, _| self.build(&repeat.sub, rest))
            }
        }
    }

    fn closure(&self, nodes: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(nodes));
        while let Some(node) = pending.pop() {
            if let (true, Node::Fork(targets)) = (found.insert(node), &self.0[node]) {
                pending.extend(targets);
            }
        }
        found.retain(|&node| !matches!(self.0[node], Node::Fork(_)));
        found
    }

    fn expand(&self, nodes: &BTreeSet<usize>) -> (Vec<(u32, BTreeSet<usize>)>, Intervals) {
        let reads = nodes.iter().filter_map(|&node| match &self.0[node] {
            Node::Read(runs, next) => Some((runs, *next)),
            _ => None,
        });
        let ends = reads.clone().flat_map(|(runs, _)| runs).flat_map(|&(first, end)| [first, end]);
        let firsts: BTreeSet<u32> = ends.chain([0]).filter(|&first| first <= char::MAX as u32).collect();
        let after = |character: u32| {
            let matching = reads.clone().filter(|(runs, _)| {
                let index = runs.partition_point(|&(_, end)| end <= character);
                runs.get(index).is_some_and(|&(first, _)| first <= character)
            });
            (character, self.closure(matching.map(|(_, next)| next)))
        };
        (
            firsts.into_iter().map(after).collect(),
            if nodes.contains(&0) { Intervals::ALL } else { Intervals::default() },
        )
    }
}
