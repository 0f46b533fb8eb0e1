//! The functional syntax: `SubClassOf(:A ObjectSomeValuesFrom(:r :B))`.

use oxiri::Iri;

use super::encoder::{Node, is_annotation};
use super::lexer::{Lexer, Token};
use crate::diagnostic::Result;
use crate::formats::document::{Content, Context};
use crate::formats::input::Input;

pub fn read(input: &mut Input<'_>, base: &Iri<String>, context: Context<'_>) -> Result<Content> {
    let text = input.read_all()?;
    let mut lexer = Lexer::new(&text, input.source.clone(), base, context)?;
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
        Token::Word(word) if word.starts_with(char::is_uppercase) && !word.contains(':') => Some(word),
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
    }
    if name == "DLSafeRule" || is_annotation(name) {
        return skip_operands(lexer);
    }
    let operands = operands(lexer)?;
    lexer.encoder.axiom(name, &operands, line).map_err(|error| error.at(&lexer.place(start)))
}

fn operands(lexer: &mut Lexer<'_, '_>) -> Result<Vec<Node>> {
    lexer.expect("(")?;
    let mut nodes = Vec::new();
    while !lexer.take(")")? {
        if let Some(name) = constructor(lexer) {
            lexer.advance()?;
            if name == "Annotation" {
                skip_operands(lexer)?;
            } else {
                nodes.push(Node::Call(name.to_owned().into(), lexer.nested(operands)?));
            }
        } else if lexer.token == Token::Sign("(") {
            nodes.push(Node::Call("".into(), lexer.nested(operands)?));
        } else if matches!(lexer.token, Token::Sign(_) | Token::End) {
            return lexer.expected("an operand or `)`");
        } else {
            nodes.push(Node::Term(lexer.term()?));
        }
    }
    Ok(nodes)
}

fn skip_operands(lexer: &mut Lexer<'_, '_>) -> Result<()> {
    lexer.expect("(")?;
    let mut open = 1;
    while open > 0 {
        match lexer.advance()? {
            Token::Sign("(") => open += 1,
            Token::Sign(")") => open -= 1,
            Token::End => return lexer.expected("`)`"),
            _ => {}
        }
    }
    Ok(())
}
