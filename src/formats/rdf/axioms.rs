//! The axiom that a triple states, with the structure that hangs from it.
//!
//! Each triple gives an axiom, is a part or an annotation of one, or is refused by name.

use super::canonical;
use super::expression::Expressions;
use super::graph::{Mapped, unsupported};
use super::triples::{Triple, is_blank, is_name};
use super::vocabulary::{Noun, Verb};
use crate::ontology::axiom::{Axiom, Class, Entity, Role};
use crate::term::Term;

impl Expressions<'_> {
    /// `None` for a triple that says nothing by itself. Plain triples and lists are the caller's business.
    pub fn axiom(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let Triple { subject, verb, object, .. } = *triple;
        let (graph, kinds) = (self.graph, self.kinds);
        let is_annotation = |property| kinds.is_annotation(property, graph);
        let is_data = |node| kinds.is_data_range(node, graph);
        Ok(Some(match verb {
            Verb::Type => return self.typing(subject, object),
            // RDFS vocabularies say this of their datatypes, and it is true of all.
            Verb::SubClassOf if is_data(subject) && graph.describe(object) == "rdfs:Literal" => {
                return Ok(None);
            }
            Verb::SubClassOf => Axiom::SubClass(self.class(subject)?, self.class(object)?),
            Verb::EquivalentClass if is_data(subject) || is_data(object) => {
                let is_defined = |node| is_name(node) && (kinds.is(Entity::Datatype, node) || !is_data(node));
                let (name, range) = if is_defined(subject) { (subject, object) } else { (object, subject) };
                if !is_defined(name) {
                    return unsupported("an equivalence of data ranges that defines no datatype");
                }
                self.used.insert((Entity::Datatype, name));
                Axiom::DatatypeDefinition(name, self.data_range(range)?)
            }
            Verb::EquivalentClass => {
                Axiom::EquivalentClasses([self.class(subject)?, self.class(object)?].into())
            }
            Verb::DisjointWith => {
                canonical::disjoint_classes(vec![self.class(subject)?, self.class(object)?])
            }
            Verb::DisjointUnionOf => match self.class(subject)? {
                Class::Named(name) => Axiom::DisjointUnion(name, self.list(object, Self::class)?),
                _ => return unsupported("owl:disjointUnionOf on a class that has no name of its own"),
            },
            Verb::HasKey => Axiom::Key(self.class(subject)?, self.list(object, Self::role)?),

            Verb::SubPropertyOf if object == graph.vocabulary.r#type => {
                Axiom::SubProperty(self.role(subject)?, Role::named(object))
            }
            Verb::SubPropertyOf if is_annotation(subject) || is_annotation(object) => {
                if kinds.is_declared_logical(object) && !is_annotation(object) {
                    return unsupported(format!(
                        "{} below a property that carries logic",
                        graph.describe(subject)
                    ));
                }
                return Ok(None);
            }
            Verb::Domain | Verb::Range if is_annotation(subject) => return Ok(None),
            Verb::SubPropertyOf => Axiom::SubProperty(self.role(subject)?, self.role(object)?),
            Verb::EquivalentProperty => {
                Axiom::EquivalentProperties([self.role(subject)?, self.role(object)?].into())
            }
            Verb::PropertyDisjointWith => {
                canonical::disjoint_properties(vec![self.role(subject)?, self.role(object)?])
            }
            Verb::PropertyChain if object == graph.vocabulary.nil => {
                return unsupported("an empty property chain");
            }
            Verb::PropertyChain => canonical::chain(self.list(object, Self::role)?, self.role(subject)?),
            Verb::InverseOf if is_blank(subject) => return Ok(None),
            Verb::InverseOf => canonical::inverses(self.role(subject)?, self.role(object)?),
            Verb::Domain => Axiom::Domain(self.role(subject)?, self.class(object)?),
            Verb::Range => {
                let role = self.role(subject)?;
                match self.mixed_union(role, object)? {
                    Some(parts) => Axiom::SubClass(
                        Class::Thing,
                        Class::And(parts.map(|part| Class::Only(role, part)).into()),
                    ),
                    None => Axiom::Range(role, self.filler(role, object)?),
                }
            }

            Verb::SameAs | Verb::DifferentFrom => {
                Axiom::identity(&[self.individual(subject)?, self.individual(object)?], verb == Verb::SameAs)
            }
            Verb::Members | Verb::DistinctMembers => return self.members(triple),
            Verb::SourceIndividual => self.negative_assertion(subject)?,

            _ if verb.is_constructor() => return self.definition_of(triple),
            Verb::OnProperty | Verb::OnProperties | Verb::OnDatatype
                if is_name(subject)
                    && !graph.about(subject).iter().any(|triple| triple.verb.is_constructor()) =>
            {
                return unsupported(format!(
                    "{} as a restriction with no condition",
                    graph.describe(subject)
                ));
            }
            _ => return Ok(None),
        }))
    }

    fn typing(&mut self, subject: Term, class: Term) -> Mapped<Option<Axiom>> {
        let graph = self.graph;
        let has = |verb| graph.objects(subject, verb).next().is_some();
        Ok(match graph.vocabulary.noun(class) {
            None if is_blank(subject) && graph.is_syntax(subject) => None,
            None | Some(Noun::Thing | Noun::Nothing) => {
                Some(canonical::member(self.class(class)?, self.value(subject)))
            }
            Some(Noun::Has(characteristic)) => Some(Axiom::Has(characteristic, self.role(subject)?)),
            Some(Noun::Rule) => return unsupported("a SWRL rule"),
            Some(Noun::NegativeAssertion) if !has(Verb::SourceIndividual) => {
                Some(self.negative_assertion(subject)?)
            }
            Some(Noun::AllDifferent | Noun::AllDisjointClasses | Noun::AllDisjointProperties)
                if !has(Verb::Members) && !has(Verb::DistinctMembers) =>
            {
                return unsupported(format!("{} that lacks its owl:members", graph.describe(class)));
            }
            Some(noun) => {
                self.declare(noun, subject);
                None
            }
        })
    }

    fn declare(&mut self, noun: Noun, name: Term) {
        let vocabulary = self.graph.vocabulary;
        if !is_name(name) || vocabulary.noun(name).is_some() || vocabulary.verb(name) != Verb::Plain {
            return;
        }
        match noun {
            Noun::Declares(entity) => drop(self.used.insert((entity, name))),
            Noun::Property if !self.kinds.is_annotation(name, self.graph) => self.use_property(name),
            _ => {}
        }
    }

    fn members(&mut self, &Triple { subject, verb, object, .. }: &Triple) -> Mapped<Option<Axiom>> {
        let is = |wanted| self.graph.nouns(subject).any(|noun| noun == wanted);
        if self.graph.list(object)?.len() < 2 {
            return Ok(None);
        }
        Ok(Some(if is(Noun::AllDisjointClasses) {
            canonical::disjoint_classes(self.list(object, Self::class)?)
        } else if is(Noun::AllDisjointProperties) {
            canonical::disjoint_properties(self.list(object, Self::role)?)
        } else if is(Noun::AllDifferent) || verb == Verb::DistinctMembers {
            Axiom::identity(&self.list::<_, Vec<_>>(object, Self::individual)?, false)
        } else {
            return unsupported("owl:members on a node that is not typed as owl:AllDifferent or the like");
        }))
    }

    fn negative_assertion(&mut self, node: Term) -> Mapped<Axiom> {
        let source = self.graph.required(node, Verb::SourceIndividual, "owl:sourceIndividual")?;
        let property = self.graph.required(node, Verb::AssertionProperty, "owl:assertionProperty")?;
        let target = self.graph.required(node, Verb::Target, "owl:targetIndividual or owl:targetValue")?;
        Ok(Axiom::link(self.role(property)?, self.individual(source)?, self.value(target), false))
    }

    /// OWL 1 defines a class by putting a constructor on its name, or several on one blank node.
    fn definition_of(&mut self, triple: &Triple) -> Mapped<Option<Axiom>> {
        let Triple { subject, verb, .. } = *triple;
        let constructors = self.graph.about(subject).iter().filter(|triple| triple.verb.is_constructor());
        if is_blank(subject) && (verb.is_restriction() || constructors.count() < 2) {
            return Ok(None);
        }
        if !self.kinds.is_data_range(subject, self.graph) {
            let (class, definition) = (self.class(subject)?, self.constructed_class(triple)?);
            return Ok((class != definition).then(|| Axiom::EquivalentClasses([class, definition].into())));
        }
        if is_blank(subject) {
            return unsupported("a data range with more than one definition");
        }
        self.used.insert((Entity::Datatype, subject));
        Ok(Some(Axiom::DatatypeDefinition(subject, self.constructed_range(triple)?)))
    }
}
