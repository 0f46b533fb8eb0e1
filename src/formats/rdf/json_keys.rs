//! Takes out of JSON-LD the keys that map to nothing.
//!
//! The standard drops such a key with all that it holds, but the parser keeps the nodes under it. Whether a key
//! maps to anything depends on the contexts around it, so the parser is asked about each occurrence: the key is
//! given a second value, a probe with the occurrence's number, and the predicate of that probe is the answer.

use std::ops::Range;

use oxrdf::Quad;
use rustc_hash::FxHashSet;

use crate::formats::document::is_absolute;

const PROBE: &str = "urn:wellspring-probe:";

/// The occurrences of some keys in a text.
pub struct Keys<'a> {
    text: &'a str,
    /// With their quotes.
    spans: Vec<Range<usize>>,
}

impl<'a> Keys<'a> {
    /// Those within a context are definitions, and are passed over. The text must be well formed.
    pub fn find(text: &'a str, names: &FxHashSet<String>) -> Self {
        let (bytes, mut spans) = (text.as_bytes(), Vec::new());
        let (mut at, mut depth, mut context_depth, mut string) = (0, 0, None, 0..0);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'"' => {
                    string = at..string_end(bytes, at + 1) + 1;
                    at = string.end - 1;
                }
                b'{' => depth += 1,
                b'}' => {
                    depth -= 1;
                    context_depth = context_depth.filter(|&outside| depth >= outside);
                }
                b':' if context_depth.is_none_or(|outside| depth <= outside) => {
                    let name: String = serde_json::from_str(&text[string.clone()]).unwrap_or_default();
                    context_depth = (name == "@context").then_some(depth);
                    spans.extend(names.contains(&name).then(|| string.clone()));
                }
                _ => {}
            }
            at += 1;
        }
        Self { text, spans }
    }

    pub fn first_offset(&self) -> Option<usize> {
        self.spans.first().map(|span| span.start)
    }

    pub fn with_probes(&self) -> String {
        self.rewritten(|index, key| format!("{key}:{{\"@id\":\"{PROBE}{index}\"}},{key}"))
    }

    /// The text in which the keys that the probes show to be unmapped look like unknown keywords, which the
    /// parser does pass over.
    pub fn without_unmapped(&self, probed: impl Iterator<Item = Quad>) -> String {
        let index = |node: oxrdf::Term| match node {
            oxrdf::Term::NamedNode(name) => name.as_str().strip_prefix(PROBE)?.parse::<usize>().ok(),
            _ => None,
        };
        let unmapped: FxHashSet<_> = probed
            .filter(|quad| !is_absolute(quad.predicate.as_str()))
            .filter_map(|quad| index(quad.object).or_else(|| index(quad.subject.into())))
            .collect();
        self.rewritten(|index, key| if unmapped.contains(&index) { "\"@unmapped\"" } else { key }.into())
    }

    fn rewritten(&self, replacement: impl Fn(usize, &str) -> String) -> String {
        let (mut text, mut done) = (String::with_capacity(self.text.len()), 0);
        for (index, span) in self.spans.iter().enumerate() {
            text += &self.text[done..span.start];
            text += &replacement(index, &self.text[span.clone()]);
            done = span.end;
        }
        text + &self.text[done..]
    }
}

/// The offset of the quote that closes a string, or of the end of the text.
pub fn string_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + found] == b'"' {
            return at + found;
        }
        at += found + 2;
    }
    bytes.len()
}
