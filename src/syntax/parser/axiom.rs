//! What stands between the brackets of `DL[…]`, after any inputs: a class, a property or an axiom.
//!
//! Few words are reserved. `Domain` or `Functional` is a keyword only where a name would make no sense.

use std::collections::BTreeSet;

use super::Parser;
use super::class::{RESTRICTIONS, leaves};
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::{Assertion, Axiom, Characteristic, Class, Entity, Role};
use crate::ontology::clause::THING;
use crate::program::rule::{Comparison, InputOperator};
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::vocabulary::{Uses, nearest};
use crate::term::Term;

pub const CHARACTERISTICS: [(&str, Characteristic); 7] = [
    ("Functional", Characteristic::Functional),
    ("InverseFunctional", Characteristic::InverseFunctional),
    ("Transitive", Characteristic::Transitive),
    ("Symmetric", Characteristic::Symmetric),
    ("Asymmetric", Characteristic::Asymmetric),
    ("Reflexive", Characteristic::Reflexive),
    ("Irreflexive", Characteristic::Irreflexive),
];

/// The declarations that feed the vocabulary.
pub const ENTITIES: [(&str, Entity); 5] = [
    ("Class", Entity::Class),
    ("ObjectProperty", Entity::ObjectProperty),
    ("DataProperty", Entity::DataProperty),
    ("AnnotationProperty", Entity::AnnotationProperty),
    ("Datatype", Entity::Datatype),
];

const BEFORE_LISTS: [&str; 7] = [
    "EquivalentClasses",
    "DisjointClasses",
    "EquivalentProperties",
    "DisjointProperties",
    "SameIndividual",
    "DifferentIndividuals",
    "Individual",
];
const AFTER_CLASSES: [&str; 5] = ["SubClassOf", "EquivalentTo", "DisjointWith", "DisjointUnionOf", "HasKey"];
const AFTER_PROPERTIES: [&str; 6] =
    ["SubPropertyOf", "SubPropertyChain", "InverseOf", "Domain", "Range", "o"];

pub fn entity_of_keyword(word: &str) -> Option<Entity> {
    ENTITIES.iter().find(|(keyword, _)| *keyword == word).map(|&(_, entity)| entity)
}

fn characteristic(word: &str) -> Option<Characteristic> {
    CHARACTERISTICS.iter().find(|(keyword, _)| *keyword == word).map(|&(_, characteristic)| characteristic)
}

fn is_prefix_word(word: &str) -> bool {
    BEFORE_LISTS.contains(&word) || characteristic(word).is_some() || entity_of_keyword(word).is_some()
}

/// Whether a word can follow a class.
pub(super) fn is_infix_word(word: &str) -> bool {
    matches!(word, "and" | "or" | "that") || AFTER_CLASSES.contains(&word)
}

/// Whether a word can follow a class or a property.
fn follows_name(word: &str) -> bool {
    is_infix_word(word) || AFTER_PROPERTIES.contains(&word) || RESTRICTIONS.contains(&word)
}

/// Whether a class or property with this name has to be quoted somewhere.
pub fn is_reserved(word: &str) -> bool {
    follows_name(word)
        || is_prefix_word(word)
        || matches!(word, "not" | "inverse" | "Thing" | "Nothing" | "Data" | "Object")
}

#[derive(Clone)]
pub(super) enum DlContent {
    /// A class or a property: the number of terms will tell.
    Name(Term, Token),
    Inverse(Role),
    Class(Class),
    Same,
    Axiom(Axiom),
    Declaration,
}

impl Parser<'_> {
    /// Reads up to and including the `]`. Also tells whether the content is negated.
    pub(super) fn content(&mut self) -> Result<(DlContent, bool)> {
        let sign = self.at.token;
        let negated = self.eat(Kind::Minus);
        let is_enclosed = negated && self.encloses_inclusion();
        let (content, negated) = match self.kind() {
            // The lexer reads a negated `=` as the input operator `-=`.
            Kind::Compare(Comparison::Equal | Comparison::Unequal) | Kind::Input(InputOperator::Deny) => {
                (DlContent::Same, negated == (self.advance().kind == Kind::Compare(Comparison::Equal)))
            }
            _ if self.starts_prefix_axiom() => (self.prefix_axiom()?, negated),
            _ => (self.infix_content()?, negated),
        };
        if negated && !is_enclosed && matches!(content, DlContent::Axiom(Axiom::SubClass(..))) {
            let hint = "write `-(C SubClassOf D)` or `not C SubClassOf D`";
            return Err(self.error(sign, "it is unclear what this `-` negates", hint));
        }
        if !self.eat(Kind::CloseBracket) {
            return Err(self.unknown_keyword());
        }
        Ok((content, negated))
    }

    fn unknown_keyword(&self) -> Diagnostic {
        let keywords =
            AFTER_CLASSES.into_iter().chain(AFTER_PROPERTIES).chain(RESTRICTIONS).chain(["and", "or"]);
        let error = self.unexpected("`]`");
        match nearest(self.word(), keywords) {
            Some(keyword) if keyword != self.word() => error.with_hint(format!("did you mean `{keyword}`?")),
            _ if self.kind().is_name() => {
                error.with_hint("write as in `A and (r some B)`, `A SubClassOf B` or `Transitive r`")
            }
            _ => error,
        }
    }

    /// The declaration that starts at the current `[`, if it is one.
    pub fn declaration(&mut self) -> Result<Option<(Entity, Term)>> {
        self.advance();
        let [name, close] = self.peek();
        let is_declaration =
            name.kind.is_name() && close.kind == Kind::CloseBracket && self.text(name) != "Self";
        let Some(entity) = entity_of_keyword(self.word()).filter(|_| is_declaration) else { return Ok(None) };
        self.advance();
        Ok(Some((entity, self.entity_name("a name")?)))
    }

    fn starts_prefix_axiom(&self) -> bool {
        if !self.kind().is_word() || self.next_kind() == Kind::CloseBracket || !is_prefix_word(self.word()) {
            return false;
        }
        let [next, after] = self.peek();
        let is_last = matches!(after.kind, Kind::CloseBracket | Kind::Comma) && self.text(next) != "Self";
        is_last || self.word().ends_with("Classes") || !follows_name(self.text(next))
    }

    fn prefix_axiom(&mut self) -> Result<DlContent> {
        let token = self.advance();
        Ok(DlContent::Axiom(match self.text(token) {
            "EquivalentClasses" => Axiom::EquivalentClasses(self.set(Self::class)?),
            "DisjointClasses" => Axiom::DisjointClasses(self.set(Self::class)?),
            "EquivalentProperties" => Axiom::EquivalentProperties(self.set(Self::role)?),
            "DisjointProperties" => Axiom::DisjointProperties(self.set(Self::role)?),
            "SameIndividual" => Axiom::identity(&self.operands(Self::individual)?, true),
            "DifferentIndividuals" => Axiom::identity(&self.operands(Self::individual)?, false),
            "Individual" => Axiom::Assertion(Assertion::Class(THING, self.individual()?)),
            keyword if let Some(characteristic) = characteristic(keyword) => {
                Axiom::Has(characteristic, self.role()?)
            }
            keyword => {
                let token = self.at.token;
                let name = self.entity_name("a name")?;
                if keyword != "Datatype" || !self.eat_word("EquivalentTo") {
                    return Ok(DlContent::Declaration);
                }
                let start = self.at.token;
                let range = self.union()?;
                self.datatype_definition(name, token, range, start)?
            }
        }))
    }

    /// The operands of an axiom, between commas. `()` is none.
    fn operands<T>(&mut self, parse: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.kind() == Kind::OpenParen && self.next_kind() == Kind::CloseParen {
            self.advance();
            self.advance();
            return Ok(Vec::new());
        }
        self.separated(Kind::Comma, parse)
    }

    fn set<T: Ord>(&mut self, parse: impl FnMut(&mut Self) -> Result<T>) -> Result<BTreeSet<T>> {
        Ok(self.operands(parse)?.into_iter().collect())
    }

    fn infix_content(&mut self) -> Result<DlContent> {
        let start = self.at;
        if self.kind().is_name() && self.word() != "not" {
            let (role, token) = self.tentative_role()?;
            if self.kind() == Kind::CloseBracket && !role.inverse {
                return Ok(DlContent::Name(role.name, token));
            }
            if self.kind() == Kind::CloseBracket
                || AFTER_PROPERTIES.contains(&self.word())
                || self.relates_properties(role)
            {
                self.mention(role.name, Uses::SOME_PROPERTY, token);
                let is_alone = self.kind() == Kind::CloseBracket;
                return if is_alone {
                    Ok(DlContent::Inverse(role))
                } else {
                    self.property_axiom(role).map(DlContent::Axiom)
                };
            }
            self.at = start;
        }
        if self.encloses_inclusion() {
            self.advance();
            let content = self.class_content()?;
            self.expect(Kind::CloseParen, "`)`")?;
            return Ok(content);
        }
        self.class_content()
    }

    /// Whether the parenthesis that is next holds a whole inclusion, as in `-(C SubClassOf D)`.
    fn encloses_inclusion(&self) -> bool {
        let (mut lexer, mut depth) = (self.at.lexer, usize::from(self.kind() == Kind::OpenParen));
        while depth > 0 {
            let token = lexer.next_token();
            match token.kind {
                Kind::OpenParen => depth += 1,
                Kind::CloseParen => depth -= 1,
                Kind::End | Kind::Dot => break,
                _ if depth == 1 && self.text(token) == "SubClassOf" => return true,
                _ => {}
            }
        }
        false
    }

    /// Whether the `EquivalentTo` or `DisjointWith` that is next stands between properties.
    fn relates_properties(&mut self, left: Role) -> bool {
        if !matches!(self.word(), "EquivalentTo" | "DisjointWith") {
            return false;
        }
        let keyword = self.at;
        self.advance();
        let right = self.tentative_role().ok().filter(|_| self.kind() == Kind::CloseBracket);
        self.at = keyword;
        let Some((right, _)) = right else { return false };
        let names = [left.name, right.name];
        if left.inverse || right.inverse {
            return true;
        }
        if names.iter().any(|&name| self.scope.vocabulary.uses(name).any(Uses::CLASS)) {
            return false;
        }
        let is_known = names.iter().any(|&name| self.notes.uses(self.scope, name).any(Uses::PROPERTY));
        if !is_known {
            names.into_iter().for_each(|name| self.note_ambiguity(name, Uses::PROPERTY));
            if !names.iter().any(|&name| self.scope.uses(name).any(Uses::CLASS)) {
                let hint =
                    "say which you mean: `EquivalentClasses A, B`, `DisjointProperties r, s` and the like";
                self.guess(self.at.token, "the program has neither name, so both are read as classes", hint);
            }
        }
        is_known
    }

    fn property_axiom(&mut self, role: Role) -> Result<Axiom> {
        let keyword = self.advance();
        Ok(match self.text(keyword) {
            "SubPropertyOf" => Axiom::SubProperty(role, self.role()?),
            "SubPropertyChain" => Axiom::Chain(self.operands(Self::chain)?.concat(), role),
            "InverseOf" => Axiom::InverseProperties(role, self.role()?),
            "Domain" => Axiom::Domain(role, self.class()?),
            "Range" => Axiom::Range(role, self.filler(role, Self::union)?),
            "EquivalentTo" => Axiom::EquivalentProperties([role, self.role()?].into()),
            "DisjointWith" => Axiom::DisjointProperties(self.distinct(keyword, role, Self::role)?),
            _ => {
                let chain = [vec![role], self.chain()?].concat();
                if !self.eat_word("SubPropertyOf") {
                    return Err(self.unexpected("`o` or `SubPropertyOf`"));
                }
                Axiom::Chain(chain, self.role()?)
            }
        })
    }

    fn chain(&mut self) -> Result<Vec<Role>> {
        let mut chain = vec![self.role()?];
        while self.eat_word("o") {
            chain.push(self.role()?);
        }
        if self.kind() == Kind::Comma {
            return Err(self.error(
                self.at.token,
                "a chain cannot hold a comma",
                "join its properties with `o`",
            ));
        }
        Ok(chain)
    }

    /// The two sides of `DisjointWith`. As a set of one, they would lose what the axiom says.
    fn distinct<T: Ord>(
        &mut self,
        keyword: Token,
        left: T,
        parse: fn(&mut Self) -> Result<T>,
    ) -> Result<BTreeSet<T>> {
        let sides = BTreeSet::from([left, parse(self)?]);
        if sides.len() < 2 {
            let hint = "to say that it is empty, write `A SubClassOf Nothing` or `r Domain Nothing`";
            return Err(self.error(keyword, "both sides of `DisjointWith` are the same", hint));
        }
        Ok(sides)
    }

    fn class_content(&mut self) -> Result<DlContent> {
        let start = self.at.token;
        let class = self.class()?;
        if !AFTER_CLASSES.contains(&self.word()) {
            return Ok(DlContent::Class(class));
        }
        let keyword = self.advance();
        Ok(DlContent::Axiom(match (self.text(keyword), class) {
            ("SubClassOf", class) => Axiom::SubClass(class, self.class()?),
            ("EquivalentTo", class) => self.equivalence(class, start)?,
            ("DisjointWith", class) => Axiom::DisjointClasses(self.distinct(keyword, class, Self::class)?),
            ("HasKey", class) => Axiom::Key(class, self.set(Self::role)?),
            (_, Class::Named(name)) => Axiom::DisjointUnion(name, self.set(Self::class)?),
            _ => {
                return Err(self.error(
                    start,
                    "only a named class can be a disjoint union",
                    "give the class a name",
                ));
            }
        }))
    }

    /// The rest of an `EquivalentTo` between classes, or of one that defines a datatype.
    fn equivalence(&mut self, left: Class, left_start: Token) -> Result<Axiom> {
        let start = self.at.token;
        let right = self.union()?;
        if let Class::Named(name) = left
            && self.names_datatype(&leaves(&right))
        {
            return self.datatype_definition(name, left_start, right, start);
        }
        Ok(Axiom::EquivalentClasses([left, self.without_data(right, start)?].into()))
    }

    fn datatype_definition(&mut self, name: Term, token: Token, range: Class, start: Token) -> Result<Axiom> {
        if !self.scope.uses(name).any(Uses::DATATYPE) {
            let hint =
                "declare it in the program, as in `DL[Datatype adult].`, or write `Data(adult)` for it";
            self.guess(token, "later transactions will not know this name as a datatype", hint);
        }
        self.mention(name, Uses::DATATYPE, token);
        Ok(Axiom::DatatypeDefinition(name, self.to_data_range(range, start)?))
    }
}
