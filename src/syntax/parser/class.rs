//! Class expressions and data ranges, in Manchester syntax.
//!
//! The two look alike: `{1, 2}` may hold individuals or values. So a filler is read as a class first, and
//! becomes a data range if it names a datatype or its property holds data. `Data(…)` and `Object(…)` decide it.

use std::collections::BTreeSet;

use super::Parser;
use super::axiom::is_infix_word;
use crate::diagnostic::{Diagnostic, Result};
use crate::ontology::axiom::{Class, DataRange, Role};
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::vocabulary::Uses;
use crate::term::{OWL, RDF, RDFS, Term, Value, XSD};

/// How each facet is written, with its namespace and local name.
pub const FACETS: [(&str, &str, &str); 9] = [
    (">=", XSD, "minInclusive"),
    (">", XSD, "minExclusive"),
    ("<=", XSD, "maxInclusive"),
    ("<", XSD, "maxExclusive"),
    ("length", XSD, "length"),
    ("minLength", XSD, "minLength"),
    ("maxLength", XSD, "maxLength"),
    ("pattern", XSD, "pattern"),
    ("langRange", RDF, "langRange"),
];

pub(super) const RESTRICTIONS: [&str; 7] = ["some", "only", "value", "Self", "min", "max", "exactly"];

/// What `and`, `or` and `not` combine in a class expression.
pub fn leaves(class: &Class) -> Vec<&Class> {
    let (mut found, mut pending) = (Vec::new(), vec![class]);
    while let Some(class) = pending.pop() {
        match class {
            Class::And(operands) | Class::Or(operands) => pending.extend(operands),
            Class::Not(operand) => pending.push(operand),
            leaf => found.push(leaf),
        }
    }
    found
}

/// Whether a class expression is made of lists of literals alone, and so could be a data range.
pub fn lists_literals(class: &Class) -> bool {
    leaves(class)
        .iter()
        .all(|leaf| matches!(leaf, Class::OneOf(members) if members.iter().all(|m| m.is_literal())))
}

fn data_range(class: Class) -> Option<DataRange> {
    let each = |operands: BTreeSet<Class>| operands.into_iter().map(data_range).collect::<Option<_>>();
    Some(match class {
        Class::Named(name) => DataRange::Datatype(name),
        Class::Data(range) => range,
        Class::OneOf(values) => DataRange::OneOf(values),
        Class::And(operands) => DataRange::And(each(operands)?),
        Class::Or(operands) => DataRange::Or(each(operands)?),
        Class::Not(operand) => DataRange::Not(data_range(*operand)?.into()),
        _ => return None,
    })
}

impl Parser<'_> {
    /// A class expression, in a place where no data range can stand.
    pub(super) fn class(&mut self) -> Result<Class> {
        let start = self.at.token;
        let class = self.union()?;
        self.without_data(class, start)
    }

    pub(super) fn without_data(&self, class: Class, start: Token) -> Result<Class> {
        if leaves(&class).iter().any(|leaf| matches!(leaf, Class::Data(_))) {
            return Err(self.error(
                start,
                "a data range is not a class",
                "restrict a property: `age some xsd:integer`",
            ));
        }
        Ok(class)
    }

    pub(super) fn to_data_range(&self, class: Class, start: Token) -> Result<DataRange> {
        data_range(class).ok_or_else(|| self.mixture(start))
    }

    fn mixture(&self, start: Token) -> Diagnostic {
        self.error(
            start,
            "this mixes classes with data",
            "a data range combines datatypes and lists of values only",
        )
    }

    /// A class expression or a data range.
    pub(super) fn union(&mut self) -> Result<Class> {
        let mut alternatives = Vec::new();
        loop {
            let mut operands = vec![self.primary()?];
            while self.eat_word("and") || self.eat_word("that") {
                operands.push(self.primary()?);
            }
            alternatives.push(joined(operands, Class::And));
            if !self.eat_word("or") {
                return Ok(joined(alternatives, Class::Or));
            }
        }
    }

    fn primary(&mut self) -> Result<Class> {
        if self.kind() == Kind::OpenParen {
            self.nested(Self::parenthesised)
        } else if matches!(self.word(), "and" | "or") && self.next_kind() == Kind::OpenParen {
            self.nested(Self::small_set)
        } else if self.eat_word("not") {
            Ok(Class::Not(self.operand_class()?.into()))
        } else if self.word() == "inverse"
            || RESTRICTIONS.contains(&self.text(self.peek::<1>()[0])) && self.kind().is_name()
        {
            self.restriction()
        } else {
            self.simple_class()
        }
    }

    /// What `not` or a restriction applies to. With its parentheses, it is one level deeper.
    fn operand_class(&mut self) -> Result<Class> {
        if self.kind() == Kind::OpenParen { self.primary() } else { self.nested(Self::primary) }
    }

    fn parenthesised(&mut self) -> Result<Class> {
        self.expect(Kind::OpenParen, "`(`")?;
        let class = self.union()?;
        self.expect(Kind::CloseParen, "`and`, `or` or `)`")?;
        Ok(class)
    }

    /// `and()` or `and(A)`, the sets of fewer than two operands that ontology files can hold.
    fn small_set(&mut self) -> Result<Class> {
        let connective = if self.word() == "and" { Class::And } else { Class::Or };
        self.advance();
        self.advance();
        let operands = self.list(Kind::Comma, Kind::CloseParen, Self::union)?;
        self.expect(Kind::CloseParen, "`)`")?;
        Ok(connective(operands.into_iter().collect()))
    }

    fn simple_class(&mut self) -> Result<Class> {
        let token = self.at.token;
        if self.eat(Kind::OpenBrace) {
            let members = self.list(Kind::Comma, Kind::CloseBrace, Self::individual)?;
            self.expect(Kind::CloseBrace, "`,` or `}`")?;
            return Ok(Class::OneOf(members.into_iter().collect()));
        }
        let name = self.entity_name("a class")?;
        if self.eat(Kind::OpenBracket) {
            let facets = self.list(Kind::Comma, Kind::CloseBracket, Self::facet)?;
            self.expect(Kind::CloseBracket, "`,` or `]`")?;
            self.mention(name, Uses::DATATYPE, token);
            return Ok(Class::Data(DataRange::Restricted(name, facets.into_iter().collect())));
        }
        Ok(self.named_class(name, token))
    }

    /// `Thing` or `Nothing`, if that is what a name means.
    pub(super) fn built_in_class(&self, name: Term, token: Token) -> Option<Class> {
        let by_local_name = |local: &str| match local {
            "Thing" => Some(Class::Thing),
            "Nothing" => Some(Class::Nothing),
            _ => None,
        };
        by_local_name(self.text(token).trim_matches('"')).or_else(|| match self.scope.terms.value(name) {
            Value::Iri(iri) if iri.strip_prefix(RDFS) == Some("Resource") => Some(Class::Thing),
            Value::Iri(iri) => by_local_name(iri.strip_prefix(OWL)?),
            _ => None,
        })
    }

    pub(super) fn named_class(&mut self, name: Term, token: Token) -> Class {
        self.built_in_class(name, token).unwrap_or_else(|| {
            self.mention(name, Uses::CLASS, token);
            Class::Named(name)
        })
    }

    fn facet(&mut self) -> Result<(Term, Term)> {
        let facet = match FACETS.iter().find(|(written, ..)| self.eat_word(written)) {
            Some((_, namespace, local)) => self.scope.terms.iri(&format!("{namespace}{local}")),
            None if matches!(self.kind(), Kind::Prefixed | Kind::Iri) => self.name("a facet")?,
            None => {
                let facets = FACETS.map(|(written, ..)| written).join(" ");
                return Err(self.error(
                    self.at.token,
                    "expected a facet",
                    format!("the facets are {facets}"),
                ));
            }
        };
        Ok((facet, self.individual()?))
    }

    /// A constant inside a class expression.
    pub(super) fn individual(&mut self) -> Result<Term> {
        if self.kind() == Kind::Variable {
            let name = self.word();
            let hint =
                format!("if `{name}` is an individual, write '{name}'; a variable can be only an argument");
            return Err(self.error(
                self.at.token,
                "a class expression or an axiom cannot hold a variable",
                hint,
            ));
        }
        self.constant()?.ok_or_else(|| self.unexpected("an individual or a value"))
    }

    /// A property, or the inverse of one, that has not been noted as mentioned.
    pub(super) fn tentative_role(&mut self) -> Result<(Role, Token)> {
        let inverse = self.eat_word("inverse");
        let in_parentheses = inverse && self.eat(Kind::OpenParen);
        let token = self.at.token;
        let name = self.entity_name("a property")?;
        if in_parentheses {
            self.expect(Kind::CloseParen, "`)`")?;
        }
        Ok((Role { name, inverse }, token))
    }

    pub(super) fn role(&mut self) -> Result<Role> {
        let (role, token) = self.tentative_role()?;
        self.mention(role.name, Uses::SOME_PROPERTY, token);
        Ok(role)
    }

    fn restriction(&mut self) -> Result<Class> {
        let role = self.role()?;
        let keyword = self.word();
        if !RESTRICTIONS.contains(&keyword) {
            return Err(self.unexpected("`some`, `only`, `value`, `Self`, `min`, `max` or `exactly`"));
        }
        self.advance();
        let counted = match keyword {
            "Self" => return Ok(Class::HasSelf(role)),
            "some" if self.eat_word("Self") => return Ok(Class::HasSelf(role)),
            "value" => return Ok(Class::Value(role, self.individual()?)),
            "some" => return Ok(Class::Some(role, self.filler(role, Self::operand_class)?.into())),
            "only" => return Ok(Class::Only(role, self.filler(role, Self::operand_class)?.into())),
            "min" => Class::Min,
            "max" => Class::Max,
            _ => Class::Exactly,
        };
        let count = self.cardinality()?;
        let is_qualified = self.starts_class() && !is_infix_word(self.word());
        let filler = if is_qualified { self.filler(role, Self::operand_class)? } else { Class::Thing };
        Ok(counted(count, role, filler.into()))
    }

    pub(super) fn starts_class(&self) -> bool {
        self.kind().is_name() || matches!(self.kind(), Kind::OpenParen | Kind::OpenBrace)
    }

    fn cardinality(&mut self) -> Result<u32> {
        let token = self.at.token;
        match self.constant()?.map(|count| self.scope.terms.value(count)) {
            Some(Value::Integer(count)) if let Ok(count) = u32::try_from(count) => Ok(count),
            _ => Err(self.error(
                token,
                "expected a count",
                format!("use a whole number from 0 to {}", u32::MAX),
            )),
        }
    }

    /// The class or data range that a restriction or a range gives a property.
    pub(super) fn filler(&mut self, role: Role, parse: fn(&mut Self) -> Result<Class>) -> Result<Class> {
        let start = self.at.token;
        let is_marked = matches!(self.word(), "Data" | "Object") && self.next_kind() == Kind::OpenParen;
        let class = if is_marked {
            self.advance();
            self.primary()
        } else {
            parse(self)
        }?;
        let is_data =
            if is_marked { self.text(start) == "Data" } else { self.is_data_filler(role, &class, start)? };
        if !is_data {
            return self.without_data(class, start);
        }
        *self.notes.uses.entry(role.name).or_default() |= Uses::DATA_PROPERTY;
        Ok(Class::Data(self.to_data_range(class, start)?))
    }

    fn is_data_filler(&mut self, role: Role, filler: &Class, start: Token) -> Result<bool> {
        let leaves = leaves(filler);
        if self.names_datatype(&leaves) {
            let has_class =
                leaves.iter().any(|leaf| matches!(leaf, Class::Named(name) if self.is_class_only(*name)));
            return if has_class { Err(self.mixture(start)) } else { Ok(true) };
        }
        if lists_literals(filler) {
            let uses = self.notes.uses(self.scope, role.name);
            if !uses.any(Uses::DATA_PROPERTY) {
                self.note_ambiguity(role.name, Uses::DATA_PROPERTY);
            }
            return Ok(uses.holds_data());
        }
        if *filler != Class::Thing && self.scope.vocabulary.uses(role.name).holds_data() {
            return Err(self.not_a_data_range(role, start));
        }
        Ok(false)
    }

    fn is_class_only(&self, name: Term) -> bool {
        self.scope.vocabulary.uses(name).any(Uses::CLASS) && !self.scope.is_datatype(name)
    }

    fn not_a_data_range(&self, role: Role, start: Token) -> Diagnostic {
        let message =
            format!("`{}` is a data property, and this is no data range", self.scope.entity_text(role.name));
        self.error(
            start,
            message,
            "use a datatype such as `xsd:integer`, or declare yours: `DL[Datatype adult].`",
        )
    }

    /// Whether any of these is a datatype. A later statement may yet define one of the names as such.
    pub(super) fn names_datatype(&mut self, leaves: &[&Class]) -> bool {
        let is_datatype = |leaf: &&Class| match **leaf {
            Class::Named(name) => {
                self.scope.is_datatype(name) || self.notes.uses(self.scope, name).any(Uses::DATATYPE)
            }
            Class::Data(_) => true,
            _ => false,
        };
        if leaves.iter().any(is_datatype) {
            return true;
        }
        for leaf in leaves {
            if let Class::Named(name) = leaf {
                self.note_ambiguity(*name, Uses::DATATYPE);
            }
        }
        false
    }
}

/// The one operand, or else the set of them under a connective.
pub(super) fn joined<T, C: FromIterator<T>>(operands: Vec<T>, connective: fn(C) -> T) -> T {
    <[T; 1]>::try_from(operands).map_or_else(|all| connective(all.into_iter().collect()), |[only]| only)
}
