//! A walk down the tree of decisions, for counting and enumeration, which need no blocking clauses.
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
    /// The last answer set that the search found.
    guide: Model,
    /// How many of the first decisions hold in the guide.
    guided: usize,
    /// Conflicts since the last success.
    dead_ends: usize,
}

impl<'a> Descent<'a> {
    pub fn new(component: &'a Component, context: &Context) -> Result<Self> {
        let search = Search::new(component, context)?;
        let trail = Trail::new(&search.completion.formula);
        let guide = component.witness().clone();
        Ok(Self { search, trail, decisions: Vec::new(), marks: Vec::new(), guide, guided: 0, dead_ends: 0 })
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
        if self.trail.decide(literal) {
            return Ok(!verify || self.is_viable(self.depth(), context)?);
        }
        self.dead_ends += 1;
        if self.dead_ends > context.patience.0 {
            self.dead_ends = 0;
            let mut hopeless = self.depth();
            while self.guided + 1 < hopeless {
                let middle = self.guided.midpoint(hopeless);
                if !self.is_viable(middle, context)? {
                    hopeless = middle;
                }
            }
            self.retreat(hopeless);
        }
        Ok(false)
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
        self.guided = self.guided.min(depth);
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
