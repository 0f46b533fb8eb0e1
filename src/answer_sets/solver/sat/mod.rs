//! Incremental satisfiability of clauses and sums.
//!
//! Most components are tiny or easy, and starting CaDiCaL would cost more than solving them. So plain
//! backtracking goes first, and hands over for good once it has met too many conflicts.

mod cadical;
mod formula;
mod sums;
mod trail;

use self::cadical::Cadical;
pub use self::cadical::is_inside_cadical;
pub(super) use self::formula::{Clause, Formula, Literal, Model, Variable};
pub(super) use self::trail::Trail;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;

/// How many conflicts plain backtracking may meet before it turns to clause learning.
#[derive(Clone, Copy)]
pub(super) struct ConflictBudget(pub usize);

impl Default for ConflictBudget {
    fn default() -> Self {
        Self(48)
    }
}

pub(super) struct Sat {
    engine: Engine,
    /// A model covers the variables of the formula that this began with.
    reported: Variable,
    /// Literals to try first. Every other variable is first tried false.
    preferred: Vec<Literal>,
}

enum Engine {
    Backtracking { trail: Trail, limit: usize, remaining: usize },
    Learning(Cadical),
}

impl Sat {
    pub fn new(formula: &Formula, budget: ConflictBudget) -> Self {
        // A long sum is costly to encode as clauses, and propagates better natively.
        let longest = formula.sums.iter().map(|sum| sum.terms.len()).max().unwrap_or(0);
        let limit = budget.0 * (1 + longest.min(2000) / 20).pow(2);
        let engine = Engine::Backtracking { trail: Trail::new(formula), limit, remaining: limit };
        Self { engine, reported: formula.variables, preferred: Vec::new() }
    }

    pub fn fresh(&mut self) -> Literal {
        match &mut self.engine {
            Engine::Backtracking { trail, .. } => trail.fresh(),
            Engine::Learning(cadical) => cadical.fresh(),
        }
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        match &mut self.engine {
            Engine::Backtracking { trail, .. } => trail.add(clause),
            Engine::Learning(cadical) => cadical.add(clause),
        }
    }

    pub fn prefer(&mut self, literals: Vec<Literal>) {
        if let Engine::Learning(cadical) = &mut self.engine {
            cadical.change_phases(&self.preferred, &literals);
        }
        self.preferred = literals;
    }

    pub fn solve(&mut self, assumptions: &[Literal], interrupt: &Interrupt) -> Result<Option<Model>> {
        interrupt.check()?;
        let (trail, limit, remaining) = match &mut self.engine {
            Engine::Learning(cadical) => return cadical.solve(assumptions, self.reported, interrupt),
            Engine::Backtracking { trail, .. } if trail.is_contradictory() => return Ok(None),
            Engine::Backtracking { trail, limit, remaining } => (trail, *limit, remaining),
        };
        // Each call refills part of the budget, so that many easy calls do not exhaust it.
        *remaining = limit.min(*remaining + limit / 24);
        let root = trail.assigned().len();
        let outcome = if assumptions.iter().all(|&literal| trail.decide(literal)) {
            backtrack(trail, &self.preferred, remaining, interrupt)
        } else {
            Some(false)
        };
        let model = (outcome == Some(true))
            .then(|| (0..self.reported).map(|variable| trail.holds(Literal::positive(variable))).collect());
        trail.undo(root);
        if outcome.is_some() {
            return Ok(model);
        }
        interrupt.check()?;
        let mut cadical = interrupt.guard(|| Cadical::new(trail, interrupt))?;
        cadical.change_phases(&[], &self.preferred);
        self.engine = Engine::Learning(cadical);
        self.solve(assumptions, interrupt)
    }
}

/// Completes the assignment if it can, and returns whether it did. `None` if the budget or time runs out.
fn backtrack(
    trail: &mut Trail,
    preferred: &[Literal],
    remaining: &mut usize,
    interrupt: &Interrupt,
) -> Option<bool> {
    let choice = |step: usize| match preferred.get(step) {
        Some(&literal) => literal,
        None => Literal::negative((step - preferred.len()) as Variable),
    };
    let mut untried = Vec::new();
    let mut step = 0;
    while step < preferred.len() + trail.variables() as usize {
        if trail.is_free(choice(step).variable()) {
            untried.push((step, trail.assigned().len()));
            let mut consistent = trail.decide(choice(step));
            while !consistent {
                *remaining = remaining.checked_sub(1)?;
                interrupt.check().ok()?;
                let Some((earlier, length)) = untried.pop() else { return Some(false) };
                trail.undo(length);
                step = earlier;
                consistent = trail.decide(!choice(step));
            }
        }
        step += 1;
    }
    Some(true)
}
