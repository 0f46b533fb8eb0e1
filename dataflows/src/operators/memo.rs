//! What a join in a loop remembers of one side: under each key, the tails with their rounds and multiplicities.

use smallvec::SmallVec;

use crate::Term;
use crate::store::RowMap;
use crate::updates::{Diff, Round};

/// In a list of up to this many records, a change finds the record that it cancels at once.
const FEW: usize = 8;

pub struct Memo {
    lists: RowMap<List>,
    format: Format,
    /// The key and the record of each change in this step, unless the step made the memo.
    log: Vec<Term>,
}

/// A record is a tail. Where rows can be retracted, a round of each loop and a multiplicity follow.
#[derive(Clone, Copy)]
struct Format {
    tail: usize,
    /// How many loops the record has rounds of. With none it has no multiplicity either.
    depth: usize,
}

#[derive(Default)]
struct List {
    records: SmallVec<[Term; 4]>,
    /// Its length when its records last had no two that cancel.
    merged_at: u32,
    has_unmerged_removals: bool,
}

fn diff_of(word: Term) -> Diff {
    word.bits().cast_signed().into()
}

fn word_of(diff: Diff) -> Term {
    Term::from_bits(diff as u32)
}

impl Format {
    #[inline]
    fn len(self) -> usize {
        self.tail + self.depth + usize::from(self.depth > 0)
    }
}

impl Memo {
    /// `depth` is that of the loop, or 0 if no row is ever retracted or repeated.
    pub fn new(key: usize, tail: usize, depth: usize) -> Self {
        Self { lists: RowMap::new(key), format: Format { tail, depth }, log: Vec::new() }
    }

    #[inline]
    pub fn prefetch(&self, key: &[Term]) {
        self.lists.prefetch(key);
    }

    /// About how many tails a key has.
    pub fn count(&self, key: &[Term]) -> usize {
        self.lists.get(key).map_or(0, |list| list.records.len().checked_div(self.format.len()).unwrap_or(1))
    }

    #[inline]
    pub fn insert(
        &mut self,
        key: &[Term],
        tail: impl Iterator<Item = Term>,
        round: Round,
        diff: Diff,
        logs: bool,
    ) {
        let mut record = SmallVec::<[Term; 8]>::from_iter(tail);
        if self.format.depth > 0 {
            record.push(Term::from_bits(round.0));
            record.extend((self.format.depth > 1).then_some(Term::from_bits(round.1)));
            record.push(word_of(diff));
        }
        if logs {
            self.log.extend(key.iter().chain(&record));
        }
        self.add(key, &record);
    }

    #[inline]
    fn add(&mut self, key: &[Term], record: &[Term]) {
        let (list, len) = (self.lists.entry(key).0, record.len());
        let Some((&diff, identity)) = record.split_last().filter(|_| self.format.depth > 0) else {
            return record.iter().for_each(|&term| list.records.push(term));
        };
        if list.records.len() > FEW * len || list.has_unmerged_removals {
            list.records.extend_from_slice(record);
            list.has_unmerged_removals |= diff_of(diff) < 0;
            if list.has_unmerged_removals && list.records.len() >= 2 * list.merged_at as usize {
                list.merge(len);
            } else if !list.has_unmerged_removals {
                list.merged_at = list.records.len() as u32;
            }
        } else {
            match list.records.chunks_exact(len).position(|known| known[..len - 1].iter().eq(identity)) {
                Some(at) => {
                    let sum = diff_of(list.records[at * len + len - 1]) + diff_of(diff);
                    list.records[at * len + len - 1] = word_of(sum);
                    if sum == 0 {
                        list.records.drain(at * len..(at + 1) * len);
                    }
                }
                None => record.iter().for_each(|&term| list.records.push(term)),
            }
        }
        if list.records.is_empty() {
            self.lists.remove(key);
        }
    }

    /// Visits each tail of a key, with its round and its multiplicity.
    #[inline]
    pub fn for_each(&mut self, key: &[Term], mut visit: impl FnMut(&[Term], Round, Diff)) {
        let (Some(list), Format { tail, depth }, len) =
            (self.lists.get_mut(key), self.format, self.format.len())
        else {
            return;
        };
        if len == 0 {
            return visit(&[], Round::default(), 1);
        }
        // Walking the list costs as much, and a row that is gone must not be computed with.
        if list.has_unmerged_removals {
            list.merge(len);
        }
        for record in list.records.chunks_exact(len) {
            match (record.split_at(tail), depth) {
                ((tail, _), 0) => visit(tail, Round::default(), 1),
                ((tail, rest), 1) => visit(tail, Round(rest[0].bits(), 0), diff_of(rest[1])),
                ((tail, rest), _) => visit(tail, Round(rest[0].bits(), rest[1].bits()), diff_of(rest[2])),
            }
        }
        if list.records.is_empty() {
            self.lists.remove(key);
        }
    }

    /// Ends the step, and takes its changes back unless it `stands`.
    pub fn conclude(&mut self, stands: bool) {
        let (mut log, key) = (std::mem::take(&mut self.log), self.lists.arity());
        if !stands && !log.is_empty() {
            for change in log.chunks_exact_mut(key + self.format.len()) {
                let last = change.len() - 1;
                change[last] = word_of(-diff_of(change[last]));
                self.add(&change[..key], &change[key..]);
            }
        }
    }
}

impl List {
    /// Sums the records that have one tail and one round, and drops those that come to nothing.
    fn merge(&mut self, len: usize) {
        let mut records = Vec::from_iter(self.records.chunks_exact(len));
        records.sort_by_key(|record| &record[..len - 1]);
        let mut merged = SmallVec::new();
        for alike in records.chunk_by(|a, b| a[..len - 1] == b[..len - 1]) {
            let sum = alike.iter().map(|record| diff_of(record[len - 1])).sum();
            if sum != 0 {
                merged.extend_from_slice(&alike[0][..len - 1]);
                merged.push(word_of(sum));
            }
        }
        *self = Self { merged_at: merged.len() as u32, records: merged, has_unmerged_removals: false };
    }
}
