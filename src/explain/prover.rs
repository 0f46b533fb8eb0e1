//! Chooses, for each atom, a reason that does not lead back to it.
//!
//! The model says what holds but not in which order, and any instance with a true body may be circular. So
//! derivations are collected backwards from the atom, breadth first. Atoms are then *settled*, that is given a
//! non-circular reason, forwards by the rules of the well-founded semantics, until the goal is settled:
//! - a true atom, once all the premises of one derivation are settled;
//! - a false atom, once each derivation has a settled premise that fails, or as part of an unfounded set.
//!
//! Only a premise that is recursive with its conclusion has to wait. Any other is explained if and when the
//! tree gets to it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::derivations::{Derivations, Deriver};
use super::goal::{Basis, Derivation, Goal, Premise};
use crate::diagnostic::Result;
use crate::knowledge::Table;
use crate::snapshot::Truth;

pub struct Prover<'i, 'a> {
    deriver: &'i Deriver<'a>,
    /// How many derivations of a false atom will be looked at.
    width: usize,
    nodes: Vec<GoalNode<'a>>,
    index: FxHashMap<Goal<'a>, usize>,
    /// How many more false atoms may be waited for. With arithmetic, there may be no end to them.
    false_atom_budget: usize,
    /// Counts the calls of `derivations`. The three lists below belong to the current call.
    round: usize,
    queue: VecDeque<usize>,
    /// Unsettled atoms for which the reasoner may find another derivation.
    postponed: VecDeque<usize>,
    /// False atoms whose derivations are all listed. Some may be settled by now.
    blocked: Vec<usize>,
}

struct GoalNode<'a> {
    goal: Goal<'a>,
    status: Status<'a>,
    attempts: Vec<Attempt<'a>>,
    /// The premises that wait for this atom, each as the indices of a node, its attempt, and the premise.
    watchers: Vec<[usize; 3]>,
    /// The last round that has reached it.
    round: usize,
}

enum Status<'a> {
    New,
    Supported(Box<Derivations<'a>>),
    Blocked { open_derivations: usize, may_be_refuted: bool },
    Settled,
}

struct Attempt<'a> {
    derivation: Derivation<'a>,
    /// The position and the node of each premise that was unsettled when the attempt was made.
    awaited: Vec<(usize, usize)>,
    /// How many more of them must be settled.
    missing: usize,
}

impl<'i, 'a> Prover<'i, 'a> {
    pub fn new(deriver: &'i Deriver<'a>, width: usize) -> Self {
        let snapshot = deriver.view.snapshot;
        let false_atom_budget = 10_000
            + 4 * (snapshot.knowledge.len() + snapshot.tables().0.values().map(Table::len).sum::<usize>());
        let (nodes, index, queue, postponed, blocked) = Default::default();
        Self { deriver, width, nodes, index, false_atom_budget, round: 0, queue, postponed, blocked }
    }

    /// One derivation of an atom that holds, or all failed derivations of a false one, with one premise each.
    pub fn derivations(&mut self, goal: &Goal<'a>) -> Result<Vec<Derivation<'a>>> {
        let root = self.node(goal);
        self.round += 1;
        (self.queue, self.postponed, self.blocked) = Default::default();
        self.reach(root);
        for turn in 1usize.. {
            if self.is_settled(root) {
                let derivations = self.nodes[root].attempts.iter().filter(|attempt| attempt.missing == 0);
                return Ok(derivations.map(|attempt| attempt.derivation.clone()).collect());
            }
            self.deriver.view.tick()?;
            let next = self.queue.pop_front();
            if let Some(node) = next {
                self.visit(node)?;
            }
            // Unfounded-set checks and reasoner calls are costly, so try them last, and back off exponentially.
            let is_due = next.is_none() || (turn >= 64 && turn.is_power_of_two());
            if !is_due || self.settle_unfounded() {
                continue;
            }
            match self.postponed.pop_front() {
                Some(node) => self.consult_reasoner(node)?,
                None if next.is_none() && !self.try_refutations()? && !self.settle_remaining() => break,
                None => {}
            }
        }
        Ok(vec![Derivation::bare(Basis::Remark("it cannot be traced any further"))])
    }

    fn is_settled(&self, node: usize) -> bool {
        matches!(self.nodes[node].status, Status::Settled)
    }

    fn node(&mut self, goal: &Goal<'a>) -> usize {
        *self.index.entry(goal.clone()).or_insert_with(|| {
            self.false_atom_budget =
                self.false_atom_budget.saturating_sub(usize::from(goal.truth == Truth::False));
            let (attempts, watchers) = Default::default();
            self.nodes.push(GoalNode {
                goal: goal.clone(),
                status: Status::New,
                attempts,
                watchers,
                round: 0,
            });
            self.nodes.len() - 1
        })
    }

    /// Puts a node on this round's agenda, with all that it is known to wait for.
    fn reach(&mut self, node: usize) {
        let mut stack = vec![node];
        while let Some(at) = stack.pop() {
            let GoalNode { status, attempts, round, .. } = &mut self.nodes[at];
            match status {
                _ if std::mem::replace(round, self.round) == self.round => continue,
                Status::Settled => continue,
                Status::Blocked { .. } => self.blocked.push(at),
                Status::New | Status::Supported(_) => self.queue.push_back(at),
            }
            stack.extend(attempts.iter().flat_map(|attempt| &attempt.awaited).map(|&(_, node)| node));
        }
    }

    /// Finds more derivations for a node: all of them if it is false, and otherwise about twice as many in all.
    fn visit(&mut self, at: usize) -> Result<()> {
        let (deriver, GoalNode { goal, status, attempts, .. }) = (self.deriver, &mut self.nodes[at]);
        match status {
            Status::New if goal.truth == Truth::False => {
                let must_see_all = deriver.rules.recurs_through_negation(goal.relation);
                let derivations = deriver
                    .failed_derivations(goal, if must_see_all { usize::MAX } else { self.width + 1 })?;
                let may_be_refuted =
                    !derivations.iter().any(|derivation| matches!(derivation.basis, Basis::Refutation));
                *status = Status::Blocked { open_derivations: derivations.len(), may_be_refuted };
                self.blocked.push(at);
                if derivations.is_empty() {
                    self.settle(at);
                }
                derivations.into_iter().for_each(|derivation| self.attempt(at, derivation));
                return Ok(());
            }
            Status::New => *status = Status::Supported(deriver.derivations_of(goal).into()),
            _ => {}
        }
        for _ in 0..=attempts.len().max(deriver.rules.clauses(goal.relation).len()) {
            let GoalNode { status: Status::Supported(search), attempts, .. } = &mut self.nodes[at] else {
                return Ok(());
            };
            match search.next(deriver.view)? {
                Some(derivation) => self.attempt(at, derivation),
                None if attempts.is_empty() => return self.consult_reasoner(at),
                None => {
                    self.postponed.extend(search.entailments.is_some().then_some(at));
                    return Ok(());
                }
            }
        }
        self.queue.push_back(at);
        Ok(())
    }

    fn consult_reasoner(&mut self, at: usize) -> Result<()> {
        let GoalNode { goal, status: Status::Supported(search), .. } = &mut self.nodes[at] else {
            return Ok(());
        };
        let Some(entailments) = &mut search.entailments else { return Ok(()) };
        if let Some(derivation) = self.deriver.next_entailment(goal, entailments, usize::MAX)? {
            self.postponed.push_back(at);
            self.attempt(at, derivation);
        }
        Ok(())
    }

    /// Whether a premise must be settled before its conclusion, because the explanation could otherwise be
    /// circular.
    fn must_wait(&self, conclusion: &Goal<'a>, premise: &Premise<'a>) -> bool {
        let (rules, Some(goal)) = (self.deriver.rules, premise.goal()) else { return false };
        let matters = match (conclusion.truth, goal.truth) {
            // Without positive loops, every cycle among undefined atoms passes through a negation.
            (Truth::Undefined, truth) => truth == Truth::Undefined && matches!(premise, Premise::Holds(_)),
            (_, Truth::False) => {
                self.false_atom_budget > 0
                    && (matches!(premise, Premise::Fails(_)) || rules.recurs_through_negation(goal.relation))
            }
            _ => self.deriver.fact(goal).is_none(),
        };
        matters && rules.are_recursive(conclusion.relation, goal.relation)
    }

    fn attempt(&mut self, at: usize, derivation: Derivation<'a>) {
        let (goal, number) = (self.nodes[at].goal.clone(), self.nodes[at].attempts.len());
        let (mut awaited, mut free) = (Vec::new(), None);
        for (position, premise) in derivation.premises.iter().enumerate() {
            let is_ordered = self.must_wait(&goal, premise);
            let node = premise.goal().filter(|_| is_ordered).map(|goal| self.node(goal));
            match node.filter(|&node| !self.is_settled(node)) {
                Some(node) => awaited.push((position, node)),
                None => free = free.or(Some(position)),
            }
        }
        if goal.truth == Truth::False && free.is_some() {
            awaited.clear();
        }
        for &(position, node) in &awaited {
            self.nodes[node].watchers.push([at, number, position]);
            self.reach(node);
        }
        let missing = if goal.truth == Truth::False { awaited.len().min(1) } else { awaited.len() };
        self.nodes[at].attempts.push(Attempt { derivation, awaited, missing });
        if missing == 0 && self.nodes[at].close(number, free.unwrap_or(0)) {
            self.settle(at);
        }
    }

    fn settle(&mut self, node: usize) {
        self.nodes[node].status = Status::Settled;
        let mut stack = std::mem::take(&mut self.nodes[node].watchers);
        while let Some([at, number, position]) = stack.pop() {
            let node = &mut self.nodes[at];
            if matches!(node.status, Status::Settled) || node.attempts[number].missing == 0 {
                continue;
            }
            node.attempts[number].missing -= 1;
            if node.attempts[number].missing == 0 && node.close(number, position) {
                node.status = Status::Settled;
                stack.append(&mut node.watchers);
            }
        }
    }

    /// Settles the greatest unfounded set: false atoms whose open derivations each wait for a member of the set.
    /// Returns whether it has any member.
    fn settle_unfounded(&mut self) -> bool {
        let nodes = &self.nodes;
        self.blocked.retain(|&at| !matches!(nodes[at].status, Status::Settled));
        let member = |&at: &usize| (at, nodes[at].attempts.iter().any(Attempt::is_open));
        let mut is_member: FxHashMap<usize, bool> = self.blocked.iter().map(member).collect();
        let inner = |attempt: &Attempt, is_member: &FxHashMap<usize, bool>| {
            attempt
                .awaited
                .iter()
                .find(|(_, node)| is_member.get(node) == Some(&true))
                .map(|&(position, _)| position)
        };
        let open = |at: usize| nodes[at].attempts.iter().enumerate().filter(|(_, attempt)| attempt.is_open());
        let mut unchecked: Vec<_> =
            self.blocked.iter().flat_map(|&at| open(at).map(move |(number, _)| (at, number))).collect();
        while let Some((at, number)) = unchecked.pop() {
            let is_open = is_member.get(&at) == Some(&true) && nodes[at].attempts[number].is_open();
            if is_open && inner(&nodes[at].attempts[number], &is_member).is_none() {
                is_member.insert(at, false);
                unchecked.extend(nodes[at].watchers.iter().map(|&[at, number, _]| (at, number)));
            }
        }
        let members = Vec::from_iter(self.blocked.iter().copied().filter(|at| is_member[at]));
        self.settle_together(&members, |attempt| inner(attempt, &is_member).unwrap_or(0))
    }

    /// Under `fol`, looks for a refutation of each unsettled false atom. Returns whether it found any.
    fn try_refutations(&mut self) -> Result<bool> {
        let mut is_any = false;
        for at in self.blocked.clone() {
            let GoalNode { goal, status: Status::Blocked { may_be_refuted, .. }, .. } = &mut self.nodes[at]
            else {
                continue;
            };
            if std::mem::take(may_be_refuted)
                && let Some(derivation) = self.deriver.refutation(goal)?
            {
                is_any = true;
                self.attempt(at, derivation);
            }
        }
        Ok(is_any)
    }

    /// The last resort: settles the remaining false atoms by their first failing premises, even if circular.
    fn settle_remaining(&mut self) -> bool {
        let members = std::mem::take(&mut self.blocked);
        self.settle_together(&members, |_| 0)
    }

    fn settle_together(&mut self, members: &[usize], blame: impl Fn(&Attempt) -> usize) -> bool {
        for &at in members {
            let attempts = &mut self.nodes[at].attempts;
            let is_alone = attempts.len() == 1;
            attempts.iter_mut().filter(|it| it.is_open() || is_alone).for_each(|it| it.blame(blame(it)));
        }
        members.iter().for_each(|&at| self.settle(at));
        !members.is_empty()
    }
}

impl GoalNode<'_> {
    /// Completes an attempt, whose premise at `position` is settled. Returns whether that settles the node.
    fn close(&mut self, number: usize, position: usize) -> bool {
        if let Status::Blocked { open_derivations, .. } = &mut self.status
            && !matches!(self.attempts[number].derivation.basis, Basis::Refutation)
        {
            self.attempts[number].blame(position);
            *open_derivations -= 1;
            return *open_derivations == 0;
        }
        self.attempts = vec![self.attempts.swap_remove(number)];
        true
    }
}

impl Attempt<'_> {
    /// Whether it keeps a false atom from being settled. A refutation is optional, so it never does.
    fn is_open(&self) -> bool {
        self.missing > 0 && !matches!(self.derivation.basis, Basis::Refutation)
    }

    fn blame(&mut self, position: usize) {
        self.missing = 0;
        if position < self.derivation.premises.len() {
            self.derivation.premises = vec![self.derivation.premises.swap_remove(position)];
        }
    }
}
