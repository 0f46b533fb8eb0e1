//! Sorts short rows. Few of the bits in a column vary, so a radix sort of many rows takes few passes.

use crate::Term;

/// Below this many rows, comparing beats counting.
const RADIX_FROM: usize = 1 << 10;
const DIGIT_BITS: u32 = 11;

#[inline]
fn packed<const N: usize>(row: &[Term; N]) -> u128 {
    row.iter().fold(0, |all, term| all << 32 | u128::from(term.bits()))
}

/// With `in_runs`, the rows already form a few sorted runs.
pub fn sort<const N: usize>(rows: &mut [[Term; N]], in_runs: bool) {
    if in_runs {
        rows.sort_by_key(packed);
    } else if rows.len() < RADIX_FROM {
        rows.sort_unstable_by_key(packed);
    } else if !rows.is_sorted_by_key(packed) {
        radix_sort(rows);
    }
}

fn radix_sort<const N: usize>(rows: &mut [[Term; N]]) {
    let mut spare = rows.to_vec();
    let (mut from, mut to, mut is_in_spare) = (rows, &mut spare[..], false);
    for column in (0..N).rev() {
        let first = from[0][column].bits();
        let mut varying = from.iter().fold(0, |bits, row| bits | (row[column].bits() ^ first));
        while varying != 0 {
            let shift = varying.trailing_zeros();
            varying &= !(((1 << DIGIT_BITS) - 1) << shift);
            let digit = |row: &[Term; N]| (row[column].bits() >> shift) as usize % (1 << DIGIT_BITS);
            let mut starts = [0; 1 << DIGIT_BITS];
            from.iter().for_each(|row| starts[digit(row)] += 1);
            starts.iter_mut().fold(0, |before, start| before + std::mem::replace(start, before));
            for row in &*from {
                let start = &mut starts[digit(row)];
                to[*start] = *row;
                *start += 1;
            }
            (from, to, is_in_spare) = (to, from, !is_in_spare);
        }
    }
    if is_in_spare {
        to.copy_from_slice(from);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_sorts_as_comparing_does() {
        for spread in [1, 7, 5000, u32::MAX] {
            let term = |n: u32| Term::from_bits(n.wrapping_mul(0x9E37_79B9) % spread);
            let mut rows = Vec::from_iter((0..3000).map(|n| [term(n / 3), Term::small(1), term(n)]));
            let mut expected = rows.clone();
            expected.sort();
            sort(&mut rows, false);
            assert_eq!(rows, expected);
        }
    }
}
