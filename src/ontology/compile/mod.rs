//! The compiled tier: Horn rules as core rules.
//!
//! Axioms are data. Each shape of rule is one core rule that looks its names up in a table, so the number of
//! operators does not grow with the ontology.
//!
//! A [`Layer`] holds what follows from some assertions. The base layer starts from the ontology's own. Each
//! list of dl-atom inputs gets another, with only the rules that the inputs can reach and its questions need,
//! over a copy of the base rows that those rules join with.

mod builder;
mod equality;
mod hierarchy;
mod shapes;

use rustc_hash::FxHashSet;
use wellspring_dataflows::{Literal, Operand, Origin, Program, RelationId};

pub use self::builder::Builder;
pub use self::hierarchy::Hierarchy;
use self::hierarchy::joined;
use super::flow::{FlowGraph, Symbol};
use super::horn::{HornRule, HornRules, NOTHING};
use super::normalize::DataProperties;
use crate::term::Term;

/// The function of [`Values::call`](wellspring_dataflows::Values::call) that gives one term for each data
/// value. Each of the others does the same for the members of one range alone.
pub const BY_VALUE: Term = Term::small(0);

/// The relations that hold a layer's consequences.
#[derive(Clone, Copy, PartialEq)]
pub struct Layer {
    /// `(class, individual)`
    pub members: RelationId,
    /// `(property, subject, object)`
    pub links: RelationId,
    /// Pairs of different terms for one individual, if there can be any.
    pub same: Option<RelationId>,
    /// The individuals at which a clash shows.
    pub clashing: RelationId,
}

/// Rows that enter a layer: the `arguments`, wherever the `body` holds.
#[derive(Clone)]
pub struct LayerInput {
    pub body: Vec<Literal>,
    /// A class or a property first, and then its terms. The input's own variables are numbered from 100.
    pub arguments: Vec<Operand>,
}

/// Which rules a layer applies, and which names it keeps rows of.
pub struct Selection<'a> {
    pub rules: Vec<&'a HornRule>,
    pub stored: FxHashSet<Symbol>,
}

impl<'a> Selection<'a> {
    /// The rules that `wanted` or a clash depends on, among those whose body `applies` accepts.
    pub fn new(
        horn: &'a HornRules,
        graph: &FlowGraph,
        wanted: &[Symbol],
        applies: impl Fn(&[Symbol]) -> bool,
    ) -> Self {
        let needed = graph.upstream(wanted.iter().copied().chain([Symbol::Clash, Symbol::Equality]));
        let is_selected =
            |index: usize| needed.meets(&graph.flow(index).head) && applies(&graph.flow(index).body);
        let rules: Vec<_> =
            (0..horn.rules.len()).filter(|&index| is_selected(index)).map(|i| &horn.rules[i]).collect();
        let mut stored: FxHashSet<_> = rules.iter().flat_map(|rule| joined(horn, rule)).collect();
        stored.extend(wanted);
        stored.retain(|symbol| !matches!(symbol, Symbol::Class(class) if horn.universal.contains(class)));
        Self { rules, stored }
    }

    pub fn derives(&self, horn: &HornRules, symbol: Symbol) -> bool {
        let is_always = symbol == Symbol::Clash && horn.universal.contains(&NOTHING);
        is_always || self.rules.iter().any(|rule| horn.flow(rule).head.contains(&symbol))
    }
}

/// The assertions that a layer starts from.
#[derive(Default)]
pub struct Told {
    pub members: Vec<LayerInput>,
    pub links: Vec<LayerInput>,
    /// Each with the classes or properties that it can name.
    pub non_members: Vec<(LayerInput, Vec<Term>)>,
    pub non_links: Vec<(LayerInput, Vec<Term>)>,
    /// Properties with the relation outside which they have no link between constants.
    pub closed: Vec<(Term, RelationId)>,
    pub same: Option<RelationId>,
    pub different: Option<RelationId>,
}

pub struct Compiler<'a> {
    pub horn: &'a HornRules,
    pub complements: &'a rustc_hash::FxHashMap<Term, Term>,
    pub data_properties: &'a DataProperties,
    /// The function that tests each of `horn`'s ranges.
    pub ranges: &'a [Term],
    pub unique_names: bool,
    pub origin: Origin,
}

impl Compiler<'_> {
    /// Adds a layer to the program, over a copy of `base` if there is one.
    pub fn layer(
        &self,
        program: &mut Program,
        selection: &Selection,
        told: &Told,
        base: Option<Layer>,
    ) -> (Layer, Hierarchy) {
        let hierarchy = Hierarchy::new(self.horn, &selection.rules, &selection.stored);
        let mut layer =
            shapes::LayerBuilder::new(self, Builder::new(program, self.origin), selection, &hierarchy);
        if let Some(base) = base {
            layer.copy(base);
        }
        layer.add_told(told);
        layer.apply_rules();
        layer.equality_rules(told, base);
        (layer.finish(), hierarchy)
    }
}
