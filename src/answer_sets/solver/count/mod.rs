//! Counting one component's answer sets.
//!
//! DPLL with component caching: branch on a variable and add, split the rest into independent parts and
//! multiply, and cache each part's count. No clause is learned here, so a cached count is always exact.

mod foundedness;
mod order;
mod parts;
mod product;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use self::parts::{Decomposer, Part};
pub(super) use self::product::Product;
use super::backtracker::Backtracker;
use super::components::Component;
use super::sat::Literal;
use super::theory::Context;
use crate::diagnostic::Result;

/// The size in bytes of each of the cache's two generations.
const GENERATION_BYTES: usize = 128 << 20;

/// A part that is being counted, under one value of its variable.
struct Frame {
    part: Part,
    untried: Option<Literal>,
    /// The count under the other value, if that came first.
    earlier: BigUint,
    /// The product of the counts of the smaller parts, but for those still pending.
    product: BigUint,
    pending: Vec<Part>,
}

/// The component must be consistent.
pub(super) fn answer_sets(component: &Component, context: &mut Context) -> Result<BigUint> {
    let mut backtracker = Backtracker::new(component, context)?;
    let mut decomposer = context
        .interrupt
        .guard(|| Ok(Decomposer::new(&backtracker.search.completion, &mut backtracker.trail)))?;
    let mut cache = CountCache::default();
    let new_frame = |part, untried| Frame {
        part,
        untried,
        earlier: BigUint::ZERO,
        product: BigUint::ZERO,
        pending: Vec::new(),
    };
    let mut stack = vec![new_frame(decomposer.whole(), None)];
    let mut decision = Some(backtracker.search.completion.formula.truth);
    loop {
        let top = stack.len() - 1;
        let frame = &mut stack[top];
        if let Some(literal) = decision.take() {
            backtracker.backtrack_to(top);
            if backtracker.decide(literal, frame.part.needs_search, context)? {
                frame.product = decomposer.split(&frame.part, &backtracker.trail, &mut frame.pending);
            } else {
                stack.truncate(backtracker.depth());
                stack[backtracker.depth() - 1].product = BigUint::ZERO;
            }
        } else if frame.product != BigUint::ZERO
            && let Some(part) = frame.pending.pop()
        {
            if let Some(count) = cache.get(&part.key) {
                frame.product *= count;
            } else {
                let literal = backtracker.phase(part.variable);
                stack.push(new_frame(part, Some(!literal)));
                decision = Some(literal);
            }
        } else {
            if frame.product != BigUint::ZERO {
                backtracker.reset_conflicts();
            }
            frame.pending.clear();
            frame.earlier += std::mem::take(&mut frame.product);
            decision = frame.untried.take();
            if decision.is_none() {
                let Frame { part, earlier: count, .. } = stack.remove(top);
                let Some(parent) = stack.last_mut() else { return Ok(count) };
                parent.product *= &count;
                cache.insert(part.key, count);
            }
        }
    }
}

/// The counts of parts. When the young generation is full, the old one is forgotten.
#[derive(Default)]
struct CountCache {
    young: FxHashMap<Box<[u32]>, BigUint>,
    old: FxHashMap<Box<[u32]>, BigUint>,
    bytes: usize,
}

impl CountCache {
    fn get(&self, key: &[u32]) -> Option<&BigUint> {
        self.young.get(key).or_else(|| self.old.get(key))
    }

    fn insert(&mut self, key: Box<[u32]>, count: BigUint) {
        self.bytes += 2 * size_of::<(Box<[u32]>, BigUint)>() + size_of_val(&*key) + count.bits() as usize / 8;
        self.young.insert(key, count);
        if self.bytes > GENERATION_BYTES {
            self.old = std::mem::take(&mut self.young);
            self.bytes = 0;
        }
    }
}
