//! The two ways to run a stage, over the same operators and the same state.
//!
//! Bulk work is a differential [`dataflow`] on all the workers. But a round of timely's progress protocol costs as
//! much as a hundred rows, and workers that exchange a handful of rows only wait for each other. So small work is
//! stepped [`inline`], on the thread that leads the step. Either hands over what is left when the work changes size.

mod collection;
pub mod dataflow;
pub mod inline;
mod operator;

use std::sync::Arc;

use crate::Delta;
use crate::operators::{CHUNK, Route, Work};
use crate::plan::NodeId;
use crate::store::Team;
use crate::updates::{Diff, Round, Updates};

/// Rows that a stage starts with, or goes on with.
#[derive(Clone)]
pub struct Feed {
    pub node: NodeId,
    pub port: usize,
    pub round: Round,
    pub rows: Arc<Delta>,
    /// Multiplies each change. With 0 the rows are revisits.
    pub sign: Diff,
    /// The thread that they have been routed to, if they have.
    pub thread: Option<usize>,
}

impl Feed {
    pub fn new(node: NodeId, port: usize, rows: Arc<Delta>, sign: Diff) -> Self {
        Self { node, port, round: Round::default(), rows, sign, thread: None }
    }

    /// What a keyed operator has yet to settle in a round.
    fn of_work(node: NodeId, thread: usize, round: Round, work: Work) -> impl Iterator<Item = Self> {
        work.into_chunks().map(move |chunk| {
            let is_revisit = chunk.diffs.first() == Some(&0);
            let rows = if is_revisit { Updates::of(chunk.rows, 1) } else { chunk }.into_delta().into();
            Self { node, port: 0, round, rows, sign: (!is_revisit).into(), thread: Some(thread) }
        })
    }

    fn into_updates(self) -> Updates {
        let mut updates = Updates::from(Arc::unwrap_or_clone(self.rows));
        updates.diffs.iter_mut().for_each(|diff| *diff *= self.sign);
        updates
    }

    /// One thread's part, a chunk at a time. Unrouted rows go round in blocks, since adjacent ones tend to cost alike.
    fn share(self, route: Route, thread: usize, team: Team) -> impl Iterator<Item = Updates> {
        let Self { rows, sign, thread: own, .. } = self;
        let len = if own.is_none_or(|own| own == thread) { rows.len() } else { 0 };
        let (block, mut next, stride) = match own.is_none() && route == Route::Local {
            true => {
                let block = (len / (8 * team.threads)).clamp(1, 64);
                (block, thread * block, team.threads * block)
            }
            false => (64, 0, 64),
        };
        std::iter::from_fn(move || {
            let (Delta { added, removed }, worker) = (&*rows, team.process * team.threads + thread);
            let mut chunk =
                Updates::with_capacity(added.arity(), len.saturating_sub(next).min(CHUNK + block));
            while next < len && chunk.len() < CHUNK {
                for at in next..len.min(next + block) {
                    let (row, diff) = at
                        .checked_sub(added.len())
                        .map_or_else(|| (added.row(at), 1), |at| (removed.row(at), -1));
                    if own.is_some() || route.leads_to(row, worker, team) {
                        chunk.push(row, sign * diff);
                    }
                }
                next += stride;
            }
            (!chunk.is_empty()).then_some(chunk)
        })
    }
}
