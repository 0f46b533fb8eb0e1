//! Splitting what a partial assignment leaves of a formula into parts that share no variable.

use num_bigint::BigUint;

use super::super::sat::{Literal, Trail, Variable};
use super::super::search::Completion;
use super::{foundedness, order};

pub struct Part {
    /// Equal keys mean equal counts. It holds the free variables and the constraints that have changed, each as
    /// runs of numbers, and then the state of the sums and hyperedges among those.
    pub key: Box<[u32]>,
    /// The one to decide next.
    pub variable: Variable,
    /// It has a copy variable or a hyperedge, so propagation may miss that it has no answer set.
    pub needs_search: bool,
}

impl Part {
    fn variables(&self) -> impl Iterator<Item = Variable> {
        self.key[1..].chunks(2).take(self.key[0] as usize).flat_map(|run| run[0]..run[1])
    }
}

#[derive(Clone, Copy)]
enum Constraint {
    Clause(usize),
    Sum(usize),
    Hyperedge(usize),
}

pub struct Decomposer {
    constraints: Vec<Constraint>,
    hyperedges: Vec<Vec<Variable>>,
    /// For each variable, the constraints on it.
    occurrences: Vec<Vec<u32>>,
    ranks: Vec<u32>,
    first_copy: Variable,
    /// The last split that reached each variable, and each constraint.
    variable_visits: Vec<u64>,
    constraint_visits: Vec<u64>,
    visit: u64,
    /// Of the part being gathered.
    variables: Vec<Variable>,
    active: Vec<Constraint>,
    changed: Vec<u32>,
}

impl Decomposer {
    /// Adds the copy variables to a trail on which no decision is in force.
    pub fn new(completion: &Completion, trail: &mut Trail) -> Self {
        let hyperedges = foundedness::encode(completion, trail);
        let constraints: Vec<_> = ((0..trail.clauses().len()).map(Constraint::Clause))
            .chain((0..trail.sums().len()).map(Constraint::Sum))
            .chain((0..hyperedges.len()).map(Constraint::Hyperedge))
            .collect();
        let mut occurrences = vec![Vec::new(); trail.variables() as usize];
        for (number, &constraint) in (0..).zip(&constraints) {
            for_each_variable(constraint, trail, &hyperedges, |variable| {
                occurrences[variable as usize].push(number)
            });
        }
        Self {
            variable_visits: vec![0; occurrences.len()],
            constraint_visits: vec![0; constraints.len()],
            visit: 0,
            constraints,
            ranks: order::ranks(trail, &hyperedges),
            hyperedges,
            occurrences,
            first_copy: completion.formula.variables,
            variables: Vec::new(),
            active: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// Stands for all variables, to be split.
    pub fn whole(&self) -> Part {
        Part { key: Box::new([1, 0, self.occurrences.len() as u32]), variable: 0, needs_search: false }
    }

    /// Splits what is left of a part. Returns the product of the counts that have a closed form, and adds the
    /// other parts to `parts`.
    pub fn split(&mut self, part: &Part, trail: &Trail, parts: &mut Vec<Part>) -> BigUint {
        self.visit += 1;
        let mut product = BigUint::from(1_u8);
        let mut unconstrained = 0_usize;
        for start in part.variables() {
            if trail.is_free(start) && self.variable_visits[start as usize] != self.visit {
                self.gather(start, trail);
                if self.active.is_empty() {
                    unconstrained += 1;
                } else if let Some(count) = self.closed_form(trail) {
                    product *= count;
                } else {
                    parts.push(self.describe(trail));
                }
            }
        }
        product << unconstrained
    }

    /// The count of a part that is one clause or one cardinality constraint.
    fn closed_form(&self, trail: &Trail) -> Option<BigUint> {
        let size = self.variables.len();
        match self.active[..] {
            [Constraint::Clause(_)] if self.variables.iter().all(|&variable| variable < self.first_copy) => {
                Some((BigUint::from(1_u8) << size) - 1_u8)
            }
            [Constraint::Sum(sum)] if trail.free_thresholds(sum).is_empty() => {
                let (span, allowed) = (trail.span(sum), trail.allowed(sum));
                let mut free =
                    trail.sums()[sum].terms.iter().filter(|(_, term)| trail.is_free(term.variable()));
                let &(weight, _) = free.next()?;
                free.all(|&(other, _)| other == weight).then(|| {
                    let (mut count, mut binomial) = (BigUint::ZERO, BigUint::from(1_u8));
                    for chosen in 0..=((allowed.high - span.low) / weight) as usize {
                        if span.low + chosen as i128 * weight >= allowed.low {
                            count += &binomial;
                        }
                        binomial = binomial * (size - chosen) / (chosen + 1);
                    }
                    count
                })
            }
            _ => None,
        }
    }

    /// Collects the variables and constraints tied to one variable.
    fn gather(&mut self, start: Variable, trail: &Trail) {
        self.variables.clear();
        self.active.clear();
        self.changed.clear();
        self.variables.push(start);
        self.variable_visits[start as usize] = self.visit;
        let mut next = 0;
        while let Some(&variable) = self.variables.get(next) {
            next += 1;
            for &number in &self.occurrences[variable as usize] {
                let constraint = self.constraints[number as usize];
                let visit = std::mem::replace(&mut self.constraint_visits[number as usize], self.visit);
                if visit == self.visit || is_satisfied(constraint, trail) {
                    continue;
                }
                self.active.push(constraint);
                // A constraint whose variables are all free is implied by the variables in the key.
                let mut changed = matches!(constraint, Constraint::Hyperedge(_));
                for_each_variable(constraint, trail, &self.hyperedges, |other| {
                    if !trail.is_free(other) {
                        changed = true;
                    } else if std::mem::replace(&mut self.variable_visits[other as usize], self.visit)
                        != self.visit
                    {
                        self.variables.push(other);
                    }
                });
                self.changed.extend(changed.then_some(number));
            }
        }
    }

    fn describe(&mut self, trail: &Trail) -> Part {
        let mut key = Vec::new();
        push_runs(&mut key, &mut self.variables);
        push_runs(&mut key, &mut self.changed);
        let (decidable, copies) =
            self.variables.split_at(self.variables.partition_point(|&x| x < self.first_copy));
        let mut needs_search = !copies.is_empty();
        for &number in &self.changed {
            match self.constraints[number as usize] {
                Constraint::Clause(_) => {}
                Constraint::Sum(sum) => {
                    // Only distances from the weight so far matter, unless a threshold is still free.
                    let (span, allowed) = (trail.span(sum), trail.allowed(sum));
                    let origin = if trail.free_thresholds(sum).is_empty() { -1 } else { span.low };
                    for value in [origin, allowed.low - span.low, allowed.high - span.low] {
                        key.extend([0, 32, 64, 96].map(|shift| (value >> shift) as u32));
                    }
                }
                Constraint::Hyperedge(hyperedge) => {
                    needs_search = true;
                    let bit =
                        |word, &variable| word << 1 | u32::from(trail.holds(Literal::positive(variable)));
                    key.extend(self.hyperedges[hyperedge].chunks(32).map(|chunk| chunk.iter().fold(0, bit)));
                }
            }
        }
        let variable = decidable.iter().copied().min_by_key(|&variable| self.ranks[variable as usize]);
        let variable = variable.expect("copies alone are an unfounded set, which the search has excluded");
        Part { key: key.into(), variable, needs_search }
    }
}

fn for_each_variable(
    constraint: Constraint,
    trail: &Trail,
    hyperedges: &[Vec<Variable>],
    visit: impl FnMut(Variable),
) {
    match constraint {
        Constraint::Clause(clause) => trail.clauses()[clause].iter().map(|x| x.variable()).for_each(visit),
        Constraint::Sum(sum) => trail.sums()[sum].variables().for_each(visit),
        Constraint::Hyperedge(hyperedge) => hyperedges[hyperedge].iter().copied().for_each(visit),
    }
}

fn is_satisfied(constraint: Constraint, trail: &Trail) -> bool {
    match constraint {
        Constraint::Clause(clause) => trail.clauses()[clause].iter().any(|&literal| trail.holds(literal)),
        Constraint::Sum(sum) => {
            trail.span(sum) == trail.allowed(sum) && trail.free_thresholds(sum).is_empty()
        }
        Constraint::Hyperedge(_) => false,
    }
}

/// Sorts the numbers, and appends how many runs they form and then each run's bounds.
fn push_runs(key: &mut Vec<u32>, numbers: &mut [u32]) {
    numbers.sort_unstable();
    let header = key.len();
    key.push(0);
    for run in numbers.chunk_by(|a, b| a + 1 == *b) {
        key.extend([run[0], run[0] + run.len() as u32]);
        key[header] += 1;
    }
}
