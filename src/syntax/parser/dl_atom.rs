//! dl-atoms: questions in rule bodies, and ontology statements where they stand alone.

use smallvec::{SmallVec, smallvec};

use super::axiom::DlContent;
use super::class::joined;
use super::expression::varies;
use super::ground::first_variable;
use super::pool::Pool;
use super::{Directive, Parser, Sink};
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::{Axiom, Class, Role};
use crate::program::Statement;
use crate::program::rule::{DlAtom, Expression, Input, Predicate, Query};
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::notes::OPEN_ARITY;
use crate::syntax::vocabulary::Uses;
use crate::term::Term;

impl Parser<'_> {
    pub(super) fn starts_dl_atom(&self) -> bool {
        self.word() == "DL" && matches!(self.next_kind(), Kind::OpenBracket | Kind::OpenBrace)
    }

    pub(super) fn dl_atom(&mut self) -> Result<Pool<DlAtom>> {
        let start = self.advance();
        let place = self.place(start);
        let is_formula = self.advance().kind == Kind::OpenBrace;
        let inputs = self.inputs()?;
        if is_formula {
            let mut arguments = Vec::new();
            let query = self.formula(&mut arguments)?;
            self.expect(Kind::CloseBrace, "`&`, `|` or `}`")?;
            return Ok(smallvec![DlAtom { inputs, query, arguments, place }]);
        }
        let content = self.content()?;
        let (pool, mut atoms) = (self.arguments()?, Pool::new());
        for (content, arguments) in
            self.product(smallvec![content], pool, |content, terms| (content, terms))?
        {
            let positions: Vec<usize> = (0..arguments.len()).collect();
            let query = self.query(content, &positions, start)?;
            atoms.push(DlAtom { inputs: inputs.clone(), query, arguments, place: place.clone() });
        }
        Ok(atoms)
    }

    /// The inputs, with the `;` after them.
    fn inputs(&mut self) -> Result<Vec<Input>> {
        if self.eat(Kind::Semicolon) || !self.starts_input() {
            return Ok(Vec::new());
        }
        let inputs = self.separated(Kind::Comma, Self::input)?;
        self.expect(Kind::Semicolon, "`,` and another input, or `;` and the query")?;
        Ok(inputs)
    }

    fn starts_input(&self) -> bool {
        self.kind().is_name() && matches!(self.next_kind(), Kind::Input(_))
    }

    fn input(&mut self) -> Result<Input> {
        let token = self.at.token;
        let target = self.entity_name("a class or property to add to")?;
        if self.built_in_class(target, token).is_some() {
            return Err(self.unsupported(
                token,
                "inputs to `Thing` and `Nothing`",
                "use a class of your own",
            ));
        }
        let Kind::Input(operator) = self.kind() else {
            return Err(self
                .unexpected("`+=`, `-=` or `?=`")
                .with_hint("a `;` stands between the inputs and the query"));
        };
        self.advance();
        *self.notes.uses.entry(target).or_default() |= Uses::INTRODUCED;
        let negated = self.eat(Kind::Minus);
        let name = self.name("a predicate")?;
        let slash = self.at.token;
        let arity = if slash.kind == Kind::Slash { self.arity()? } else { OPEN_ARITY };
        if slash.kind == Kind::Slash && !matches!(arity, 1 | 2) {
            return Err(self.error(
                slash,
                "an input has one or two places",
                "a class takes one, and a property two",
            ));
        }
        Ok(Input { target, operator, predicate: Predicate { name, arity, negated } })
    }

    /// What some content asks about the arguments at these positions.
    fn query(
        &mut self,
        (content, negated): (DlContent, bool),
        positions: &[usize],
        start: Token,
    ) -> Result<Query> {
        let of_class =
            |class: Class, x| Query::Class(if negated { Class::Not(class.into()) } else { class }, x);
        let query = match (content, positions) {
            (DlContent::Name(name, token), &[x]) => return Ok(of_class(self.named_class(name, token), x)),
            (DlContent::Class(class), &[x]) => return Ok(of_class(class, x)),
            (DlContent::Name(name, token), &[x, y]) if self.built_in_class(name, token).is_none() => {
                self.mention(name, Uses::SOME_PROPERTY, token);
                Query::Role(Role::named(name), x, y)
            }
            (DlContent::Inverse(role), &[x, y]) => Query::Role(role, x, y),
            (DlContent::Same, &[x, y]) => Query::Same(x, y),
            (DlContent::Axiom(Axiom::SubClass(sub, sup)), []) => Query::Inclusion(sub, sup),
            (DlContent::Axiom(_) | DlContent::Declaration, []) => {
                let hint = "a dl-atom asks about a class, a property, `=`, `!=` or `C SubClassOf D`";
                return Err(self.error(start, "a rule cannot ask whether this axiom holds", hint));
            }
            _ => {
                let terms = if positions.len() == 1 { "term" } else { "terms" };
                let hint = "a class takes one term; a property, `=` and `!=` take two; an axiom takes none";
                return Err(self.error(
                    start,
                    format!("this dl-atom cannot take {} {terms}", positions.len()),
                    hint,
                ));
            }
        };
        Ok(if negated { Query::Not(query.into()) } else { query })
    }

    fn formula(&mut self, arguments: &mut Vec<Expression>) -> Result<Query> {
        let alternatives = self.separated(Kind::Bar, |parser| {
            Ok(joined(
                parser.separated(Kind::Ampersand, |parser| parser.signed_formula(arguments))?,
                Query::And,
            ))
        })?;
        Ok(joined(alternatives, Query::Or))
    }

    fn signed_formula(&mut self, arguments: &mut Vec<Expression>) -> Result<Query> {
        let negated = self.eat(Kind::Minus);
        let query = match self.kind() {
            Kind::Minus => self.nested(|parser| parser.signed_formula(arguments))?,
            Kind::OpenParen => {
                self.advance();
                let query = self.nested(|parser| parser.formula(arguments))?;
                self.expect(Kind::CloseParen, "`&`, `|` or `)`")?;
                query
            }
            _ => return self.formula_assertion(negated, arguments),
        };
        Ok(if negated { Query::Not(query.into()) } else { query })
    }

    /// `A(X)` or `[r some B](X)`. Its terms join the formula's arguments, each distinct one once.
    fn formula_assertion(&mut self, negated: bool, arguments: &mut Vec<Expression>) -> Result<Query> {
        let start = self.at.token;
        let (content, negated_inside) = if self.eat(Kind::OpenBracket) {
            self.content()?
        } else {
            (
                DlContent::Name(self.entity_name("an assertion, such as `A(X)` or `[r some B](X)`")?, start),
                false,
            )
        };
        if self.kind() != Kind::OpenParen && matches!(content, DlContent::Name(..)) {
            let hint = "an assertion is `A(X)`, `r(X,Y)`, `[=](X,Y)` or `[r some B](X)`, and `-` negates it";
            return Err(self.unexpected("`(`").with_hint(hint));
        }
        let position = |term: Expression| {
            arguments.iter().position(|known| *known == term && !varies(known)).unwrap_or_else(|| {
                arguments.push(term);
                arguments.len() - 1
            })
        };
        let positions: Vec<usize> = self.unpooled(Self::arguments)?.into_iter().map(position).collect();
        self.query((content, negated != negated_inside), &positions, start)
    }

    pub(super) fn dl_atom_in_head(&self, start: Token) -> Diagnostic {
        let hint = "derive a predicate and pass it in, as in `DL[Part += p; Part](X)`";
        self.error(start, "a dl-atom cannot stand in the head of a rule", hint)
    }

    pub(super) fn ontology_statement<S: Sink>(&mut self, sink: &mut S) -> Result<()> {
        let start = self.advance();
        let place = self.place(start);
        if self.advance().kind == Kind::OpenBrace {
            let hint = "state each assertion by itself, or use a class expression: `DL[A or B](a).`";
            return Err(self.error(start, "a formula can be asked, but not stated", hint));
        }
        if !self.inputs()?.is_empty() {
            return Err(self.error(
                start,
                "an ontology statement takes no inputs",
                "inputs belong in the body of a rule",
            ));
        }
        let (content, negated) = self.content()?;
        let pool = self.arguments()?;
        if matches!(self.kind(), Kind::If | Kind::Bar | Kind::Semicolon) {
            return Err(self.dl_atom_in_head(start));
        }
        self.expect(Kind::Dot, "`.`")?;
        let is_bare = pool[0].is_empty();
        match content {
            DlContent::Axiom(_) | DlContent::Declaration if negated => Err(self.error(
                start,
                "an axiom cannot be denied",
                "state a counterexample: `DL[C and not D](x).`",
            )),
            DlContent::Declaration if is_bare => sink.directive(Directive::Inert, place),
            DlContent::Axiom(axiom) if is_bare => {
                self.record_undeclared(true);
                sink.statement(Statement::Axiom(axiom), place)
            }
            content => pool.iter().try_for_each(|arguments| {
                self.assertions((content.clone(), negated), arguments, start, sink)
            }),
        }
    }

    fn assertions<S: Sink>(
        &mut self,
        content: (DlContent, bool),
        arguments: &[Expression],
        start: Token,
        sink: &mut S,
    ) -> Result<()> {
        if let Some(place) = first_variable(arguments) {
            let error = Diagnostic::input("an ontology statement cannot hold a variable");
            return Err(error
                .with_hint("a name starts with a small letter, or is quoted: 'Mr Jones'")
                .at(place));
        }
        // `=` and `!=` may state something of more than two individuals.
        let count =
            if matches!(content.0, DlContent::Same) { arguments.len().min(2) } else { arguments.len() };
        let positions: SmallVec<[usize; 2]> = (0..count).collect();
        let query = self.query(content, &positions, start)?;
        let (query, holds) = match &query {
            Query::Not(denied) => (&**denied, false),
            query => (query, true),
        };
        self.record_undeclared(!self.scope.has_ontology_file);
        let assertion = |terms: &[Term]| match query {
            Query::Class(class, _) => Axiom::member(class.clone(), terms[0]),
            Query::Role(role, ..) => Axiom::link(*role, terms[0], terms[1], holds),
            _ => Axiom::identity(terms, holds),
        };
        self.expand(arguments, start, S::MOST_EXPANDED, |parser, terms| {
            sink.statement(Statement::Axiom(assertion(terms)), parser.place(start))
        })
    }
}
