//! Sets of strings: deterministic automata whose states accept by the length of the string.
//!
//! Keeping lengths out of the states makes `maxLength 1000000` as cheap as `maxLength 1`.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::intervals::{Intervals, rational};

const END_OF_CHARACTERS: u32 = char::MAX as u32 + 1;

/// State 0 is the start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language(Vec<State>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct State {
    /// The first character of each run, from 0 up, with the state that the run leads to.
    edges: Vec<(u32, usize)>,
    lengths: Intervals,
}

impl State {
    fn runs(&self) -> impl Iterator<Item = (Range<u32>, usize)> {
        let ends = self.edges.iter().skip(1).map(|&(first, _)| first).chain([END_OF_CHARACTERS]);
        self.edges.iter().zip(ends).map(|(&(first, target), end)| (first..end, target))
    }

    fn next(&self, character: u32) -> usize {
        self.edges[self.edges.partition_point(|&(first, _)| first <= character) - 1].1
    }
}

impl Default for Language {
    fn default() -> Self {
        Self::of_lengths(Intervals::default())
    }
}

impl Language {
    pub fn of_lengths(lengths: Intervals) -> Self {
        Self(vec![State { edges: vec![(0, 0)], lengths }])
    }

    /// The automaton whose states `expand` reaches from `start`, unless there are more than `limit`.
    pub fn explore<K: Clone + Eq + Hash>(
        start: K,
        limit: usize,
        expand: impl Fn(&K) -> (Vec<(u32, K)>, Intervals),
    ) -> Option<Self> {
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let (mut keys, mut states) = (vec![start], Vec::new());
        while let Some(key) = keys.get(states.len()) {
            crate::interrupt::checkpoint();
            let (runs, lengths) = expand(key);
            let mut number = |key: K| {
                *numbers.entry(key).or_insert_with_key(|key| {
                    keys.push(key.clone());
                    keys.len() - 1
                })
            };
            let mut edges: Vec<_> = runs.into_iter().map(|(first, key)| (first, number(key))).collect();
            edges.dedup_by_key(|&mut (_, target)| target);
            states.push(State { edges, lengths });
            if keys.len() > limit {
                return None;
            }
        }
        Some(Self(states))
    }

    pub fn contains(&self, text: &str) -> bool {
        let state = text.chars().fold(0, |state, character| self.0[state].next(character.into()));
        self.0[state].lengths.contains(&rational(text.chars().count()))
    }

    pub fn complement(&self) -> Self {
        let flip = |state: &State| State { edges: state.edges.clone(), lengths: state.lengths.complement() };
        Self(self.0.iter().map(flip).collect())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if [self, other].contains(&&Self::default()) {
            return Self::default();
        }
        let product = Self::explore((0, 0), usize::MAX, |&(left, right): &(usize, usize)| {
            let (left, right) = (&self.0[left], &other.0[right]);
            let mut firsts: Vec<u32> =
                left.edges.iter().chain(&right.edges).map(|&(first, _)| first).collect();
            firsts.sort_unstable();
            firsts.dedup();
            let runs = firsts.into_iter().map(|first| (first, (left.next(first), right.next(first))));
            (runs.collect(), left.lengths.intersection(&right.lengths))
        });
        product.expect("a product has no limit")
    }

    /// How many strings there are, saturating at `u64::MAX`.
    pub fn count(&self) -> u64 {
        let last_cut = self.0.iter().filter_map(|state| state.lengths.last_cut()).max();
        let last_cut = last_cut.map_or(0, |cut| u64::try_from(cut.to_integer()).unwrap_or(u64::MAX));
        // An accepted string this long can be pumped, so the language is infinite. If there is such a string,
        // there is one at most as many characters longer as there are states.
        let pumpable = last_cut.saturating_add(1).max(self.0.len() as u64);
        let mut arriving = vec![0; self.0.len()];
        arriving[0] = 1;
        let mut total = 0u64;
        for length in 0..pumpable.saturating_add(self.0.len() as u64) {
            let next = self.step(&arriving);
            let settled = next == arriving;
            let lengths = if settled {
                Intervals::at_least(rational(length), false)
            } else {
                Intervals::between(length, length)
            };
            let accepted = (self.0.iter().zip(&arriving).filter(|&(_, &strings)| strings > 0))
                .map(|(state, &strings)| {
                    state.lengths.intersection(&lengths).count_multiples(1, 0).saturating_mul(strings)
                })
                .fold(0, u64::saturating_add);
            total =
                if accepted > 0 && length >= pumpable { u64::MAX } else { total.saturating_add(accepted) };
            if settled || total == u64::MAX {
                break;
            }
            arriving = next;
        }
        total
    }

    /// The first strings of a finite language, shortest first.
    pub fn members(&self, limit: u64) -> Vec<String> {
        let (wanted, mut found) = (limit.min(self.count()) as usize, Vec::new());
        for length in 0usize.. {
            if found.len() == wanted {
                break;
            }
            // For each number of characters still to come, the states from which they can end in acceptance.
            let mut viable =
                vec![Vec::from_iter(self.0.iter().map(|state| state.lengths.contains(&rational(length))))];
            for left in 0..length {
                let leads_on = |state: &State| state.edges.iter().any(|&(_, target)| viable[left][target]);
                viable.push(self.0.iter().map(leads_on).collect());
            }
            let mut prefixes = Vec::from_iter(viable[length][0].then_some((String::new(), 0)));
            for viable in viable[..length].iter().rev() {
                let longer = prefixes.iter().flat_map(|(prefix, state)| {
                    let runs = self.0[*state].runs().filter(|&(_, target)| viable[target]);
                    runs.flat_map(move |(run, target)| {
                        run.filter_map(char::from_u32).map(move |next| (format!("{prefix}{next}"), target))
                    })
                });
                prefixes = longer.take(wanted - found.len()).collect();
            }
            found.extend(prefixes.into_iter().map(|(string, _)| string));
        }
        found
    }

    /// From the number of strings of one length that reach each state, those of the next length.
    fn step(&self, arriving: &[u64]) -> Vec<u64> {
        let mut next = vec![0u64; arriving.len()];
        for (state, &strings) in self.0.iter().zip(arriving).filter(|&(_, &strings)| strings > 0) {
            for (Range { start: first, end }, target) in state.runs() {
                let surrogates = end.min(0xE000).saturating_sub(first.max(0xD800));
                next[target] =
                    next[target].saturating_add(strings.saturating_mul((end - first - surrogates).into()));
            }
        }
        next
    }
}
