//! Explains one atom. If the snapshot does not compute it, the program is extended by a rule that asks for it.

use std::collections::BTreeSet;

use wellspring_dataflows::Bound;

use super::derivations::Deriver;
use super::explanation::Explanation;
use super::faults::{add_clash, explain_faults};
use super::goal::Goal;
use super::justify::clash_in;
use super::ontology::{HittingSets, QUICK_EFFORT};
use super::rules::RuleIndex;
use super::tree::TreeBuilder;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::lower::shared_predicates;
use crate::program::body::Relation;
use crate::program::rule::{Expression, Literal, Sign};
use crate::query::Querier;
use crate::query::view::{Pattern, View};
use crate::snapshot::{Snapshot, Truth};
use crate::term::Term;

pub fn explain(querier: Querier, atom: &str, depth: usize) -> Result<Explanation> {
    let Querier { snapshot, interrupt, .. } = querier;
    let (literals, place, _) = querier.read_body(atom, "<atom>", 1)?;
    let (relation, pattern) = as_atom(&literals).ok_or_else(|| {
        let hint = "write an atom or a dl-atom whose arguments are constants or `_`, such as `p(a)`";
        Diagnostic::input("only a single ground atom can be explained").at(&place).with_hint(hint)
    })?;
    if !snapshot.is_consistent() {
        return explain_faults(snapshot, depth, interrupt);
    }
    let consequence = snapshot.is_solving().then(|| querier.query(atom, "<query>", 1)).transpose()?;
    let consequence =
        consequence.map(|answers| answers.iter().next().map_or(Truth::False, |(_, truth)| truth));
    let question = AtomQuestion { relation, pattern: &pattern, consequence, depth, interrupt };
    if querier.can_answer(&literals)? {
        return question.explain_known(snapshot);
    }
    if !snapshot.is_solving()
        && let Some(explanation) = question.explain_entailed(snapshot)?
    {
        return Ok(explanation);
    }
    // A proof may go through any rule, and needs the answers to its dl-atoms.
    let extended =
        querier.with_rule(&[], &literals, &place, |knowledge, _| Ok(Snapshot::whole(knowledge)))?;
    if extended.is_consistent() {
        question.explain_known(&extended)
    } else {
        explain_faults(&extended, depth, interrupt)
    }
}

struct AtomQuestion<'a> {
    relation: Relation<'a>,
    pattern: &'a Pattern,
    /// The atom's value among the answer sets, if those are what the snapshot follows.
    consequence: Option<Truth>,
    depth: usize,
    interrupt: &'a Interrupt,
}

impl AtomQuestion<'_> {
    fn explain_known(&self, snapshot: &Snapshot) -> Result<Explanation> {
        let Self { relation, pattern, consequence, depth, interrupt } = *self;
        let view = View::of_bounds(snapshot, interrupt);
        let rules = RuleIndex::new(&view, snapshot.layout.shared.clone())?;
        let deriver = Deriver::new(&view, &rules);
        let (mut tree, goal) = (TreeBuilder::new(&deriver, depth), Goal::best(&view, relation, pattern));
        let text = || Goal { pattern: pattern.into(), ..goal.clone() }.text(&snapshot.scope);
        match consequence {
            Some(value) if value != goal.truth || value == Truth::Undefined => {
                let reasons = [
                    "it is in every answer set, which only a search shows, and that keeps no reasons",
                    "it is in some answer sets, which only a search shows, and that keeps no reasons",
                    "it is in no answer set, which only a search shows, and that keeps no reasons",
                ];
                tree.add(None, text(), value, reasons[value as usize]);
            }
            _ if goal.truth == Truth::True || !snapshot.is_all_undefined() => tree.add_goal(None, goal),
            _ if View::new(snapshot, interrupt).truth(relation, pattern) == Truth::False => {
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
                add_clash(
                    &mut tree,
                    root,
                    &view,
                    &clash_in(snapshot, Bound::Upper, interrupt)?,
                    Bound::Upper,
                );
            }
        }
        tree.build()
    }

    /// Explains an atom that the program does not ask about, if the assertions near it make it true.
    fn explain_entailed(&self, snapshot: &Snapshot) -> Result<Option<Explanation>> {
        let Self { relation, pattern, depth, interrupt, .. } = *self;
        let shared = match relation {
            Relation::Dl([_, ..], _) if snapshot.needs().shares_predicates => return Ok(None),
            _ if snapshot.options.task.oracle.is_some() => return Ok(None),
            Relation::Dl(..) => snapshot.layout.shared.clone(),
            Relation::Predicate(predicate) => {
                let named: BTreeSet<_> = snapshot.layout.named.iter().copied().chain([predicate]).collect();
                shared_predicates(snapshot.problem(), &named)?
            }
        };
        let view = View::of_bounds(snapshot, interrupt);
        let rules = RuleIndex::new(&view, shared)?;
        let (deriver, goal) =
            (Deriver::new(&view, &rules), Goal { relation, pattern: pattern.into(), truth: Truth::True });
        if deriver.next_entailment(&goal, &mut HittingSets::new(), 16 * QUICK_EFFORT)?.is_none() {
            return Ok(None);
        }
        let mut tree = TreeBuilder::new(&deriver, depth);
        tree.add_goal(None, goal);
        tree.build().map(Some)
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
