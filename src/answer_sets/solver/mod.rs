//! The incremental solver of ground programs.
//!
//! The program is kept split into independent components, and its answer sets are the product of theirs.
//! Changes only mark work; a question then solves the components that were touched, and no others.
//!
//! ```text
//! store ─► components ─► shape ─► search (completion, then loop and theory clauses) ─► sat
//!                                    ▲
//!                       consequences, count, enumerate
//! ```
//!
//! No search outlives the query that began it. Only results and a theory's rules are kept, so answers and their
//! order never depend on what was asked before.

mod backtracker;
mod components;
mod consequences;
mod count;
mod enumerate;
mod input;
mod sat;
mod search;
mod shape;
mod store;
#[cfg(test)]
mod tests;
mod theory;

use std::ops::ControlFlow;
use std::sync::OnceLock;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use wellspring_dataflows::Bound;

use self::components::Components;
pub use self::input::{Atom, Definition, Head, Rule, Status, Theory, TheoryScope};
use self::sat::ConflictBudget;
pub use self::sat::is_inside_cadical;
use self::search::ComponentSearch;
use self::store::Store;
use self::theory::{Context, TheoryCache};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;

/// A ground program and what is known of its answer sets. A question that fails leaves it usable.
#[derive(Default)]
pub struct AspSolver {
    store: Store,
    components: Components,
    cache: FxHashMap<u64, TheoryCache>,
    budget: ConflictBudget,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Consequences {
    /// The visible open atoms that are proved to be consequences, in order.
    pub atoms: Vec<Atom>,
    /// Why there may be more.
    pub stopped: Option<Diagnostic>,
}

impl AspSolver {
    /// Atoms start false.
    pub fn set_status(&mut self, atom: Atom, status: Status) {
        if self.store.status(atom) != status {
            self.store.set_status(atom, status);
            self.components.touch_atom(atom);
            self.store.mentioning(atom).for_each(|id| self.components.touch_statement(id));
        }
    }

    /// Atoms start visible. Hidden ones are left out of consequences, but not out of answer sets.
    pub fn set_visible(&mut self, atom: Atom, visible: bool) {
        if self.store.set_visible(atom, visible) && self.store.is_open(atom) {
            self.components.touch_atom(atom);
        }
    }

    /// Adds one copy of a rule.
    pub fn add_rule(&mut self, rule: Rule) {
        if let Some(id) = self.store.add_rule(rule) {
            self.components.touch_statement(id);
        }
    }

    /// Removes one copy of a rule, if there is one.
    pub fn remove_rule(&mut self, rule: &Rule) {
        if let Some(id) = self.store.remove_rule(rule) {
            self.components.touch_statement(id);
        }
    }

    pub fn define(&mut self, atom: Atom, definition: Option<Definition>) {
        if let Some(id) = self.store.remove_definition(atom) {
            self.components.touch_statement(id);
        }
        if let Some(definition) = definition {
            self.components.touch_statement(self.store.add_definition(atom, definition));
        }
    }

    /// Replaces a scope, and forgets all that the theory has said about it.
    pub fn set_scope(&mut self, key: u64, scope: Option<TheoryScope>) {
        if let Some(id) = self.store.remove_scope(key) {
            self.cache.remove(&key);
            self.components.touch_statement(id);
        }
        if let Some(scope) = scope {
            self.cache.insert(key, TheoryCache::new(&scope));
            self.components.touch_statement(self.store.add_scope(key, scope));
        }
    }

    pub fn mentions(&self, atom: Atom) -> bool {
        self.store.mentioning(atom).next().is_some()
    }

    pub fn consistent(&mut self, theory: &mut dyn Theory, interrupt: &Interrupt) -> Result<bool> {
        self.components.regroup(&self.store, interrupt)?;
        let (components, mut context) = self.split(theory, interrupt);
        while components.inconsistent.is_empty()
            && let Some(&id) = components.unchecked.first()
        {
            let component = components.get(id);
            let find = || ComponentSearch::new(component, &context)?.solve(&[], &mut context);
            if remember(&component.findings.witness, find)?.is_none() {
                components.inconsistent.insert(id);
            }
            components.unchecked.pop_first();
        }
        Ok(components.inconsistent.is_empty())
    }

    /// Nothing if there is no answer set. Otherwise the visible open atoms, in order, of the components that
    /// have changed since this last returned any: true in every answer set, open if in some, false if in none.
    pub fn consequences(
        &mut self,
        theory: &mut dyn Theory,
        interrupt: &Interrupt,
    ) -> Result<Option<Vec<(Atom, Status)>>> {
        if !self.consistent(theory, interrupt)? {
            return Ok(None);
        }
        let (components, mut context) = self.split(theory, interrupt);
        let mut changes = Vec::new();
        for component in components.unreported.iter().map(|&id| components.get(id)) {
            let find = || consequences::statuses(component, &mut context);
            let statuses = remember(&component.findings.consequences, find)?;
            changes.extend(component.visible().map(|(position, atom)| (atom, statuses[position])));
        }
        components.unreported.clear();
        changes.sort_unstable();
        Ok(Some(changes))
    }

    /// The cautious (`Lower`) or the brave (`Upper`) consequences, if there is an answer set. Returns an error
    /// only if consistency is still unknown.
    pub fn bound(
        &mut self,
        bound: Bound,
        theory: &mut dyn Theory,
        interrupt: &Interrupt,
    ) -> Result<Option<Consequences>> {
        if !self.consistent(theory, interrupt)? {
            return Ok(None);
        }
        let (components, mut context) = self.split(theory, interrupt);
        Ok(Some(consequences::one_sided(components.iter().collect(), bound == Bound::Upper, &mut context)))
    }

    pub fn count(&mut self, theory: &mut dyn Theory, interrupt: &Interrupt) -> Result<BigUint> {
        if !self.consistent(theory, interrupt)? {
            return Ok(BigUint::ZERO);
        }
        let (components, mut context) = self.split(theory, interrupt);
        while let Some(&id) = components.uncounted.first() {
            let component = components.get(id);
            let count = remember(&component.findings.count, || count::answer_sets(component, &mut context))?;
            components.product.multiply(count.clone());
            components.uncounted.pop_first();
        }
        Ok(components.product.value().clone())
    }

    /// Gives the true open atoms of each answer set, in order, as it is found. Returns false if `each` broke
    /// off, even at the last one.
    pub fn answer_sets(
        &mut self,
        theory: &mut dyn Theory,
        interrupt: &Interrupt,
        each: &mut dyn FnMut(&[Atom]) -> ControlFlow<()>,
    ) -> Result<bool> {
        if !self.consistent(theory, interrupt)? {
            return Ok(true);
        }
        let (components, mut context) = self.split(theory, interrupt);
        enumerate::product(components.iter().collect(), &mut context, each)
    }

    fn split<'a>(
        &'a mut self,
        theory: &'a mut dyn Theory,
        interrupt: &'a Interrupt,
    ) -> (&'a mut Components, Context<'a>) {
        let Self { store, components, cache, budget } = self;
        (components, Context { store, cache, theory, interrupt, budget: *budget })
    }
}

fn remember<T>(finding: &OnceLock<T>, find: impl FnOnce() -> Result<T>) -> Result<&T> {
    match finding.get() {
        Some(known) => Ok(known),
        None => find().map(|found| finding.get_or_init(|| found)),
    }
}
