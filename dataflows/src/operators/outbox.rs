//! Gathers an operator's output into chunks.

use rustc_hash::FxHashMap;

use crate::Term;
use crate::updates::{Diff, Round, Updates};

/// Small enough to stay in the cache on its way to the next operator.
pub const CHUNK: usize = 1024;

pub struct Outbox<'a> {
    /// That of the input.
    round: Round,
    current: Updates,
    later: FxHashMap<Round, Updates>,
    sent: usize,
    send: &'a mut dyn FnMut(Round, Updates),
}

impl<'a> Outbox<'a> {
    pub fn new(round: Round, arity: usize, send: &'a mut dyn FnMut(Round, Updates)) -> Self {
        Self { round, current: Updates::new(arity), later: FxHashMap::default(), sent: 0, send }
    }

    #[inline]
    pub fn push(&mut self, row: impl Iterator<Item = Term>, round: Round, diff: Diff) {
        let arity = self.current.rows.arity();
        let chunk = match round == self.round {
            true => &mut self.current,
            false => self.later.entry(round).or_insert_with(|| Updates::new(arity)),
        };
        chunk.rows.push_terms(row);
        chunk.diffs.push(diff);
        if chunk.len() == CHUNK {
            self.sent += CHUNK;
            (self.send)(round, std::mem::replace(chunk, Updates::with_capacity(arity, CHUNK)));
        }
    }

    /// Sends what is left, and says how many updates there were in all.
    pub fn finish(mut self) -> usize {
        for (round, chunk) in [(self.round, self.current)].into_iter().chain(self.later) {
            self.sent += chunk.len();
            if !chunk.is_empty() {
                (self.send)(round, chunk);
            }
        }
        self.sent
    }
}
