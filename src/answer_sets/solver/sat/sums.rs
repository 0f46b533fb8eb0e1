//! Sums as clauses.
//!
//! All thresholds of a sum share one circuit. That is a totalizer, which propagates fully, unless the weights
//! give it too many partial sums; then it is a binary adder, which is always small.

use std::collections::VecDeque;

use super::cadical::Cadical;
use super::formula::Literal;
use super::trail::Trail;

/// Up to this many terms, "at most one" gets the pairwise encoding.
const PAIRWISE_TERMS: usize = 24;

/// The pairs of partial sums that a totalizer may combine: enough to count 1,000 terms to the end.
const TOTALIZER_PAIRS: usize = 600_000;

/// A weight and its literal; or, in a *ladder* (an order encoding), a bound and the literal "sum ≥ bound".
type Term = (i128, Literal);

/// Which halves of "the literal holds exactly when the bound is reached" need clauses.
#[derive(Clone, Copy, Default)]
struct Directions {
    /// Reaching the bound makes the literal true.
    up: bool,
    /// Missing it makes the literal false.
    down: bool,
}

/// Encodes what the trail's assignment leaves of a sum.
pub fn encode(cadical: &mut Cadical, trail: &Trail, number: usize) {
    encode_within(cadical, trail, number, TOTALIZER_PAIRS);
}

fn encode_within(cadical: &mut Cadical, trail: &Trail, number: usize, mut pairs: usize) {
    let (sum, span) = (&trail.sums()[number], trail.span(number));
    let mut terms = sum.terms.clone();
    terms.retain(|(_, literal)| trail.is_free(literal.variable()));
    let (Some(&(heaviest, _)), Some(&(lightest, _))) = (terms.first(), terms.last()) else { return };

    let mut ladder = Vec::new();
    let mut directions = Directions::default();
    for &(bound, reached) in &sum.thresholds[sum.level(span.low)..sum.level(span.high)] {
        let bound = bound - span.low;
        let any_two = heaviest < bound && bound - lightest <= lightest && terms.len() <= PAIRWISE_TERMS;
        if bound <= lightest {
            terms.iter().for_each(|&(_, term)| cadical.add([!term, reached]));
            cadical.add(terms.iter().map(|&(_, term)| term).chain([!reached]));
        } else if any_two && trail.holds(!reached) {
            for (position, &(_, first)) in terms.iter().enumerate() {
                terms[..position].iter().for_each(|&(_, second)| cadical.add([!first, !second]));
            }
        } else {
            ladder.push((bound, reached));
            directions.up |= !trail.holds(reached);
            directions.down |= !trail.holds(!reached);
        }
    }
    let (Some(&(lowest, _)), Some(&(mut cap, _))) = (ladder.first(), ladder.last()) else { return };

    // A bound near the total is cheaper to encode over the negated terms.
    let total = span.high - span.low;
    if total - lowest + 1 < cap {
        cap = total - lowest + 1;
        terms.iter_mut().for_each(|(_, literal)| *literal = !*literal);
        ladder = ladder.iter().rev().map(|&(bound, reached)| (total - bound + 1, !reached)).collect();
        directions = Directions { up: directions.down, down: directions.up };
    }
    match Totalizer::plan(&terms, cap, &mut pairs) {
        Some(totalizer) => totalizer.encode(cadical, &ladder, directions),
        None => {
            let bits = add_up(cadical, &terms);
            ladder.into_iter().for_each(|(bound, reached)| compare(cadical, &bits, bound, reached));
        }
    }
}

enum Totalizer {
    Leaf(Term),
    /// The values are those that the two halves can add up to, in order, without zero and cut off at the cap.
    Node(Vec<i128>, Box<[Totalizer; 2]>),
}

impl Totalizer {
    fn plan(terms: &[Term], cap: i128, pairs: &mut usize) -> Option<Self> {
        if let &[(weight, literal)] = terms {
            return Some(Self::Leaf((weight.min(cap), literal)));
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let halves = [Self::plan(left, cap, pairs)?, Self::plan(right, cap, pairs)?];
        let [left, right] = halves.each_ref().map(Self::values);
        *pairs = pairs.checked_sub(left.len() * right.len())?;
        let both = left.iter().flat_map(|a| right.iter().map(move |b| cap.min(a + b)));
        let mut values: Vec<_> = both.chain(left.iter().chain(right).copied()).collect();
        values.sort_unstable();
        values.dedup();
        Some(Self::Node(values, Box::new(halves)))
    }

    fn values(&self) -> &[i128] {
        match self {
            Self::Leaf((weight, _)) => std::slice::from_ref(weight),
            Self::Node(values, _) => values,
        }
    }

    /// A literal for each value, which implies those of the lower values.
    fn ladder(&self, cadical: &mut Cadical, directions: Directions) -> Vec<Term> {
        if let Self::Leaf(term) = self {
            return vec![*term];
        }
        let ladder: Vec<_> = self.values().iter().map(|&value| (value, cadical.fresh())).collect();
        ladder.windows(2).for_each(|pair| cadical.add([!pair[1].1, pair[0].1]));
        self.encode(cadical, &ladder, directions);
        ladder
    }

    fn encode(&self, cadical: &mut Cadical, ladder: &[Term], directions: Directions) {
        let [left, right] = match self {
            Self::Leaf(term) => [vec![*term], Vec::new()],
            Self::Node(_, halves) => halves.each_ref().map(|half| half.ladder(cadical, directions)),
        };
        // Level n of a ladder means that exactly its first n literals hold.
        let value = |ladder: &[Term], level: usize| ladder[..level].last().map_or(0, |&(value, _)| value);
        let below = |ladder: &[Term], level: usize| ladder[..level].last().map(|&(_, literal)| !literal);
        let above = |ladder: &[Term], level: usize| ladder.get(level).map(|&(_, literal)| literal);
        for i in 0..=left.len() {
            let level = |j| ladder.partition_point(|&(bound, _)| bound <= value(&left, i) + value(&right, j));
            for j in 0..=right.len() {
                // Up: left ≥ a ∧ right ≥ b → sum ≥ a + b. Down: left ≤ a ∧ right ≤ b → sum ≤ a + b.
                // On each level, the first pair subsumes the others going up, and the last going down.
                let k = level(j);
                if directions.up && k > 0 && (j == 0 || level(j - 1) < k) {
                    cadical.add(
                        [below(&left, i), below(&right, j), Some(ladder[k - 1].1)].into_iter().flatten(),
                    );
                }
                if directions.down && k < ladder.len() && (j == right.len() || level(j + 1) > k) {
                    cadical
                        .add([above(&left, i), above(&right, j), Some(!ladder[k].1)].into_iter().flatten());
                }
            }
        }
    }
}

/// The sum's binary digits, lowest first. A missing one is always zero.
fn add_up(cadical: &mut Cadical, terms: &[Term]) -> Vec<Option<Literal>> {
    let mut digits = Vec::new();
    let mut carries = VecDeque::new();
    for place in 0..i128::BITS - 1 {
        let mut column = std::mem::take(&mut carries);
        column
            .extend(terms.iter().filter(|(weight, _)| weight >> place & 1 == 1).map(|&(_, literal)| literal));
        while column.len() > 1 {
            let inputs: Vec<_> = column.drain(..column.len().min(3)).collect();
            let (digit, carry) = (cadical.fresh(), cadical.fresh());
            for values in 0..1_u32 << inputs.len() {
                let differs = (0..).zip(&inputs).map(|(i, &x)| if values >> i & 1 == 1 { !x } else { x });
                cadical.add(differs.clone().chain([if values.count_ones() % 2 == 1 {
                    digit
                } else {
                    !digit
                }]));
                // Two true inputs make a carry, and all but one false make none, whatever the rest is.
                if values.count_ones() == 2 {
                    let chosen = differs.clone().enumerate().filter(|(i, _)| values >> i & 1 == 1);
                    cadical.add(chosen.map(|(_, literal)| literal).chain([carry]));
                } else if values.count_ones() == 1 {
                    let others = differs.enumerate().filter(|(i, _)| values >> i & 1 == 0);
                    cadical.add(others.map(|(_, literal)| literal).chain([!carry]));
                }
            }
            column.push_back(digit);
            carries.push_back(carry);
        }
        digits.push(column.pop_front());
    }
    digits
}

/// Makes `reached` hold exactly when the digits spell at least the bound.
fn compare(cadical: &mut Cadical, digits: &[Option<Literal>], bound: i128, reached: Literal) {
    // The highest digit that differs from the bound's decides. `tied` holds if none has differed so far.
    let mut tied = None::<Literal>;
    for (place, &digit) in digits.iter().enumerate().rev() {
        let wanted = bound >> place & 1 == 1;
        let untied = tied.map(|tied| !tied);
        match digit {
            None if wanted => return cadical.add(untied.into_iter().chain([!reached])),
            None => {}
            Some(digit) => {
                let (same, verdict) = if wanted { (digit, !reached) } else { (!digit, reached) };
                let still_tied = cadical.fresh();
                cadical.add(untied.into_iter().chain([same, verdict]));
                cadical.add(untied.into_iter().chain([!same, still_tied]));
                tied = Some(still_tied);
            }
        }
    }
    cadical.add(tied.map(|tied| !tied).into_iter().chain([reached]));
}

#[cfg(test)]
mod tests {
    use super::super::formula::Formula;
    use super::*;
    use crate::interrupt::Interrupt;

    #[test]
    fn each_circuit_allows_exactly_the_right_threshold_values() {
        const TERMS: u32 = 6;
        let interrupt = &Interrupt::default();
        for seed in 0..240 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let heaviest = [1, 5, 1 << 120][seed as usize % 3];
            let terms: Vec<_> =
                (0..TERMS).map(|x| (rng.i128(1..=heaviest), Literal::new(x, rng.bool()))).collect();
            let mut formula = Formula::new(TERMS);
            let sum = formula.sum(terms.clone());
            for _ in 0..rng.usize(1..4) {
                let some: i128 = terms.iter().filter(|_| rng.bool()).map(|&(weight, _)| weight).sum();
                formula.at_least(sum, some + rng.i128(0..2));
            }
            let thresholds = formula.sums[sum].thresholds.clone();
            let unit = Literal::new(rng.u32(..formula.variables), rng.bool());
            formula.add([unit]);
            let trail = Trail::new(&formula);
            if trail.is_contradictory() {
                continue;
            }
            formula.sums.clear();
            trail.assigned().iter().for_each(|&implied| formula.add([implied]));
            let mut cadical = Cadical::new(&Trail::new(&formula), interrupt).unwrap();
            encode_within(&mut cadical, &trail, sum, if seed % 2 == 0 { 0 } else { TOTALIZER_PAIRS });

            for values in 0..1 << TERMS {
                let mut right: Vec<_> = (0..TERMS).map(|x| Literal::new(x, values >> x & 1 == 1)).collect();
                let weight =
                    terms.iter().filter(|(_, term)| right.contains(term)).map(|&(w, _)| w).sum::<i128>();
                let mut allows = |literals: &[_]| cadical.solve(literals, 0, interrupt).unwrap().is_some();
                let outputs: Vec<_> =
                    thresholds.iter().map(|&(b, t)| if weight >= b { t } else { !t }).collect();
                for &output in &outputs {
                    assert!(!allows(&[&right[..], &[!output]].concat()), "seed {seed}");
                }
                right.extend(outputs);
                assert_eq!(allows(&right), !right.contains(&!unit), "seed {seed}");
            }
        }
    }
}
