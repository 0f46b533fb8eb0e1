//! Explains an inconsistency, and violated constraints.

use wellspring_dataflows::Bound;

use super::derivations::Deriver;
use super::explanation::Explanation;
use super::goal::Goal;
use super::justify::clash;
use super::rules::{HeadClause, RuleIndex};
use super::tree::TreeBuilder;
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::knowledge::Table;
use crate::lower::Violation;
use crate::program::Statement;
use crate::program::body::Relation;
use crate::program::rule::Predicate;
use crate::query::join::Join;
use crate::query::view::View;
use crate::snapshot::{Snapshot, Truth};
use crate::source::Place;
use crate::term::Term;

pub fn explain_faults(snapshot: &Snapshot, depth: usize, interrupt: &Interrupt) -> Result<Explanation> {
    let view = View::of_bounds(snapshot, interrupt);
    let (rules, constraints) =
        (RuleIndex::new(&view, snapshot.layout.shared.clone())?, constraints(snapshot)?);
    let deriver = Deriver::new(&view, &rules);
    let mut tree = TreeBuilder::new(&deriver, depth);

    let clash = clash(snapshot, interrupt)?;
    let texts = clash.iter().map(|(statement, _)| snapshot.scope.statement_text(statement));
    let texts = (!snapshot.is_consistent()).then(|| texts.collect());
    if !clash.is_empty() {
        let root = tree.add(None, "inconsistency".to_owned(), Truth::True, "these contradict each other");
        add_clash(&mut tree, root, &view, &clash, Bound::Lower);
        return Ok(Explanation { clash: texts, ..tree.build()? });
    }
    let mut violations = Vec::new();
    for (clause, violation) in &constraints {
        for binding in starts(clause, *violation).take(tree.width + 1) {
            let mut join = Join::new(&view, &clause.body.steps, binding, Truth::True);
            violations.extend(join.next_match()?.map(|_| (clause, join.binding)));
        }
    }
    let (atom, value, reason) = match (snapshot.is_consistent(), violations.len()) {
        (true, 0) => ("inconsistency", Truth::False, "there is a model, and it violates no constraint"),
        (true, _) => ("violation", Truth::True, "the bodies of these constraints are true"),
        (false, 0) => (
            "inconsistency",
            Truth::True,
            "only a search shows that there is no model, and it keeps no reasons",
        ),
        (false, _) => ("inconsistency", Truth::True, "any answer set would violate these constraints"),
    };
    let root = (!snapshot.is_consistent() || violations.len() != 1)
        .then(|| tree.add(None, atom.to_owned(), value, reason));
    for (clause, binding) in violations.iter().take(tree.width) {
        tree.add_violation(root, clause, binding)?;
    }
    if let Some(root) = root.filter(|_| violations.len() > tree.width) {
        tree.add_ellipsis(root);
    }
    Ok(Explanation { clash: texts, ..tree.build()? })
}

type Instances<'a> = (&'a Violation, &'a Table);

/// The constraints that may be violated, each with its instances if the dataflow has listed them.
fn constraints(snapshot: &Snapshot) -> Result<Vec<(HeadClause<'_>, Option<Instances<'_>>)>> {
    let listed = snapshot.violated().map(|instances| (&*instances.0.rule, Some(instances)));
    let lacks_answer_set = snapshot.is_solving() && !snapshot.is_consistent();
    let others = snapshot.knowledge.rules.iter().filter(|rule| lacks_answer_set && rule.is_constraint());
    let all = listed.chain(others.map(|rule| (rule, None)));
    all.map(|(rule, violation)| Ok((HeadClause::new(rule, None, &[])?, violation))).collect()
}

fn starts<'a>(
    clause: &'a HeadClause,
    violation: Option<Instances<'a>>,
) -> impl Iterator<Item = Vec<Option<Term>>> {
    let empty = || vec![None; clause.body.slots];
    let listed = violation.into_iter().flat_map(move |(Violation { variables, .. }, instances)| {
        instances.iter().map(move |row| {
            let mut binding = empty();
            for (value, name) in binding.iter_mut().zip(&clause.body.variables) {
                *value = variables.iter().position(|known| known == name).map(|at| row[at]);
            }
            binding
        })
    });
    listed.chain(violation.is_none().then(empty))
}

/// Adds the statements of a clash, with the reasons for the shared atoms among them.
pub fn add_clash(
    tree: &mut TreeBuilder,
    parent: usize,
    view: &View,
    clash: &[(Statement, Place)],
    bound: Bound,
) {
    for (statement, place) in clash {
        match statement {
            Statement::Axiom(axiom) => tree.add_axiom(parent, axiom, place),
            Statement::Fact(predicate, row) => {
                let relation = Relation::Predicate(Predicate { negated: false, ..*predicate });
                let mut goal = Goal::ground(relation, row, Truth::True);
                if predicate.negated {
                    goal.truth = Truth::False;
                } else if bound == Bound::Upper {
                    goal.truth = view.truth(goal.relation, &goal.pattern).min(Truth::Undefined);
                }
                tree.add_goal(Some(parent), goal);
            }
            Statement::Rule(_) => unreachable!("a clash is among atoms and axioms"),
        }
    }
}
