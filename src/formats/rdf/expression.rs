//! Reads the node of a class expression, a data range, a property or an individual.
//!
//! Blank nodes may be shared, so a few triples can spell a tree of any size, or one without end. Depth,
//! cycles and total size are all checked on the way down.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical;
use super::graph::{Flaw, Graph, Mapped, unsupported};
use super::kinds::Kinds;
use super::triples::{Triple, is_blank, is_name};
use super::vocabulary::{Bound, Noun, Verb};
use crate::diagnostic::Diagnostic;
use crate::formats::limits;
use crate::ontology::axiom::{Class, DataRange, Entity, Role};
use crate::term::{Term, Value};

pub struct Expressions<'a> {
    pub graph: &'a Graph<'a>,
    pub kinds: &'a Kinds,
    /// What names have been used as.
    pub used: FxHashSet<(Entity, Term)>,
    anonymous: FxHashMap<Term, Term>,
    /// The blank nodes above the one in hand.
    path: Vec<Term>,
    /// How many more nodes may be built.
    budget: usize,
}

impl<'a> Expressions<'a> {
    pub fn new(graph: &'a Graph<'a>, kinds: &'a Kinds) -> Self {
        let budget = limits::SHARED_NODES + graph.triples.len() * limits::SHARING_RATIO;
        Self {
            graph,
            kinds,
            used: FxHashSet::default(),
            anonymous: FxHashMap::default(),
            path: Vec::new(),
            budget,
        }
    }

    pub fn list<T, C: FromIterator<T>>(
        &mut self,
        head: Term,
        item: impl Fn(&mut Self, Term) -> Mapped<T>,
    ) -> Mapped<C> {
        let items = self.graph.list(head)?;
        self.spend(items.len())?;
        items.into_iter().map(|node| item(self, node)).collect()
    }

    fn spend(&mut self, nodes: usize) -> Mapped<()> {
        self.budget = self.budget.checked_sub(nodes).ok_or_else(|| Flaw::Fatal(limits::shared_nodes()))?;
        Ok(())
    }

    fn inside<T>(&mut self, node: Term, read: impl FnOnce(&mut Self) -> Mapped<T>) -> Mapped<T> {
        if self.path.contains(&node) {
            let complaint =
                Diagnostic::input("this expression contains itself, through a cycle of blank nodes");
            return Err(Flaw::Fatal(complaint.with_hint("give the class a name, and refer to that")));
        }
        if self.path.len() == limits::EXPRESSION_DEPTH {
            return Err(Flaw::Fatal(limits::deep_expression()));
        }
        self.spend(1)?;
        self.path.push(node);
        let result = read(self);
        self.path.pop();
        result
    }

    fn misplaced<T>(&self, node: Term, wanted: &str) -> Mapped<T> {
        unsupported(format!("{} where {wanted} belongs", self.graph.describe(node)))
    }

    /// An individual or a literal.
    pub fn value(&mut self, node: Term) -> Term {
        if !is_blank(node) {
            return node;
        }
        *self.anonymous.entry(node).or_insert_with(|| self.graph.terms.new_anonymous())
    }

    pub fn individual(&mut self, node: Term) -> Mapped<Term> {
        if node.is_literal() { self.misplaced(node, "an individual") } else { Ok(self.value(node)) }
    }

    pub fn role(&mut self, node: Term) -> Mapped<Role> {
        if is_blank(node) {
            let inverse = self.graph.required(node, Verb::InverseOf, "owl:inverseOf")?;
            return self.inside(node, |this| Ok(this.role(inverse)?.inverted()));
        }
        match self.graph.vocabulary.verb(node) {
            Verb::Plain | Verb::First | Verb::Rest if is_name(node) => {
                self.use_property(node);
                Ok(Role::named(node))
            }
            _ => self.misplaced(node, "an object or data property"),
        }
    }

    pub fn use_property(&mut self, name: Term) {
        let entity =
            if self.kinds.is_data_only(name) { Entity::DataProperty } else { Entity::ObjectProperty };
        self.used.insert((entity, name));
    }

    pub fn class(&mut self, node: Term) -> Mapped<Class> {
        if is_blank(node) {
            let definition = self.definition(node, "a class")?;
            return self.inside(node, |this| this.constructed_class(definition));
        }
        match self.graph.vocabulary.noun(node) {
            Some(Noun::Thing) => Ok(Class::Thing),
            Some(Noun::Nothing) => Ok(Class::Nothing),
            _ if node.is_literal() => self.misplaced(node, "a class"),
            _ => {
                self.used.insert((Entity::Class, node));
                Ok(Class::Named(node))
            }
        }
    }

    /// The constructor that a blank node stands for. Any further one on that node states an equivalence.
    fn definition(&self, node: Term, wanted: &str) -> Mapped<&'a Triple> {
        let graph = self.graph;
        let mut constructors = graph.about(node).iter().filter(|triple| triple.verb.is_constructor());
        match constructors.next() {
            // Their authors mean "and" where the standard says "equivalent", so neither reading is safe.
            Some(_) if let Some(other) = constructors.find(|triple| triple.verb.is_restriction()) => {
                let verb = graph.describe(other.predicate);
                unsupported(format!(
                    "{verb} beside another condition in one restriction (write one restriction for each)"
                ))
            }
            Some(first) => Ok(first),
            None if graph.objects(node, Verb::OnProperty).next().is_some() => {
                unsupported("a restriction that has owl:onProperty but no condition")
            }
            None => unsupported(format!("a blank node without a definition where {wanted} belongs")),
        }
    }

    pub fn constructed_class(&mut self, triple: &Triple) -> Mapped<Class> {
        let object = triple.object;
        Ok(match triple.verb {
            Verb::IntersectionOf => canonical::and(self.list(object, Self::class)?),
            Verb::UnionOf => canonical::or(self.list(object, Self::class)?),
            Verb::ComplementOf => Class::Not(Box::new(self.class(object)?)),
            Verb::OneOf => canonical::one_of(self.list(object, Self::individual)?),
            verb if verb.is_restriction() => self.restriction(triple)?,
            _ => return unsupported("a data range where a class belongs"),
        })
    }

    fn restriction(&mut self, &Triple { subject, verb, object, predicate, .. }: &Triple) -> Mapped<Class> {
        let graph = self.graph;
        let property = match graph.optional(subject, Verb::OnProperties, "owl:onProperties")? {
            Some(list) if let [only] = *graph.list(list)? => only,
            Some(_) => return unsupported("a restriction on several properties at once (owl:onProperties)"),
            None => graph.required(subject, Verb::OnProperty, "owl:onProperty")?,
        };
        let role = self.role(property)?;
        Ok(match verb {
            Verb::SomeValuesFrom if let Some(parts) = self.mixed_union(role, object)? => {
                Class::Or(parts.map(|part| Class::Some(role, part)).into())
            }
            Verb::AllValuesFrom if let Some(parts) = self.mixed_union(role, object)? => {
                Class::And(parts.map(|part| Class::Only(role, part)).into())
            }
            Verb::SomeValuesFrom => Class::Some(role, Box::new(self.filler(role, object)?)),
            Verb::AllValuesFrom => Class::Only(role, Box::new(self.filler(role, object)?)),
            Verb::HasValue => Class::Value(role, self.value(object)),
            Verb::Cardinality(bound) => {
                let Some(count) = self.text(object).and_then(|text| text.parse().ok()) else {
                    return self.misplaced(object, "a cardinality from 0 to 4294967295");
                };
                let on_class = graph.optional(subject, Verb::OnClass, "owl:onClass")?;
                let filler =
                    match on_class.or(graph.optional(subject, Verb::OnDataRange, "owl:onDataRange")?) {
                        Some(node) if self.mixed_union(role, node)?.is_some() => {
                            return unsupported("a count of both data values and individuals");
                        }
                        Some(node) if on_class.is_some() || self.kinds.is_class(node, graph) => {
                            self.filler(role, node)?
                        }
                        Some(node) => Class::Data(self.data_range(node)?),
                        None if graph.describe(predicate).contains("ualified") => {
                            return unsupported(
                                "a qualified cardinality that lacks its owl:onClass or owl:onDataRange",
                            );
                        }
                        None => Class::Thing,
                    };
                let filler = canonical::counted(filler, graph.terms);
                match bound {
                    Bound::Min => Class::Min(count, role, filler),
                    Bound::Max => Class::Max(count, role, filler),
                    Bound::Exactly => Class::Exactly(count, role, filler),
                }
            }
            _ if matches!(self.text(object).as_deref(), Some("true" | "1")) => Class::HasSelf(role),
            _ => return self.misplaced(object, "the `true` of owl:hasSelf"),
        })
    }

    /// A count or a flag, whatever datatype its writer gave it.
    fn text(&self, literal: Term) -> Option<String> {
        match self.graph.terms.value(literal) {
            Value::Integer(integer) => Some(integer.to_string()),
            Value::Decimal(decimal) => Some(decimal.to_string()),
            Value::Text(text) | Value::Tagged { text, .. } | Value::Typed { lexical: text, .. } => {
                Some(text.trim().into())
            }
            _ => None,
        }
    }

    /// The class or data range that a property's values are taken from.
    pub fn filler(&mut self, role: Role, node: Term) -> Mapped<Class> {
        if self.holds_data(role, node) {
            self.used.insert((Entity::DataProperty, role.name));
            return Ok(Class::Data(self.data_range(node)?));
        }
        self.class(node)
    }

    /// The classes and the data ranges of a union that has both.
    pub fn mixed_union(&mut self, role: Role, node: Term) -> Mapped<Option<[Box<Class>; 2]>> {
        let mut members = Vec::new();
        self.flatten_union(node, &mut members)?;
        if members.len() < 2 || !members.iter().any(|&member| self.kinds.is_data_range(member, self.graph)) {
            return Ok(None);
        }
        // Beside a class, a name that nothing declares is a class too.
        let has_class = self.kinds.is_class(node, self.graph);
        let is_range = |&member: &Term| {
            self.holds_data(role, member) && (!has_class || self.kinds.is_data_range(member, self.graph))
        };
        let (ranges, classes): (Vec<_>, Vec<_>) = members.into_iter().partition(is_range);
        if ranges.is_empty() || classes.is_empty() {
            return Ok(None);
        }
        self.used.insert((Entity::DataProperty, role.name));
        self.inside(node, |this| {
            let classes = classes.into_iter().map(|class| this.class(class)).collect::<Mapped<_>>()?;
            let ranges = ranges.into_iter().map(|range| this.data_range(range)).collect::<Mapped<_>>()?;
            Ok(Some([canonical::or(classes).into(), Class::Data(canonical::data_or(ranges)).into()]))
        })
    }

    /// Adds the members of a union and of those within it. One that is rightly typed as a datatype stays whole.
    fn flatten_union(&mut self, node: Term, members: &mut Vec<Term>) -> Mapped<()> {
        let Self { kinds, graph, .. } = *self;
        let is_whole = || graph.is_typed_as_datatype(node) && !kinds.is_class(node, graph);
        let Some(list) = graph.objects(node, Verb::UnionOf).next().filter(|_| is_blank(node) && !is_whole())
        else {
            members.push(node);
            return Ok(());
        };
        let items = graph.list(list)?;
        self.spend(items.len())?;
        self.inside(node, |this| items.into_iter().try_for_each(|item| this.flatten_union(item, members)))
    }

    /// Whether a filler is a data range. A declared data property's is, unless it is known to be a class.
    fn holds_data(&self, role: Role, node: Term) -> bool {
        let Self { kinds, graph, .. } = *self;
        (kinds.is_data_range(node, graph) || kinds.is_declared_data_only(role.name))
            && !kinds.is_class(node, graph)
    }

    pub fn data_range(&mut self, node: Term) -> Mapped<DataRange> {
        if is_name(node) {
            self.used.insert((Entity::Datatype, node));
            return Ok(DataRange::Datatype(node));
        }
        if node.is_literal() {
            return self.misplaced(node, "a datatype");
        }
        let definition = self.definition(node, "a datatype")?;
        self.inside(node, |this| this.constructed_range(definition))
    }

    pub fn constructed_range(&mut self, &Triple { subject, verb, object, .. }: &Triple) -> Mapped<DataRange> {
        Ok(match verb {
            Verb::IntersectionOf => canonical::data_and(self.list(object, Self::data_range)?),
            Verb::UnionOf => canonical::data_or(self.list(object, Self::data_range)?),
            Verb::ComplementOf | Verb::DatatypeComplementOf => {
                DataRange::Not(Box::new(self.data_range(object)?))
            }
            Verb::OneOf => DataRange::OneOf(self.list(object, |this, node| this.literal(node))?),
            Verb::WithRestrictions => {
                let base = self.graph.required(subject, Verb::OnDatatype, "owl:onDatatype")?;
                let DataRange::Datatype(base) = self.data_range(base)? else {
                    return unsupported("facets on a data range that has no name");
                };
                let facets: Vec<_> = self.list(object, |this, node| this.facets(node))?;
                DataRange::Restricted(base, facets.into_iter().flatten().collect())
            }
            _ => return unsupported("a restriction where a datatype belongs"),
        })
    }

    fn literal(&self, node: Term) -> Mapped<Term> {
        if node.is_literal() { Ok(node) } else { self.misplaced(node, "a literal") }
    }

    fn facets(&self, node: Term) -> Mapped<BTreeSet<(Term, Term)>> {
        let triples = self.graph.about(node).iter().filter(|triple| triple.verb == Verb::Plain);
        let facets: BTreeSet<_> = triples
            .map(|triple| Ok((triple.predicate, self.literal(triple.object)?)))
            .collect::<Mapped<_>>()?;
        if facets.is_empty() { self.misplaced(node, "a facet") } else { Ok(facets) }
    }
}
