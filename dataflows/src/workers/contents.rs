//! The whole contents of stores, for the stages that a step adds or takes away.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::Network;
use crate::drivers::Feed;
use crate::plan::{Operation, Read, Role, Stage, StoreId};
use crate::store::Team;
use crate::updates::Diff;
use crate::{Delta, Term};

/// The changes that have each `wanted` term in a column.
pub fn select(delta: &Delta, column: usize, wanted: impl Fn(&Term) -> bool) -> FxHashMap<Term, Arc<Delta>> {
    let mut groups = FxHashMap::<Term, Delta>::default();
    for (row, is_added) in delta.iter().filter(|(row, _)| wanted(&row[column])) {
        groups.entry(row[column]).or_insert_with(|| Delta::new(row.len())).push(row, is_added);
    }
    groups.into_iter().map(|(term, group)| (term, group.into())).collect()
}

/// Lists each store once, and picks the rows for all the stages that select from a column in one pass.
#[derive(Default)]
pub struct Contents {
    listed: FxHashMap<StoreId, Arc<Delta>>,
    wanted: FxHashMap<(StoreId, usize), FxHashSet<Term>>,
    selected: FxHashMap<(StoreId, usize), FxHashMap<Term, Arc<Delta>>>,
}

impl Contents {
    pub fn for_stages<'a>(stages: impl Iterator<Item = &'a Stage>) -> Self {
        let mut this = Self::default();
        for (stage, (_, read)) in
            stages.flat_map(|stage| stage.circuit.reads().map(move |read| (stage, read)))
        {
            if let Some((column, term)) = read.selection {
                this.wanted.entry((stage.stores[read.store], column)).or_default().insert(term);
            }
        }
        this
    }

    pub fn of(&mut self, store: StoreId, network: &Network) -> Arc<Delta> {
        self.listed.entry(store).or_insert_with(|| network.stores[&store].rows()).clone()
    }

    /// The feeds that give a stage's whole output, times `sign`.
    pub fn feeds(&mut self, stage: &Stage, sign: Diff, network: &Network, team: Team) -> Vec<Feed> {
        // The processes of a cluster must agree, but their shares differ in size.
        let has_choice = stage.circuit.is_stateless() && !team.is_distributed();
        let branches = stage.circuit.reads().filter(|(_, read)| has_choice && read.role != Role::ChangesOnly);
        let smallest = branches.min_by_key(|(_, read)| network.stores[&stage.stores[read.store]].len());
        let role = smallest.map_or(Role::FIRST, |(_, read)| read.role);
        let reads = stage.circuit.reads().filter(|(_, read)| read.role == role);
        let feed = |(node, Read { store, selection, .. })| {
            let rows = self.selection(stage.stores[store], selection, network)?;
            (!rows.is_empty()).then(|| Feed::new(node, 0, rows, sign))
        };
        reads.filter_map(feed).chain(units(stage, sign, team)).collect()
    }

    fn selection(
        &mut self,
        store: StoreId,
        selection: Option<(usize, Term)>,
        network: &Network,
    ) -> Option<Arc<Delta>> {
        let all = self.of(store, network);
        let Some((column, term)) = selection else { return Some(all) };
        let wanted = &self.wanted[&(store, column)];
        let selected = self.selected.entry((store, column));
        selected.or_insert_with(|| select(&all, column, |term| wanted.contains(term))).get(&term).cloned()
    }
}

/// The one row of each [`Operation::Unit`], which the first process gives.
pub fn units(stage: &Stage, sign: Diff, team: Team) -> impl Iterator<Item = Feed> {
    let nodes = stage.circuit.nodes.iter().enumerate();
    nodes.filter(move |(_, node)| node.operation == Operation::Unit && team.process == 0).map(
        move |(node, _)| {
            let mut unit = Delta::new(0);
            unit.push(&[], true);
            Feed::new(node, 0, unit.into(), sign)
        },
    )
}
