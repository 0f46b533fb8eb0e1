//! Class expressions and data ranges.

use std::collections::BTreeSet;

use super::{joined, sorted};
use crate::ontology::axiom::{Class, DataRange, Role};
use crate::syntax::Scope;
use crate::syntax::parser::{FACETS, leaves, lists_literals};
use crate::syntax::vocabulary::Uses;
use crate::term::{Term, Value};

impl Scope {
    pub fn class_text(&self, class: &Class) -> String {
        let restriction = |role: &Role, keyword: &str, filler: &Class| {
            format!(
                "{} {keyword} {}",
                self.role_text(*role),
                self.filler_text(*role, filler, Self::operand_text)
            )
        };
        let counted = |keyword: &str, count: &u32, role: &Role, filler: &Class| match filler {
            Class::Thing => format!("{} {keyword} {count}", self.role_text(*role)),
            _ => restriction(role, &format!("{keyword} {count}"), filler),
        };
        match class {
            Class::Thing => "Thing".to_owned(),
            Class::Nothing => "Nothing".to_owned(),
            Class::Named(name) => self.entity_text(*name),
            Class::And(operands) => connected("and", operands.iter().map(|class| self.operand_text(class))),
            Class::Or(operands) => connected("or", operands.iter().map(|class| self.operand_text(class))),
            Class::Not(operand) => format!("not {}", self.operand_text(operand)),
            Class::OneOf(members) => format!("{{{}}}", self.terms_text(members)),
            Class::Some(role, filler) => restriction(role, "some", filler),
            Class::Only(role, filler) => restriction(role, "only", filler),
            Class::Value(role, value) => {
                format!("{} value {}", self.role_text(*role), self.term_text(*value))
            }
            Class::HasSelf(role) => format!("{} Self", self.role_text(*role)),
            Class::Min(count, role, filler) => counted("min", count, role, filler),
            Class::Max(count, role, filler) => counted("max", count, role, filler),
            Class::Exactly(count, role, filler) => counted("exactly", count, role, filler),
            Class::Data(DataRange::Restricted(datatype, facets)) => {
                let facets = sorted(facets.iter().map(|&(facet, value)| self.facet_text(facet, value)));
                format!("{}[{}]", self.entity_text(*datatype), facets.join(", "))
            }
            Class::Data(range) => self.class_text(&as_class(range)),
        }
    }

    pub fn role_text(&self, role: Role) -> String {
        format!("{}{}", if role.inverse { "inverse " } else { "" }, self.entity_text(role.name))
    }

    /// Constants between commas, in the order of their values.
    pub(super) fn terms_text<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> String {
        joined(self.in_order(terms).into_iter().map(|term| self.term_text(term)), ", ")
    }

    pub(super) fn in_order<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> Vec<Term> {
        let mut terms: Vec<Term> = terms.into_iter().copied().collect();
        terms.sort_by_cached_key(|&term| self.terms.value(term));
        terms
    }

    fn operand_text(&self, class: &Class) -> String {
        match class {
            Class::Thing
            | Class::Nothing
            | Class::Named(_)
            | Class::OneOf(_)
            | Class::Not(_)
            | Class::Data(_) => self.class_text(class),
            _ => format!("({})", self.class_text(class)),
        }
    }

    /// A filler, marked as data or not wherever the declarations alone do not settle it.
    pub(super) fn filler_text(
        &self,
        role: Role,
        filler: &Class,
        plain: fn(&Self, &Class) -> String,
    ) -> String {
        let property = self.vocabulary.uses(role.name);
        let Class::Data(range) = filler else {
            let is_plain = !self.names_datatype(filler)
                && (*filler == Class::Thing || !property.holds_data())
                && (!lists_literals(filler) || property.any(Uses::OBJECT_PROPERTY));
            return if is_plain {
                plain(self, filler)
            } else {
                format!("Object({})", self.class_text(filler))
            };
        };
        let class = as_class(range);
        let is_known = |leaf: &&Class| !matches!(leaf, Class::Named(name) if !self.is_datatype(*name));
        let is_plain = leaves(&class).iter().all(is_known)
            && (self.names_datatype(&class) || lists_literals(&class) && property.holds_data());
        if is_plain { plain(self, &class) } else { format!("Data({})", self.class_text(&class)) }
    }

    pub(super) fn names_datatype(&self, class: &Class) -> bool {
        leaves(class).into_iter().any(|leaf| match leaf {
            Class::Named(name) => self.is_datatype(*name),
            leaf => matches!(leaf, Class::Data(_)),
        })
    }

    fn facet_text(&self, facet: Term, value: Term) -> String {
        let mut text = String::new();
        match self.terms.value(facet) {
            Value::Iri(iri) => {
                match FACETS.iter().find(|(_, namespace, local)| iri.strip_prefix(namespace) == Some(local)) {
                    Some((written, ..)) => text.push_str(written),
                    None => self.write_absolute(&mut text, &iri),
                }
            }
            other => self.write_value(&mut text, &other),
        }
        format!("{text} {}", self.term_text(value))
    }
}

/// The class expression that is written like a data range. Only facets have no counterpart.
fn as_class(range: &DataRange) -> Class {
    let each = |operands: &BTreeSet<DataRange>| operands.iter().map(as_class).collect();
    match range {
        DataRange::Datatype(name) => Class::Named(*name),
        DataRange::Restricted(..) => Class::Data(range.clone()),
        DataRange::OneOf(values) => Class::OneOf(values.clone()),
        DataRange::And(operands) => Class::And(each(operands)),
        DataRange::Or(operands) => Class::Or(each(operands)),
        DataRange::Not(operand) => Class::Not(as_class(operand).into()),
    }
}

/// A set of fewer than two is written `and(A)`, since its operand alone is another expression.
fn connected(connective: &str, operands: impl Iterator<Item = String>) -> String {
    match &sorted(operands)[..] {
        [] => format!("{connective}()"),
        [only] => format!("{connective}({only})"),
        operands => operands.join(&format!(" {connective} ")),
    }
}
