//! Has a recursion that is read at only a few values of one column derive only the rows for those.
//!
//! With `wanted(X)` for those values, there are three rewritings of a recursion `t`, best first:
//!
//! | Where each recursive rule | It becomes |
//! |---|---|
//! | passes the column on | `t(X,Y) :- wanted(X), B` for each base rule `t(X,Y) :- B` |
//! | passes the other columns on: `t(X,Y) :- B, t(Z,Y)` | `via(W,W) :- wanted(W)`, `via(W,Z) :- via(W,X), B`, and `t(W,Y) :- via(W,X), B` for each base rule |
//! | does neither | magic sets: each rule needs `wanted(X)`, and adds to it what its recursive atoms ask for |

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::body::variables;
use crate::{Atom, Estimate, Literal, Operand, Program, RelationId, Rule, Variable, checkpoint};

/// A recursion is left alone unless at most one in so many values of the column is read.
const SELECTIVITY: f64 = 4.0;
/// So is one that a longer body derives or reads, since each of its atoms may take a copy of all the others.
const LONGEST_BODY: usize = 32;

/// Rules that may be rewritten, with what was known of them before.
struct Rewriter<'p> {
    program: &'p mut Program,
    /// By relation: the places of the rules that derive it, and of those that read it.
    deriving: Vec<Vec<usize>>,
    reading: Vec<Vec<usize>>,
    estimates: Vec<Estimate>,
    is_open: Vec<bool>,
}

/// One recursion, with the column at which each member is read.
struct Adorned<'m> {
    members: &'m [RelationId],
    columns: BTreeMap<RelationId, usize>,
    /// The values that are read of a member, as the head of a rule and its body. Each has a rule that reads them.
    seeds: Vec<(RelationId, Operand, Vec<Literal>, usize)>,
}

impl Program {
    /// Rewrites the rules, so that recursions without an export derive less. The exports keep their rows.
    pub fn push_demand(&mut self) {
        let (numbers, mut components) = (self.component_numbers(), BTreeMap::<usize, Vec<RelationId>>::new());
        (0..numbers.len())
            .for_each(|relation| components.entry(numbers[relation]).or_default().push(RelationId(relation)));
        let (estimates, is_open) = (self.relations.iter().map(Estimate::of).collect(), self.three_valued());
        let (deriving, reading) = (vec![Vec::new(); numbers.len()], vec![Vec::new(); numbers.len()]);
        let mut rewriter = Rewriter { program: self, deriving, reading, estimates, is_open };
        (0..rewriter.program.rules.len()).for_each(|place| rewriter.register(place));
        components.retain(|_, members| rewriter.estimate(members));
        // A rewritten recursion reads less of those before it.
        for members in components.values().rev() {
            checkpoint();
            if let Some(adorned) = rewriter.adorn(members) {
                rewriter.rewrite(&adorned);
            }
        }
    }
}

fn positive(literal: &Literal) -> Option<&Atom> {
    match literal {
        Literal::Atom { atom, negated: false, bound: None } => Some(atom),
        _ => None,
    }
}

/// The atoms that `usable` accepts and that shared variables connect to the `known` ones, which they add to.
fn connected(
    body: &[Literal],
    known: &mut BTreeSet<Variable>,
    usable: impl Fn(&Atom) -> bool,
) -> Vec<Literal> {
    let (mut waiting, mut found) =
        (Vec::from_iter(body.iter().filter_map(positive).filter(|atom| usable(atom))), Vec::new());
    while let Some(at) =
        waiting.iter().position(|atom| variables(&atom.arguments).any(|it| known.contains(&it)))
    {
        let atom = waiting.remove(at);
        known.extend(variables(&atom.arguments));
        found.push(atom.clone().holds());
    }
    found
}

fn is_known(operand: Operand, known: &BTreeSet<Variable>) -> bool {
    operand.variable().is_none_or(|variable| known.contains(&variable))
}

impl Rewriter<'_> {
    fn register(&mut self, place: usize) {
        let rule = &self.program.rules[place];
        self.deriving[rule.head.relation.0].push(place);
        rule.for_each_atom(&mut |atom, _, _| self.reading[atom.relation.0].push(place));
    }

    fn rules_of(&self, members: &[RelationId]) -> Vec<usize> {
        members.iter().flat_map(|member| &self.deriving[member.0]).copied().collect()
    }

    /// Estimates a component's sizes, and says whether it is a recursion that may be rewritten.
    fn estimate(&mut self, members: &[RelationId]) -> bool {
        let (mut is_recursive, mut is_plain) = (false, true);
        for rule in self.rules_of(members).into_iter().map(|place| &self.program.rules[place]) {
            is_plain &= !rule.in_order && rule.only.is_none() && rule.body.len() <= LONGEST_BODY;
            for literal in &rule.body {
                literal.for_each_atom(&mut |atom, _, _| {
                    let is_member = members.binary_search(&atom.relation).is_ok();
                    (is_recursive, is_plain) =
                        (is_recursive || is_member, is_plain && (!is_member || positive(literal).is_some()));
                });
            }
        }
        for &member in std::iter::repeat_n(members, if is_recursive { 3 } else { 1 }).flatten() {
            let relation = &self.program.relations[member.0];
            is_plain &= relation.arity > 1
                && !relation.is_bag
                && !relation.has_quorum
                && self.program.exports_of(member).next().is_none();
            if relation.is_input || relation.estimate.is_none() {
                let rules = self.deriving[member.0].iter().map(|&place| &self.program.rules[place]);
                let derived = rules.map(|rule| Estimate::of_rule(rule, |read| &self.estimates[read.0]));
                self.estimates[member.0] = derived.fold(Estimate::of(relation), Estimate::union);
            }
        }
        is_recursive && is_plain
    }

    /// The best way to restrict a recursion, if there is one.
    fn adorn<'m>(&self, members: &'m [RelationId]) -> Option<Adorned<'m>> {
        let (mut downstream, mut pending) = (FxHashSet::default(), members.to_vec());
        while let Some(relation) = pending.pop() {
            if downstream.insert(relation) {
                pending.extend(
                    self.reading[relation.0].iter().map(|&place| self.program.rules[place].head.relation),
                );
            }
        }
        let candidates = (0..self.program.relations[members[0].0].arity).filter_map(|column| {
            let mut adorned = Adorned { members, columns: self.columns(members, column)?, seeds: Vec::new() };
            let share = self.seed(&mut adorned, &downstream)?;
            (share * SELECTIVITY <= 1.0).then_some((!self.passes_column_on(&adorned), share, adorned))
        });
        candidates.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., adorned)| adorned)
    }

    /// The column of each member that is known, if this one of the first is.
    fn columns(&self, members: &[RelationId], first: usize) -> Option<BTreeMap<RelationId, usize>> {
        let (mut columns, mut pending) = (BTreeMap::from([(members[0], first)]), vec![members[0]]);
        while let Some(member) = pending.pop() {
            for rule in self.deriving[member.0].iter().map(|&place| &self.program.rules[place]) {
                self.pass_sideways(rule, columns[&member], members, |atom, known, _| {
                    let column = columns.get(&atom.relation).copied();
                    let column =
                        column.or_else(|| atom.arguments.iter().position(|&it| is_known(it, known)))?;
                    if !is_known(atom.arguments[column], known) {
                        return None;
                    }
                    pending.extend(columns.insert(atom.relation, column).is_none().then_some(atom.relation));
                    Some(())
                })?;
            }
        }
        Some(columns)
    }

    /// Has `ask` accept each recursive atom of a rule, given the variables and the literals that come before it.
    fn pass_sideways(
        &self,
        rule: &Rule,
        column: usize,
        members: &[RelationId],
        mut ask: impl FnMut(&Atom, &BTreeSet<Variable>, &[Literal]) -> Option<()>,
    ) -> Option<()> {
        let is_member = |atom: &Atom| members.binary_search(&atom.relation).is_ok();
        let mut known = BTreeSet::from_iter(rule.head.arguments[column].variable());
        let (mut waiting, mut before) =
            (Vec::from_iter(rule.body.iter().filter_map(positive).filter(|it| is_member(it))), Vec::new());
        while !waiting.is_empty() {
            // An atom that is asked at a known value needs no other.
            let at = waiting.iter().position(|atom| ask(atom, &known, &before).is_some()).or_else(|| {
                let is_usable = |atom: &Atom| {
                    !is_member(atom)
                        && !self.is_open[atom.relation.0]
                        && !before.contains(&atom.clone().holds())
                };
                let joined = connected(&rule.body, &mut known, is_usable);
                before.extend(joined);
                waiting.iter().position(|atom| ask(atom, &known, &before).is_some())
            })?;
            let atom = waiting.remove(at);
            // What is wanted must not depend on a bound.
            if !self.is_open[atom.relation.0] {
                known.extend(variables(&atom.arguments));
                before.push(atom.clone().holds());
            }
        }
        Some(())
    }

    /// Finds the values that other rules read, and gives the share of all values that they are.
    fn seed(&self, adorned: &mut Adorned, downstream: &FxHashSet<RelationId>) -> Option<f64> {
        let readers = adorned.members.iter().flat_map(|member| &self.reading[member.0]).copied();
        let mut share = 0.0;
        for place in BTreeSet::from_iter(readers) {
            let (rule, mut uses) = (&self.program.rules[place], Vec::new());
            if rule.body.len() > LONGEST_BODY {
                return None;
            }
            if !adorned.columns.contains_key(&rule.head.relation) {
                rule.for_each_atom(&mut |atom, _, _| {
                    uses.extend(
                        adorned
                            .columns
                            .get(&atom.relation)
                            .map(|&column| (atom.relation, column, atom.arguments[column])),
                    );
                });
            }
            for (member, column, value) in uses {
                let is_usable =
                    |atom: &Atom| !downstream.contains(&atom.relation) && !self.is_open[atom.relation.0];
                let body = connected(&rule.body, &mut value.variable().into_iter().collect(), is_usable);
                if body.is_empty() && value.variable().is_some() {
                    return None;
                }
                let seed = Rule::new(member.of([value]), body, rule.origin);
                let values = Estimate::of_rule(&seed, |read| &self.estimates[read.0]).rows;
                // Constants are few, however small the data is now.
                share += if seed.body.is_empty() {
                    0.0
                } else {
                    values / self.estimates[member.0].columns[column].values
                };
                adorned.seeds.push((member, value, seed.body, place));
            }
        }
        Some(share)
    }

    /// Each rule of a recursion of one relation, with its recursive atoms.
    fn recursive_atoms(&self, member: RelationId) -> impl Iterator<Item = (&Rule, Vec<&Atom>)> {
        let rules = self.deriving[member.0].iter().map(|&place| &self.program.rules[place]);
        rules.map(move |rule| {
            (rule, rule.body.iter().filter_map(positive).filter(|atom| atom.relation == member).collect())
        })
    }

    fn passes_column_on(&self, Adorned { members, columns, .. }: &Adorned) -> bool {
        let &[member] = *members else { return false };
        let column = columns[&member];
        self.recursive_atoms(member).all(|(rule, atoms)| {
            atoms.iter().all(|atom| atom.arguments[column] == rule.head.arguments[column])
        })
    }

    /// Whether each recursive rule has one such atom, and only passes the other columns on from it.
    fn passes_others_on(&self, Adorned { members, columns, .. }: &Adorned) -> bool {
        let &[member] = *members else { return false };
        let relation = &self.program.relations[member.0];
        let passes_on = |(rule, atoms): (&Rule, Vec<&Atom>)| {
            let mut uses = Vec::from_iter(rule.body.iter().flat_map(Literal::variables));
            uses.extend(variables(&rule.head.arguments));
            let is_passed = |atom: &Atom, column: usize| {
                let argument = atom.arguments[column];
                argument == rule.head.arguments[column]
                    && uses.iter().filter(|&&it| argument == it.into()).count() == 2
            };
            let is_computed = rule.body.iter().any(|literal| matches!(literal, Literal::Aggregate(_)));
            atoms.is_empty()
                || (atoms.len() == 1
                    && !is_computed
                    && (0..relation.arity).all(|it| it == columns[&member] || is_passed(atoms[0], it)))
        };
        !relation.is_input && self.recursive_atoms(member).all(passes_on)
    }

    fn declare(&mut self, arity: usize, is_open: bool) -> RelationId {
        let relation = self.program.derived(arity);
        let len = self.program.relations.len();
        [&mut self.deriving, &mut self.reading].into_iter().for_each(|rules| rules.resize(len, Vec::new()));
        self.is_open.resize(len, false);
        let estimate = Estimate::of(&self.program.relations[relation.0]);
        self.estimates.resize(len, estimate.clone());
        (self.estimates[relation.0], self.is_open[relation.0]) = (estimate, is_open);
        relation
    }

    fn add(&mut self, rule: Rule) {
        let head = rule.head.relation;
        let estimate = Estimate::of_rule(&rule, |read| &self.estimates[read.0]);
        self.estimates[head.0] = self.estimates[head.0].clone().union(estimate);
        self.program.rules.push(rule);
        self.register(self.program.rules.len() - 1);
    }

    fn restrict(&mut self, place: usize, atom: Atom) {
        self.reading[atom.relation.0].push(place);
        self.program.rules[place].body.push(atom.holds());
    }

    fn rewrite(&mut self, adorned @ Adorned { members, columns, seeds }: &Adorned) {
        let wanted: BTreeMap<_, _> = members.iter().map(|&member| (member, self.declare(1, false))).collect();
        for (member, value, body, reader) in seeds {
            self.add(Rule::new(
                wanted[member].of([*value]),
                body.clone(),
                self.program.rules[*reader].origin,
            ));
        }
        let passes_column_on = self.passes_column_on(adorned);
        if !passes_column_on && self.passes_others_on(adorned) {
            return self.factor(members[0], columns[&members[0]], wanted[&members[0]]);
        }
        for place in self.rules_of(members) {
            let rule = self.program.rules[place].clone();
            let (column, mut asks) = (columns[&rule.head.relation], Vec::new());
            let guard = wanted[&rule.head.relation].of([rule.head.arguments[column]]);
            self.pass_sideways(&rule, column, members, |atom, known, before| {
                let value =
                    Some(atom.arguments[columns[&atom.relation]]).filter(|&value| is_known(value, known))?;
                asks.push(Rule::new(
                    wanted[&atom.relation].of([value]),
                    [&[guard.clone().holds()], before].concat(),
                    rule.origin,
                ));
                Some(())
            });
            if !passes_column_on || asks.is_empty() {
                self.restrict(place, guard.clone());
            }
            asks.into_iter().filter(|ask| ask.head != guard).for_each(|ask| self.add(ask));
        }
    }

    /// The second rewriting, after which the relation itself is no longer recursive.
    fn factor(&mut self, member: RelationId, column: usize, wanted: RelationId) {
        let (via, places) = (self.declare(2, self.is_open[member.0]), self.deriving[member.0].clone());
        let (start, origin) = (Operand::from(Variable(0)), self.program.rules[places[0]].origin);
        self.add(Rule::new(via.of([start, start]), vec![wanted.of([start]).holds()], origin));
        for place in places {
            let rule = &mut self.program.rules[place];
            let last = rule.body.iter().flat_map(Literal::variables).map(|variable| variable.0).max();
            let (start, value) =
                (Operand::from(Variable(last.map_or(0, |last| last + 1))), rule.head.arguments[column]);
            match rule
                .body
                .iter()
                .position(|literal| positive(literal).is_some_and(|atom| atom.relation == member))
            {
                Some(at) => {
                    let next = positive(&rule.body.remove(at)).map(|atom| atom.arguments[column]);
                    rule.head = via.of([start].into_iter().chain(next));
                    self.deriving[member.0].retain(|&other| other != place);
                    self.deriving[via.0].push(place);
                }
                None => rule.head.arguments[column] = start,
            }
            self.restrict(place, via.of([start, value]));
        }
    }
}
