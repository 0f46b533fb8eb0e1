//! What differs between the three depths of scope: which traces can be entered, and which scopes nest.

use std::convert::Infallible;
use std::sync::Arc;

use differential_dataflow::operators::arrange::Arranged;
use differential_dataflow::trace::wrappers::enter::TraceEnter;

use super::index::maintain;
use super::job::Job;
use super::join::{Arrangement, Trace, join};
use super::machine::Machine;
use super::row::{Narrow, Tail};
use super::time::{Epoch, InLoop, InTwoLoops, Time};
use super::{Frame, Updates};
use crate::plan::{NodeId, ScopeId};

/// An arrangement as one scope sees it.
#[derive(Clone)]
pub enum Visible<'s, T: Depth, V: Tail> {
    Local(Arrangement<'s, T, V>),
    Entered(T::Entered<'s, V>),
}

pub trait Depth: Time {
    /// An arrangement of an enclosing scope.
    type Entered<'s, V: Tail>: Clone;

    fn join_entered<'s, V: Tail>(
        left: Arrangement<'s, Self, V>,
        right: Self::Entered<'s, V>,
        machine: Machine,
        subtract: bool,
    ) -> Updates<'s, Self, V>;

    fn index<V: Tail>(_: Updates<'_, Self, V>, _: Arc<Job>, _: NodeId) -> Updates<'_, Self, Narrow> {
        unreachable!("an index lies outside all loops")
    }

    fn render_child(frame: &mut Frame<'_, '_, Self>, child: ScopeId);
}

/// A depth with loops inside it.
pub trait Parent: Depth {
    type Child: Depth + timely::progress::timestamp::Refines<Self>;

    /// The summary that moves to the child's next round.
    fn next_round() -> <Self::Child as timely::progress::Timestamp>::Summary;

    fn enter<'c, V: Tail>(
        arrangement: Visible<'_, Self, V>,
        child: timely::dataflow::Scope<'c, Self::Child>,
    ) -> <Self::Child as Depth>::Entered<'c, V>;
}

impl Depth for Epoch {
    type Entered<'s, V: Tail> = Infallible;

    fn join_entered<'s, V: Tail>(
        _: Arrangement<'s, Self, V>,
        right: Infallible,
        _: Machine,
        _: bool,
    ) -> Updates<'s, Self, V> {
        match right {}
    }

    fn index<V: Tail>(rows: Updates<'_, Self, V>, job: Arc<Job>, node: NodeId) -> Updates<'_, Self, Narrow> {
        maintain(rows, job, node)
    }

    fn render_child(frame: &mut Frame<'_, '_, Self>, child: ScopeId) {
        frame.nest(child);
    }
}

impl Parent for Epoch {
    type Child = InLoop;

    fn next_round() -> InLoop {
        InLoop::new(0, 1)
    }

    fn enter<'c, V: Tail>(
        arrangement: Visible<'_, Self, V>,
        child: timely::dataflow::Scope<'c, InLoop>,
    ) -> Arranged<'c, FromRoot<V>> {
        let Visible::Local(local) = arrangement;
        local.enter(child)
    }
}

type FromRoot<V> = TraceEnter<Trace<Epoch, V>, InLoop>;

impl Depth for InLoop {
    type Entered<'s, V: Tail> = Arranged<'s, FromRoot<V>>;

    fn join_entered<'s, V: Tail>(
        left: Arrangement<'s, Self, V>,
        right: Self::Entered<'s, V>,
        machine: Machine,
        subtract: bool,
    ) -> Updates<'s, Self, V> {
        join(left, right, machine, subtract)
    }

    fn render_child(frame: &mut Frame<'_, '_, Self>, child: ScopeId) {
        frame.nest(child);
    }
}

impl Parent for InLoop {
    type Child = InTwoLoops;

    fn next_round() -> InTwoLoops {
        InTwoLoops::new(InLoop::new(0, 0), 1)
    }

    fn enter<'c, V: Tail>(
        arrangement: Visible<'_, Self, V>,
        child: timely::dataflow::Scope<'c, InTwoLoops>,
    ) -> IntoGamma<'c, V> {
        match arrangement {
            Visible::Local(local) => IntoGamma::FromAlternation(local.enter(child)),
            Visible::Entered(entered) => IntoGamma::FromRoot(entered.enter(child)),
        }
    }
}

#[derive(Clone)]
pub enum IntoGamma<'s, V: Tail> {
    FromAlternation(Arranged<'s, TraceEnter<Trace<InLoop, V>, InTwoLoops>>),
    FromRoot(Arranged<'s, TraceEnter<FromRoot<V>, InTwoLoops>>),
}

impl Depth for InTwoLoops {
    type Entered<'s, V: Tail> = IntoGamma<'s, V>;

    fn join_entered<'s, V: Tail>(
        left: Arrangement<'s, Self, V>,
        right: IntoGamma<'s, V>,
        machine: Machine,
        subtract: bool,
    ) -> Updates<'s, Self, V> {
        match right {
            IntoGamma::FromAlternation(right) => join(left, right, machine, subtract),
            IntoGamma::FromRoot(right) => join(left, right, machine, subtract),
        }
    }

    fn render_child(_: &mut Frame<'_, '_, Self>, _: ScopeId) {
        unreachable!("a γ holds no further loop");
    }
}
