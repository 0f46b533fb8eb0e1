//! Class expressions and data ranges.
//!
//! Some bare words are built in: `Thing` where a class may stand, and `integer` or `dateTime` where a data range
//! may. A frame that declares such a word makes it the file's own name.

use super::call;
use crate::diagnostic::Result;
use crate::formats::owl::lexer::Lexer;
use crate::formats::owl::token::Token;
use crate::formats::owl::tree::Node;
use crate::term::{OWL, RDF, XSD};

/// What an expression describes, as far as its position tells.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort<'t> {
    Class,
    Data,
    /// The values of the property with this name.
    ValuesOf(Token<'t>),
}

const RESTRICTIONS: [&str; 8] = ["some", "only", "value", "Self", "min", "max", "exactly", "onlysome"];
const CONNECTIVES: [&str; 3] = ["and", "or", "that"];
const MOST_REPEATED_NODES: usize = 1000;

fn joined(constructor: &'static str, mut operands: Vec<Node>) -> Node {
    if operands.len() == 1 { operands.remove(0) } else { Node::Call(constructor.into(), operands) }
}

impl<'t> Lexer<'t, '_> {
    pub(super) fn class(&mut self) -> Result<Node> {
        self.description(Sort::Class)
    }

    pub(super) fn data_range(&mut self) -> Result<Node> {
        self.description(Sort::Data)
    }

    pub(super) fn chain(&mut self) -> Result<Node> {
        Ok(Node::Call("ObjectPropertyChain".into(), self.separated(&["o"], Self::property)?))
    }

    pub(super) fn property(&mut self) -> Result<Node> {
        if !self.take_operator("inverse")? {
            return self.simple();
        }
        let is_bracketed = self.take("(")?;
        let name = self.simple()?;
        if is_bracketed {
            self.expect(")")?;
        }
        Ok(call("ObjectInverseOf", [name]))
    }

    /// Moves past a word that comes before its operand. In capitals it may be a name, unless an operand follows.
    pub(super) fn take_operator(&mut self, word: &str) -> Result<bool> {
        let is_operator = self.token == Token::Word(word)
            || self.token.among(&[word]).is_some()
                && self.opens_operand(self.peek())
                && !self.declares("ObjectProperty:", self.token)
                && !self.declares("DataProperty:", self.token);
        if is_operator {
            self.advance()?;
        }
        Ok(is_operator)
    }

    fn opens_operand(&self, token: Token<'t>) -> bool {
        match token {
            Token::Word(word)
                if word == "Self"
                    || word.starts_with(char::is_lowercase) && token.among(&RESTRICTIONS).is_some() =>
            {
                false
            }
            Token::Word(_) => self.keyword_of(token).is_none() && token.among(&CONNECTIVES).is_none(),
            _ => matches!(token, Token::Iri(_) | Token::Sign("(" | "{")),
        }
    }

    fn separated(&mut self, words: &[&str], item: impl Fn(&mut Self) -> Result<Node>) -> Result<Vec<Node>> {
        let mut items = vec![item(self)?];
        while self.token.among(words).is_some() {
            self.advance()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn description(&mut self, sort: Sort<'t>) -> Result<Node> {
        let conjunction = |this: &mut Self| {
            Ok(joined("IntersectionOf", this.separated(&["and", "that"], |this| this.primary(sort))?))
        };
        Ok(joined("UnionOf", self.separated(&["or"], conjunction)?))
    }

    fn primary(&mut self, sort: Sort<'t>) -> Result<Node> {
        if self.take_operator("not")? {
            return Ok(call("ComplementOf", [self.operand(sort)?]));
        }
        if self.take("(")? {
            let inner = self.nested(|this| this.description(sort))?;
            return self.expect(")").map(|()| inner);
        }
        if self.take("{")? {
            let members = self.separated(&[","], Self::simple)?;
            return self.expect("}").map(|()| Node::Call("OneOf".into(), members));
        }
        let first = self.token;
        let name = match self.built_in(sort) {
            Some((namespace, word)) => self.reserved(namespace, word)?,
            None => self.property()?,
        };
        if self.take("[")? {
            return self.facets(name);
        }
        let fillers = if matches!(name, Node::Term(_)) { Sort::ValuesOf(first) } else { Sort::Class };
        self.restriction(name, fillers)
    }

    /// The namespace and local name of the token in hand, if it is a built-in class or datatype here.
    fn built_in(&self, sort: Sort<'t>) -> Option<(&'static str, &'t str)> {
        let Token::Word(word) = self.token else { return None };
        let (namespace, may_stand) = match word {
            "Thing" | "Nothing" => (OWL, sort != Sort::Data),
            _ => (self.datatype_namespace(word)?, self.may_be_data(sort, word)),
        };
        let is_own = || self.declares("Class:", self.token) && sort != Sort::Data;
        (may_stand && self.peek().among(&RESTRICTIONS).is_none() && !is_own()).then_some((namespace, word))
    }

    fn may_be_data(&self, sort: Sort<'t>, datatype: &str) -> bool {
        let Sort::ValuesOf(property) = sort else { return sort == Sort::Data };
        // Where the position does not tell, `Name` and `ID` are more likely classes than datatypes.
        self.declares("DataProperty:", property)
            || !self.declares("ObjectProperty:", property) && datatype.starts_with(char::is_lowercase)
    }

    /// A primary within another. Brackets count as a level already.
    fn operand(&mut self, sort: Sort<'t>) -> Result<Node> {
        if self.token == Token::Sign("(") {
            self.primary(sort)
        } else {
            self.nested(|this| this.primary(sort))
        }
    }

    /// The name alone, if no restriction follows.
    fn restriction(&mut self, name: Node, fillers: Sort<'t>) -> Result<Node> {
        let Some(word) = self.token.among(&RESTRICTIONS) else { return Ok(name) };
        self.advance()?;
        let constructor = match word {
            "Self" => return Ok(call("HasSelf", [name])),
            "some" if self.take("Self")? => return Ok(call("HasSelf", [name])),
            "some" => return Ok(call("SomeValuesFrom", [name, self.filler(fillers)?])),
            "only" => return Ok(call("AllValuesFrom", [name, self.filler(fillers)?])),
            "onlysome" => return self.only_some(&name),
            "value" => return Ok(call("HasValue", [name, self.simple()?])),
            "min" => "MinCardinality",
            "max" => "MaxCardinality",
            _ => "ExactCardinality",
        };
        if !matches!(self.token, Token::Word(count) if count.parse::<u32>().is_ok()) {
            return self.expected("a cardinality");
        }
        let mut operands = vec![self.simple()?, name];
        if self.opens_operand(self.token) {
            operands.push(self.filler(fillers)?);
        }
        Ok(Node::Call(constructor.into(), operands))
    }

    /// As in the OWL API, `d some xsd:int or xsd:string` needs no brackets: a datatype cannot be joined to a class.
    fn filler(&mut self, sort: Sort<'t>) -> Result<Node> {
        let mut operands = vec![self.operand(sort)?];
        let Some(word) = self.token.among(&["and", "or"]) else { return Ok(operands.remove(0)) };
        while self.token.among(&[word]).is_some()
            && matches!(self.peek(), Token::Word(name) if name.starts_with("xsd:"))
        {
            self.advance()?;
            operands.push(self.operand(Sort::Data)?);
        }
        Ok(joined(if word == "or" { "UnionOf" } else { "IntersectionOf" }, operands))
    }

    /// The OWL API's `r onlysome [A, B]` is `r some A and r some B and r only (A or B)`.
    fn only_some(&mut self, property: &Node) -> Result<Node> {
        // Each class is stated twice, so nesting would double the size at every level.
        let small = |this: &mut Self| match this.nested(Self::class)? {
            class if class.size() > MOST_REPEATED_NODES => this.expected("a smaller class in `onlysome`"),
            class => Ok(class),
        };
        let classes = match self.take("[")? {
            true => self.separated(&[","], small).and_then(|classes| self.expect("]").map(|()| classes))?,
            false => vec![small(self)?],
        };
        let some = |class: &Node| call("SomeValuesFrom", [property.clone(), class.clone()]);
        let mut parts: Vec<_> = classes.iter().map(some).collect();
        parts.push(call("AllValuesFrom", [property.clone(), joined("UnionOf", classes)]));
        Ok(joined("IntersectionOf", parts))
    }

    fn facets(&mut self, datatype: Node) -> Result<Node> {
        let floating = ["float", "double"].into_iter().find(|local| {
            let name = self.encoder.collector.iri(&format!("{XSD}{local}"));
            matches!(datatype, Node::Term(own) if own == name)
        });
        let mut operands = vec![datatype];
        while operands.len() == 1 || self.take(",")? {
            let facet = match self.token {
                Token::Sign("<") => self.reserved(XSD, "maxExclusive")?,
                Token::Sign("<=") => self.reserved(XSD, "maxInclusive")?,
                Token::Sign(">") => self.reserved(XSD, "minExclusive")?,
                Token::Sign(">=") => self.reserved(XSD, "minInclusive")?,
                Token::Word("langRange") => self.reserved(RDF, "langRange")?,
                Token::Word(word) if !word.contains(':') => self.reserved(XSD, word)?,
                _ => self.simple()?,
            };
            // Floating-point numbers have no value in common with the others, so `xsd:double[> 0]` means 0.0e0.
            let bound = match (self.token, floating) {
                (Token::Word(number), Some(local)) if number.parse::<f64>().is_ok() => {
                    Node::Term(self.take_as(number, &format!("{XSD}{local}"))?)
                }
                _ => self.simple()?,
            };
            operands.extend([facet, bound]);
        }
        self.expect("]").map(|()| Node::Call("DatatypeRestriction".into(), operands))
    }

    /// Takes the token in hand as a name of the standards.
    fn reserved(&mut self, namespace: &str, local: &str) -> Result<Node> {
        self.advance()?;
        Ok(Node::Term(self.encoder.collector.iri(&format!("{namespace}{local}"))))
    }
}
