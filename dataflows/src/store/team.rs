//! Which worker a row belongs to.

use parking_lot::{Mutex, MutexGuard};

use crate::Term;

/// The workers, as one process sees them.
#[derive(Clone, Copy, Debug)]
pub struct Team {
    /// In each process.
    pub threads: usize,
    pub processes: usize,
    pub process: usize,
}

/// Up to two terms as they are, or a hash of more.
#[inline]
pub fn word(terms: &[Term]) -> u64 {
    word_of(terms.iter().copied())
}

#[inline]
pub fn word_of(mut terms: impl Iterator<Item = Term>) -> u64 {
    let mut next = || terms.next().map_or(0, |term| u64::from(term.bits()));
    let pair = next() | next() << 32;
    terms.fold(pair, |hash, term| {
        (hash.wrapping_mul(0xD6E8_FEB8_6659_FD93).rotate_left(26) ^ u64::from(term.bits()))
            .wrapping_mul(0xD6E8_FEB8_6659_FD93)
    })
}

impl Team {
    pub const ALONE: Self = Self { threads: 1, processes: 1, process: 0 };

    pub fn peers(self) -> usize {
        self.threads * self.processes
    }

    pub fn is_distributed(self) -> bool {
        self.processes > 1
    }

    /// The process of a word, and its thread there. The hash tables use another hash, or each would fill only a
    /// part of its slots.
    #[inline]
    fn place(self, word: u64) -> (usize, usize) {
        let scaled = ((word ^ word >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) * self.processes as u64;
        ((scaled >> 32) as usize, ((u64::from(scaled as u32) * self.threads as u64) >> 32) as usize)
    }

    #[inline]
    pub fn process_of(self, word: u64) -> usize {
        self.place(word).0
    }

    #[inline]
    pub fn shard(self, word: u64) -> usize {
        self.place(word).1
    }

    /// Among the workers of all processes.
    #[inline]
    pub fn worker(self, word: u64) -> usize {
        let (process, thread) = self.place(word);
        process * self.threads + thread
    }
}

/// One state for each thread of a process. A worker uses its own, and a step that runs on one thread uses all.
pub struct Shards<T>(Box<[Padded<T>]>);

/// Keeps the states of two threads out of one cache line.
#[repr(align(64))]
struct Padded<T>(Mutex<T>);

impl<T> Shards<T> {
    pub fn new(team: Team, make: impl Fn() -> T) -> Self {
        Self((0..team.threads).map(|_| Padded(Mutex::new(make()))).collect())
    }

    pub fn lock(&self, shard: usize) -> MutexGuard<'_, T> {
        self.0[shard].0.lock()
    }

    pub fn each(&self) -> impl Iterator<Item = MutexGuard<'_, T>> {
        self.0.iter().map(|shard| shard.0.lock())
    }
}
