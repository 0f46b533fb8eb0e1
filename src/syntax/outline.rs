//! The first look at rule files, which finds the directives that decide what names mean.
//!
//! They may stand anywhere in any file, after the statements that need them. The skim steps over bytes and
//! makes no tokens, so it must hide strings, IRIs and comments exactly as the lexer does.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{
    comment_end, composed, count_lines, follows_operand, iri_end, line_end, quotation_end, word_end,
};
use super::parser::{Parser, entity_of_keyword};
use super::{Directive, Notes, Scope};
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::Entity;
use crate::source::{Place, Source};
use crate::term::{Term, Terms};

pub struct RuleText {
    pub text: String,
    pub source: Arc<Source>,
}

impl RuleText {
    pub fn new(name: &str, text: String) -> Arc<Self> {
        Arc::new(Self { source: Source::with_text(name, &text, 1), text })
    }
}

/// Where to resume reading, once more is known.
struct Bookmark {
    file: Arc<RuleText>,
    offset: usize,
    line: u32,
}

impl Bookmark {
    fn parser<'a>(&'a self, scope: &'a Scope, notes: &'a mut Notes) -> Parser<'a> {
        Parser::resume(scope, &self.file.text, &self.file.source, self.offset, self.line, notes)
    }
}

/// Collects what a [`Scope`] is built from, over any number of files.
pub struct Outline {
    scope: Scope,
    prefixes: BTreeMap<String, (String, Place)>,
    constants: Vec<Bookmark>,
    declarations: Vec<Bookmark>,
}

impl Outline {
    pub fn new(terms: Arc<Terms>) -> Self {
        let (prefixes, constants, declarations) = Default::default();
        Self { scope: Scope::new(terms), prefixes, constants, declarations }
    }

    /// Takes in a file, and returns its `#include` and `#ontology` directives.
    pub fn skim(&mut self, file: &Arc<RuleText>) -> Result<Vec<(Directive, Place)>> {
        let text = &file.text;
        let mut references = Vec::new();
        let (mut counted, mut line) = (0, 1_u32);
        for offset in marker_offsets(text) {
            let word = text[offset + 1..].trim_start();
            let word = &word[..word_end(word, 0)];
            let mut bookmark = || {
                line = line.saturating_add(count_lines(&text[counted..offset]));
                counted = offset;
                Bookmark { file: file.clone(), offset, line }
            };
            match (text.as_bytes()[offset], word) {
                (b'[', _) if entity_of_keyword(word).is_some() => self.declarations.push(bookmark()),
                (b'#', "const") => self.constants.push(bookmark()),
                (b'#', "prefix" | "namespace" | "include" | "ontology") => {
                    match bookmark().parser(&self.scope, &mut Notes::default()).directive()? {
                        (Directive::Prefix(prefix, iri), place) => self.add_prefix(prefix, iri, place)?,
                        reference => references.push(reference),
                    }
                }
                _ => {}
            }
        }
        Ok(references)
    }

    fn add_prefix(&mut self, prefix: String, namespace: String, place: Place) -> Result<()> {
        let (first, first_place) =
            self.prefixes.entry(prefix.clone()).or_insert((namespace.clone(), place.clone()));
        if *first == namespace {
            return Ok(());
        }
        let hint =
            format!("it is <{first}> at {}, and all files share their prefixes", first_place.location());
        Err(Diagnostic::input(format!("the prefix `{prefix}:` has two meanings")).with_hint(hint).at(&place))
    }

    /// The scope, given the base and the entities of the ontology files, if there are any such files.
    pub fn into_scope(mut self, base: Option<String>, entities: Option<&[(Entity, Term)]>) -> Result<Scope> {
        let mut scope = self.scope;
        if let Some(base) = self.prefixes.remove("").map(|(namespace, _)| namespace).or(base) {
            scope.base = composed(&base).into_owned();
        }
        scope.prefixes.0 =
            self.prefixes.into_iter().map(|(prefix, (namespace, _))| (prefix, namespace)).collect();
        scope.has_ontology_file = entities.is_some();
        for &(entity, name) in entities.unwrap_or_default() {
            scope.declare(entity, name);
        }
        // No declaration sees another, so that their order does not matter.
        let mut declared = Vec::new();
        for bookmark in &self.declarations {
            declared.extend(bookmark.parser(&scope, &mut Notes::default()).declaration()?);
        }
        for (entity, name) in declared {
            scope.declare(entity, name);
        }
        define_constants(&mut scope, &self.constants)?;
        Ok(scope)
    }
}

/// The offset of every `#` and `[` that is outside strings, quoted names, IRIs and comments.
fn marker_offsets(text: &str) -> impl Iterator<Item = usize> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        loop {
            let is_special = |byte: &u8| matches!(byte, b'#' | b'[' | b'%' | b'"' | b'\'' | b'<');
            let start = offset + text.as_bytes()[offset..].iter().position(is_special)?;
            offset = match text.as_bytes()[start] {
                b'%' => comment_end(text, start)?,
                b'<' => iri_end(text, start).unwrap_or(start + 1),
                b'\'' if follows_operand(text, start) => word_end(text, start),
                b'"' | b'\'' => quotation_end(text, start).unwrap_or_else(|| line_end(text, start)),
                _ => {
                    offset = start + 1;
                    return Some(start);
                }
            };
        }
    })
}

/// Evaluates each `#const` after those that it mentions.
fn define_constants(scope: &mut Scope, bookmarks: &[Bookmark]) -> Result<()> {
    let mut definitions = Vec::new();
    for bookmark in bookmarks {
        definitions.push(bookmark.parser(scope, &mut Notes::default()).constant_outline()?);
    }
    let mut waiting: FxHashMap<&str, Vec<usize>> =
        definitions.iter().map(|(name, ..)| (&**name, Vec::new())).collect();
    let mut needs = vec![0_usize; definitions.len()];
    for (index, (_, mentions, _)) in definitions.iter().enumerate() {
        for mention in mentions {
            if let Some(waiters) = waiting.get_mut(&**mention) {
                waiters.push(index);
                needs[index] += 1;
            }
        }
    }
    let mut ready: Vec<usize> = (0..needs.len()).rev().filter(|&index| needs[index] == 0).collect();
    while let Some(index) = ready.pop() {
        let (name, _, place) = &definitions[index];
        let value = bookmarks[index].parser(scope, &mut Notes::default()).constant_definition()?;
        if scope.constants.insert(name.as_str().into(), value).is_some_and(|earlier| earlier != value) {
            let error = Diagnostic::input(format!("the constant `{name}` has two values"));
            return Err(error.with_hint("remove one of its `#const` directives").at(place));
        }
        for waiter in waiting.remove(name.as_str()).unwrap_or_default() {
            needs[waiter] -= 1;
            if needs[waiter] == 0 {
                ready.push(waiter);
            }
        }
    }
    let Some(index) = needs.iter().position(|&needs| needs > 0) else { return Ok(()) };
    let (name, _, place) = &definitions[index];
    let error = Diagnostic::input(format!("the definition of the constant `{name}` is circular"));
    Err(error.with_hint("quote a name to mean the name itself, as in `'red'`").at(place))
}
