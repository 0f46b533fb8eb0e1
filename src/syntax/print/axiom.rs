//! Ontology statements.

use std::collections::BTreeSet;

use super::{joined, keyword, sorted};
use crate::ontology::axiom::{Assertion, Axiom, Class, Role};
use crate::ontology::clause::THING;
use crate::syntax::Scope;
use crate::syntax::parser::CHARACTERISTICS;
use crate::syntax::vocabulary::Uses;
use crate::term::Term;

impl Scope {
    /// An axiom as a statement, with its dot. An unsupported one has no such form, and gives its description.
    pub fn axiom_text(&self, axiom: &Axiom) -> String {
        let class = |class: &Class| self.class_text(class);
        let role = |role: &Role| self.role_text(*role);
        let classes = |set: &BTreeSet<Class>| operands(sorted(set.iter().map(class)).join(", "));
        let roles = |set: &BTreeSet<Role>| operands(sorted(set.iter().map(role)).join(", "));
        let content = match axiom {
            Axiom::Unsupported(description) => return description.clone(),
            Axiom::Assertion(assertion) => return self.assertion_text(*assertion),
            Axiom::Member(of, member) => return format!("DL[{}]({}).", class(of), self.term_text(*member)),
            Axiom::SubClass(sub, sup) => format!("{} SubClassOf {}", class(sub), class(sup)),
            Axiom::EquivalentClasses(set) => self
                .class_pair(set, "EquivalentTo")
                .unwrap_or_else(|| format!("EquivalentClasses {}", classes(set))),
            Axiom::DisjointClasses(set) => self
                .class_pair(set, "DisjointWith")
                .unwrap_or_else(|| format!("DisjointClasses {}", classes(set))),
            Axiom::DisjointUnion(name, parts) => {
                format!("{} DisjointUnionOf {}", self.entity_text(*name), classes(parts))
            }
            Axiom::SubProperty(sub, sup) => format!("{} SubPropertyOf {}", role(sub), role(sup)),
            Axiom::Chain(chain, sup) => {
                format!("{} SubPropertyChain {}", role(sup), operands(joined(chain.iter().map(role), " o ")))
            }
            Axiom::EquivalentProperties(set) => format!("EquivalentProperties {}", roles(set)),
            Axiom::DisjointProperties(set) => format!("DisjointProperties {}", roles(set)),
            Axiom::InverseProperties(left, right) => format!("{} InverseOf {}", role(left), role(right)),
            Axiom::Domain(of, domain) => format!("{} Domain {}", role(of), class(domain)),
            Axiom::Range(of, range) => {
                format!("{} Range {}", role(of), self.filler_text(*of, range, Self::class_text))
            }
            Axiom::Has(characteristic, of) => {
                format!("{} {}", keyword(&CHARACTERISTICS, *characteristic), role(of))
            }
            Axiom::Key(of, properties) => format!("{} HasKey {}", class(of), roles(properties)),
            Axiom::DatatypeDefinition(name, range) => {
                format!(
                    "Datatype {} EquivalentTo {}",
                    self.entity_text(*name),
                    class(&Class::Data(range.clone()))
                )
            }
            Axiom::AllSame(set) => format!("SameIndividual {}", operands(self.terms_text(set))),
            Axiom::AllDifferent(set) => format!("DifferentIndividuals {}", operands(self.terms_text(set))),
        };
        format!("DL[{content}].")
    }

    fn assertion_text(&self, assertion: Assertion) -> String {
        let text = |sign: &str, name: String, terms: &[Term]| {
            format!("DL[{sign}{name}]({}).", joined(terms.iter().map(|&term| self.term_text(term)), ","))
        };
        match assertion {
            Assertion::Class(THING, member) => format!("DL[Individual {}].", self.term_text(member)),
            Assertion::Class(class, member) => text("", self.entity_text(class), &[member]),
            Assertion::NotClass(class, member) => text("-", self.entity_text(class), &[member]),
            Assertion::Role(role, subject, object) => text("", self.entity_text(role), &[subject, object]),
            Assertion::NotRole(role, subject, object) => {
                text("-", self.entity_text(role), &[subject, object])
            }
            Assertion::Same(left, right) => text("", "=".to_owned(), &self.in_order(&[left, right])),
            Assertion::Different(left, right) => text("", "!=".to_owned(), &self.in_order(&[left, right])),
        }
    }

    /// Two classes around a keyword, unless that could be read as being about properties or datatypes.
    fn class_pair(&self, set: &BTreeSet<Class>, keyword: &str) -> Option<String> {
        let is_class = |class: &Class| !matches!(class, Class::Named(name) if !self.vocabulary.uses(*name).any(Uses::CLASS));
        if set.len() != 2 || !set.iter().any(is_class) || set.iter().any(|class| self.names_datatype(class)) {
            return None;
        }
        let mut sides: Vec<_> =
            set.iter().map(|class| (!matches!(class, Class::Named(_)), self.class_text(class))).collect();
        sides.sort_unstable();
        Some(format!("{} {keyword} {}", sides[0].1, sides[1].1))
    }
}

fn operands(text: String) -> String {
    if text.is_empty() { "()".to_owned() } else { text }
}
