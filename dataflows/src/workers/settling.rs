//! A store that is being settled, a shard at a time.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::job::Job;
use crate::operators::Meter;
use crate::plan::NodeId;
use crate::store::Store;
use crate::{Delta, Origin};

/// The last operator that wrote to a store, which is charged for settling it.
#[derive(Clone)]
pub struct Writer {
    pub meters: Arc<[Meter]>,
    pub node: NodeId,
    pub origin: Origin,
}

pub struct Settling {
    pub store: Arc<Store>,
    writer: Option<Writer>,
    /// Whether the change is wanted in order, as that of an export is.
    sorts: bool,
    parts: Mutex<Vec<Delta>>,
}

impl Settling {
    pub fn new(store: Arc<Store>, writer: Option<Writer>, sorts: bool) -> Self {
        Self { store, writer, sorts, parts: Mutex::default() }
    }

    pub fn settle(&self, shard: usize, job: &Job) {
        let _stopwatch = self.writer.as_ref().map(|writer| writer.meters[writer.node].start(job));
        let mut part =
            self.store.settle(shard, job, self.writer.as_ref().map_or(Origin::default(), |it| it.origin));
        if self.sorts {
            part.consolidate();
        }
        if !part.is_empty() {
            self.parts.lock().push(part);
        }
    }

    /// The change, once every shard is settled.
    pub fn change(&self, job: &Job) -> Arc<Delta> {
        self.store.change(self.parts.lock().drain(..), self.sorts, job.settings.is_live)
    }
}
