//! Equality, and the limits that force it.
//!
//! A merge copies the atoms of one node to the other and prunes the tree below the first, so trees stay trees.
//! A tree may be copied endlessly in the model. A root that limits its neighbours therefore cannot have one in
//! a foreign tree: that neighbour has to become one of the root's numbered slots, which are roots themselves.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::blocking::Standing;
use super::graph::{Atom, Change, Fate, Graph, NodeId, Origin};
use super::search::{Progress, Solver};
use super::terminology::{Label, RoleId, Terminology};
use super::trail::{Lit, Step, Stop};
use crate::interrupt::checkpoint;

/// A neighbour that a restriction counts, with its edge and its filler.
pub type Counted = (NodeId, [Lit; 2]);

impl Graph {
    /// The limits that hold at a node and are on a role that it has used, each with its class atom.
    pub fn limits(&self, rules: &Terminology, node: NodeId) -> impl Iterator<Item = (u32, Lit)> {
        let used = self[node].links.iter().filter(|(_, links)| !links.is_empty());
        used.flat_map(|&(role, _)| &rules.role(role).limits)
            .filter_map(move |&limit| Some((limit, self.has(node, rules.limits[limit as usize].class)?)))
    }

    pub fn counted(&self, node: NodeId, role: RoleId, filler: Label) -> impl Iterator<Item = Counted> {
        let active = self[node].along(role).iter().filter(|&&(neighbour, _)| self[neighbour].is_active());
        active.filter_map(move |&(neighbour, edge)| Some((neighbour, [edge, self.has(neighbour, filler)?])))
    }

    /// Whether a neighbour of a root lies in the tree of another, or deeper in its own.
    pub fn is_foreign(&self, node: NodeId, neighbour: NodeId) -> bool {
        self[node].is_root() && self[neighbour].parent.is_some_and(|parent| parent != node)
    }

    /// Of two equal nodes, the one of lower rank survives.
    fn rank(&self, node: NodeId) -> (bool, u32, NodeId) {
        (!self[node].is_root(), self[node].depth, node)
    }

    /// True literals that keep two nodes apart.
    fn apart(&self, first: NodeId, second: NodeId) -> Option<[Lit; 2]> {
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

impl Solver<'_> {
    /// Restates a true atom about the nodes that its own have been merged into.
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
        if let Some([left, right]) = self.graph.apart(first, second) {
            return Err(Stop::Conflict(vec![equality, left, right]));
        }
        let (winner, loser) =
            if self.graph.rank(first) < self.graph.rank(second) { (first, second) } else { (second, first) };
        self.graph.stand(loser, Standing::Idle);
        let mut retiring = vec![(loser, Fate::Merged(winner, equality))];
        while let Some((node, fate)) = retiring.pop() {
            if self.graph[node].is_active() {
                self.graph[node].fate = fate;
                self.graph.record(node, Change::Retired);
                self.graph.stand(node, Standing::Idle);
                retiring.extend(self.graph[node].children.iter().map(|&child| (child, Fate::Pruned)));
            }
        }
        let node = &self.graph[loser];
        let mut atoms: Vec<Lit> = node.tags.values().map(|&(_, lit)| lit).collect();
        atoms.extend(node.classes.iter().chain(&node.features).map(|&(_, lit)| lit));
        let links = node.links.iter().flat_map(|(_, links)| links).copied();
        let links: Vec<_> =
            links.filter(|&(other, _)| other == loser || self.graph[other].is_active()).collect();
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
        let limits =
            self.graph.limits(rules, node).filter(|&(limit, _)| rules.limits[limit as usize].count == 1);
        for (number, class) in limits.collect::<SmallVec<[_; 8]>>() {
            let limit = rules.limits[number as usize];
            let counted: SmallVec<[_; 4]> = self.graph.counted(node, limit.role, limit.filler).collect();
            let Some(&(best, why)) = counted.iter().min_by_key(|&&(other, _)| self.graph.rank(other)) else {
                continue;
            };
            for &(other, [edge, filler]) in &counted {
                checkpoint();
                if self.graph.is_foreign(node, other) {
                    self.fill_slot(node, number, class, (other, [edge, filler]))?;
                } else if !self.graph.is_foreign(node, best) {
                    self.graph.imply(Atom::same(best, other), &[class, why[0], why[1], edge, filler])?;
                }
            }
        }
        Ok(())
    }

    /// Makes a foreign neighbour of a root one of the slots of a limit.
    pub(super) fn fill_slot(
        &mut self,
        owner: NodeId,
        limit: u32,
        class: Lit,
        (foreign, why): Counted,
    ) -> Step {
        // The slots are numbered in the order in which they are asked for, which breaks their symmetry.
        let turn = self.applicants.entry((owner, limit)).or_default().number(foreign);
        let last = turn.min(self.rules.limits[limit as usize].count - 1);
        let mut premises = vec![class, why[0], why[1]];
        for index in 0..=last {
            let slot = self.graph.node(Origin::Slot { owner, limit, index });
            let mut equalities = SmallVec::<[Lit; 2]>::new();
            let occupant = self.graph.representative(slot, &mut equalities);
            let refuted =
                self.graph.find(Atom::same(foreign, slot)).filter(|&same| self.graph.trail.is_true(!same));
            if index == last {
                return self.graph.imply(Atom::same(foreign, slot), &premises);
            } else if let Some(same) = refuted {
                premises.push(!same);
            } else if let Some(apart) = self.graph.apart(foreign, occupant) {
                premises.extend(apart.into_iter().chain(equalities));
            } else {
                let same = self.graph.lit(Atom::same(foreign, slot));
                self.graph.decide(same);
                break;
            }
        }
        Ok(())
    }

    /// Fails if one group alone exceeds a limit.
    ///
    /// Each position is cited by its first bearer, merged or not, so that the conflict blames no merge.
    pub(super) fn check_groups(&self, node: NodeId, limit: u32, class: Lit) -> Step {
        let (graph, limit) = (&self.graph, self.rules.limits[limit as usize]);
        let neighbours = graph[node].along(limit.role);
        if neighbours.len() <= limit.count as usize {
            return Ok(());
        }
        let mut groups = FxHashMap::<u32, FxHashMap<u32, [Lit; 3]>>::default();
        for &(neighbour, edge) in neighbours {
            checkpoint();
            let Some(filler) = graph.has(neighbour, limit.filler) else { continue };
            for (&group, &(position, tag)) in &graph[neighbour].tags {
                let bearers = groups.entry(group).or_default();
                bearers.entry(position).or_insert([edge, filler, tag]);
                if bearers.len() > limit.count as usize {
                    return Err(Stop::Conflict(bearers.values().flatten().copied().chain([class]).collect()));
                }
            }
        }
        Ok(())
    }

    /// Guesses that two neighbours are equal if a limit is exceeded.
    ///
    /// The clause that says so has quadratically many equalities, so it is spelled out only when all are false.
    pub(super) fn merge_surplus(&mut self, node: NodeId, limit: u32, class: Lit) -> Step<Progress> {
        let limit = self.rules.limits[limit as usize];
        let allowed = limit.count as usize;
        if self.graph[node].along(limit.role).len() <= allowed {
            return Ok(Progress::Done);
        }
        let counted: Vec<_> = self.graph.counted(node, limit.role, limit.filler).collect();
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
                let Some(apart) = self.graph.apart(other, candidate) else {
                    let same = self.graph.lit(Atom::same(other, candidate));
                    self.graph.decide(same);
                    return Ok(Progress::Made);
                };
                premises.extend(apart);
            }
            distinct.push(candidate);
        }
        Err(Stop::Conflict(premises))
    }
}
