//! Explains one atom, from the snapshot if that knows it and otherwise from one that does.

use std::collections::BTreeSet;

use wellspring_dataflows::Bound;

use super::explanation::Explanation;
use super::faults::add_clash;
use super::goal::Goal;
use super::ontology::{Entailments, GLANCE};
use super::rules::Rules;
use super::tree::Tree;
use super::ways::Inquiry;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Snapshot, Truth};
use crate::interrupt::Interrupt;
use crate::lower::shared_predicates;
use crate::program::Semantics;
use crate::program::rule::{Expression, Literal, Sign};
use crate::query::body::Relation;
use crate::query::view::{Pattern, View};
use crate::term::Term;

impl Snapshot {
    pub fn explain(&self, atom: &str, depth: usize, interrupt: &Interrupt) -> Result<Explanation> {
        let _keep_terms = self.sweeping.read();
        let (literals, place, _) = self.read_body(atom, "<atom>", 1)?;
        let (relation, pattern) = as_atom(&literals).ok_or_else(|| {
            let hint = "write an atom or a dl-atom whose arguments are constants or `_`, such as `p(a)`";
            Diagnostic::input("only a single ground atom can be explained").at(&place).with_hint(hint)
        })?;
        if !self.is_consistent {
            return self.explain_faults(depth, interrupt);
        }
        let is_solving = self.options.goal.answer_sets.is_some();
        let consequence = is_solving.then(|| self.query(atom, interrupt)).transpose()?;
        let consequence =
            consequence.map(|answers| answers.iter().next().map_or(Truth::False, |(_, truth)| truth));
        if self.can_answer(&literals)? {
            return self.explain_known(relation, &pattern, consequence, depth, interrupt);
        }
        if !is_solving
            && let Some(explanation) = self.explain_entailed(relation, &pattern, depth, interrupt)?
        {
            return Ok(explanation);
        }
        let extended = self.asking(&[], &literals, &place, interrupt)?;
        if !extended.is_consistent {
            return extended.explain_faults(depth, interrupt);
        }
        extended.explain_known(relation, &pattern, consequence, depth, interrupt)
    }

    /// `consequence` is the atom's value among the answer sets, if those are what the snapshot follows.
    fn explain_known(
        &self,
        relation: Relation,
        pattern: &Pattern,
        consequence: Option<Truth>,
        depth: usize,
        interrupt: &Interrupt,
    ) -> Result<Explanation> {
        let view = View::of_bounds(self, interrupt);
        let rules = Rules::new(&view, self.layout.shared.clone())?;
        let inquiry = Inquiry::new(&view, &rules);
        let (mut tree, goal) = (Tree::new(&inquiry, depth), Goal::best(&view, relation, pattern));
        let text = || Goal { pattern: pattern.into(), ..goal.clone() }.text(&self.scope);
        match consequence {
            Some(value) if value != goal.truth || value == Truth::Undefined => {
                let reasons = [
                    "it is in every answer set, which only a search shows, and that keeps no reasons",
                    "it is in some answer sets, which only a search shows, and that keeps no reasons",
                    "it is in no answer set, which only a search shows, and that keeps no reasons",
                ];
                tree.add(None, text(), value, reasons[value as usize]);
            }
            _ if goal.truth == Truth::True || !self.is_all_undefined() => tree.add_goal(None, goal),
            _ if View::new(self, interrupt).truth(relation, pattern) == Truth::False => {
                tree.add(
                    None,
                    text(),
                    Truth::False,
                    "the program does not have its predicate or its constants",
                );
            }
            _ => {
                let reason =
                    "these may be true and contradict each other, which leaves open all that is not true";
                let root = tree.add(None, text(), Truth::Undefined, reason);
                add_clash(&mut tree, root, &view, &self.clash_in(Bound::Upper, interrupt)?, Bound::Upper);
            }
        }
        tree.grow()
    }

    /// Explains an atom that the program does not ask about, if the assertions near it make it true.
    fn explain_entailed(
        &self,
        relation: Relation,
        pattern: &Pattern,
        depth: usize,
        interrupt: &Interrupt,
    ) -> Result<Option<Explanation>> {
        let shared = match relation {
            Relation::Dl([_, ..], _) if self.settings.semantics != Semantics::Dl => return Ok(None),
            _ if self.options.goal.oracle.is_some() => return Ok(None),
            Relation::Dl(..) => self.layout.shared.clone(),
            Relation::Predicate(predicate) => {
                let named: BTreeSet<_> = self.layout.named.iter().copied().chain([predicate]).collect();
                shared_predicates(self.subject(), &named)?
            }
        };
        let view = View::of_bounds(self, interrupt);
        let rules = Rules::new(&view, shared)?;
        let (inquiry, goal) =
            (Inquiry::new(&view, &rules), Goal { relation, pattern: pattern.into(), truth: Truth::True });
        if inquiry.next_entailment(&goal, &mut Entailments::new(), 16 * GLANCE)?.is_none() {
            return Ok(None);
        }
        let mut tree = Tree::new(&inquiry, depth);
        tree.add_goal(None, goal);
        tree.grow().map(Some)
    }
}

fn as_atom(literals: &[Literal]) -> Option<(Relation<'_>, Vec<Option<Term>>)> {
    let (relation, arguments) = match literals {
        [Literal::Atom(Sign::Plain, atom)] => (Relation::Predicate(atom.predicate), &atom.arguments),
        [Literal::Dl(Sign::Plain, atom)] => (Relation::Dl(&atom.inputs, &atom.query), &atom.arguments),
        _ => return None,
    };
    let term = |argument: &Expression| match argument {
        Expression::Constant(term) => Some(Some(*term)),
        Expression::Wildcard(_) => Some(None),
        _ => None,
    };
    Some((relation, arguments.iter().map(term).collect::<Option<_>>()?))
}
