//! What kind of thing each name is.
//!
//! RDF spells axioms on object, data and annotation properties alike, so declarations tell them apart. Where
//! there is none, use does: a property is a data property if a datatype restricts it or one of its
//! relatives, and otherwise an object property.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Graph;
use super::triples::{Triple, is_blank, is_name};
use super::vocabulary::{Noun, Verb, is_built_in_datatype};
use crate::formats::limits;
use crate::ontology::axiom::Entity;
use crate::ontology::flow::{closure, reached};
use crate::term::{OWL, Term, Value};

#[derive(Default)]
pub struct Kinds {
    known: FxHashSet<(Entity, Term)>,
    /// Annotation properties that some logical axiom uses all the same.
    promoted: FxHashSet<Term>,
    /// Data properties that only their use shows to be such.
    inferred: FxHashSet<Term>,
    /// Names that stand where only a class can.
    used_as_classes: FxHashSet<Term>,
    /// The sub-properties of `rdf:type`.
    typings: FxHashSet<Term>,
}

impl Kinds {
    pub fn new(
        graph: &Graph<'_>,
        declared: impl IntoIterator<Item = (Entity, Term)>,
        asserted_classes: FxHashSet<Term>,
        literal_types: impl Iterator<Item = Term>,
        links_only_individuals: &dyn Fn(Term) -> bool,
    ) -> Self {
        let mut kinds = Self {
            known: declared.into_iter().collect(),
            used_as_classes: asserted_classes,
            ..Self::default()
        };
        for triple in
            graph.triples.iter().filter(|triple| triple.verb == Verb::Type && is_name(triple.subject))
        {
            if let Some(Noun::Declares(entity)) = graph.vocabulary.noun(triple.object) {
                kinds.known.insert((entity, triple.subject));
            }
        }
        for name in ["topDataProperty", "bottomDataProperty"] {
            kinds.known.insert((Entity::DataProperty, graph.terms.iri(&format!("{OWL}{name}"))));
        }
        kinds.find_datatypes(graph);
        kinds.find_classes(graph);
        kinds.adopt_literal_types(literal_types.collect(), graph, links_only_individuals);
        kinds.promoted = graph.triples.iter().flat_map(|triple| logical_properties(triple, graph)).collect();
        kinds.promote_subproperties(graph);
        let links = graph.triples.iter().filter(|triple| triple.verb == Verb::SubPropertyOf);
        kinds.typings =
            reached([graph.vocabulary.r#type].into_iter(), links.map(|link| (link.object, link.subject)));
        kinds.find_data_properties(graph);
        kinds
    }

    pub fn is(&self, entity: Entity, name: Term) -> bool {
        self.known.contains(&(entity, name))
    }

    pub fn is_annotation(&self, property: Term, graph: &Graph<'_>) -> bool {
        graph.vocabulary.verb(property).is_annotation()
            || (self.is(Entity::AnnotationProperty, property) && !self.is_logical(property))
    }

    fn is_logical(&self, property: Term) -> bool {
        self.promoted.contains(&property) || self.is_declared_logical(property)
    }

    pub fn is_declared_logical(&self, property: Term) -> bool {
        self.is(Entity::ObjectProperty, property) || self.is(Entity::DataProperty, property)
    }

    pub fn is_data_only(&self, property: Term) -> bool {
        self.is(Entity::DataProperty, property) && !self.is(Entity::ObjectProperty, property)
    }

    pub fn is_declared_data_only(&self, property: Term) -> bool {
        self.is_data_only(property) && !self.inferred.contains(&property)
    }

    pub fn is_typing(&self, property: Term) -> bool {
        self.typings.contains(&property)
    }

    /// Whether a node is a class by its declaration or use, or is built from one.
    pub fn is_class(&self, node: Term, graph: &Graph<'_>) -> bool {
        let mut is_class = false;
        closure([node], |node, operands| {
            if !is_blank(node) {
                is_class |= self.is_class_name(node, graph);
                return;
            }
            for triple in graph.about(node) {
                let items = || graph.list(triple.object).unwrap_or_default();
                match triple.verb {
                    Verb::IntersectionOf | Verb::UnionOf => operands.extend(items()),
                    Verb::ComplementOf => operands.push(triple.object),
                    Verb::OneOf => is_class |= items().iter().any(|member| !member.is_literal()),
                    verb => is_class |= verb.is_restriction(),
                }
            }
        });
        is_class
    }

    fn is_class_name(&self, name: Term, graph: &Graph<'_>) -> bool {
        let is_used = self.used_as_classes.contains(&name) && !self.is(Entity::Datatype, name);
        (is_used || self.is(Entity::Class, name) || graph.vocabulary.noun(name).is_some())
            && !self.is_data_range(name, graph)
            && !self.is_defined_as_data(name, graph)
    }

    pub fn is_data_range(&self, node: Term, graph: &Graph<'_>) -> bool {
        if is_blank(node) {
            return graph.is_typed_as_datatype(node) || self.is_built_from_data(node, graph);
        }
        !self.is(Entity::Class, node) && self.is(Entity::Datatype, node)
            || matches!(graph.terms.value(node), Value::Iri(iri) if is_built_in_datatype(&iri))
    }

    /// Follows first operands down to one that shows whether the expression is a data range.
    fn is_built_from_data(&self, mut node: Term, graph: &Graph<'_>) -> bool {
        for _ in 0..limits::EXPRESSION_DEPTH {
            let Some(triple) = graph.about(node).iter().find(|triple| triple.verb.is_constructor()) else {
                break;
            };
            let first = || graph.objects(triple.object, Verb::First).next();
            let operand = match triple.verb {
                Verb::WithRestrictions | Verb::DatatypeComplementOf => return true,
                Verb::OneOf => return first().is_some_and(Term::is_literal),
                Verb::IntersectionOf | Verb::UnionOf => first(),
                Verb::ComplementOf => Some(triple.object),
                _ => None,
            };
            match operand {
                Some(operand) if is_blank(operand) => node = operand,
                _ => return operand.is_some_and(|name| self.is_data_range(name, graph)),
            }
        }
        false
    }

    /// An undeclared name that is defined as a data range is a datatype.
    fn find_datatypes(&mut self, graph: &Graph<'_>) {
        let defined = graph.triples.iter().filter(|&&Triple { subject, verb, object, .. }| {
            is_name(subject)
                && !self.is(Entity::Class, subject)
                && match verb {
                    Verb::EquivalentClass => self.is_data_range(object, graph),
                    _ => verb.is_constructor() && self.is_built_from_data(subject, graph),
                }
        });
        let defined: Vec<_> = defined.map(|triple| (Entity::Datatype, triple.subject)).collect();
        self.known.extend(defined);
    }

    fn is_defined_as_data(&self, name: Term, graph: &Graph<'_>) -> bool {
        graph.objects(name, Verb::EquivalentClass).any(|definition| self.is_data_range(definition, graph))
            || self.is_built_from_data(name, graph)
    }

    fn find_classes(&mut self, graph: &Graph<'_>) {
        for &Triple { subject, verb, object, .. } in &graph.triples {
            let ends = match verb {
                Verb::SubClassOf | Verb::EquivalentClass | Verb::DisjointWith => [subject, object],
                Verb::Type | Verb::Domain => [object; 2],
                _ => continue,
            };
            let is_new = |end: &Term| {
                is_name(*end) && !self.is(Entity::Class, *end) && !self.used_as_classes.contains(end)
            };
            if ends.iter().any(is_new) && !ends.iter().any(|&end| self.is_data_range(end, graph)) {
                self.used_as_classes.extend(ends.into_iter().filter(|&end| is_name(end)));
            }
        }
    }

    /// The type of a literal is a datatype, unless something takes it for a class.
    fn adopt_literal_types(
        &mut self,
        mut names: FxHashSet<Term>,
        graph: &Graph<'_>,
        links_only_individuals: &dyn Fn(Term) -> bool,
    ) {
        names.retain(|&name| !self.is_class_name(name, graph));
        let links_objects = |property| {
            !self.is(Entity::DataProperty, property)
                && (self.is(Entity::ObjectProperty, property) || links_only_individuals(property))
        };
        for &Triple { subject, verb, object, .. } in &graph.triples {
            let class = match verb {
                _ if names.is_empty() => break,
                Verb::Range if links_objects(subject) => object,
                Verb::SomeValuesFrom | Verb::AllValuesFrom
                    if graph.objects(subject, Verb::OnProperty).any(links_objects) =>
                {
                    object
                }
                Verb::OnClass => object,
                Verb::UnionOf | Verb::IntersectionOf if self.is_class(subject, graph) => subject,
                _ => continue,
            };
            let members = closure([class], |node, operands| {
                let lists =
                    graph.objects(node, Verb::UnionOf).chain(graph.objects(node, Verb::IntersectionOf));
                operands.extend(lists.flat_map(|list| graph.list(list).unwrap_or_default()));
            });
            if !members.iter().any(|&member| self.is_data_range(member, graph)) {
                members.iter().for_each(|member| _ = names.remove(member));
            }
        }
        self.known.extend(names.into_iter().map(|name| (Entity::Datatype, name)));
    }

    /// An annotation property below a logical property is logical too.
    fn promote_subproperties(&mut self, graph: &Graph<'_>) {
        let links = graph.triples.iter().filter(|triple| triple.verb == Verb::SubPropertyOf);
        let below = neighbours(links.map(|triple| (triple.object, triple.subject)));
        let mut queue: Vec<_> = below.keys().copied().filter(|&property| self.is_logical(property)).collect();
        while let Some(property) = queue.pop() {
            queue
                .extend(below.get(&property).into_iter().flatten().filter(|&&sub| self.promoted.insert(sub)));
        }
    }

    fn find_data_properties(&mut self, graph: &Graph<'_>) {
        let mut queue: Vec<Term> = Vec::new();
        let mut links = Vec::new();
        for &Triple { subject, verb, object, .. } in &graph.triples {
            match verb {
                Verb::Range if self.is_data_range(object, graph) => queue.push(subject),
                Verb::SomeValuesFrom | Verb::AllValuesFrom | Verb::OnDataRange
                    if verb == Verb::OnDataRange || self.is_data_range(object, graph) =>
                {
                    queue.extend(graph.objects(subject, Verb::OnProperty));
                }
                Verb::SubPropertyOf | Verb::EquivalentProperty | Verb::PropertyDisjointWith => {
                    links.extend([(subject, object), (object, subject)]);
                    queue.extend(
                        [subject, object].into_iter().filter(|&property| self.is_data_only(property)),
                    );
                }
                _ => {}
            }
        }
        let (relatives, mut seen) = (neighbours(links), FxHashSet::default());
        while let Some(property) = queue.pop() {
            let is_settled = self.is(Entity::ObjectProperty, property) || self.is_annotation(property, graph);
            if is_name(property) && !is_settled && seen.insert(property) {
                if self.known.insert((Entity::DataProperty, property)) {
                    self.inferred.insert(property);
                }
                queue.extend(relatives.get(&property).into_iter().flatten());
            }
        }
    }
}

fn neighbours(links: impl IntoIterator<Item = (Term, Term)>) -> FxHashMap<Term, Vec<Term>> {
    let mut neighbours = FxHashMap::<_, Vec<_>>::default();
    links.into_iter().for_each(|(from, to)| neighbours.entry(from).or_default().push(to));
    neighbours
}

/// The properties that a triple uses in a way that no annotation property can be used.
fn logical_properties(triple: &Triple, graph: &Graph<'_>) -> Vec<Term> {
    let Triple { subject, verb, object, .. } = *triple;
    let items = || graph.list(object).unwrap_or_default();
    match verb {
        Verb::OnProperty | Verb::AssertionProperty => vec![object],
        Verb::InverseOf | Verb::EquivalentProperty | Verb::PropertyDisjointWith => vec![subject, object],
        Verb::SubPropertyOf if object == graph.vocabulary.r#type => vec![subject],
        Verb::PropertyChain => items().into_iter().chain([subject]).collect(),
        Verb::HasKey | Verb::OnProperties => items(),
        Verb::Members if graph.nouns(subject).any(|noun| noun == Noun::AllDisjointProperties) => items(),
        Verb::Type if matches!(graph.vocabulary.noun(object), Some(Noun::Has(_))) => vec![subject],
        _ => Vec::new(),
    }
}
