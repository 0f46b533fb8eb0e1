//! What a threshold in a loop remembers of one row: its net changes in each round.

use slab::Slab;
use smallvec::SmallVec;

use crate::updates::Round;

/// The change to the row's derivations is above the lowest [`PRESENCE_BITS`], and that to its presence is in them.
/// Sums of these words are the sums of both.
#[derive(Clone, Copy)]
pub struct Change(pub Round, pub i64);

pub const PRESENCE_BITS: u32 = 4;

pub type Changes = SmallVec<[Change; 8]>;

/// Nearly every row has a few small changes in early rounds, and those fit in place. Otherwise the length is
/// [`SPILLED`], and the first round is an index into the [`Spill`].
#[derive(Clone, Copy, Default)]
pub struct History {
    rounds: [u32; 3],
    words: [i16; 3],
    len: u16,
    /// The last step that has saved its changes, so as to take its own back.
    pub saved_in: u32,
}

const SPILLED: u16 = u16::MAX;
const INNER_BITS: u32 = 12;

/// The histories that do not fit in place.
#[derive(Default)]
pub struct Spill(Slab<Vec<Change>>);

impl Spill {
    /// Fills `changes`, none of which is 0.
    #[inline]
    pub fn read(&self, history: &History, changes: &mut Changes) {
        changes.clear();
        if history.len == SPILLED {
            return changes.extend_from_slice(&self.0[history.rounds[0] as usize]);
        }
        for (round, word) in history.rounds.into_iter().zip(history.words).take(history.len.into()) {
            changes.push(Change(Round(round >> INNER_BITS, round & ((1 << INNER_BITS) - 1)), word.into()));
        }
    }

    #[inline]
    pub fn write(&mut self, history: &mut History, changes: &[Change]) {
        let spilled = (history.len == SPILLED).then_some(history.rounds[0] as usize);
        let fits = |&Change(Round(outer, inner), word): &Change| {
            outer >> (32 - INNER_BITS) == 0 && inner >> INNER_BITS == 0 && i16::try_from(word).is_ok()
        };
        if changes.len() <= history.words.len() && changes.iter().all(fits) {
            spilled.into_iter().for_each(|index| _ = self.0.remove(index));
            for (at, &Change(Round(outer, inner), word)) in changes.iter().enumerate() {
                (history.rounds[at], history.words[at]) = (outer << INNER_BITS | inner, word as i16);
            }
            history.len = changes.len() as u16;
            return;
        }
        let index = spilled.unwrap_or_else(|| self.0.insert(Vec::new()));
        changes.clone_into(&mut self.0[index]);
        (history.rounds[0], history.len) = (index as u32, SPILLED);
    }
}
