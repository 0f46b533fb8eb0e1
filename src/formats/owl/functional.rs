//! The functional syntax: `SubClassOf(:A ObjectSomeValuesFrom(:r :B))`.

use oxiri::Iri;

use super::lexer::Lexer;
use super::token::{Dialect, Token};
use super::tree::{Node, is_annotation, is_axiom, standard_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::document::{Content, Context};
use crate::formats::input::Input;

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let mut lexer = Lexer::new(&text, Dialect::Functional, input.source.clone(), base, context)?;
    while lexer.take("Prefix")? {
        lexer.expect("(")?;
        lexer.declare_prefix()?;
        lexer.expect(")")?;
    }
    lexer.expect("Ontology")?;
    lexer.expect("(")?;
    let (iri, version) = (optional_name(&mut lexer)?, optional_name(&mut lexer)?);
    lexer.encoder.header(iri, version);
    while !lexer.take(")")? {
        axiom(&mut lexer)?;
    }
    if lexer.token != Token::End {
        return lexer.expected("nothing after the `)` that closes the ontology");
    }
    Ok(lexer.encoder.finish(lexer.prefixes.remove("")))
}

fn constructor<'t>(lexer: &Lexer<'t, '_>) -> Option<&'t str> {
    match lexer.token {
        Token::Word(word) if word.starts_with(char::is_uppercase) && !word.contains(':') => {
            Some(standard_name(word))
        }
        _ => None,
    }
}

fn optional_name(lexer: &mut Lexer<'_, '_>) -> Result<Option<crate::term::Term>> {
    let is_name = matches!(lexer.token, Token::Iri(_) | Token::Word(_)) && constructor(lexer).is_none();
    is_name.then(|| lexer.name()).transpose()
}

fn axiom(lexer: &mut Lexer<'_, '_>) -> Result<()> {
    let Some(name) = constructor(lexer) else { return lexer.expected("an axiom or `)`") };
    let (start, line) = (lexer.start, lexer.line);
    lexer.advance()?;
    if name == "DLSafeRule" {
        lexer.encoder.rule(line);
        return skip_operands(lexer, start);
    }
    if is_annotation(name) {
        lexer.encoder.annotation();
        return skip_operands(lexer, start);
    }
    let operands = operands(lexer, start)?;
    lexer.encoder.axiom(name, &operands, line).map_err(|error| error.at(&lexer.place(start)))
}

/// A constructor within the axiom that starts at an offset.
fn inner_constructor<'t>(lexer: &Lexer<'t, '_>, axiom: usize) -> Result<Option<&'t str>> {
    let name = constructor(lexer);
    if name.is_some_and(is_axiom) || lexer.token == Token::End {
        let complaint = Diagnostic::input(format!("this axiom is still open at line {}", lexer.line));
        return Err(complaint.with_hint("look for a missing `)`").at(&lexer.place(axiom)));
    }
    Ok(name)
}

fn operands(lexer: &mut Lexer<'_, '_>, axiom: usize) -> Result<Vec<Node>> {
    lexer.expect("(")?;
    let mut nodes = Vec::new();
    while !lexer.take(")")? {
        if let Some(name) = inner_constructor(lexer, axiom)? {
            lexer.advance()?;
            if name == "Annotation" {
                skip_operands(lexer, axiom)?;
            } else {
                nodes.push(Node::Call(name.to_owned().into(), lexer.nested(|lexer| operands(lexer, axiom))?));
            }
        } else if lexer.token == Token::Sign("(") {
            nodes.push(Node::Call("".into(), lexer.nested(|lexer| operands(lexer, axiom))?));
        } else if matches!(lexer.token, Token::Sign(_)) {
            return lexer.expected("an operand or `)`");
        } else {
            nodes.push(Node::Term(lexer.term()?));
        }
    }
    Ok(nodes)
}

fn skip_operands(lexer: &mut Lexer<'_, '_>, axiom: usize) -> Result<()> {
    lexer.expect("(")?;
    let mut open = 1;
    while open > 0 {
        inner_constructor(lexer, axiom)?;
        match lexer.advance()? {
            Token::Sign("(") => open += 1,
            Token::Sign(")") => open -= 1,
            _ => {}
        }
    }
    Ok(())
}
