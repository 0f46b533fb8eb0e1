//! What the oracle must see, and where the assertions can be cut into islands.
//!
//! A name is *open* if something beyond the base layer's rules can add to it: a hard clause, an input, or an
//! assumption made for a refutation. The base layer already has every row of the other names, and gives them
//! to the oracle as facts. So a link matters only if a clause can carry something open across it.

use rustc_hash::FxHashSet;

use super::{Form, OracleContext, Reasoning, is_positive, symbol_of};
use crate::ontology::clause::{Clause, THING};
use crate::ontology::flow::{Symbol, Symbols};
use crate::ontology::horn::Analysis;
use crate::ontology::normalize::DataProperties;
use crate::term::Term;

#[derive(PartialEq)]
pub struct Relevance {
    pub clauses: Vec<Clause>,
    /// The classes and properties whose rows are facts for the oracle.
    pub classes: FxHashSet<Term>,
    pub properties: FxHashSet<Term>,
    pub data_properties: DataProperties,
    /// Whether unlinked individuals can affect each other, as through a nominal, so that there is one island.
    pub is_one_island: bool,
    /// Whether something can follow for an individual that no assertion mentions.
    pub needs_everyone: bool,
    /// Sets of pairwise different individuals that are not among the clauses.
    pub different: Vec<Vec<Term>>,
    pub can_clash: bool,
    pub can_merge: bool,
    /// The names downstream of a hard clause, and those downstream of an assumption made for a refutation.
    undetermined: [Symbols; 2],
}

impl Relevance {
    pub fn new<'a>(
        analysis: &Analysis,
        contexts: impl Iterator<Item = &'a OracleContext> + Clone,
        data_properties: &DataProperties,
        reasoning: Reasoning,
    ) -> Self {
        let Analysis { module, graph, is_hard, tainted, .. } = analysis;
        let forms = contexts.clone().flat_map(|each| &each.questions).map(|question| &question.form);
        let inputs = contexts.clone().flat_map(|each| &each.inputs);
        let assumed = forms
            .clone()
            .flat_map(Form::goals)
            .filter(|&goal| is_positive(goal))
            .map(symbol_of)
            .map(Symbol::as_role);
        let hypothetical = graph.downstream(assumed);
        let from_inputs = graph
            .downstream(inputs.clone().filter(|input| input.holds).map(|input| input.symbol().as_role()));
        let is_open =
            |symbol| [tainted, &hypothetical, &from_inputs].iter().any(|symbols| symbols.contains(symbol));

        let denied: Vec<_> = inputs.filter(|input| !input.holds).map(super::DlInput::symbol).collect();
        let asked: Vec<_> = forms.clone().flat_map(Form::symbols).chain(denied.iter().copied()).collect();
        let global = [Symbol::Clash, Symbol::Equality].into_iter().filter(|&symbol| is_open(symbol));
        let is_consulted = contexts.clone().next().is_some();
        let needed = graph.upstream(asked.iter().copied().chain(global).filter(|_| is_consulted));
        let relevant = (0..module.len()).filter(|&index| needed.meets(&graph.flow(index).head));
        let is_dynamic =
            |&index: &usize| is_hard[index] || graph.flow(index).body.iter().any(|&symbol| is_open(symbol));

        let is_global = |index: usize| {
            matches!(module[index].0, Clause::Value { .. } | Clause::Is { .. } | Clause::Key { .. })
        };
        let is_one_island = relevant.clone().filter(is_dynamic).any(is_global)
            || forms.clone().any(|form| matches!(form, Form::Private(_)))
            || (reasoning == Reasoning::Models && is_open(Symbol::Equality));
        let mut this = Self {
            clauses: Vec::new(),
            classes: FxHashSet::default(),
            properties: FxHashSet::default(),
            data_properties: data_properties.clone(),
            is_one_island,
            needs_everyone: is_one_island,
            different: Vec::new(),
            can_clash: is_open(Symbol::Clash) || !denied.is_empty(),
            can_merge: is_open(Symbol::Equality),
            undetermined: [tainted.clone(), hypothetical.clone()],
        };
        for symbol in needed.iter() {
            match symbol {
                Symbol::Class(class) if class != THING => _ = this.classes.insert(class),
                // A path is stored only if it is asked about or denied, and then all its steps matter.
                Symbol::Path(name) => _ = this.properties.insert(name),
                Symbol::Role(name) if is_one_island => _ = this.properties.insert(name),
                _ => {}
            }
        }
        for index in relevant {
            let (clause, flow) = (&module[index].0, graph.flow(index));
            let carries = match *clause {
                // Every open link is inside an island already, and the others have had their effect.
                Clause::Only { class, .. } => class != THING && is_open(Symbol::Class(class)),
                Clause::SubRole { .. } | Clause::Filter { .. } => false,
                _ => is_dynamic(&index),
            };
            let links =
                flow.body.iter().filter_map(|s| if let Symbol::Role(name) = *s { Some(name) } else { None });
            this.properties.extend(links.filter(|_| carries || is_open(Symbol::Equality)));
            this.needs_everyone |= matches!(clause, Clause::Loop { .. }) && is_hard[index];
            match clause {
                Clause::Different(group) if !is_one_island => this.different.push(group.clone()),
                Clause::Member { .. } if !is_one_island => {}
                _ if is_global(index) && !is_one_island => {}
                _ => this.clauses.push(clause.clone()),
            }
        }
        this
    }

    /// The names that the base layer must keep rows of.
    pub fn stored(&self) -> Vec<Symbol> {
        let classes = self.classes.iter().copied().map(Symbol::Class);
        classes.chain(self.properties.iter().copied().map(Symbol::Role)).collect()
    }

    /// Whether knowing that something is false can make this true.
    pub fn is_undetermined(&self, symbol: Symbol) -> bool {
        self.undetermined.iter().any(|symbols| symbols.contains(symbol))
    }
}
