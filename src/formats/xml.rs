//! XML as elements and text, with namespaces resolved and entities expanded.
//!
//! Only entities that the file itself spells out are expanded: nothing outside it is ever opened.

use quick_xml::Reader;
use quick_xml::errors::IllFormedError;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::input::{Cursor, Input, Position};
use super::limits;
use crate::diagnostic::{Diagnostic, Result};

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";

pub trait Handler {
    fn start(&mut self, element: &Element<'_>) -> Result<()>;
    fn end(&mut self) -> Result<()>;
    /// One run of text may come in several calls.
    fn text(&mut self, text: &str) -> Result<()>;
}

/// The prefix and the namespace are empty where there is none.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub prefix: &'a str,
    pub namespace: &'a str,
    pub local: &'a str,
}

pub struct Element<'a> {
    pub name: Name<'a>,
    /// Without the declarations of namespaces.
    pub attributes: &'a [(Name<'a>, &'a str)],
    pub default_namespace: &'a str,
    pub position: Position,
}

impl Element<'_> {
    pub fn attribute(&self, namespace: &str, local: &str) -> Option<&str> {
        let found =
            self.attributes.iter().find(|(name, _)| name.local == local && name.namespace == namespace);
        found.map(|&(_, value)| value)
    }
}

pub fn read(input: &mut Input<'_>, handler: &mut impl Handler) -> Result<()> {
    let source = input.source.clone();
    let mut reader = Reader::from_reader(Cursor::new(input));
    reader.config_mut().allow_dangling_amp = true;
    let (mut document, mut buffer) = (Document::default(), Vec::new());
    loop {
        buffer.clear();
        let position = reader.get_mut().mark();
        let event = reader.read_event_into(&mut buffer);
        document.entities.read = reader.get_ref().offset();
        let outcome = match event {
            Ok(Event::Eof) if document.open.is_empty() => return Ok(()),
            Ok(event) => document.take(&event, position, handler),
            Err(error) => Err(reader.get_mut().failure.take().unwrap_or_else(|| document.explain(&error))),
        };
        outcome.map_err(|error| error.at(&position.in_source(&source)))?;
    }
}

fn malformed(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::input(format!("malformed XML: {error}"))
}

fn unclosed(what: &str) -> Diagnostic {
    malformed(format!("this {what} is not closed before the next one starts"))
}

/// Whether a CDATA section has run past the end of its element and into the next section.
fn overruns(section: &str) -> bool {
    // A section that quotes another ends in the first half of the other's `]]>`.
    !section.ends_with("]]")
        && section.split_once("<![CDATA[").is_some_and(|(before, _)| before.contains("</"))
}

#[derive(Default)]
struct Document {
    entities: Entities,
    /// Prefixes and their namespaces, the innermost last.
    bindings: Vec<(String, String)>,
    /// For each open element, the number of bindings outside it, and its line.
    open: Vec<(usize, u32)>,
    /// The expanded values of the element in hand, end to end.
    values: String,
    text_bytes: usize,
}

impl Document {
    fn explain(&self, error: &quick_xml::Error) -> Diagnostic {
        match (error, self.open.last()) {
            (
                quick_xml::Error::IllFormed(IllFormedError::MismatchedEndTag { expected, .. }),
                Some((_, line)),
            ) => malformed(error).with_hint(format!("<{expected}> opens at line {line}")),
            _ => malformed(error),
        }
    }

    fn take(&mut self, event: &Event<'_>, position: Position, handler: &mut impl Handler) -> Result<()> {
        match event {
            Event::Start(tag) => self.start(tag, position, handler),
            Event::Empty(tag) => self.start(tag, position, handler).and_then(|()| self.end(handler)),
            Event::End(_) => self.end(handler),
            Event::Text(text) => self.text(text, handler),
            Event::CData(text) if overruns(text) => Err(unclosed("CDATA section")),
            Event::Comment(text) if text.contains("<!--") => Err(unclosed("comment")),
            Event::Decl(text) if text.contains("<?") => Err(unclosed("declaration")),
            Event::PI(text) if text.contains("<?") => Err(unclosed("processing instruction")),
            Event::CData(text) => self.text(text, handler),
            Event::GeneralRef(name) => {
                let mut text = String::new();
                self.entities.expand_reference(name, &mut text, 0)?;
                self.text(&text, handler)
            }
            Event::DocType(declarations) => {
                self.entities.declare(declarations);
                Ok(())
            }
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) => Ok(()),
            Event::Eof => Err(malformed("the file ends inside an element").with_hint("it may be cut short")),
        }
    }

    fn text(&mut self, text: &str, handler: &mut impl Handler) -> Result<()> {
        self.text_bytes += text.len();
        if self.text_bytes > limits::TOKEN_BYTES {
            return Err(limits::long_token());
        }
        handler.text(text)
    }

    fn start(&mut self, tag: &BytesStart<'_>, position: Position, handler: &mut impl Handler) -> Result<()> {
        if self.open.len() == limits::MARKUP_DEPTH {
            return Err(limits::deep_markup());
        }
        if tag.name().0.contains('<') {
            return Err(unclosed("tag"));
        }
        self.open.push((self.bindings.len(), position.line));
        self.text_bytes = 0;
        self.values.clear();
        let mut spans = smallvec::SmallVec::<[_; 4]>::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(malformed)?;
            let (key, start) = (attribute.key.0, self.values.len());
            self.entities.expand_attribute(&attribute.value, &mut self.values)?;
            match key
                .strip_prefix("xmlns")
                .and_then(|rest| rest.strip_prefix(':').or(rest.is_empty().then_some("")))
            {
                Some(prefix) => self.bindings.push((prefix.into(), self.values[start..].trim().into())),
                None => spans.push((key, start..self.values.len())),
            }
        }
        let mut attributes = smallvec::SmallVec::<[_; 4]>::new();
        for (key, span) in spans {
            attributes.push((self.resolve(key, "")?, &self.values[span]));
        }
        let default_namespace = self.namespace("").unwrap_or("");
        let name = self.resolve(tag.name().0, default_namespace)?;
        handler.start(&Element { name, attributes: &attributes, default_namespace, position })
    }

    fn end(&mut self, handler: &mut impl Handler) -> Result<()> {
        self.bindings.truncate(self.open.pop().map_or(0, |(outside, _)| outside));
        self.text_bytes = 0;
        handler.end()
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.bindings.iter().rev().find(|(bound, _)| bound == prefix).map(|(_, namespace)| &**namespace)
    }

    fn resolve<'a>(&'a self, name: &'a str, default: &'a str) -> Result<Name<'a>> {
        let Some(colon) = name.bytes().position(|byte| byte == b':') else {
            return Ok(Name { prefix: "", namespace: default, local: name });
        };
        let (prefix, local) = (&name[..colon], &name[colon + 1..]);
        let namespace = self.namespace(prefix).or((prefix == "xml").then_some(XML)).ok_or_else(|| {
            Diagnostic::input(format!("the prefix `{prefix}:` is not declared"))
                .with_hint(format!("add xmlns:{prefix}=\"…\" to the root element"))
        })?;
        Ok(Name { prefix, namespace, local })
    }
}

#[derive(Default)]
struct Entities {
    declared: FxHashMap<String, std::rc::Rc<str>>,
    /// The size of all expansions so far, and the bytes of the file read so far, which limit it.
    expanded: u64,
    read: u64,
}

impl Entities {
    /// Takes each `<!ENTITY name "value">` from a document type. The first declaration of a name stands.
    fn declare(&mut self, mut rest: &str) {
        while let Some((_, markup)) = rest.split_once("<!") {
            rest = markup;
            if markup.starts_with("--") {
                rest = markup.split_once("-->").map_or("", |(_, after)| after);
            } else if let Some(declaration) = markup.strip_prefix("ENTITY")
                && let Some((name, quoted)) = declaration.trim_start().split_once(char::is_whitespace)
                && let Some(quote @ ('"' | '\'')) = quoted.trim_start().chars().next()
                && let Some((value, after)) = quoted.trim_start()[1..].split_once(quote)
            {
                self.declared.entry(name.into()).or_insert_with(|| value.into());
                rest = after;
            }
        }
    }

    /// XML reads a line end or a tab in an attribute as a space.
    fn expand_attribute(&mut self, value: &str, out: &mut String) -> Result<()> {
        // Without an early exit, this loop is vectorised.
        if !value.bytes().fold(false, |found, byte| found | (byte < b' ') | (byte == b'&') | (byte == b'<')) {
            out.push_str(value);
            return Ok(());
        }
        if value.split_once('<').is_some_and(|(before, _)| before.contains('>')) {
            return Err(malformed("a value in this tag runs on into the next tag")
                .with_hint("look for its closing quote"));
        }
        match value.contains(['\n', '\t']) {
            true => self.expand(&value.replace(['\n', '\t'], " "), out, 0),
            false => self.expand(value, out, 0),
        }
    }

    fn expand(&mut self, mut text: &str, out: &mut String, depth: usize) -> Result<()> {
        while let Some(at) = memchr::memchr(b'&', text.as_bytes()) {
            out.push_str(&text[..at]);
            text = &text[at + 1..];
            let length = text.find(|c: char| !(c.is_alphanumeric() || "#_-.:".contains(c)));
            match length.filter(|&length| text[length..].starts_with(';')) {
                Some(length) => {
                    self.expand_reference(&text[..length], out, depth)?;
                    text = &text[length + 1..];
                }
                // A bare ampersand, as in a pasted URL, can only mean itself.
                None => out.push('&'),
            }
        }
        out.push_str(text);
        Ok(())
    }

    fn expand_reference(&mut self, name: &str, out: &mut String, depth: usize) -> Result<()> {
        const DEEPEST: usize = 32;
        if let Some(number) = name.strip_prefix('#') {
            let code =
                number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
            let character = code.ok().and_then(char::from_u32);
            out.push(character.ok_or_else(|| malformed(format!("`&{name};` is not a character")))?);
        } else if let Some(text) = resolve_xml_entity(name) {
            out.push_str(text);
        } else if let Some(value) = self.declared.get(name).cloned() {
            if depth == DEEPEST {
                let message = format!("the entity `&{name};` holds itself, or entities {DEEPEST} deep");
                return Err(Diagnostic::limit(message));
            }
            if value.contains('<') {
                return Err(Diagnostic::input(format!(
                    "the entity `&{name};` holds markup, which is not supported"
                ))
                .with_hint("write it out in place"));
            }
            if out.len() > limits::TOKEN_BYTES {
                return Err(limits::long_token());
            }
            self.expanded += value.len() as u64;
            limits::check_entities(self.expanded, self.read)?;
            self.expand(&value, out, depth + 1)?;
        } else {
            return Err(Diagnostic::input(format!("the entity `&{name};` is not defined in this file"))
                .with_hint(format!(
                    "add <!ENTITY {name} \"…\"> to the DOCTYPE; external entities are never read"
                )));
        }
        Ok(())
    }
}
