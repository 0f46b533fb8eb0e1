//! The bridge to CaDiCaL.

use std::cell::Cell;

use cadical_sys::{CaDiCal, Status, Terminator};

use super::formula::{Literal, Model, Variable};
use super::sums;
use super::trail::Trail;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::{Interrupt, checkpoint};

const OPTIONS: &[(&str, i32)] = &[
    // Most atoms are false in an answer set.
    ("phase", 0),
    // Plain backtracking has already tried the trivial assignments, and these would override our phases.
    ("lucky", 0),
    // Profiling reads the process's clock, a system call, several times a call.
    ("profile", 0),
];

thread_local! {
    static IS_SOLVING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is in CaDiCaL's search, for a handler that is called from there.
pub fn is_inside_cadical() -> bool {
    IS_SOLVING.get()
}

pub struct Cadical {
    solver: CaDiCal,
    variables: Variable,
}

struct Watchdog(Interrupt);

impl Terminator for Watchdog {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

fn dimacs(literal: Literal) -> i32 {
    let number = literal.variable() as i32 + 1;
    if literal.is_positive() { number } else { -number }
}

impl Cadical {
    /// Takes over from a trail on which no decision is in force.
    pub fn new(trail: &Trail, interrupt: &Interrupt) -> Result<Self> {
        let mut solver = CaDiCal::new();
        for &(option, value) in OPTIONS {
            solver.set(option, value);
        }
        solver.connect_terminator(Watchdog(interrupt.clone()));
        solver.resize(trail.variables() as i32);
        let mut cadical = Self { solver, variables: trail.variables() };
        trail.assigned().iter().for_each(|&unit| cadical.add([unit]));
        trail.clauses().iter().for_each(|clause| cadical.add(clause.iter().copied()));
        for sum in 0..trail.sums().len() {
            interrupt.check()?;
            sums::encode(&mut cadical, trail, sum);
        }
        Ok(cadical)
    }

    pub fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables - 1)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        checkpoint();
        clause.into_iter().for_each(|literal| self.solver.add(dimacs(literal)));
        self.solver.add(0);
    }

    pub fn change_phases(&mut self, old: &[Literal], new: &[Literal]) {
        old.iter().for_each(|&literal| self.solver.unphase(dimacs(literal)));
        new.iter().rev().for_each(|&literal| self.solver.phase(dimacs(literal)));
    }

    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        reported: Variable,
        interrupt: &Interrupt,
    ) -> Result<Option<Model>> {
        assumptions.iter().for_each(|&literal| self.solver.assume(dimacs(literal)));
        IS_SOLVING.set(true);
        let status = self.solver.solve();
        IS_SOLVING.set(false);
        match status {
            Status::SATISFIABLE => Ok(Some((1..=reported as i32).map(|x| self.solver.val(x) > 0).collect())),
            Status::UNSATISFIABLE => Ok(None),
            Status::UNKNOWN => interrupt.check().and(Err(Diagnostic::system("the SAT solver gave up"))),
        }
    }
}
