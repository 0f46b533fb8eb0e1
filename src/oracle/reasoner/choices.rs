//! Disjunctions, and which disjunct to try next.
//!
//! Each node satisfies its own disjunctions in order, cheapest disjunct first. After every other restart, the
//! disjuncts of the latest conflicts come before everything else, as in VMTF.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::graph::{Atom, Change, NodeId};
use super::search::{Progress, Tableau};
use super::trail::{Lit, Step};

#[derive(Default)]
pub struct Choices {
    /// The nodes and implications whose ground clause is watched.
    grounded: FxHashSet<(NodeId, u32)>,
    disjuncts: FxHashMap<Lit, Disjunct>,
    /// Disjuncts by the time of their last conflict. An entry with an older time is stale.
    recent: BinaryHeap<(u64, Lit)>,
    clock: u64,
    /// Conflicts up to this time came before the last restart.
    horizon: u64,
    follows_conflicts: bool,
}

#[derive(Default)]
struct Disjunct {
    implications: SmallVec<[u32; 2]>,
    last_conflict: u64,
    is_queued: bool,
}

impl Choices {
    /// Forgets the conflicts so far, and sets whether new ones steer the decisions.
    pub fn forget_conflicts(&mut self, follow: bool) {
        (self.horizon, self.follows_conflicts) = (self.clock, follow);
        self.recent.clear();
    }

    pub fn note_conflict(&mut self, involved: &[Lit]) {
        if !self.follows_conflicts {
            return;
        }
        for lit in involved.iter().rev() {
            if let Some(disjunct) = self.disjuncts.get_mut(&lit.positive()) {
                self.clock += 1;
                (disjunct.last_conflict, disjunct.is_queued) = (self.clock, false);
            }
        }
    }

    /// Notes that a literal may be worth deciding again.
    pub fn reconsider(&mut self, lit: Lit) {
        if self.clock > self.horizon
            && let Some(disjunct) = self.disjuncts.get_mut(&lit.positive())
            && disjunct.last_conflict > self.horizon
            && !std::mem::replace(&mut disjunct.is_queued, true)
        {
            self.recent.push((disjunct.last_conflict, lit.positive()));
        }
    }
}

impl Tableau<'_> {
    /// The ⊔-rule: adds the ground clause `¬body₁(x) ∨ … ∨ head₁(x) ∨ …`, and leaves the choice for later.
    pub(super) fn open_disjunction(&mut self, node: NodeId, number: u32, body: &[Lit]) -> Step {
        let head = &self.rules.implications[number as usize].head;
        // A disjunct that is true now stays true for as long as the body does.
        if head.iter().any(|&class| self.graph.has(node, class).is_some()) {
            return Ok(());
        }
        self.graph[node].disjunctions.push(number);
        self.graph.record(node, Change::Disjunction);
        let head: SmallVec<[Lit; 4]> =
            head.iter().map(|&class| self.graph.lit(Atom::Label(node, class))).collect();
        head.iter().for_each(|&lit| self.choices.reconsider(lit));
        if !self.choices.grounded.insert((node, number)) {
            return Ok(());
        }
        head.iter().for_each(|&lit| self.choices.disjuncts.entry(lit).or_default().implications.push(number));
        self.graph.trail.add_clause(body.iter().map(|&lit| !lit).chain(head).collect(), 0)
    }

    /// Decides a disjunct of a recent conflict, if one is in a disjunction that is still open.
    pub(super) fn choose_recent(&mut self) -> Progress {
        while let Some((time, lit)) = self.choices.recent.pop() {
            let Some(disjunct) =
                self.choices.disjuncts.get_mut(&lit).filter(|known| known.last_conflict == time)
            else {
                continue;
            };
            disjunct.is_queued = false;
            let (graph, Atom::Label(node, _)) = (&self.graph, self.graph.atom(lit)) else { continue };
            let is_open = |&number: &u32| {
                let implication = &self.rules.implications[number as usize];
                let holds = |&class| graph.has(node, class).is_some();
                implication.body.iter().all(holds) && !implication.head.iter().any(holds)
            };
            if graph.trail.is_open(lit)
                && graph[node].is_active()
                && graph.is_below_expanded(node)
                && disjunct.implications.iter().any(is_open)
            {
                self.graph.decide(if graph.trail.phase(lit) == Some(false) { !lit } else { lit });
                return Progress::Made;
            }
        }
        Progress::Done
    }

    /// Decides a disjunct of the first disjunction at a node that is not satisfied.
    pub(super) fn choose_at(&mut self, id: NodeId) -> Step<Progress> {
        let (graph, node) = (&self.graph, &self.graph[id]);
        if let Some(&prefer_false) = node.prefer_false.iter().find(|&&lit| graph.trail.is_open(lit)) {
            self.graph.decide(!prefer_false);
            return Ok(Progress::Made);
        }
        let implication = |number: u32| &self.rules.implications[number as usize];
        let is_satisfied =
            |number| implication(number).head.iter().any(|&class| graph.has(id, class).is_some());
        let before = node.settled;
        let settled =
            before + node.disjunctions[before..].iter().take_while(|&&number| is_satisfied(number)).count();
        let open = node.disjunctions.get(settled).map(|&number| implication(number));
        if settled > before {
            self.graph[id].settled = settled;
            self.graph.record(id, Change::Settled(before as u32));
        }
        let Some(open) = open else { return Ok(Progress::Done) };

        let (graph, trail) = (&self.graph, &self.graph.trail);
        let head = open.head.iter().filter_map(|&class| graph.find(Atom::Label(id, class)));
        let (possible, refuted): (SmallVec<[Lit; 4]>, SmallVec<[Lit; 4]>) =
            head.partition(|&lit| trail.is_open(lit));
        if possible.len() > 1 {
            let kept = possible.iter().find(|&&lit| trail.phase(lit) == Some(true));
            self.graph.decide(*kept.unwrap_or(&possible[0]));
        } else {
            let body = open.body.iter().filter_map(|&class| graph.has(id, class));
            let reason: Vec<Lit> = body.chain(refuted.into_iter().map(|lit| !lit)).collect();
            self.graph.trail.imply(possible.first().copied().unwrap_or(!Lit::TRUE), &reason)?;
        }
        Ok(Progress::Made)
    }
}
