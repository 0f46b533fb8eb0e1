//! From core rules to stages between stores, and from a change of rules to a [`Revision`] of those.
//!
//! | File | Job |
//! |---|---|
//! | `demand` | Rewrites the recursions that are read at few values |
//! | `relations`, `components` | Which relation reads which |
//! | `units` | Divides a component into the parts that are planned, and remembered, apart |
//! | `strata`, `aggregate`, `body`, `cyclic`, `chain/` | Plan one unit as a `graph` of operators |
//! | `order`, `greedy`, `size` | Order its joins |
//! | `cut`, `circuit`, `transform` | Make stages of the graph |
//! | `catalog`, `revision` | Share equal stages, and say which are new |

mod aggregate;
mod body;
mod catalog;
mod chain;
mod circuit;
mod components;
mod cut;
mod cyclic;
mod demand;
mod graph;
mod greedy;
mod order;
mod relations;
mod revision;
mod size;
mod strata;
mod transform;
mod units;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(crate) use self::aggregate::Choices;
use self::catalog::Catalog;
pub(crate) use self::circuit::{
    Access, Circuit, Join, Lookup, Matching, Node, NodeId, Operation, Probe, ROOT, Read, Role, Scope,
    ScopeId, Side, Slot,
};
use self::relations::Relations;
pub use self::revision::Revision;
pub(crate) use self::revision::{Layout, Rank, Stage, StageId, StoreId, StoreKind};
pub(crate) use self::transform::{Register, Step, Transform};
use self::units::Units;
use crate::{Bound, Export, Origin, Program, RelationId};

/// Why a program has no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlanError {
    /// An aggregate, or a literal with a fixed bound, depends on the head of its own rule.
    RecursiveAggregate(Origin),
    /// Nothing binds one of the rule's variables.
    Unsafe(Origin),
}

/// What a plan is for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// Whether there will be more than one step. If not, the plan is faster and smaller.
    pub is_live: bool,
    /// Whether its workers are in several processes.
    pub is_distributed: bool,
    /// Lets an aggregate over undefined atoms take values that no choice among them gives, where computing the
    /// exact ones is too costly. The bounds are then looser but still sound.
    pub loose_aggregates: bool,
}

/// Keeps the plan of a program that changes. It plans again only what a change touches.
///
/// After an error, or a cancellation, it still has the changes, and further ones may mend them.
pub struct Planner {
    mode: Mode,
    relations: Relations,
    units: Units,
    catalog: Catalog,
}

impl Planner {
    /// The planner of an empty program.
    pub fn new(mode: Mode) -> Self {
        Self { mode, relations: Relations::default(), units: Units::default(), catalog: Catalog::default() }
    }

    /// What its plans are for.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Takes the rules out of a program, in place of all those so far.
    pub fn replace(&mut self, program: &mut Program) {
        self.relations.replace(program);
    }

    /// Takes the rules out of a program, as further ones. Of the `changed` relations, it reads the declarations
    /// and the exports again, and drops the rules that have a `removed` origin.
    pub fn amend(
        &mut self,
        program: &mut Program,
        changed: &BTreeSet<RelationId>,
        removed: &BTreeSet<Origin>,
    ) {
        self.relations.amend(program, changed, removed);
    }

    /// Has every join ordered again, by the latest estimates. A stage that comes out the same is kept.
    pub fn reconsider(&mut self) {
        self.units.forget();
        self.relations.stale = self.relations.all().collect();
    }

    /// Has an input start empty.
    pub fn empty(&mut self, input: RelationId) {
        self.catalog.empty(self.relations.input_store(input));
    }

    /// Has an export report all its rows again.
    pub fn restart(&mut self, export: Export) {
        self.catalog.restart(export);
    }

    /// Takes back each [`Planner::empty`] and [`Planner::restart`] since the last confirmation.
    pub fn keep_contents(&mut self) {
        self.catalog.keep_contents();
    }

    /// Plans what has changed.
    ///
    /// # Errors
    /// If the rules have no plan.
    pub fn plan(&mut self) -> Result<(), PlanError> {
        for members in self.relations.affected_components() {
            if members.iter().any(|member| self.relations.stale.contains(member)) {
                self.component(members.into())?;
            }
        }
        Ok(())
    }

    fn component(&mut self, members: Arc<[RelationId]>) -> Result<(), PlanError> {
        let Self { mode, relations, units, catalog } = self;
        let ranks = |catalog: &Catalog, relation| {
            [Bound::Lower, Bound::Upper].map(|bound| catalog.rank_of(StoreId::Rows(relation, bound)))
        };
        let before = Vec::from_iter(members.iter().map(|&member| ranks(catalog, member)));
        relations.analyse(&members)?;
        units.revise(&members, relations, catalog, *mode)?;
        for (&member, before) in members.iter().zip(before) {
            if ranks(catalog, member) != before {
                relations.unsettle_readers(member);
            }
        }
        members.iter().for_each(|member| _ = relations.stale.remove(member));
        Ok(())
    }

    /// The way from the last confirmed plan to this one.
    pub fn revision(&self) -> Revision {
        self.catalog.revision()
    }

    /// Notes that a step with the [`Planner::revision`] has succeeded.
    pub fn confirm(&mut self) {
        self.units.confirm();
        self.catalog.confirm();
    }

    /// Whether the plan reads an input.
    pub fn reads(&self, input: RelationId) -> bool {
        self.catalog.is_used(self.relations.input_store(input))
    }

    /// The relations whose bounds have begun or ceased to differ since this was last asked, with whether they can.
    pub fn take_revalued(&mut self) -> BTreeMap<RelationId, bool> {
        std::mem::take(&mut self.relations.revalued)
    }

    /// The number of stages, and of their operators.
    pub fn size(&self) -> (usize, usize) {
        self.catalog.size()
    }
}
