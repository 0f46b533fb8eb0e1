//! OWL's direct semantics over a bounded domain, as a circuit whose solutions are the models.
//!
//! The domain has a place for each individual and some spare ones. Any place may stay empty, so one circuit covers
//! every smaller domain too. An individual takes its own place, or shares that of an earlier one.

use std::collections::HashMap;
use std::rc::Rc;

use super::circuit::{Circuit, FALSE, Literal, TRUE, constant};
use super::syntax::{Axiom, Class, Ontology, Role, assertion};
use crate::reference::syntax::Value;

/// The integers that the grammars give to data properties.
const NAMED_INTEGERS: [i64; 2] = [1, 3];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// How many anonymous elements there may be, and how many unnamed data values of each kind.
    pub spare: usize,
    /// Without this, an anonymous element may have more neighbours than `max 1` or `max 2` allows it.
    pub counts_everywhere: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Element(usize),
    Integer(i64),
    OtherValue(usize),
}

pub struct Interpretation {
    ontology: Rc<Ontology>,
    bounds: Bounds,
    circuit: Circuit,
    /// Whether each place has an element.
    exists: Vec<Literal>,
    /// For each individual, whether it is at each place up to its own.
    denotes: Vec<Vec<Literal>>,
    members: HashMap<(String, Node), Literal>,
    links: HashMap<(String, Node, Node), Literal>,
    /// What [`Self::decides`] and [`Self::assumption`] have built.
    classes: HashMap<(Class, Node, bool), Literal>,
    assumptions: HashMap<String, Literal>,
}

impl Interpretation {
    pub fn new(ontology: &Rc<Ontology>, bounds: Bounds) -> Self {
        let (mut circuit, named) = (Circuit::new(), ontology.individuals.len());
        let exists = Vec::from_iter((0..named + bounds.spare).map(|_| circuit.variable()));
        circuit.require(&exists);
        // Spare places are alike, so they are filled in order.
        exists[named..].windows(2).for_each(|pair| circuit.require(&[pair[0], -pair[1]]));
        let mut denotes = Vec::new();
        for own in 0..named {
            let earlier = |_| if ontology.has_unique_names { FALSE } else { circuit.variable() };
            let places = Vec::from_iter((0..own).map(earlier).chain([exists[own]]));
            let is_at_two = circuit.at_least(2, &places);
            circuit.require(&[-is_at_two]);
            circuit.require(&places);
            places.iter().zip(&exists).for_each(|(&is_here, &exists)| circuit.require(&[-is_here, exists]));
            denotes.push(places);
        }
        let (members, links, classes, assumptions) = Default::default();
        let mut this = Self {
            ontology: ontology.clone(),
            bounds,
            circuit,
            exists,
            denotes,
            members,
            links,
            classes,
            assumptions,
        };
        ontology.axioms.iter().for_each(|axiom| this.satisfy(axiom));
        this
    }

    /// Whether a model is found in which some further assertions hold.
    pub fn finds_model(&mut self, assertions: &[&str]) -> bool {
        let assumptions = Vec::from_iter(assertions.iter().map(|text| self.assumption(text)));
        self.circuit.finds_solution(&assumptions)
    }

    fn assumption(&mut self, text: &str) -> Literal {
        if !self.assumptions.contains_key(text) {
            let (class, individual) = assertion(text);
            let literal = self.has_member(&class, individual);
            self.assumptions.insert(text.into(), literal);
        }
        self.assumptions[text]
    }

    fn elements(&self) -> Vec<Node> {
        (0..self.exists.len()).map(Node::Element).collect()
    }

    fn is_data_property(&self, role: &Role) -> bool {
        self.ontology.data_properties.contains(&role.name)
    }

    /// Whatever a role can lead to.
    fn targets(&self, role: &Role) -> Vec<Node> {
        if !self.is_data_property(role) {
            return self.elements();
        }
        let ([least, greatest], spare) = (NAMED_INTEGERS, self.bounds.spare);
        let integers = (least - spare as i64..=greatest + spare as i64).map(Node::Integer);
        integers.chain((0..spare).map(Node::OtherValue)).collect()
    }

    fn exists(&self, node: Node) -> Literal {
        if let Node::Element(place) = node { self.exists[place] } else { TRUE }
    }

    fn is_anonymous(&self, node: Node) -> bool {
        matches!(node, Node::Element(place) if place >= self.denotes.len())
    }

    fn denotes(&self, value: Value, node: Node) -> Literal {
        match (value, node) {
            (Value::Name(_), Node::Element(place)) => {
                let individual = self.ontology.individuals.iter().position(|&other| other == value);
                self.denotes[individual.expect("a declared individual")].get(place).copied().unwrap_or(FALSE)
            }
            (Value::Integer(integer), _) => constant(node == Node::Integer(integer)),
            _ => FALSE,
        }
    }

    fn link(&mut self, role: &Role, from: Node, to: Node) -> Literal {
        let (from, to) = if role.is_inverse { (to, from) } else { (from, to) };
        let ends = [self.exists(from), self.exists(to)];
        *self.links.entry((role.name.clone(), from, to)).or_insert_with(|| {
            let link = self.circuit.variable();
            ends.iter().for_each(|&end| self.circuit.require(&[-link, end]));
            link
        })
    }

    /// Whether a node is inside a class, or else outside it. Each is the other's negation only if
    /// [`Bounds::counts_everywhere`] is set.
    fn decides(&mut self, class: &Class, node: Node, inside: bool) -> Literal {
        let signed = |literal: Literal| if inside { literal } else { -literal };
        let key = (class.clone(), node, inside);
        if let Some(&known) = self.classes.get(&key) {
            return known;
        }
        // Whether the node counts as a member, on the way to the answer that is asked for.
        let is_member = match class {
            Class::Named(name) => {
                *self.members.entry((name.clone(), node)).or_insert_with(|| self.circuit.variable())
            }
            Class::OneOf(values) => {
                self.circuit.any(&Vec::from_iter(values.iter().map(|&value| self.denotes(value, node))))
            }
            &Class::Integers(least, greatest) => {
                constant(matches!(node, Node::Integer(integer) if (least..=greatest).contains(&integer)))
            }
            Class::Not(inner) => signed(self.decides(inner, node, !inside)),
            Class::And(parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| signed(self.decides(part, node, inside))));
                self.circuit.all(&parts)
            }
            Class::AtLeast(2.., ..)
                if !inside && !self.bounds.counts_everywhere && self.is_anonymous(node) =>
            {
                FALSE
            }
            Class::AtLeast(count, role, filler) => {
                let neighbours = Vec::from_iter(self.targets(role).into_iter().map(|target| {
                    let both = [self.link(role, node, target), signed(self.decides(filler, target, inside))];
                    self.circuit.all(&both)
                }));
                self.circuit.at_least(*count, &neighbours)
            }
            Class::HasSelf(role) => self.link(role, node, node),
        };
        self.classes.insert(key, signed(is_member));
        signed(is_member)
    }

    fn has_member(&mut self, class: &Class, individual: Value) -> Literal {
        let places = Vec::from_iter((0..self.denotes.len()).map(Node::Element).map(|node| {
            let either = [-self.denotes(individual, node), self.decides(class, node, true)];
            self.circuit.any(&either)
        }));
        self.circuit.all(&places)
    }

    fn satisfy(&mut self, axiom: &Axiom) {
        match axiom {
            Axiom::Universal(class) => {
                for node in self.elements() {
                    let clause = [-self.exists(node), self.decides(class, node, true)];
                    self.circuit.require(&clause);
                }
            }
            Axiom::Member(class, individual) => {
                let holds = self.has_member(class, *individual);
                self.circuit.require(&[holds]);
            }
            Axiom::Chain(roles, sup) => {
                for path in tuples(&self.elements(), roles.len() + 1) {
                    let steps = roles.iter().zip(path.windows(2));
                    let mut clause =
                        Vec::from_iter(steps.map(|(role, ends)| -self.link(role, ends[0], ends[1])));
                    clause.push(self.link(sup, path[0], path[roles.len()]));
                    self.circuit.require(&clause);
                }
            }
            Axiom::Disjoint(first, second) => {
                for ends in tuples(&self.elements(), 2) {
                    let clause = [first, second].map(|role| -self.link(role, ends[0], ends[1]));
                    self.circuit.require(&clause);
                }
            }
            Axiom::Key(class, role) => self.satisfy_key(class, role),
        }
    }

    /// No two named members of the class share a named neighbour or a value.
    fn satisfy_key(&mut self, class: &Class, role: &Role) {
        let [named, targets] = [self.elements(), self.targets(role)]
            .map(|nodes| Vec::from_iter(nodes.into_iter().filter(|&node| !self.is_anonymous(node))));
        for pair in tuples(&named, 2).into_iter().filter(|pair| pair[0] != pair[1]) {
            for &target in &targets {
                let excuses =
                    |&node: &Node| [self.decides(class, node, false), -self.link(role, node, target)];
                let clause = Vec::from_iter(pair.iter().flat_map(excuses));
                self.circuit.require(&clause);
            }
        }
    }
}

fn tuples(nodes: &[Node], length: usize) -> Vec<Vec<Node>> {
    let extend = |tuple: &Vec<Node>| Vec::from_iter(nodes.iter().map(|&node| [tuple, &[node][..]].concat()));
    (0..length).fold(vec![Vec::new()], |tuples, _| tuples.iter().flat_map(extend).collect())
}
