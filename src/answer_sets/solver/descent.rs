//! A walk down the tree of decisions, for counting and enumeration.
//!
//! Propagation alone is fastest where answer sets are dense. Where it keeps failing, or cannot see all that
//! matters, the full search says which decisions still lead to an answer set.

use super::components::Component;
use super::sat::{Literal, Model, Trail, Variable};
use super::search::Search;
use super::theory::Context;
use crate::diagnostic::Result;

pub(super) struct Descent<'a> {
    pub search: Search<'a>,
    pub trail: Trail,
    decisions: Vec<Literal>,
    /// The trail's length before each decision.
    marks: Vec<usize>,
    /// For each depth, a literal known to leave no answer set after the decisions before it.
    barren: Vec<Option<Literal>>,
    /// The last answer set that the search found.
    guide: Model,
    /// How many of the first decisions hold in the guide.
    guided: usize,
    /// Conflicts since the last success.
    dead_ends: usize,
    /// How often there were too many of those.
    pub rescues: usize,
}

impl<'a> Descent<'a> {
    pub fn new(component: &'a Component, context: &Context) -> Result<Self> {
        let search = Search::new(component, context)?;
        let trail = context.interrupt.guard(|| Ok(Trail::new(&search.completion.formula)))?;
        let guide = component.witness().clone();
        Ok(Self {
            search,
            trail,
            decisions: Vec::new(),
            marks: Vec::new(),
            barren: Vec::new(),
            guide,
            guided: 0,
            dead_ends: 0,
            rescues: 0,
        })
    }

    pub fn depth(&self) -> usize {
        self.decisions.len()
    }

    /// The value that is likelier to lead to an answer set.
    pub fn promising(&self, variable: Variable) -> Literal {
        Literal::new(variable, self.guide[variable as usize])
    }

    /// Makes a decision, and returns false if that is seen to leave no answer set; with `verify`, it always is.
    ///
    /// A failure may take back decisions. The last one that remains is then the first that leaves none.
    pub fn enter(&mut self, literal: Literal, verify: bool, context: &mut Context) -> Result<bool> {
        context.interrupt.check()?;
        if self.guided == self.depth() && literal.holds(&self.guide) {
            self.guided += 1;
        }
        self.decisions.push(literal);
        self.marks.push(self.trail.assigned().len());
        if self.barren.get(self.depth() - 1) == Some(&Some(literal)) {
            return Ok(false);
        }
        if self.trail.decide(literal) {
            return Ok(!verify || self.is_viable(self.depth(), context)?);
        }
        self.dead_ends += 1;
        if self.dead_ends > context.patience.0 {
            self.dead_ends = 0;
            self.rescues += 1;
            self.retreat_to_culprit(context)?;
            self.mark_barren(context)?;
        }
        Ok(false)
    }

    /// Hides from the search where the decisions lead, and where the opposites of those at the `spent` depths
    /// do. Then takes all back, and returns whether an answer set is left, which becomes the guide.
    pub fn start_afresh(
        &mut self,
        spent: impl Iterator<Item = usize>,
        context: &mut Context,
    ) -> Result<bool> {
        for depth in spent {
            self.search.exclude(self.decisions[..depth].iter().copied().chain([!self.decisions[depth]]));
        }
        self.search.exclude(self.decisions.iter().copied());
        self.retreat(0);
        Ok(self.search.solve(&[], context)?.map(|model| self.guide = model).is_some())
    }

    /// Notes that the walk has reached an answer set.
    pub fn succeed(&mut self) {
        self.dead_ends = 0;
    }

    /// Keeps only the first decisions.
    pub fn retreat(&mut self, depth: usize) {
        if let Some(&mark) = self.marks.get(depth) {
            self.trail.undo(mark);
        }
        self.decisions.truncate(depth);
        self.marks.truncate(depth);
        self.barren.truncate(depth + 1);
        self.guided = self.guided.min(depth);
    }

    /// Makes the last decision, of some that leave no answer set, the first that does so.
    fn retreat_to_culprit(&mut self, context: &mut Context) -> Result<()> {
        // The culprit is most often the first decision to leave the guide.
        let mut probe = self.guided + 1;
        while probe < self.depth() {
            if !self.is_viable(probe, context)? {
                self.retreat(probe);
            }
            probe = self.guided.midpoint(self.depth()).max(self.guided + 1);
        }
        Ok(())
    }

    /// Where answer sets are sparse, the decisions before a culprit tend to be forced as well. Proving that of
    /// ever longer runs at once is far cheaper than getting stuck behind each in turn.
    fn mark_barren(&mut self, context: &mut Context) -> Result<()> {
        self.barren.resize(self.depth() + 1, None);
        let (mut end, mut length) = (self.depth() - 1, 2);
        while end > 0 && self.barren[end - 1].is_none() {
            let start = end.saturating_sub(length);
            let opposites: Vec<_> = self.decisions[start..end].iter().map(|&literal| !literal).collect();
            if self.search.solve_any(&self.decisions[..start], &opposites, context)?.is_some() {
                break;
            }
            self.barren.splice(start..end, opposites.into_iter().map(Some));
            (end, length) = (start, 2 * length);
        }
        Ok(())
    }

    fn is_viable(&mut self, depth: usize, context: &mut Context) -> Result<bool> {
        if self.guided < depth
            && let Some(model) = self.search.solve(&self.decisions[..depth], context)?
        {
            self.guided = self.decisions.iter().take_while(|literal| literal.holds(&model)).count();
            self.guide = model;
        }
        Ok(self.guided >= depth)
    }
}
