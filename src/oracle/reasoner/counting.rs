//! Number restrictions: the ≥-rule, and algebraic reasoning where the numbers are large.
//!
//! A child can be copied at will in the model. So for large numbers a node gets one *proxy* for each type of
//! neighbour that an integer program asks for, and an unsatisfiable type leaves the program. Parents and roots
//! cannot be copied, so this may be inconclusive. The ordinary ≥-rule and ≤-rule then apply.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Atom, NodeId, Origin};
use super::linear::IntegerProgram;
use super::search::{Progress, Tableau};
use super::terminology::{Label, RoleId};
use super::trail::{Lit, Step, Stop};

/// From this count up, an at-least restriction is worth an integer program.
const LARGE: u32 = 5;
/// There is a node type for each subset of the restrictions, so those must be few.
const MOST_RESTRICTIONS: usize = 12;

/// A type of neighbour: at-least restrictions that it satisfies, and at-most restrictions that do not count it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct NodeType {
    pub satisfies: Vec<u32>,
    uncounted_by: Vec<u32>,
}

/// A number restriction by its index, and the atom that puts it on the node.
type Active = (u32, Lit);

/// The restrictions of one node in one family of roles.
struct Restrictions {
    at_leasts: Vec<Active>,
    at_mosts: Vec<Active>,
}

impl Tableau<'_> {
    pub(super) fn count(&mut self, node: NodeId) -> Step<Progress> {
        let rules = self.rules;
        let mut at_mosts: SmallVec<[Active; 8]> = self.graph.at_mosts(rules, node).collect();
        at_mosts.retain(|&mut (at_most, _)| rules.at_most(at_most).count > 1);
        for &(number, class) in &at_mosts {
            self.check_groups(node, number, class)?;
            let at_most = rules.at_most(number);
            let neighbour = self
                .graph
                .counted(node, at_most.role, at_most.filler)
                .find(|&(other, _)| self.graph.is_non_successor(node, other));
            if let Some(neighbour) = neighbour {
                return self.apply_ni_rule(node, number, class, neighbour).map(|()| Progress::Made);
            }
        }

        let of_class = |&(class, lit): &(Label, Lit)| {
            rules.classes[class as usize].at_leasts.iter().map(move |&at_least| (at_least, lit))
        };
        let mut at_leasts: SmallVec<[Active; 8]> =
            self.graph[node].classes.iter().flat_map(of_class).collect();
        at_leasts.sort_by_key(|&(at_least, _)| at_least);
        at_leasts.dedup_by_key(|&mut (at_least, _)| at_least);
        let family_of = |at_least: u32| rules.role(rules.at_least(at_least).role).family;
        let large = at_leasts.iter().filter(|&&(at_least, _)| rules.at_least(at_least).count >= LARGE);
        let mut families: Vec<u32> = large.map(|&(id, _)| family_of(id)).collect();
        families.sort_unstable();
        families.dedup();
        for number in families {
            let own = at_leasts.iter().copied().filter(|&(id, _)| family_of(id) == number).collect();
            let family =
                Restrictions { at_leasts: own, at_mosts: self.family_at_mosts(node, number).collect() };
            if !self.suits_arithmetic(&family) {
                continue;
            } else if self.copies_suffice(node, &family)? {
                at_leasts.retain(|&mut (at_least, _)| family_of(at_least) != number);
                at_mosts.retain(|at_most| !family.at_mosts.contains(at_most));
            } else if self.add_proxy(node, &family)? == Progress::Made {
                return Ok(Progress::Made);
            }
        }

        let before = self.graph.trail.assigned().len();
        at_leasts.into_iter().try_for_each(|at_least| self.add_witnesses(node, at_least))?;
        if self.graph.trail.assigned().len() > before {
            return Ok(Progress::Made);
        }
        for (at_most, class) in at_mosts {
            if self.merge_surplus(node, at_most, class)? == Progress::Made {
                return Ok(Progress::Made);
            }
        }
        Ok(Progress::Done)
    }

    /// Whether there are fewer node types than there would be pairs of witnesses to merge.
    fn suits_arithmetic(&self, family: &Restrictions) -> bool {
        let restrictions = family.at_leasts.len() + family.at_mosts.len();
        let counts = family.at_leasts.iter().map(|&(id, _)| self.rules.at_least(id).count);
        let witnesses = counts.fold(0, u32::saturating_add);
        !family.at_mosts.is_empty()
            && restrictions <= MOST_RESTRICTIONS
            && 1 << restrictions <= witnesses.saturating_pow(2)
    }

    fn family_at_mosts(&self, node: NodeId, family: u32) -> impl Iterator<Item = Active> {
        let at_mosts = self.rules.at_mosts_by_family.get(&family).into_iter().flatten();
        at_mosts.filter_map(move |&at_most| {
            Some((at_most, self.graph.has(node, self.rules.at_most(at_most).class)?))
        })
    }

    /// The neighbours that are sure to be in the model.
    fn witnesses(&self, node: NodeId, role: RoleId, filler: Label) -> impl Iterator<Item = NodeId> {
        let counted = self.graph.counted(node, role, filler).map(|(other, _)| other);
        counted.filter(move |&other| !self.graph.is_non_successor(node, other))
    }

    /// Whether a neighbour is a child that no at-most restriction counts, apart from the `handled` ones.
    ///
    /// A child can be linked to its parent in a second family of roles, if the parent is a nominal.
    fn can_copy(&self, node: NodeId, neighbour: NodeId, handled: &[Active]) -> bool {
        let counts = |(at_most, _): Active| {
            let at_most = self.rules.at_most(at_most);
            self.graph
                .holding(Atom::edge(at_most.role, node, neighbour))
                .and(self.graph.has(neighbour, at_most.filler))
                .is_some()
        };
        self.graph[neighbour].parent == Some(node)
            && !self.graph.at_mosts(self.rules, node).filter(|at_most| !handled.contains(at_most)).any(counts)
    }

    /// The ≥-rule: `≥n r.B (x) → r(x,yᵢ) ∧ B(yᵢ)` for `n` distinct new `yᵢ`, unless `x` has enough already.
    fn add_witnesses(&mut self, parent: NodeId, (number, class): Active) -> Step {
        let at_least = self.rules.at_least(number);
        let witnesses = || self.witnesses(parent, at_least.role, at_least.filler);
        if witnesses().nth(at_least.count as usize - 1).is_some() {
            return Ok(());
        }
        let is_unlimited = at_least.count > 1
            && self.family_at_mosts(parent, self.rules.role(at_least.role).family).next().is_none();
        if is_unlimited && witnesses().any(|other| self.can_copy(parent, other, &[])) {
            return Ok(());
        }
        for index in 0..at_least.count {
            let child = self.graph.node(Origin::Witness { parent, at_least: number, index });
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

    /// One row for each restriction, the at-least ones first.
    fn program(&self, family: &Restrictions) -> IntegerProgram {
        let at_leasts =
            family.at_leasts.iter().map(|&(id, _)| (self.rules.at_least(id).count.into(), u64::MAX));
        let at_mosts = family.at_mosts.iter().map(|&(id, _)| (0, self.rules.at_most(id).count.into()));
        IntegerProgram::new(at_leasts.chain(at_mosts))
    }

    /// Whether the present neighbours, with some of the children copied, meet all the restrictions.
    fn copies_suffice(&self, node: NodeId, family: &Restrictions) -> Step<bool> {
        let at_leasts = family.at_leasts.iter().map(|&(id, _)| self.rules.at_least(id));
        let at_mosts = family.at_mosts.iter().map(|&(id, _)| self.rules.at_most(id));
        let counted = at_leasts
            .map(|at_least| (at_least.role, at_least.filler))
            .chain(at_mosts.map(|at_most| (at_most.role, at_most.filler)));
        let mut rows = FxHashMap::<NodeId, Vec<usize>>::default();
        for (row, (role, filler)) in counted.enumerate() {
            self.witnesses(node, role, filler).for_each(|other| rows.entry(other).or_default().push(row));
        }
        let mut kinds = FxHashMap::<Vec<usize>, (u64, bool)>::default();
        for (other, rows) in rows {
            let (present, can_copy) = kinds.entry(rows).or_default();
            *present += 1;
            *can_copy = *can_copy || self.can_copy(node, other, &family.at_mosts);
        }
        let mut program = self.program(family);
        for (mut rows, (present, can_copy)) in kinds {
            rows.push(program.add_row(present, if can_copy { u64::MAX } else { present }));
            program.add_column(rows);
        }
        Ok(program.solve(&self.interrupt)?.is_some())
    }

    /// Solves for the number of neighbours of each type, and guesses a proxy for one that is missing.
    fn add_proxy(&mut self, parent: NodeId, family: &Restrictions) -> Step<Progress> {
        let (at_leasts, restrictions) =
            (family.at_leasts.len(), family.at_leasts.len() + family.at_mosts.len());
        let mut premises: Vec<Lit> =
            family.at_leasts.iter().chain(&family.at_mosts).map(|&(_, lit)| lit).collect();
        let (mut possible, mut impossible) = (Vec::new(), Vec::new());
        for subset in (0u32..1 << restrictions).filter(|subset| subset % (1 << at_leasts) != 0) {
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
            let node_type = NodeType {
                satisfies: chosen(&family.at_leasts, 0),
                uncounted_by: chosen(&family.at_mosts, at_leasts),
            };
            let origin = Origin::Proxy { parent, node_type: self.node_types.number(node_type) };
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
        // Those that exist come first, then those with the fewest conditions.
        possible.sort_by_key(|&(is_new, subset, _)| (is_new, subset.count_ones()));
        let mut program = self.program(family);
        for &(_, subset, _) in &possible {
            program.add_column(
                (0..restrictions).filter(|&row| (subset >> row & 1 == 1) == (row < at_leasts)).collect(),
            );
        }
        let amounts = program.solve(&self.interrupt)?.ok_or(Stop::Conflict(premises))?;
        let wanted = possible.into_iter().zip(amounts).find(|&((is_new, ..), amount)| is_new && amount > 0);
        let Some(((.., origin @ Origin::Proxy { node_type, .. }), _)) = wanted else {
            return Ok(Progress::Done);
        };

        let is_first_use = self.graph.find_node(origin).is_none();
        let proxy = self.graph.node(origin);
        let exists = self.graph[proxy].exists;
        for &at_most in self.node_types.get(node_type).uncounted_by.iter().filter(|_| is_first_use) {
            let at_most = self.rules.at_most(at_most);
            let counted = [Atom::edge(at_most.role, parent, proxy), Atom::Label(proxy, at_most.filler)];
            // Any atom about the proxy says that it exists, so the clause needs no guard.
            let clause = counted.map(|atom| !self.graph.lit(atom));
            self.graph.trail.add_clause(clause.into(), 0)?;
        }
        self.graph.decide(exists);
        Ok(Progress::Made)
    }
}
