//! Finds the part of an ontology that Datalog over the named individuals captures exactly.
//!
//! Clauses that no question needs are dropped. Of the rest, those that are not Horn, or that let anonymous
//! elements act in ways that saturation does not follow, are *hard*. Whatever lies downstream of a hard
//! clause is *tainted*: the rules are still sound for it, but only the oracle is complete.

mod contrapose;
mod data;
mod rule;
mod saturate;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::rule::{Effect, Filler, HornRule, HornRules, NOTHING};
use self::saturate::Saturation;
use super::axiom::Role;
use super::clause::{Clause, THING};
use super::flow::{Flow, FlowGraph, Symbol, Symbols, closure};
use super::roles::{RoleBox, unfold_chains};
use crate::term::{Term, Terms};

#[derive(Default)]
pub struct AnalysisInput {
    /// Whether all individuals differ: names are unique, and there is no anonymous individual.
    pub all_distinct: bool,
    /// What dl-atoms ask about.
    pub asked: Vec<Symbol>,
    /// Classes whose complement is asked about.
    pub complemented: Vec<Term>,
    /// The names in negative assertions.
    pub denied: Vec<Symbol>,
    /// The names in negative dl-atom inputs.
    pub denied_by_inputs: Vec<Symbol>,
    /// Fresh classes that have assertions. The others hold only where a clause or a refutation puts them.
    pub asserted: FxHashSet<Term>,
}

pub struct Analysis {
    /// The clauses that matter, with chains unfolded, each with its origin.
    pub module: Vec<(Clause, usize)>,
    /// The module's flows, then those of the negative assertions.
    pub graph: FlowGraph,
    /// For each clause of the module, whether the rules miss some of its consequences.
    pub is_hard: Vec<bool>,
    pub tainted: Symbols,
    pub horn: HornRules,
    /// For a class whose complement the rules derive, the name of that complement.
    pub complements: FxHashMap<Term, Term>,
    /// The classes of [`AnalysisInput::complemented`] for which they derive all of it.
    pub exactly_complemented: FxHashSet<Term>,
}

pub fn analyse(
    clauses: Vec<(Clause, usize)>,
    mut next_fresh: u32,
    input: &AnalysisInput,
    terms: &Terms,
) -> Analysis {
    let mut module = unfold_chains(clauses, &mut next_fresh);
    let denials = || input.denied.iter().chain(&input.denied_by_inputs).copied();
    let roots = denials().chain(input.asked.iter().copied()).chain([Symbol::Clash, Symbol::Equality]);
    let needed = FlowGraph::of(module.iter().map(|(clause, _)| clause)).upstream(roots);
    module.retain(|(clause, _)| needed.meets(&Flow::of(clause).head));
    let clauses: Vec<&Clause> = module.iter().map(|(clause, _)| clause).collect();
    let mut graph = FlowGraph::of(clauses.iter().copied());
    graph.extend(input.denied.iter().map(|&symbol| Flow::new([symbol], [Symbol::Clash])));

    let can_fire = graph.can_fire(|symbol| match symbol {
        Symbol::Class(name) => name.is_constant() || name == THING || input.asserted.contains(&name),
        _ => true,
    });
    let active: Vec<&Clause> =
        clauses.iter().zip(&can_fire).filter(|(_, fires)| **fires).map(|(c, _)| *c).collect();
    let roles = RoleBox::new(clauses.iter().copied());
    let values = data::DataExistentials::new(&active, &roles, denials().collect(), terms);
    let mut horn = HornRules::new(next_fresh, input.all_distinct);
    let implied: Vec<Clause> = active.iter().flat_map(|clause| values.consequences(clause)).collect();
    let saturation = Saturation::of(active.iter().copied().chain(&implied), &mut horn);

    let hardness =
        HardnessTest { saturation: &saturation, values: &values, roles: &roles, clauses: &active, input };
    let is_hard: Vec<bool> = clauses.iter().map(|clause| hardness.is_hard(clause)).collect();
    let live_hard = (0..clauses.len()).filter(|&index| is_hard[index] && can_fire[index]);
    let tainted = graph.downstream(live_hard.flat_map(|index| graph.flow(index).head.clone()));

    active.iter().copied().chain(&implied).for_each(|clause| horn.add_clause(clause, terms));
    let (complements, exactly_complemented) = match tainted.contains(Symbol::Clash) {
        true => Default::default(),
        false => contrapose::complement(&mut horn, &input.complemented, denials()),
    };
    horn.fold_universal_classes();
    Analysis { module, graph, is_hard, tainted, horn, complements, exactly_complemented }
}

struct HardnessTest<'a> {
    saturation: &'a Saturation,
    values: &'a data::DataExistentials<'a>,
    roles: &'a RoleBox,
    clauses: &'a [&'a Clause],
    input: &'a AnalysisInput,
}

impl HardnessTest<'_> {
    fn is_hard(&self, clause: &Clause) -> bool {
        crate::interrupt::checkpoint();
        let anonymous = self.saturation;
        let counts_exactly = |role: Role| {
            self.input.all_distinct && !anonymous.has_link(role) && !anonymous.has_link(role.inverted())
        };
        match *clause {
            Clause::Implies { ref head, .. } => head.len() > 1,
            Clause::AtLeast { .. } => anonymous.gave_up,
            Clause::AtMost { count: 1, .. } => false,
            Clause::AtMost { role, .. } | Clause::Counted { role, .. } => !counts_exactly(role),
            Clause::Value { class, .. } | Clause::Is { class, .. } | Clause::Loop { class, .. } => {
                anonymous.has_member(class)
            }
            Clause::Typing { property, .. } => anonymous.has_link(Role::named(property).inverted()),
            Clause::DataAtLeast { class, .. } if data::only_value(clause).is_some() => {
                anonymous.has_member(class)
            }
            Clause::DataAtLeast { .. } => !self.values.is_harmless(clause),
            // A path may go down to an anonymous element and come back up.
            Clause::Chain { ref chain, .. } => chain.windows(2).any(|pair| {
                let ups: Vec<Role> = self.steps(pair[1]).into_iter().map(Role::inverted).collect();
                anonymous.has_link_with_both(&Vec::from_iter(self.steps(pair[0])), &ups)
            }),
            _ => false,
        }
    }

    /// The role, and those that can be a step in one of its chains.
    fn steps(&self, role: Role) -> FxHashSet<Role> {
        closure([role], |role, next| {
            for clause in self.clauses.iter().filter(|_| !self.roles.is_simple(role)) {
                let Clause::Chain { chain, sup } = clause else { continue };
                if self.roles.is_sub(*sup, role) {
                    next.extend(chain);
                }
                if self.roles.is_sub(sup.inverted(), role) {
                    next.extend(chain.iter().map(|step| step.inverted()));
                }
            }
        })
    }
}
