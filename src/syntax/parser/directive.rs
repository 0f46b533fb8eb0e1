//! Directives, and the command-line values that mirror them.

use std::path::PathBuf;

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::program::Semantics;
use crate::program::rule::{Comparison, Expression, Predicate};
use crate::source::Place;
use crate::syntax::lexer::{Kind, Lexer, as_word, composed};
use crate::syntax::vocabulary::nearest;
use crate::term::Term;

const DIRECTIVES: [&str; 11] = [
    "#const",
    "#defined",
    "#include",
    "#input",
    "#namespace",
    "#ontology",
    "#prefix",
    "#semantics",
    "#shared",
    "#show",
    "#unique_names",
];

/// No real predicate is wider, and a mistyped arity should not size any table.
const WIDEST: usize = 65_535;

#[derive(Debug)]
pub enum Directive {
    /// The empty prefix is the base.
    Prefix(String, String),
    Include(String),
    Ontology(String),
    Input(TableSpec),
    Semantics(Semantics),
    UniqueNames,
    /// `#show.` names no predicate.
    Show(Option<Predicate>),
    Shared(Predicate),
    Defined(Predicate),
    /// One that is already part of the scope, as `#const` is, or that changes nothing.
    Inert,
}

#[derive(Debug, PartialEq)]
pub struct TableSpec {
    pub predicate: Predicate,
    pub path: PathBuf,
    /// Each a header and perhaps the name of a type. `None` for a table without headers.
    pub columns: Option<Vec<(String, Option<String>)>>,
    pub options: Vec<(String, String)>,
}

impl Parser<'_> {
    pub(super) fn starts_directive(&self) -> bool {
        self.kind() == Kind::Keyword
            && self.word() != "#false"
            && !self.starts_aggregate()
            && !self.starts_expression()
    }

    pub fn directive(&mut self) -> Result<(Directive, Place)> {
        let (start, place) = (self.at, self.place(self.at.token));
        let keyword = self.word();
        if keyword == "#const" {
            return self.constant_definition().map(|_| (Directive::Inert, place));
        }
        self.advance();
        let directive = match keyword {
            "#namespace" => return self.namespace().map(|prefix| (prefix, place)),
            "#prefix" => self.prefix()?,
            "#include" => Directive::Include(self.path()?),
            "#ontology" => Directive::Ontology(self.path()?),
            "#input" => {
                let table = self.table_head()?;
                Directive::Input(TableSpec {
                    path: self.path()?.into(),
                    options: self.table_options()?,
                    ..table
                })
            }
            "#semantics" => Directive::Semantics(self.semantics()?),
            "#unique_names" => Directive::UniqueNames,
            "#show" => Directive::Show(self.shown()?),
            "#shared" => Directive::Shared(self.signature()?),
            "#defined" => Directive::Defined(self.signature()?),
            "#program" if self.eat_word("base") => Directive::Inert,
            _ => {
                self.at = start;
                return Err(self.unknown_directive());
            }
        };
        self.expect(Kind::Dot, "`.`")?;
        Ok((directive, place))
    }

    fn unknown_directive(&self) -> Diagnostic {
        let (token, keyword) = (self.at.token, self.word());
        let (features, hint) = match keyword {
            "#minimize" | "#minimise" | "#maximize" | "#maximise" => {
                return self.optimisation("optimisation statements");
            }
            "#script" => ("scripts", "drive the engine through transactions"),
            "#program" => ("program parts other than `base`", "add and remove rules through transactions"),
            "#external" => ("`#external` atoms", "add and remove facts through transactions"),
            "#true" => ("rules with the head `#true`", "remove the rule, which says nothing"),
            "#maxint" => ("`#maxint` bounds", "state the numbers as facts: `int(0..100).`"),
            "#heuristic" | "#project" | "#edge" | "#theory" => {
                return self.unsupported(token, &format!("`{keyword}` directives"), "remove the directive");
            }
            _ => {
                let hint = match nearest(keyword, DIRECTIVES) {
                    Some(known) => format!("did you mean `{known}`?"),
                    None => {
                        format!("a comment starts with `%`; the directives are {}", DIRECTIVES.join(", "))
                    }
                };
                return self.error(token, format!("unknown directive `{keyword}`"), hint);
            }
        };
        self.unsupported(token, features, hint)
    }

    pub(super) fn optimisation(&self, features: &str) -> Diagnostic {
        self.unsupported(
            self.at.token,
            features,
            "bound the cost in a constraint: `:- #sum{ C,X : cost(X,C) } > 10.`",
        )
    }

    /// A path as written. Only `\\` and `\"` are escapes in it, so that a Windows path needs none.
    fn path(&mut self) -> Result<String> {
        let token = self.expect(Kind::String, "the name of a file, in double quotes")?;
        let text = self.text(token);
        Ok(text[1..text.len() - 1].replace("\\\"", "\"").replace("\\\\", "\\"))
    }

    fn prefix(&mut self) -> Result<Directive> {
        let prefix = if self.kind().is_word() { self.advance() } else { self.at.token };
        let prefix = if prefix.kind.is_word() { self.text(prefix) } else { "" };
        self.expect(Kind::Colon, "a prefix and its colon, as in `ub:`")?;
        Ok(Directive::Prefix(prefix.to_owned(), self.namespace_iri()?))
    }

    /// `#namespace("ub","…")`, after which dlvhex needs no dot.
    fn namespace(&mut self) -> Result<Directive> {
        self.expect(Kind::OpenParen, "`(`")?;
        let token = self.at.token;
        let prefix = if self.eat(Kind::Name) || self.eat(Kind::Variable) {
            self.text(token).into()
        } else {
            self.string("a prefix")?
        };
        if !prefix.is_empty() && as_word(&prefix).is_none() {
            return Err(self.error(
                token,
                format!("`{prefix}` cannot be a prefix"),
                "use letters, digits and `_`",
            ));
        }
        self.expect(Kind::Comma, "`,`")?;
        let namespace = self.namespace_iri()?;
        self.expect(Kind::CloseParen, "`)`")?;
        self.eat(Kind::Dot);
        Ok(Directive::Prefix(prefix.into_owned(), namespace))
    }

    fn namespace_iri(&mut self) -> Result<String> {
        let token = if self.kind() == Kind::String {
            self.advance()
        } else {
            self.expect(Kind::Iri, "an IRI, as in `<http://…>`")?
        };
        let text = self.unquoted(token)?;
        let in_brackets = text.strip_prefix('<').and_then(|text| text.strip_suffix('>'));
        Ok(composed(in_brackets.filter(|_| token.kind == Kind::String).unwrap_or(&text)).into_owned())
    }

    fn semantics(&mut self) -> Result<Semantics> {
        match Semantics::NAMES.iter().find(|(name, _)| self.eat_word(name)) {
            Some(&(_, semantics)) => Ok(semantics),
            None => {
                Err(self.error(self.at.token, "unknown semantics", "choose `dl`, `mknf`, `fol` or `tight`"))
            }
        }
    }

    fn shown(&mut self) -> Result<Option<Predicate>> {
        let [second, third] = self.peek().map(|token| token.kind);
        match (self.kind(), second, third) {
            (Kind::Dot, ..) => Ok(None),
            (_, Kind::Slash, _) | (Kind::Minus, _, Kind::Slash) | (Kind::End, ..) => {
                self.signature().map(Some)
            }
            _ => {
                let hint = "name a predicate and its arity, as in `#show p/2.`, and derive it with a rule";
                Err(self.unsupported(self.at.token, "`#show` directives with terms or conditions", hint))
            }
        }
    }

    /// `p/2`
    pub fn signature(&mut self) -> Result<Predicate> {
        let negated = self.eat(Kind::Minus);
        let name = self.name("a predicate, as in `p/2`")?;
        Ok(Predicate { name, arity: self.arity()?, negated })
    }

    pub(super) fn arity(&mut self) -> Result<usize> {
        if !self.eat(Kind::Slash) {
            let missing =
                || self.error(self.at.token, "expected `/` and an arity", "a predicate is named as in `p/2`");
            return Err(self.undeclared_prefix().unwrap_or_else(missing));
        }
        let token = self.expect(Kind::Integer, "the number of arguments")?;
        let arity = self.text(token).parse().ok().filter(|&arity| arity <= WIDEST);
        arity.ok_or_else(|| self.error(token, "this is not an arity", format!("use a number up to {WIDEST}")))
    }

    fn constant_name(&mut self) -> Result<String> {
        self.advance();
        let name = self.expect(Kind::Name, "a name that starts with a small letter")?;
        self.expect(Kind::Compare(Comparison::Equal), "`=`")?;
        Ok(composed(self.text(name)).into_owned())
    }

    /// The name that a `#const` defines, the names in its value, and its place.
    pub fn constant_outline(&mut self) -> Result<(String, Vec<String>, Place)> {
        let place = self.place(self.at.token);
        let (name, mut mentions) = (self.constant_name()?, Vec::new());
        while !matches!(self.kind(), Kind::Dot | Kind::End) && !self.starts_directive() {
            let token = self.advance();
            mentions.extend((token.kind == Kind::Name).then(|| composed(self.text(token)).into_owned()));
        }
        Ok((name, mentions, place))
    }

    /// The value that a `#const` gives.
    pub fn constant_definition(&mut self) -> Result<Term> {
        let name = self.constant_name()?;
        let start = self.at.token;
        let Expression::Constant(value) = self.unpooled(Self::expression)? else {
            let hint = "its value can hold no variable, interval or undefined arithmetic";
            return Err(self.error(start, format!("`{name}` does not stand for one constant"), hint));
        };
        self.expect(Kind::Dot, "`.`")?;
        self.end_rule()?;
        Ok(value)
    }

    /// `pay(who,day:date)=f.csv[dates=dmy]`, where the path is not quoted and may hold anything.
    pub fn table_argument(&mut self) -> Result<TableSpec> {
        let table = self.table_head()?;
        let (text, equals) = (self.at.lexer.text, self.at.token);
        let rest = text[equals.start..].strip_prefix('=').filter(|rest| !rest.is_empty());
        let Some(rest) = rest else {
            return Err(self.error(
                equals,
                "expected `=` and a file",
                "write `move/2=f.csv` or `pay(who,day)=f.csv`",
            ));
        };
        let Some(bracket) = rest.rfind('[').filter(|_| rest.ends_with(']')) else {
            return Ok(TableSpec { path: rest.into(), ..table });
        };
        self.at.lexer = Lexer::new(text, &self.scope.prefixes, equals.start + 1 + bracket, equals.line);
        self.advance();
        Ok(TableSpec { path: rest[..bracket].trim_end().into(), options: self.table_options()?, ..table })
    }

    /// `move/2` or `pay(who, day: date)`
    fn table_head(&mut self) -> Result<TableSpec> {
        let negated = self.eat(Kind::Minus);
        let name = self.name("a predicate, as in `move/2` or `pay(who, day)`")?;
        let (arity, columns) = if self.eat(Kind::OpenParen) {
            let columns = self.separated(Kind::Comma, Self::table_column)?;
            self.expect(Kind::CloseParen, "`,` or `)`")?;
            (columns.len(), Some(columns))
        } else {
            (self.arity()?, None)
        };
        let predicate = Predicate { name, arity, negated };
        Ok(TableSpec { predicate, path: PathBuf::new(), columns, options: Vec::new() })
    }

    fn table_column(&mut self) -> Result<(String, Option<String>)> {
        // The header may happen to be a prefix too.
        if self.kind() == Kind::Prefixed
            && let Some((header, column_type)) = self.word().split_once(':')
        {
            self.advance();
            return Ok((header.to_owned(), Some(column_type.to_owned())));
        }
        let header = self.phrase("a header")?;
        Ok((header, if self.eat(Kind::Colon) { Some(self.phrase("a type, such as `date`")?) } else { None }))
    }

    fn table_options(&mut self) -> Result<Vec<(String, String)>> {
        if !self.eat(Kind::OpenBracket) {
            return Ok(Vec::new());
        }
        let options = self.list(Kind::Comma, Kind::CloseBracket, |parser| {
            let option = parser.phrase("an option")?;
            parser.expect(Kind::Compare(Comparison::Equal), "`=` and a value")?;
            Ok((option, parser.phrase("a value, in quotes if it is punctuation")?))
        })?;
        self.expect(Kind::CloseBracket, "`,` or `]`")?;
        Ok(options)
    }

    /// Quoted text, or words and numbers as they are written: `first name`, `windows-1252`.
    fn phrase(&mut self, expected: &str) -> Result<String> {
        let start = self.at.token;
        if self.eat(Kind::String) || self.eat(Kind::Quoted) {
            return Ok(self.unquoted(start)?.into_owned());
        }
        let belongs = |kind: Kind| {
            kind.is_word() || matches!(kind, Kind::Integer | Kind::Decimal | Kind::Prefixed | Kind::Minus)
        };
        if !belongs(start.kind) {
            return Err(self.unexpected(expected));
        }
        while belongs(self.kind()) {
            self.advance();
        }
        Ok(self.at.lexer.text[start.start..self.at.behind.1].to_owned())
    }
}
