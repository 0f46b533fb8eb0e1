//! The directives that rebuild a scope and its settings.

use super::sorted;
use super::term::write_iri;
use crate::program::Settings;
use crate::syntax::Scope;
use crate::syntax::parser::ENTITIES;
use crate::term::Value;

impl Scope {
    /// Text that, when loaded, gives a scope with this base and these prefixes, constants and declarations.
    pub fn directives(&self) -> String {
        let mut text = String::new();
        let prefixes = self.prefixes.0.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace));
        for (prefix, namespace) in std::iter::once(("", &self.base)).chain(prefixes) {
            text.extend(["#prefix ", prefix, ": "]);
            write_iri(&mut text, namespace);
            text.push_str(".\n");
        }
        text.extend(sorted(
            self.constants
                .iter()
                .map(|(name, &value)| format!("#const {name} = {}.\n", self.term_text(value))),
        ));
        for (keyword, entity) in ENTITIES {
            text.extend(sorted(self.declared(entity).map(|name| {
                let mut line = format!("DL[{keyword} ");
                if let Value::Iri(iri) = self.terms.value(name) {
                    self.write_absolute(&mut line, &iri);
                }
                line + "].\n"
            })));
        }
        text
    }

    /// The directives that give these settings.
    pub fn settings_text(&self, settings: &Settings) -> String {
        let mut text = format!("#semantics {}.\n", settings.semantics);
        if settings.unique_names {
            text.push_str("#unique_names.\n");
        }
        if settings.shown.as_ref().is_some_and(Vec::is_empty) {
            text.push_str("#show.\n");
        }
        let line = |keyword, predicate| format!("#{keyword} {}.\n", self.predicate_text(predicate));
        text.extend(settings.shown.iter().flatten().map(|&shown| line("show", shown)));
        text.extend(settings.shared.iter().map(|&(shared, _)| line("shared", shared)));
        text.extend(sorted(settings.defined.iter().map(|&defined| line("defined", defined))));
        text
    }
}
