//! What a threshold in a loop remembers of one row: its net changes in each round.

use smallvec::SmallVec;

use super::time::Round;

/// The change to the row's derivations is in the high bits, and that to its presence in the low byte. Sums of
/// these words are the sums of both.
#[derive(Clone, Copy)]
pub struct Change(pub Round, pub i64);

pub type Changes = SmallVec<[Change; 8]>;

/// Nearly every row has a few small changes in early rounds, and those fit in a word each. Otherwise the first
/// word is [`SPILLED`], and the second is an index into the [`Spill`].
#[derive(Clone, Copy, Default)]
pub struct History([u64; 3]);

/// No packed change is this word or 0, since its low half is never 0.
const SPILLED: u64 = 1 << 63;
const INNER_BITS: u32 = 12;

impl Change {
    #[inline]
    fn packed(self) -> Option<u64> {
        let Self(Round(outer, inner), word) = self;
        let fits = outer >> (32 - INNER_BITS) == 0 && inner >> INNER_BITS == 0;
        let word = i32::try_from(word).ok().filter(|_| fits)?;
        Some(u64::from(outer << INNER_BITS | inner) << 32 | u64::from(word.cast_unsigned()))
    }

    #[inline]
    fn unpacked(packed: u64) -> Self {
        let round = (packed >> 32) as u32;
        Self(Round(round >> INNER_BITS, round & ((1 << INNER_BITS) - 1)), (packed as i32).into())
    }
}

/// The histories that do not fit in place.
#[derive(Default)]
pub struct Spill {
    lists: Vec<Vec<Change>>,
    vacant: Vec<usize>,
}

impl Spill {
    /// Fills `changes`, none of which is 0.
    #[inline]
    pub fn read(&self, History(words): History, changes: &mut Changes) {
        changes.clear();
        if words[0] == SPILLED {
            changes.extend_from_slice(&self.lists[words[1] as usize]);
        } else {
            words
                .into_iter()
                .take_while(|&word| word != 0)
                .for_each(|word| changes.push(Change::unpacked(word)));
        }
    }

    #[inline]
    pub fn write(&mut self, History(words): &mut History, changes: &[Change]) {
        let spilled = (words[0] == SPILLED).then_some(words[1] as usize);
        *words = [0; 3];
        let fits = changes.len() <= words.len()
            && changes
                .iter()
                .zip(&mut *words)
                .all(|(change, word)| change.packed().map(|packed| *word = packed).is_some());
        if fits {
            spilled
                .inspect(|&index| self.lists[index] = Vec::new())
                .into_iter()
                .for_each(|index| self.vacant.push(index));
            return;
        }
        let index = spilled.or_else(|| self.vacant.pop()).unwrap_or_else(|| {
            self.lists.push(Vec::new());
            self.lists.len() - 1
        });
        changes.clone_into(&mut self.lists[index]);
        *words = [SPILLED, index as u64, 0];
    }
}
