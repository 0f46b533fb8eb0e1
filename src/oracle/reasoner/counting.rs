//! Number restrictions: making witnesses, and counting by arithmetic where the numbers are large.
//!
//! A child can be copied at will in the model. So for large numbers a node gets one *proxy* for each profile of
//! neighbour that an integer program asks for, and a profile that proves impossible is struck from the program.
//! Where that neither refutes the node nor satisfies it, because parents and roots cannot be copied, it falls
//! back on one witness for each unit, and on merging.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Atom, NodeId, Origin};
use super::linear::Program;
use super::search::{Progress, Solver};
use super::terminology::{Label, RoleId};
use super::trail::{Lit, Step, Stop};

/// From this count up, a demand is worth an integer program.
const LARGE: u32 = 5;
/// The profiles are the subsets of the restrictions, so there must be few of those.
const MOST_RESTRICTIONS: usize = 12;

/// A kind of neighbour: it serves at least these demands, and at least these limits do not count it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Profile {
    pub serves: Vec<u32>,
    evades: Vec<u32>,
}

/// A demand or a limit, by number, and the atom that puts it on the node.
type Active = (u32, Lit);

/// The restrictions of one node in one family of roles.
struct Family {
    demands: Vec<Active>,
    limits: Vec<Active>,
}

impl Solver<'_> {
    pub(super) fn count(&mut self, node: NodeId) -> Step<Progress> {
        let rules = self.rules;
        let mut limits: SmallVec<[Active; 8]> = self.graph.limits(rules, node).collect();
        limits.retain(|&mut (limit, _)| rules.limits[limit as usize].count > 1);
        for &(number, class) in &limits {
            self.check_groups(node, number, class)?;
            let limit = rules.limits[number as usize];
            let foreign = self
                .graph
                .counted(node, limit.role, limit.filler)
                .find(|&(other, _)| self.graph.is_foreign(node, other));
            if let Some(foreign) = foreign {
                return self.fill_slot(node, number, class, foreign).map(|()| Progress::Made);
            }
        }

        let of_class = |&(class, lit): &(Label, Lit)| {
            rules.classes[class as usize].demands.iter().map(move |&demand| (demand, lit))
        };
        let mut demands: SmallVec<[Active; 8]> = self.graph[node].classes.iter().flat_map(of_class).collect();
        demands.sort_by_key(|&(demand, _)| demand);
        demands.dedup_by_key(|&mut (demand, _)| demand);
        let family_of = |demand: u32| rules.role(rules.demands[demand as usize].role).family;
        let large = demands.iter().filter(|&&(demand, _)| rules.demands[demand as usize].count >= LARGE);
        let mut families: Vec<u32> = large.map(|&(demand, _)| family_of(demand)).collect();
        families.sort_unstable();
        families.dedup();
        for number in families {
            let own = demands.iter().copied().filter(|&(demand, _)| family_of(demand) == number).collect();
            let family = Family { demands: own, limits: self.family_limits(node, number).collect() };
            if !self.suits_arithmetic(&family) {
                continue;
            } else if self.copies_suffice(node, &family)? {
                demands.retain(|&mut (demand, _)| family_of(demand) != number);
                limits.retain(|limit| !family.limits.contains(limit));
            } else if self.add_proxy(node, &family)? == Progress::Made {
                return Ok(Progress::Made);
            }
        }

        let before = self.graph.trail.assigned().len();
        demands.into_iter().try_for_each(|demand| self.add_witnesses(node, demand))?;
        if self.graph.trail.assigned().len() > before {
            return Ok(Progress::Made);
        }
        for (limit, class) in limits {
            if self.merge_surplus(node, limit, class)? == Progress::Made {
                return Ok(Progress::Made);
            }
        }
        Ok(Progress::Done)
    }

    /// Whether there are fewer profiles than there would be pairs of witnesses to merge.
    fn suits_arithmetic(&self, family: &Family) -> bool {
        let restrictions = family.demands.len() + family.limits.len();
        let counts = family.demands.iter().map(|&(demand, _)| self.rules.demands[demand as usize].count);
        let witnesses = counts.fold(0, u32::saturating_add);
        !family.limits.is_empty()
            && restrictions <= MOST_RESTRICTIONS
            && 1 << restrictions <= witnesses.saturating_pow(2)
    }

    fn family_limits(&self, node: NodeId, family: u32) -> impl Iterator<Item = Active> {
        let limits = self.rules.limits_by_family.get(&family).into_iter().flatten();
        limits.filter_map(move |&limit| {
            Some((limit, self.graph.has(node, self.rules.limits[limit as usize].class)?))
        })
    }

    /// The neighbours that are sure to be in the model.
    fn witnesses(&self, node: NodeId, role: RoleId, filler: Label) -> impl Iterator<Item = NodeId> {
        let counted = self.graph.counted(node, role, filler).map(|(other, _)| other);
        counted.filter(move |&other| !self.graph.is_foreign(node, other))
    }

    /// Whether a neighbour is a child that no limit counts, apart from those that the caller sees to.
    ///
    /// A child can be linked to its parent in a second family of roles, if the parent is a nominal.
    fn can_copy(&self, node: NodeId, neighbour: NodeId, seen_to: &[Active]) -> bool {
        let counts = |(limit, _): Active| {
            let limit = self.rules.limits[limit as usize];
            self.graph
                .holding(Atom::edge(limit.role, node, neighbour))
                .and(self.graph.has(neighbour, limit.filler))
                .is_some()
        };
        self.graph[neighbour].parent == Some(node)
            && !self.graph.limits(self.rules, node).filter(|limit| !seen_to.contains(limit)).any(counts)
    }

    fn add_witnesses(&mut self, parent: NodeId, (number, class): Active) -> Step {
        let demand = self.rules.demands[number as usize];
        let witnesses = || self.witnesses(parent, demand.role, demand.filler);
        if witnesses().nth(demand.count as usize - 1).is_some() {
            return Ok(());
        }
        let is_unlimited = demand.count > 1
            && self.family_limits(parent, self.rules.role(demand.role).family).next().is_none();
        if is_unlimited && witnesses().any(|other| self.can_copy(parent, other, &[])) {
            return Ok(());
        }
        for index in 0..demand.count {
            let child = self.graph.node(Origin::Witness { parent, demand: number, index });
            let is_new = !self.graph.exists(child);
            self.graph.trail.imply(self.graph[child].exists, &[class])?;
            // One child will do, unless it has been tried and cannot be copied.
            if index == 0 && is_new && is_unlimited {
                break;
            }
            self.interrupt.check()?;
        }
        Ok(())
    }

    /// One row for each restriction, the demands first.
    fn program(&self, family: &Family) -> Program {
        let demands = family
            .demands
            .iter()
            .map(|&(demand, _)| (self.rules.demands[demand as usize].count.into(), u64::MAX));
        let limits =
            family.limits.iter().map(|&(limit, _)| (0, self.rules.limits[limit as usize].count.into()));
        Program::new(demands.chain(limits))
    }

    /// Whether the present neighbours, with some of the children copied, meet all the restrictions.
    fn copies_suffice(&self, node: NodeId, family: &Family) -> Step<bool> {
        let demands = family.demands.iter().map(|&(demand, _)| self.rules.demands[demand as usize]);
        let limits = family.limits.iter().map(|&(limit, _)| self.rules.limits[limit as usize]);
        let counted = demands
            .map(|demand| (demand.role, demand.filler))
            .chain(limits.map(|limit| (limit.role, limit.filler)));
        let mut rows = FxHashMap::<NodeId, Vec<usize>>::default();
        for (row, (role, filler)) in counted.enumerate() {
            self.witnesses(node, role, filler).for_each(|other| rows.entry(other).or_default().push(row));
        }
        let mut kinds = FxHashMap::<Vec<usize>, (u64, bool)>::default();
        for (other, rows) in rows {
            let (present, can_copy) = kinds.entry(rows).or_default();
            *present += 1;
            *can_copy = *can_copy || self.can_copy(node, other, &family.limits);
        }
        let mut program = self.program(family);
        for (mut rows, (present, can_copy)) in kinds {
            rows.push(program.add_row(present, if can_copy { u64::MAX } else { present }));
            program.add_column(rows);
        }
        Ok(program.solve(&self.interrupt)?.is_some())
    }

    /// Solves for the number of neighbours of each profile, and guesses that one more of those in use exists.
    fn add_proxy(&mut self, parent: NodeId, family: &Family) -> Step<Progress> {
        let (demands, restrictions) = (family.demands.len(), family.demands.len() + family.limits.len());
        let mut premises: Vec<Lit> =
            family.demands.iter().chain(&family.limits).map(|&(_, lit)| lit).collect();
        let (mut possible, mut impossible) = (Vec::new(), Vec::new());
        for subset in (0u32..1 << restrictions).filter(|subset| subset % (1 << demands) != 0) {
            if impossible.iter().any(|part| part & !subset == 0) {
                continue;
            }
            let chosen = |list: &[Active], first: usize| {
                (first..)
                    .zip(list)
                    .filter(|&(bit, _)| subset >> bit & 1 == 1)
                    .map(|(_, &(number, _))| number)
                    .collect()
            };
            let profile =
                Profile { serves: chosen(&family.demands, 0), evades: chosen(&family.limits, demands) };
            let origin = Origin::Proxy { parent, profile: self.profiles.number(profile) };
            match self.graph.find_node(origin).map(|proxy| self.graph[proxy].exists) {
                Some(exists) if self.graph.trail.is_true(!exists) => {
                    premises.push(!exists);
                    impossible.push(subset);
                }
                exists => possible.push((
                    !exists.is_some_and(|exists| self.graph.trail.is_true(exists)),
                    subset,
                    origin,
                )),
            }
        }
        // Those that exist come first, then those that ask least.
        possible.sort_by_key(|&(is_new, subset, _)| (is_new, subset.count_ones()));
        let mut program = self.program(family);
        for &(_, subset, _) in &possible {
            program.add_column(
                (0..restrictions).filter(|&row| (subset >> row & 1 == 1) == (row < demands)).collect(),
            );
        }
        let amounts = program.solve(&self.interrupt)?.ok_or(Stop::Conflict(premises))?;
        let wanted = possible.into_iter().zip(amounts).find(|&((is_new, ..), amount)| is_new && amount > 0);
        let Some(((.., origin @ Origin::Proxy { profile, .. }), _)) = wanted else {
            return Ok(Progress::Done);
        };

        let is_first_use = self.graph.find_node(origin).is_none();
        let proxy = self.graph.node(origin);
        let exists = self.graph[proxy].exists;
        for limit in if is_first_use { self.profiles.get(profile).evades.clone() } else { Vec::new() } {
            let limit = self.rules.limits[limit as usize];
            let counted = [Atom::edge(limit.role, parent, proxy), Atom::Label(proxy, limit.filler)];
            // Any atom about the proxy says that it exists, so the clause needs no guard.
            let clause = counted.map(|atom| !self.graph.lit(atom));
            self.graph.trail.add_clause(clause.into(), 0)?;
        }
        self.graph.decide(exists);
        Ok(Progress::Made)
    }
}
