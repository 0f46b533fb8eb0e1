//! Boolean gates, as clauses in a SAT solver.

use cadical_sys::{CaDiCal, Status};

/// The number of a variable, or its negative.
pub type Literal = i32;

pub const TRUE: Literal = 1;
pub const FALSE: Literal = -TRUE;

/// Counting can make a pigeonhole problem, so a search ends after this many conflicts.
const MOST_CONFLICTS: i32 = 50_000;

pub struct Circuit {
    solver: CaDiCal,
    variables: Literal,
}

pub fn constant(value: bool) -> Literal {
    if value { TRUE } else { FALSE }
}

impl Circuit {
    pub fn new() -> Self {
        let mut solver = CaDiCal::new();
        // Both cost more than the thousands of easy searches that one circuit serves.
        solver.set("lucky", 0);
        solver.set("profile", 0);
        // Sparse models are the likelier ones.
        solver.set("phase", 0);
        solver.clause1(TRUE);
        Self { solver, variables: TRUE }
    }

    pub fn variable(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    /// Requires one of the literals to hold.
    pub fn require(&mut self, clause: &[Literal]) {
        clause.iter().chain(&[0]).for_each(|&literal| self.solver.add(literal));
    }

    pub fn all(&mut self, inputs: &[Literal]) -> Literal {
        let inputs = Vec::from_iter(inputs.iter().copied().filter(|&input| input != TRUE));
        match inputs[..] {
            [] => TRUE,
            [only] => only,
            _ if inputs.contains(&FALSE) => FALSE,
            _ => {
                let output = self.variable();
                inputs.iter().for_each(|&input| self.require(&[-output, input]));
                self.require(&Vec::from_iter(inputs.iter().map(|input| -input).chain([output])));
                output
            }
        }
    }

    pub fn any(&mut self, inputs: &[Literal]) -> Literal {
        -self.all(&Vec::from_iter(inputs.iter().map(|input| -input)))
    }

    pub fn at_least(&mut self, count: usize, inputs: &[Literal]) -> Literal {
        if count == 1 {
            return self.any(inputs);
        }
        // `reached[n]` holds if at least `n` of the inputs so far do.
        let mut reached = Vec::from_iter((0..=count).map(|n| constant(n == 0)));
        for &input in inputs {
            for n in (1..=count).rev() {
                let by_this = self.all(&[reached[n - 1], input]);
                reached[n] = self.any(&[reached[n], by_this]);
            }
        }
        reached[count]
    }

    /// Whether a solution is found in which all the assumptions hold.
    pub fn finds_solution(&mut self, assumptions: &[Literal]) -> bool {
        assumptions.iter().for_each(|&literal| self.solver.assume(literal));
        self.solver.limit("conflicts", MOST_CONFLICTS);
        self.solver.solve() == Status::SATISFIABLE
    }
}
