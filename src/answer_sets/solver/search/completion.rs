//! A component's Clark completion: its rules hold, and each true atom has a rule that supports it.
//!
//! Its models are the answer sets, except that atoms on positive loops or from scopes may be unfounded.

use std::borrow::Cow;

use smallvec::{SmallVec, smallvec};
use wellspring_dataflows::Comparison;

use super::super::sat::{Clause, Formula, Literal, Variable};
use super::super::shape::{Aggregate, LocalRule, Quorum, Shape};
use super::graph::Sccs;
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::checkpoint;

/// Beyond this many head atoms, a sum says that the others are false.
const SHORT_HEAD: usize = 24;

pub struct Completion<'a> {
    pub shape: &'a Shape,
    /// The shape's rules, and those that define recursive quorums through auxiliary atoms.
    pub rules: Cow<'a, [LocalRule]>,
    pub formula: Formula,
    /// For each rule with a head, the literal that holds exactly when its body does.
    pub bodies: Vec<Literal>,
    /// For each rule with a long head, the literal that says that several head atoms hold.
    several_heads: Vec<Option<Literal>>,
    /// For each atom, the rules with it in their head.
    pub rules_for: Vec<SmallVec<[u32; 4]>>,
    /// For each atom, the scopes that derive it.
    pub scopes_for: Vec<SmallVec<[u32; 4]>>,
    /// Of the positive dependencies, whose nodes are the atoms and then the scopes.
    pub sccs: Sccs,
    /// The atoms that may be true but unfounded in a model of the completion.
    pub to_check: Vec<Variable>,
}

impl<'a> Completion<'a> {
    pub fn new(shape: &'a Shape) -> Result<Self> {
        if shape.overflows {
            return Err(Diagnostic::limit("the weights of an aggregate add up to more than 127 bits")
                .with_hint("scale them down"));
        }
        let mut rules = Cow::Borrowed(&shape.rules[..]);
        let mut atoms = shape.atoms();
        let mut sccs = positive_sccs(shape, &rules, &shape.quorums, atoms);
        let (recursive, plain): (Vec<_>, Vec<_>) = shape.quorums.iter().partition(|quorum| {
            (1..=quorum.members.len()).contains(&quorum.needed)
                && quorum.members.iter().any(|&member| sccs.same_scc(member, quorum.atom))
        });
        if !shape.quorums.is_empty() {
            recursive.into_iter().for_each(|quorum| expand_quorum(quorum, rules.to_mut(), &mut atoms));
            sccs = positive_sccs(shape, &rules, &[], atoms);
        }

        let mut rules_for = vec![SmallVec::new(); atoms as usize];
        for (number, rule) in (0..).zip(rules.iter()) {
            rule.head.iter().for_each(|&atom| rules_for[atom as usize].push(number));
        }
        let mut scopes_for = vec![SmallVec::new(); atoms as usize];
        for (number, scope) in (0..).zip(&shape.scopes) {
            scope.derives.iter().for_each(|&atom| scopes_for[atom as usize].push(number));
        }
        let is_derived = |atom: Variable| !scopes_for[atom as usize].is_empty();
        let to_check = (0..atoms).filter(|&atom| is_derived(atom) || sccs.is_cyclic(atom)).collect();
        let mut needs_support: Vec<_> = (0..atoms).map(|atom| !is_derived(atom)).collect();

        let mut formula = Formula::new(atoms);
        for Quorum { atom, needed, members } in plain {
            // atom ↔ at least `needed` members hold
            let sum = formula.sum(members.iter().map(|&member| (1, Literal::positive(member))));
            let reached = formula.at_least(sum, *needed as i128);
            formula.equate(Literal::positive(*atom), &[reached]);
            needs_support[*atom as usize] = false;
        }
        for aggregate in &shape.aggregates {
            add_aggregate(&mut formula, aggregate);
            aggregate.tests.iter().for_each(|&(atom, ..)| needs_support[atom as usize] = false);
        }
        let (bodies, several_heads) = (Vec::with_capacity(rules.len()), Vec::with_capacity(rules.len()));
        let mut completion =
            Self { shape, rules, formula, bodies, several_heads, rules_for, scopes_for, sccs, to_check };
        completion.add_rules(&mut needs_support);
        (0..atoms).filter(|&atom| needs_support[atom as usize]).for_each(|atom| completion.add_support(atom));
        Ok(completion)
    }

    pub fn atoms(&self) -> Variable {
        self.rules_for.len() as Variable
    }

    /// Whether every model of the formula is an answer set.
    pub fn is_exact(&self) -> bool {
        self.to_check.is_empty() && self.shape.scopes.is_empty()
    }

    /// `support(r, a) = body(r) ∧ ¬h₁ ∧ …`, over the head atoms other than `a`, given that `a` is true.
    pub fn support(&self, rule: u32, atom: Variable) -> Clause {
        let mut conditions: Clause = smallvec![self.bodies[rule as usize]];
        let others = self.rules[rule as usize].head.iter().filter(|&&other| other != atom);
        match self.several_heads[rule as usize] {
            Some(several_heads) => conditions.push(!several_heads),
            None => conditions.extend(others.map(|&other| Literal::negative(other))),
        }
        conditions
    }

    /// `body → h₁ ∨ … ∨ hₙ` for each rule but a choice.
    fn add_rules(&mut self, needs_support: &mut [bool]) {
        let formula = &mut self.formula;
        for rule in self.rules.iter() {
            let head = rule.head.iter().map(|&atom| Literal::positive(atom));
            self.bodies.push(match rule.head[..] {
                [] => {
                    formula.add(rule.clause());
                    !formula.truth
                }
                // a ↔ body, if this is the only rule for a. The atom then serves as the body's literal.
                [atom]
                    if !rule.choice
                        && needs_support[atom as usize]
                        && self.rules_for[atom as usize].len() == 1 =>
                {
                    needs_support[atom as usize] = false;
                    formula.equate(Literal::positive(atom), &rule.body);
                    Literal::positive(atom)
                }
                _ => {
                    let body = formula.and(rule.body.iter().copied());
                    if !rule.choice {
                        formula.add(head.clone().chain([!body]));
                    }
                    body
                }
            });
            self.several_heads.push((rule.head.len() > SHORT_HEAD).then(|| {
                let sum = formula.sum(head.map(|atom| (1, atom)));
                formula.at_least(sum, 2)
            }));
        }
    }

    /// `a → support(r₁, a) ∨ … ∨ support(rₙ, a)`, over the rules with `a` in their head.
    fn add_support(&mut self, atom: Variable) {
        let absent = Literal::negative(atom);
        if let [rule] = self.rules_for[atom as usize][..] {
            self.support(rule, atom).into_iter().for_each(|condition| self.formula.add([absent, condition]));
        } else {
            let mut clause: Clause = smallvec![absent];
            for &rule in &self.rules_for[atom as usize] {
                let conditions = self.support(rule, atom);
                clause.push(self.formula.and(conditions));
            }
            self.formula.add(clause);
        }
    }
}

/// `atom ↔ sum ⋈ bound` for each test, in terms of `sum ≥ bound` and `sum ≥ bound + 1`.
fn add_aggregate(formula: &mut Formula, aggregate: &Aggregate) {
    let sum = formula.sum(aggregate.terms.iter().copied());
    for &(atom, test, bound) in &aggregate.tests {
        let mut at_least = |excess| formula.at_least(sum, bound.saturating_add(excess));
        let (value, parts): (_, Clause) = match test {
            Comparison::AtLeast | Comparison::Less => (test == Comparison::AtLeast, smallvec![at_least(0)]),
            Comparison::Greater | Comparison::AtMost => (test == Comparison::Greater, smallvec![at_least(1)]),
            Comparison::Equal | Comparison::Unequal => {
                (test == Comparison::Equal, smallvec![at_least(0), !at_least(1)])
            }
        };
        formula.equate(Literal::new(atom, value), &parts);
    }
}

fn positive_sccs(shape: &Shape, rules: &[LocalRule], quorums: &[Quorum], atoms: Variable) -> Sccs {
    let mut nodes = atoms + shape.scopes.len() as u32;
    let mut edges = Vec::new();
    for (node, scope) in (atoms..).zip(&shape.scopes) {
        edges.extend(scope.derives.iter().map(|&atom| (atom, node)));
        edges.extend(scope.reads.iter().map(|&atom| (node, atom)));
    }
    for rule in rules {
        match rule.head[..] {
            [] => {}
            [head] => edges.extend(rule.positive().map(|atom| (head, atom))),
            // A node for the rule saves an edge for each pair.
            _ => {
                edges.extend(rule.head.iter().map(|&head| (head, nodes)));
                edges.extend(rule.positive().map(|atom| (nodes, atom)));
                nodes += 1;
            }
        }
    }
    for quorum in quorums {
        edges.extend(quorum.members.iter().map(|&member| (quorum.atom, member)));
    }
    Sccs::new(nodes, &edges)
}

/// Defines a quorum by a sequential counter, where `c(i,j)` says that `j` of the first `i` members hold:
/// `c(i,j) :- c(i-1,j-1), member(i).` and `c(i,j) :- c(i-1,j).`
fn expand_quorum(quorum: &Quorum, rules: &mut Vec<LocalRule>, atoms: &mut Variable) {
    let mut add = |head, body| {
        checkpoint();
        rules.push(LocalRule { head: smallvec![head], choice: false, body });
    };
    let mut reached = vec![None::<Literal>; quorum.needed + 1];
    for (before, &member) in quorum.members.iter().enumerate() {
        let after = quorum.members.len() - before - 1;
        for count in (quorum.needed.saturating_sub(after).max(1)..=quorum.needed.min(before + 1)).rev() {
            add(*atoms, reached[count - 1].into_iter().chain([Literal::positive(member)]).collect());
            if let Some(already) = reached[count].replace(Literal::positive(*atoms)) {
                add(*atoms, smallvec![already]);
            }
            *atoms += 1;
        }
    }
    add(quorum.atom, reached[quorum.needed].into_iter().collect());
}
