//! Where rows enter and leave a worker's dataflow.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::{InputHandle, Scope};

use super::row::{Columns, Diff, Tail, from_columns};
use super::time::Epoch;
use super::{Update, Updates};
use crate::{Delta, ExportForm, Output, Term};

pub trait Inlet {
    fn send(&mut self, rows: &mut dyn Iterator<Item = &[Term]>, diff: Diff);

    fn advance_to(&mut self, epoch: Epoch);
}

struct Handle<V: Tail> {
    input: InputHandle<Epoch, CapacityContainerBuilder<Vec<Update<Epoch, V>>>>,
    sent: Rc<Cell<u64>>,
}

impl<V: Tail> Inlet for Handle<V> {
    fn send(&mut self, rows: &mut dyn Iterator<Item = &[Term]>, diff: Diff) {
        let epoch = *self.input.time();
        for row in rows {
            self.input.send((from_columns(row), epoch, diff));
            self.sent.set(self.sent.get() + 1);
        }
    }

    fn advance_to(&mut self, epoch: Epoch) {
        self.input.advance_to(epoch);
    }
}

pub fn inlet<V: Tail>(
    scope: Scope<'_, Epoch>,
    sent: Rc<Cell<u64>>,
) -> (Box<dyn Inlet>, Updates<'_, Epoch, V>) {
    let mut input = InputHandle::new();
    let stream = input.to_stream(scope);
    (Box::new(Handle { input, sent }), stream)
}

/// What has reached the exports in this step.
#[derive(Default)]
pub struct Received {
    pub output: Output,
    /// The first epoch that is not yet complete, if there is one.
    pub open: Option<Epoch>,
}

type Drain = Box<dyn FnMut(&mut Output)>;

/// One operator that drains every export.
pub struct Outlet<'s> {
    builder: OperatorBuilder<'s, Epoch>,
    drains: Vec<Drain>,
}

impl<'s> Outlet<'s> {
    pub fn new(scope: Scope<'s, Epoch>) -> Self {
        Self { builder: OperatorBuilder::new("Outlet".to_owned(), scope), drains: Vec::new() }
    }

    pub fn add<V: Tail>(&mut self, stream: Updates<'s, Epoch, V>, arity: usize, form: ExportForm) {
        let (export, mut columns) = (self.drains.len(), Columns::new(arity));
        let mut input = self.builder.new_input(stream, Pipeline);
        self.drains.push(Box::new(move |output| {
            input.for_each(|_, updates| {
                if form == ExportForm::Count {
                    *output.counts.entry(export).or_default() +=
                        updates.iter().map(|update| update.2).sum::<Diff>();
                    return;
                }
                let delta = output.deltas.entry(export).or_insert_with(|| Delta::new(arity));
                for (row, _, diff) in updates.iter() {
                    (0..diff.abs()).for_each(|_| delta.push(columns.of(row), *diff > 0));
                }
            });
        }));
    }

    pub fn finish(self) -> Rc<RefCell<Received>> {
        let Self { builder, mut drains } = self;
        let received =
            Rc::new(RefCell::new(Received { open: drains.first().map(|_| 0), ..Received::default() }));
        let shared = received.clone();
        builder.build(move |_| {
            move |frontiers| {
                let mut received = shared.borrow_mut();
                drains.iter_mut().for_each(|drain| drain(&mut received.output));
                received.open =
                    frontiers.iter().filter_map(|frontier| frontier.frontier().first().copied()).min();
            }
        });
        received
    }
}
