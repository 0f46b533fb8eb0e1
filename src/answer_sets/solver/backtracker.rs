//! Chronological backtracking over decisions, for counting and enumeration.
//!
//! Propagation alone is fastest where answer sets are dense. After many conflicts, or where the completion is
//! not exact, the full search is asked which decisions still extend to an answer set.

use super::components::Component;
use super::sat::{Literal, Model, Trail, Variable};
use super::search::ComponentSearch;
use super::theory::Context;
use crate::diagnostic::Result;

pub(super) struct Backtracker<'a> {
    pub search: ComponentSearch<'a>,
    pub trail: Trail,
    decisions: Vec<Literal>,
    /// The trail's length before each decision.
    marks: Vec<usize>,
    /// For each depth, a literal known to leave no answer set after the decisions before it.
    refuted: Vec<Option<Literal>>,
    /// The last answer set that the search found.
    last_model: Model,
    /// How many of the first decisions hold in `last_model`.
    agreeing: usize,
    /// Conflicts since the last answer set.
    conflicts: usize,
    /// How often the conflicts exceeded the budget.
    pub fallbacks: usize,
}

impl<'a> Backtracker<'a> {
    pub fn new(component: &'a Component, context: &Context) -> Result<Self> {
        let search = ComponentSearch::new(component, context)?;
        let trail = context.interrupt.guard(|| Ok(Trail::new(&search.completion.formula)))?;
        let last_model = component.witness().clone();
        Ok(Self {
            search,
            trail,
            decisions: Vec::new(),
            marks: Vec::new(),
            refuted: Vec::new(),
            last_model,
            agreeing: 0,
            conflicts: 0,
            fallbacks: 0,
        })
    }

    pub fn depth(&self) -> usize {
        self.decisions.len()
    }

    /// The variable's value in the last answer set, which is the likelier to lead to another.
    pub fn phase(&self, variable: Variable) -> Literal {
        Literal::new(variable, self.last_model[variable as usize])
    }

    /// Makes a decision, and returns false if no answer set is left. Without `verify`, that may go unnoticed.
    ///
    /// A failure may backtrack. The last remaining decision is then the first that leaves no answer set.
    pub fn decide(&mut self, literal: Literal, verify: bool, context: &mut Context) -> Result<bool> {
        context.interrupt.check()?;
        if self.agreeing == self.depth() && literal.holds(&self.last_model) {
            self.agreeing += 1;
        }
        self.decisions.push(literal);
        self.marks.push(self.trail.assigned().len());
        if self.refuted.get(self.depth() - 1) == Some(&Some(literal)) {
            return Ok(false);
        }
        if self.trail.decide(literal) {
            return Ok(!verify || self.is_extensible(self.depth(), context)?);
        }
        self.conflicts += 1;
        if self.conflicts > context.budget.0 {
            self.conflicts = 0;
            self.fallbacks += 1;
            self.backtrack_to_first_failure(context)?;
            self.refute_alternatives(context)?;
        }
        Ok(false)
    }

    /// Adds blocking clauses for the current branch, and for the opposite branches at the `spent` depths. Then
    /// restarts, and returns whether an answer set is left, which becomes `last_model`.
    pub fn block_and_restart(
        &mut self,
        spent: impl Iterator<Item = usize>,
        context: &mut Context,
    ) -> Result<bool> {
        for depth in spent {
            self.search.exclude(self.decisions[..depth].iter().copied().chain([!self.decisions[depth]]));
        }
        self.search.exclude(self.decisions.iter().copied());
        self.backtrack_to(0);
        Ok(self.search.solve(&[], context)?.map(|model| self.last_model = model).is_some())
    }

    /// Called at each answer set.
    pub fn reset_conflicts(&mut self) {
        self.conflicts = 0;
    }

    pub fn backtrack_to(&mut self, depth: usize) {
        if let Some(&mark) = self.marks.get(depth) {
            self.trail.undo(mark);
        }
        self.decisions.truncate(depth);
        self.marks.truncate(depth);
        self.refuted.truncate(depth + 1);
        self.agreeing = self.agreeing.min(depth);
    }

    /// Backtracks to the shortest prefix of the decisions that has no answer set, by binary search.
    fn backtrack_to_first_failure(&mut self, context: &mut Context) -> Result<()> {
        // It most often ends at the first decision that differs from `last_model`.
        let mut probe = self.agreeing + 1;
        while probe < self.depth() {
            if !self.is_extensible(probe, context)? {
                self.backtrack_to(probe);
            }
            probe = self.agreeing.midpoint(self.depth()).max(self.agreeing + 1);
        }
        Ok(())
    }

    /// Where answer sets are sparse, the decisions before a failed one tend to be forced too. Refuting their
    /// opposites in runs of doubling length is far cheaper than exhausting each branch in turn.
    fn refute_alternatives(&mut self, context: &mut Context) -> Result<()> {
        self.refuted.resize(self.depth() + 1, None);
        let (mut end, mut length) = (self.depth() - 1, 2);
        while end > 0 && self.refuted[end - 1].is_none() {
            let start = end.saturating_sub(length);
            let opposites: Vec<_> = self.decisions[start..end].iter().map(|&literal| !literal).collect();
            if self.search.solve_any(&self.decisions[..start], &opposites, context)?.is_some() {
                break;
            }
            self.refuted.splice(start..end, opposites.into_iter().map(Some));
            (end, length) = (start, 2 * length);
        }
        Ok(())
    }

    fn is_extensible(&mut self, depth: usize, context: &mut Context) -> Result<bool> {
        if self.agreeing < depth
            && let Some(model) = self.search.solve(&self.decisions[..depth], context)?
        {
            self.agreeing = self.decisions.iter().take_while(|literal| literal.holds(&model)).count();
            self.last_model = model;
        }
        Ok(self.agreeing >= depth)
    }
}
