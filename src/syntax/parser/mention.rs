//! Keeps track of how statements use the names of classes and properties.

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::ontology::datatypes::misspelt;
use crate::syntax::lexer::Token;
use crate::syntax::vocabulary::Uses;
use crate::term::Term;

impl Parser<'_> {
    /// Notes that a statement would be read otherwise if the name turned out to have one of these uses.
    pub(super) fn note_ambiguity(&mut self, name: Term, decisive: Uses) {
        *self.notes.ambiguities.entry(name).or_default() |= decisive;
    }

    /// Notes a reading that statements outside this text could overturn.
    pub(super) fn guess(&mut self, token: Token, message: &str, hint: &str) {
        self.notes.guesses.push(Diagnostic::warning(message).with_hint(hint).at(&self.place(token)));
    }

    /// Notes that this statement uses a name as a class, a property or a datatype.
    pub(super) fn mention(&mut self, name: Term, used: Uses, token: Token) {
        let declared = self.scope.vocabulary.uses(name);
        let confusion = match used {
            Uses::CLASS if !declared.any(Uses::CLASS | Uses::DATATYPE) => Some(("property", "class")),
            Uses::SOME_PROPERTY if declared.any(Uses::CLASS) && !declared.any(Uses::PROPERTY) => {
                Some(("class", "property"))
            }
            _ => None,
        };
        let noted = self.notes.uses.entry(name).or_default();
        let is_new = !noted.any(used);
        *noted |= used;
        if !declared.any(Uses::LOGICAL) {
            if is_new && let Some(warning) = misspelt(&self.scope.terms.value(name)) {
                self.notes.warnings.push(warning.at(&self.place(token)));
            }
            if !self.notes.uses(self.scope, name).any(Uses::INTRODUCED) {
                self.undeclared.push((name, token));
            }
        } else if is_new && let Some((sort, mistaken)) = confusion {
            let message = format!("the {sort} `{}` is used as a {mistaken}", self.scope.entity_text(name));
            let hint = "a class takes one term and a property two; under one name they are unrelated";
            self.notes.warnings.push(Diagnostic::warning(message).with_hint(hint).at(&self.place(token)));
        }
    }

    /// Ends a statement, which either introduces its unknown names or leaves them to be warned about.
    pub(super) fn record_undeclared(&mut self, introduces: bool) {
        for (name, token) in std::mem::take(&mut self.undeclared) {
            if introduces {
                *self.notes.uses.entry(name).or_default() |= Uses::INTRODUCED;
            } else if !self.notes.undeclared.contains_key(&name) {
                let first = (self.notes.undeclared.len(), self.place(token));
                self.notes.undeclared.insert(name, first);
            }
        }
    }
}
