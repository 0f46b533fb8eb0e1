//! Exact feasibility of small integer programs whose coefficients are 0 or 1.
//!
//! A greedy pass settles nearly all of them. The rest get the dual simplex method over the rationals, with
//! Bland's rule so that it cannot cycle, inside branch and bound.

use num_bigint::BigInt;
use num_rational::Ratio;

use crate::diagnostic::Result;
use crate::interrupt::Interrupt;

type Rational = Ratio<BigInt>;

/// Asks for a natural number for each column, such that the sum in each row lies within the row's bounds.
#[derive(Clone)]
pub struct IntegerProgram {
    /// The least and the greatest sum. `u64::MAX` is no bound.
    rows: Vec<(u64, u64)>,
    /// The rows that each column counts in.
    columns: Vec<Vec<usize>>,
}

impl IntegerProgram {
    pub fn new(rows: impl IntoIterator<Item = (u64, u64)>) -> Self {
        Self { rows: rows.into_iter().collect(), columns: Vec::new() }
    }

    pub fn add_row(&mut self, least: u64, greatest: u64) -> usize {
        self.rows.push((least, greatest));
        self.rows.len() - 1
    }

    pub fn add_column(&mut self, rows: Vec<usize>) {
        self.columns.push(rows);
    }

    /// The amount of each column, if there is a solution. Earlier columns are preferred.
    pub fn solve(&self, interrupt: &Interrupt) -> Result<Option<Vec<u64>>> {
        if let Some(amounts) = self.greedy() {
            return Ok(Some(amounts));
        }
        // No column needs more than the greatest lower bound, which keeps the branching finite.
        let enough = self.rows.iter().map(|&(least, _)| least).max().unwrap_or(0);
        let mut pending = vec![self.clone()];
        while let Some(program) = pending.pop() {
            let Some(amounts) = program.relax(interrupt)? else { continue };
            let floor = |amount: &Rational| u64::try_from(amount.to_integer()).unwrap_or(enough).min(enough);
            let Some(column) =
                amounts.iter().position(|amount| !amount.is_integer() && floor(amount) < enough)
            else {
                return Ok(Some(amounts.iter().map(floor).collect()));
            };
            let below = floor(&amounts[column]);
            for (least, greatest) in [(0, below), (below + 1, u64::MAX)] {
                let mut branch = program.clone();
                let row = branch.add_row(least, greatest);
                branch.columns[column].push(row);
                pending.push(branch);
            }
        }
        Ok(None)
    }

    /// Fills the rows from the last to the first, without ever taking anything back.
    fn greedy(&self) -> Option<Vec<u64>> {
        let (mut sums, mut amounts) = (vec![0u64; self.rows.len()], vec![0; self.columns.len()]);
        for (row, &(least, _)) in self.rows.iter().enumerate().rev() {
            for (rows, amount) in self.columns.iter().zip(&mut amounts) {
                if sums[row] < least && rows.contains(&row) {
                    let step = rows
                        .iter()
                        .map(|&row| self.rows[row].1 - sums[row])
                        .fold(least - sums[row], u64::min);
                    *amount += step;
                    rows.iter().for_each(|&row| sums[row] += step);
                }
            }
            if sums[row] < least {
                return None;
            }
        }
        Some(amounts)
    }

    /// A solution over the rationals.
    fn relax(&self, interrupt: &Interrupt) -> Result<Option<Vec<Rational>>> {
        let (zero, width) = (BigInt::ZERO, self.columns.len());
        // Each line says that its basic variable is `(Σ coefficient · nonbasic + constant) / scale`. With the last
        // pivot as the common scale, every division is exact and no fraction needs reducing.
        let (mut lines, mut scale) = (Vec::<Vec<BigInt>>::new(), BigInt::from(1));
        for (row, &(least, greatest)) in self.rows.iter().enumerate() {
            let bounds = [(least > 0, 1, least), (greatest < u64::MAX, -1, greatest)];
            for (_, sign, bound) in bounds.into_iter().filter(|&(binds, ..)| binds) {
                let coefficients = self.columns.iter().map(|rows| sign * i128::from(rows.contains(&row)));
                lines.push(coefficients.chain([-sign * i128::from(bound)]).map(BigInt::from).collect());
            }
        }
        let (mut nonbasic, mut basic) =
            (Vec::from_iter(0..width), Vec::from_iter(width..width + lines.len()));
        while let Some(leaving) =
            (0..lines.len()).filter(|&line| lines[line][width] < zero).min_by_key(|&line| basic[line])
        {
            interrupt.check()?;
            let raising = (0..width).filter(|&column| lines[leaving][column] > zero);
            let Some(entering) = raising.min_by_key(|&column| nonbasic[column]) else { return Ok(None) };
            let mut solved: Vec<BigInt> =
                std::mem::take(&mut lines[leaving]).into_iter().map(|entry| -entry).collect();
            let pivot = -std::mem::replace(&mut solved[entering], scale.clone());
            for line in lines.iter_mut().filter(|line| !line.is_empty()) {
                let factor = std::mem::take(&mut line[entering]);
                if factor != zero || pivot != scale {
                    line.iter_mut()
                        .zip(&solved)
                        .for_each(|(entry, step)| *entry = (&*entry * &pivot + &factor * step) / &scale);
                }
            }
            (lines[leaving], scale) = (solved, pivot);
            std::mem::swap(&mut basic[leaving], &mut nonbasic[entering]);
        }
        let mut amounts = vec![Rational::from(zero); width];
        for (variable, line) in basic.into_iter().zip(lines).filter(|&(variable, _)| variable < width) {
            amounts[variable] = Rational::new(line[width].clone(), scale.clone());
        }
        Ok(Some(amounts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_programs_agree_with_enumeration() {
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut program = IntegerProgram::new(
                (0..4)
                    .map(|_| rng.u64(0..4))
                    .collect::<Vec<_>>()
                    .into_iter()
                    .map(|least| (least, if rng.bool() { least + rng.u64(0..2) } else { u64::MAX })),
            );
            (0..4).for_each(|_| program.add_column((0..4).filter(|_| rng.bool()).collect()));
            let fits = |amounts: &[u64]| {
                program.rows.iter().enumerate().all(|(row, &(least, greatest))| {
                    let terms = program.columns.iter().zip(amounts).filter(|(rows, _)| rows.contains(&row));
                    (least..=greatest).contains(&terms.map(|(_, amount)| amount).sum())
                })
            };
            let is_feasible = (0..256).any(|code| fits(&[0, 2, 4, 6].map(|shift| code >> shift & 3)));
            let solution = program.solve(&Interrupt::default()).unwrap();
            assert_eq!(solution.map(|amounts| fits(&amounts)), is_feasible.then_some(true), "seed {seed}");
        }
    }
}
