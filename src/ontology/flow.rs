//! The dependency graph between class and property names.
//!
//! Read backwards, the graph says what a query needs. Read forwards, it says what an input, or a clause that
//! the compiled tier leaves out, can change.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::axiom::Role;
use super::clause::{Clause, THING};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Class(Term),
    /// The links of a property that need no chain. Restrictions read only these, once chains are unfolded.
    Role(Term),
    /// All the links of a property.
    Path(Term),
    Equality,
    Clash,
}

impl Symbol {
    /// A path as the links that it is made of. Any other symbol stays.
    pub fn as_role(self) -> Self {
        if let Self::Path(name) = self { Self::Role(name) } else { self }
    }

    /// A property's links as all of its paths. Any other symbol stays.
    pub fn as_path(self) -> Self {
        if let Self::Role(name) = self { Self::Path(name) } else { self }
    }
}

/// The symbols that a rule reads, and those that it may add to.
#[derive(Clone, Debug, Default)]
pub struct Flow {
    pub body: SmallVec<[Symbol; 3]>,
    pub head: SmallVec<[Symbol; 3]>,
}

impl Flow {
    /// `Thing` is read only by a rule that reads nothing else: any other premise implies an individual.
    pub fn new(body: impl IntoIterator<Item = Symbol>, head: impl IntoIterator<Item = Symbol>) -> Self {
        let mut body: SmallVec<_> = body.into_iter().collect();
        body.sort_unstable();
        body.dedup();
        if body.len() > 1 {
            body.retain(|symbol| *symbol != Symbol::Class(THING));
        }
        Self { body, head: head.into_iter().collect() }
    }

    pub fn of(clause: &Clause) -> Self {
        use Symbol::{Clash, Class, Equality, Path};
        let link = |role: &Role| Symbol::Role(role.name);
        let classes = |names: &[Term]| names.iter().copied().map(Class).collect::<Vec<_>>();
        match clause {
            Clause::Implies { body, head } if head.is_empty() => Self::new(classes(body), [Clash]),
            Clause::Implies { body, head } => Self::new(classes(body), classes(head)),
            Clause::Only { class, role, filler } => Self::new([Class(*class), link(role)], [Class(*filler)]),
            Clause::AtLeast { class, role, filler, .. } => {
                Self::new([Class(*class)], [link(role), Class(*filler), Class(THING)])
            }
            Clause::AtMost { class, role, filler, .. } => {
                Self::new([Class(*class), link(role), Class(*filler)], [Equality])
            }
            // Either the class holds, or some of the neighbours are equal.
            Clause::Counted { role, filler, class, .. } => {
                Self::new([link(role), Class(*filler)], [Class(*class), Equality])
            }
            Clause::Value { class, role, .. } | Clause::Loop { class, role } => {
                Self::new([Class(*class)], [link(role)])
            }
            Clause::Is { class, .. } => Self::new([Class(*class)], [Equality]),
            Clause::Member { class, .. } => Self::new([], [Class(*class)]),
            Clause::Looped { role, class } => Self::new([link(role)], [Class(*class)]),
            Clause::DataOnly { class, property, .. } | Clause::DataAtMost { class, property, .. } => {
                Self::new([Class(*class), Symbol::Role(*property)], [Clash])
            }
            Clause::DataAtLeast { class, property, .. } => {
                Self::new([Class(*class)], [Symbol::Role(*property), Clash])
            }
            Clause::DataCounted { property, class, .. } | Clause::Typing { property, class, .. } => {
                Self::new([Symbol::Role(*property)], [Class(*class)])
            }
            Clause::SubRole { sub, sup } => Self::new([link(sub)], [link(sup)]),
            Clause::Filter { source, target, .. } => {
                Self::new([Symbol::Role(*source)], [Symbol::Role(*target)])
            }
            Clause::Chain { chain, sup } => {
                Self::new(chain.iter().map(|role| Path(role.name)), [Path(sup.name)])
            }
            Clause::DisjointRoles(first, second) => Self::new([link(first), link(second)], [Clash]),
            Clause::Key { class, properties } => {
                Self::new(properties.iter().map(|role| Path(role.name)).chain([Class(*class)]), [Equality])
            }
            Clause::Different(_) => Self::new([Equality], [Clash]),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symbols {
    members: FxHashSet<Symbol>,
    /// Set once equality is reached, since merging two individuals can change anything.
    everything: bool,
}

impl Symbols {
    pub fn contains(&self, symbol: Symbol) -> bool {
        self.everything || self.members.contains(&symbol)
    }

    pub fn iter(&self) -> impl Iterator<Item = Symbol> {
        self.members.iter().copied()
    }

    pub fn meets(&self, symbols: &[Symbol]) -> bool {
        symbols.iter().any(|&symbol| self.contains(symbol))
    }
}

#[derive(Clone, Default)]
pub struct FlowGraph {
    flows: Vec<Flow>,
    readers: FxHashMap<Symbol, Vec<usize>>,
    writers: FxHashMap<Symbol, Vec<usize>>,
}

impl Extend<Flow> for FlowGraph {
    fn extend<I: IntoIterator<Item = Flow>>(&mut self, flows: I) {
        for flow in flows {
            let index = self.flows.len();
            flow.body.iter().for_each(|&symbol| self.readers.entry(symbol).or_default().push(index));
            flow.head.iter().for_each(|&symbol| self.writers.entry(symbol).or_default().push(index));
            self.flows.push(flow);
        }
    }
}

impl FlowGraph {
    /// The graph whose first flows are those of the clauses, in order.
    pub fn of<'a>(clauses: impl Iterator<Item = &'a Clause> + Clone) -> Self {
        let mut graph = Self::default();
        graph.extend(clauses.clone().map(Flow::of));
        graph.extend(clauses.filter_map(|clause| match clause {
            Clause::SubRole { sub, sup } => {
                Some(Flow::new([Symbol::Path(sub.name)], [Symbol::Path(sup.name)]))
            }
            Clause::Filter { source, target, .. } => {
                Some(Flow::new([Symbol::Path(*source)], [Symbol::Path(*target)]))
            }
            _ => None,
        }));
        graph
    }

    pub fn flow(&self, index: usize) -> &Flow {
        &self.flows[index]
    }

    pub fn readers(&self, symbol: Symbol) -> &[usize] {
        self.readers.get(&symbol).map_or(&[], Vec::as_slice)
    }

    /// What can change if the seeds do.
    pub fn downstream(&self, seeds: impl IntoIterator<Item = Symbol>) -> Symbols {
        let members = closure(seeds, |symbol, next| {
            next.extend(self.readers(symbol).iter().flat_map(|&flow| &self.flows[flow].head));
            next.extend(if let Symbol::Role(name) = symbol { Some(Symbol::Path(name)) } else { None });
        });
        Symbols { everything: members.contains(&Symbol::Equality), members }
    }

    /// What the roots depend on.
    pub fn upstream(&self, roots: impl IntoIterator<Item = Symbol>) -> Symbols {
        let members = closure(roots, |symbol, next| {
            next.extend(
                self.writers.get(&symbol).into_iter().flatten().flat_map(|&flow| &self.flows[flow].body),
            );
            next.extend(if let Symbol::Path(name) = symbol { Some(Symbol::Role(name)) } else { None });
        });
        Symbols { members, everything: false }
    }

    /// For each flow, whether all that it reads can ever hold, when only the `given` symbols are asserted.
    pub fn can_fire(&self, given: impl Fn(Symbol) -> bool) -> Vec<bool> {
        let mut missing: Vec<usize> = self.flows.iter().map(|flow| flow.body.len()).collect();
        let facts = self.flows.iter().filter(|flow| flow.body.is_empty()).flat_map(|flow| flow.head.clone());
        closure(facts.chain(self.readers.keys().copied().filter(|&symbol| given(symbol))), |symbol, next| {
            for &flow in self.readers(symbol) {
                missing[flow] -= 1;
                if missing[flow] == 0 {
                    next.extend(&self.flows[flow].head);
                }
            }
        });
        missing.into_iter().map(|count| count == 0).collect()
    }
}

/// The seeds, and all that `expand` reaches from them. It is called once for each.
pub fn closure<T: Copy + Eq + std::hash::Hash>(
    seeds: impl IntoIterator<Item = T>,
    mut expand: impl FnMut(T, &mut Vec<T>),
) -> FxHashSet<T> {
    let (mut reached, mut next) = (FxHashSet::default(), Vec::from_iter(seeds));
    while let Some(item) = next.pop() {
        crate::interrupt::checkpoint();
        if reached.insert(item) {
            expand(item, &mut next);
        }
    }
    reached
}

/// The seeds, and all that the edges lead to from them.
pub fn reached(
    seeds: impl Iterator<Item = Term>,
    edges: impl Iterator<Item = (Term, Term)>,
) -> FxHashSet<Term> {
    let mut targets = FxHashMap::<Term, Vec<Term>>::default();
    edges.for_each(|(from, to)| targets.entry(from).or_default().push(to));
    closure(seeds, |name, next| next.extend(targets.get(&name).into_iter().flatten()))
}
