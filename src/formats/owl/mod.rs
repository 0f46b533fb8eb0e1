//! OWL's own syntaxes: OWL/XML, functional and Manchester.

use oxiri::Iri;

use super::document::Content;
use super::input::Input;
use super::syntax::Syntax;
use crate::diagnostic::{Diagnostic, Result};
use crate::term::Terms;

pub fn read(syntax: Syntax, input: &mut Input<'_>, _: &Iri<String>, _: &Terms) -> Result<Content> {
    Err(Diagnostic::input(format!("{syntax:?} syntax is not supported")).at(&input.source.place(1, 1)))
}
