//! Equality, and the at-most restrictions that force it.
//!
//! A merge copies the atoms of one node to the other and prunes the tree below the first, so trees stay trees.
//! Unravelling may copy a tree node endlessly, so an at-most restriction on a root cannot count one that is not
//! its child. The NI-rule (nominal introduction) merges such a neighbour into a new root.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::blocking::BlockStatus;
use super::graph::{Atom, Change, Graph, MergeState, NodeId, Origin};
use super::search::{Progress, Tableau};
use super::terminology::{Label, RoleId, Terminology};
use super::trail::{Lit, Step, Stop};
use crate::interrupt::checkpoint;

/// A neighbour that a restriction counts, with its edge and its filler.
pub type Counted = (NodeId, [Lit; 2]);

impl Graph {
    /// The at-most restrictions of a node on the roles that it has edges for, each with its class atom.
    pub fn at_mosts(&self, rules: &Terminology, node: NodeId) -> impl Iterator<Item = (u32, Lit)> {
        let used = self[node].links.iter().filter(|(_, links)| !links.is_empty());
        used.flat_map(|&(role, _)| &rules.role(role).at_mosts)
            .filter_map(move |&at_most| Some((at_most, self.has(node, rules.at_most(at_most).class)?)))
    }

    pub fn counted(&self, node: NodeId, role: RoleId, filler: Label) -> impl Iterator<Item = Counted> {
        let active = self[node].along(role).iter().filter(|&&(neighbour, _)| self[neighbour].is_active());
        active.filter_map(move |&(neighbour, edge)| Some((neighbour, [edge, self.has(neighbour, filler)?])))
    }

    /// Whether a neighbour of a root lies in the tree of another, or deeper in its own.
    pub fn is_non_successor(&self, node: NodeId, neighbour: NodeId) -> bool {
        self[node].is_root() && self[neighbour].parent.is_some_and(|parent| parent != node)
    }

    /// Of two equal nodes, the one of lower rank survives.
    fn rank(&self, node: NodeId) -> (bool, u32, NodeId) {
        (!self[node].is_root(), self[node].depth, node)
    }

    /// True literals that make two nodes unequal.
    fn inequality(&self, first: NodeId, second: NodeId) -> Option<[Lit; 2]> {
        let mut tags = [&self[first].tags, &self[second].tags];
        tags.sort_by_key(|tags| tags.len());
        let tagged = tags[0].iter().find_map(|(group, &(_, lit))| Some([lit, tags[1].get(group)?.1]));
        tagged.or_else(|| {
            self.find(Atom::same(first, second))
                .map(|same| [!same; 2])
                .filter(|&[lit, _]| self.trail.is_true(lit))
        })
    }
}

impl Tableau<'_> {
    /// `P(x) ∧ x = y → P(y)`: restates a true atom about the nodes that its own have been merged into.
    pub(super) fn forward(&mut self, lit: Lit) -> Step {
        let (graph, mut reason): (_, SmallVec<[Lit; 4]>) = (&self.graph, smallvec![lit]);
        let mut moved = |node| graph.representative(node, &mut reason);
        let atom = match graph.atom(lit) {
            Atom::True => Atom::True,
            Atom::Label(node, label) => Atom::Label(moved(node), label),
            Atom::Tag(node, group, position) => Atom::Tag(moved(node), group, position),
            Atom::Edge(role, from, to) => Atom::Edge(role, moved(from), moved(to)),
            Atom::Same(first, second) => Atom::same(moved(first), moved(second)),
        };
        self.graph.imply(atom, &reason)
    }

    pub(super) fn merge(&mut self, first: NodeId, second: NodeId, equality: Lit) -> Step {
        if let Some([left, right]) = self.graph.inequality(first, second) {
            return Err(Stop::Conflict(vec![equality, left, right]));
        }
        let (kept, merged) =
            if self.graph.rank(first) < self.graph.rank(second) { (first, second) } else { (second, first) };
        self.graph.set_status(merged, BlockStatus::Idle);
        let mut pending = vec![(merged, MergeState::Merged(kept, equality))];
        while let Some((node, merge_state)) = pending.pop() {
            if self.graph[node].is_active() {
                self.graph[node].merge_state = merge_state;
                self.graph.record(node, Change::Deactivated);
                self.graph.set_status(node, BlockStatus::Idle);
                pending.extend(self.graph[node].children.iter().map(|&child| (child, MergeState::Pruned)));
            }
        }
        let node = &self.graph[merged];
        let mut atoms: Vec<Lit> = node.tags.values().map(|&(_, lit)| lit).collect();
        atoms.extend(node.classes.iter().chain(&node.markers).map(|&(_, lit)| lit));
        let links = node.links.iter().flat_map(|(_, links)| links).copied();
        let links: Vec<_> =
            links.filter(|&(other, _)| other == merged || self.graph[other].is_active()).collect();
        for (neighbour, edge) in links {
            // It may have counted both nodes as witnesses.
            self.graph.touch(neighbour);
            atoms.push(edge);
        }
        atoms.into_iter().try_for_each(|lit| self.forward(lit))
    }

    /// `≤1 r.F (x) ∧ r(x, y) ∧ F(y) ∧ r(x, z) ∧ F(z) → y = z`
    pub(super) fn merge_functional(&mut self, node: NodeId) -> Step {
        let rules = self.rules;
        let at_mosts = self.graph.at_mosts(rules, node).filter(|&(id, _)| rules.at_most(id).count == 1);
        for (number, class) in at_mosts.collect::<SmallVec<[_; 8]>>() {
            let at_most = rules.at_most(number);
            let counted: SmallVec<[_; 4]> = self.graph.counted(node, at_most.role, at_most.filler).collect();
            let Some(&(best, why)) = counted.iter().min_by_key(|&&(other, _)| self.graph.rank(other)) else {
                continue;
            };
            for &(other, [edge, filler]) in &counted {
                checkpoint();
                if self.graph.is_non_successor(node, other) {
                    self.apply_ni_rule(node, number, class, (other, [edge, filler]))?;
                } else if !self.graph.is_non_successor(node, best) {
                    self.graph.imply(Atom::same(best, other), &[class, why[0], why[1], edge, filler])?;
                }
            }
        }
        Ok(())
    }

    /// The NI-rule: `≤n r.F (o) ∧ r(o,y) ∧ F(y) → y = o₁ ∨ … ∨ y = oₙ`, for a root `o`, a tree node `y` that is
    /// not its child, and new roots `oᵢ`.
    pub(super) fn apply_ni_rule(
        &mut self,
        owner: NodeId,
        at_most: u32,
        class: Lit,
        (neighbour, why): Counted,
    ) -> Step {
        // Symmetry breaking: the k-th neighbour to need a new root may take only one of the first k.
        let position = self.ni_candidates.entry((owner, at_most)).or_default().number(neighbour);
        let last = position.min(self.rules.at_most(at_most).count - 1);
        let mut premises = vec![class, why[0], why[1]];
        for index in 0..=last {
            let nominal = self.graph.node(Origin::NewNominal { owner, at_most, index });
            let mut equalities = SmallVec::<[Lit; 2]>::new();
            let occupant = self.graph.representative(nominal, &mut equalities);
            let equality = self.graph.find(Atom::same(neighbour, nominal));
            let refuted = equality.filter(|&same| self.graph.trail.is_true(!same));
            if index == last {
                return self.graph.imply(Atom::same(neighbour, nominal), &premises);
            } else if let Some(same) = refuted {
                premises.push(!same);
            } else if let Some(inequality) = self.graph.inequality(neighbour, occupant) {
                premises.extend(inequality.into_iter().chain(equalities));
            } else {
                let same = self.graph.lit(Atom::same(neighbour, nominal));
                self.graph.decide(same);
                break;
            }
        }
        Ok(())
    }

    /// `≤n r.F (x) → ⊥`, if `x` has `n + 1` such neighbours in one group of pairwise different nodes.
    ///
    /// The conflict cites the first node with each tag, merged or not, so that it depends on no merge.
    pub(super) fn check_groups(&self, node: NodeId, at_most: u32, class: Lit) -> Step {
        let (graph, at_most) = (&self.graph, self.rules.at_most(at_most));
        let neighbours = graph[node].along(at_most.role);
        if neighbours.len() <= at_most.count as usize {
            return Ok(());
        }
        let mut groups = FxHashMap::<u32, FxHashMap<u32, [Lit; 3]>>::default();
        for &(neighbour, edge) in neighbours {
            checkpoint();
            let Some(filler) = graph.has(neighbour, at_most.filler) else { continue };
            for (&group, &(position, tag)) in &graph[neighbour].tags {
                let bearers = groups.entry(group).or_default();
                bearers.entry(position).or_insert([edge, filler, tag]);
                if bearers.len() > at_most.count as usize {
                    return Err(Stop::Conflict(bearers.values().flatten().copied().chain([class]).collect()));
                }
            }
        }
        Ok(())
    }

    /// The ≤-rule: `≤n r.F (x) ∧ r(x,y₀) ∧ F(y₀) ∧ … ∧ r(x,yₙ) ∧ F(yₙ) → ⋁ yᵢ = yⱼ`. Decides one equality.
    ///
    /// The clause that says so has quadratically many equalities, so it is spelled out only when all are false.
    pub(super) fn merge_surplus(&mut self, node: NodeId, at_most: u32, class: Lit) -> Step<Progress> {
        let at_most = self.rules.at_most(at_most);
        let allowed = at_most.count as usize;
        if self.graph[node].along(at_most.role).len() <= allowed {
            return Ok(Progress::Done);
        }
        let counted: Vec<_> = self.graph.counted(node, at_most.role, at_most.filler).collect();
        if counted.len() <= allowed {
            return Ok(Progress::Done);
        }
        let mut sizes = FxHashMap::<u32, usize>::default();
        counted
            .iter()
            .flat_map(|&(other, _)| self.graph[other].tags.keys())
            .for_each(|&group| *sizes.entry(group).or_default() += 1);
        let largest = sizes.into_iter().max_by_key(|&(group, size)| (size, group)).map(|(group, _)| group);
        let tag = |other: NodeId| Some(self.graph[other].tags.get(&largest?)?.1);
        let (tagged, rest): (Vec<_>, Vec<_>) =
            counted.into_iter().partition(|&(other, _)| tag(other).is_some());

        let (mut distinct, mut premises) = (Vec::new(), vec![class]);
        for (candidate, why) in tagged.into_iter().chain(rest).take(allowed + 1) {
            premises.extend(why.into_iter().chain(tag(candidate)));
            for &other in if tag(candidate).is_some() { &[][..] } else { &distinct } {
                let Some(inequality) = self.graph.inequality(other, candidate) else {
                    let same = self.graph.lit(Atom::same(other, candidate));
                    self.graph.decide(same);
                    return Ok(Progress::Made);
                };
                premises.extend(inequality);
            }
            distinct.push(candidate);
        }
        Err(Stop::Conflict(premises))
    }
}
