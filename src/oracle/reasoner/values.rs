//! The data values of one individual.
//!
//! Values have no properties of their own, so each node is a separate problem. Its ranges cut the universe into
//! cells, within which values are interchangeable, and an integer program asks how many values of each cell to
//! give to each set of properties. So nothing is ever enumerated.

use std::collections::BTreeMap;

use super::graph::{Graph, NodeId};
use super::linear::IntegerProgram;
use super::symbols::Marker;
use super::terminology::{DataBound, RoleId, Terminology};
use super::trail::{Lit, Step, Stop};
use crate::diagnostic::Result;
use crate::interrupt::Interrupt;
use crate::ontology::datatypes::ValueSet;

/// Something that is known about the values of a node. The numbers are those of bounds and of data.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Premise {
    AtLeast(u32),
    AtMost(u32),
    Has(RoleId, u32),
    Lacks(RoleId, u32),
}

/// Premises that have to be solved together, each with its atom.
pub type Subproblem = Vec<(Premise, Lit)>;

/// Values that a solution gives to some properties.
pub struct Allocation {
    pub properties: Vec<RoleId>,
    pub values: Allocated,
}

pub enum Allocated {
    /// A datum that a premise mentions.
    Known(u32),
    /// `amount` members of a cell, after the `skipped` ones that other allocations take.
    FromCell { cell: Box<ValueSet>, skipped: u64, amount: u64 },
}

/// Values that no premise tells apart.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    /// Whether each bound's range holds them.
    inside: Vec<bool>,
    required: Vec<RoleId>,
    forbidden: Vec<RoleId>,
}

enum Supply {
    Known(Vec<u32>),
    Cell(Box<ValueSet>),
}

pub struct DataSolver<'a> {
    pub rules: &'a Terminology,
    pub graph: &'a Graph,
    pub interrupt: &'a Interrupt,
}

impl DataSolver<'_> {
    /// The premises of a node, in parts that share no at-most restriction, key or disjointness.
    pub fn parts(&self, node: NodeId) -> Vec<Subproblem> {
        let (rules, graph) = (self.rules, self.graph);
        let (mut given, mut lacking) = (BTreeMap::<RoleId, Vec<_>>::new(), Vec::new());
        for &(class, lit) in &graph[node].classes {
            for &at_least in &rules.classes[class as usize].data_at_leasts {
                given
                    .entry(rules.data_at_leasts[at_least as usize].property)
                    .or_default()
                    .push((Premise::AtLeast(at_least), lit));
            }
        }
        for &(label, lit) in &graph[node].markers {
            match graph.symbols.marker(rules, label) {
                Marker::Value(property, datum) => {
                    given.entry(property).or_default().push((Premise::Has(property, datum), lit))
                }
                Marker::Not(denied) if denied as usize >= rules.classes.len() => {
                    if let Marker::Value(property, datum) = graph.symbols.marker(rules, denied) {
                        lacking.push((Premise::Lacks(property, datum), lit));
                    }
                }
                _ => {}
            }
        }
        // Each part, with the properties through which another can interfere.
        let mut parts: Vec<(Vec<RoleId>, Subproblem)> = Vec::new();
        for (property, mut premises) in given {
            let mut shared = Vec::new();
            for sup in rules.supers(property) {
                for &number in &rules.role(sup).data_at_mosts {
                    let at_most = &rules.data_at_mosts[number as usize];
                    if let Some(lit) = graph.has(node, at_most.class) {
                        premises.push((Premise::AtMost(number), lit));
                        shared.extend((at_most.count > 0).then_some(sup));
                    }
                }
                shared.extend(rules.keys.iter().any(|key| key.data.contains(&sup)).then_some(sup));
                shared.extend(rules.role(sup).disjoint.iter().map(|&other| other.min(sup)));
            }
            let overlapping =
                parts.extract_if(.., |(other, _)| other.iter().any(|role| shared.contains(role)));
            for (other, more) in overlapping.collect::<Vec<_>>() {
                shared.extend(other);
                premises.extend(more);
            }
            parts.push((shared, premises));
        }
        let is_value = |&(premise, _): &(Premise, Lit)| matches!(premise, Premise::Has(..));
        parts.retain(|(shared, premises)| !shared.is_empty() || !premises.iter().all(is_value));
        let complete = |(_, mut premises): (_, Vec<_>)| {
            premises.extend(&lacking);
            premises.sort_unstable();
            premises.dedup();
            premises
        };
        parts.into_iter().map(complete).collect()
    }

    /// A solution of one part, or a minimal conflict.
    pub fn satisfy(&self, mut premises: Subproblem) -> Step<Vec<Allocation>> {
        if let Some(allocations) = self.solve(&premises)? {
            return Ok(allocations);
        }
        let mut width = premises.len();
        while width > 1 {
            width = width.div_ceil(2);
            for start in (0..premises.len()).step_by(width).rev() {
                let rest = [&premises[..start], &premises[premises.len().min(start + width)..]].concat();
                if self.solve(&rest)?.is_none() {
                    premises = rest;
                }
            }
        }
        Err(Stop::Conflict(premises.into_iter().map(|(_, lit)| lit).collect()))
    }

    fn solve(&self, premises: &[(Premise, Lit)]) -> Result<Option<Vec<Allocation>>> {
        let (mut at_leasts, mut at_mosts, mut known) = (Vec::new(), Vec::new(), BTreeMap::<u32, Kind>::new());
        for &(premise, _) in premises {
            match premise {
                Premise::AtLeast(number) => at_leasts.push(&self.rules.data_at_leasts[number as usize]),
                Premise::AtMost(number) => at_mosts.push(&self.rules.data_at_mosts[number as usize]),
                Premise::Has(property, datum) => {
                    known.entry(datum).or_default().required.extend(self.rules.supers(property))
                }
                Premise::Lacks(property, datum) => known.entry(datum).or_default().forbidden.push(property),
            }
        }
        let bounds = [&at_leasts[..], &at_mosts].concat();
        let mut alike = BTreeMap::<Kind, Vec<u32>>::new();
        let mentioned: Vec<u32> = known.keys().copied().collect();
        for (number, kind) in known {
            let datum = self.graph.symbols.data.get(number);
            let inside = bounds.iter().map(|bound| bound.values.contains_datum(datum)).collect();
            alike.entry(Kind { inside, ..kind }).or_default().push(number);
        }
        let mut kinds: Vec<_> = alike.into_iter().map(|(kind, data)| (kind, Supply::Known(data))).collect();
        // The stated values are usually enough, and then no cell is needed.
        let allocations = self.allocate(&bounds, at_leasts.len(), &kinds)?;
        if allocations.is_some() || at_leasts.is_empty() {
            return Ok(allocations);
        }
        let mentioned = ValueSet::of_data(
            mentioned.into_iter().map(|number| self.graph.symbols.data.get(number).clone()),
        );
        kinds.extend(self.cells(&bounds, at_leasts.len(), mentioned.complement())?);
        self.allocate(&bounds, at_leasts.len(), &kinds)
    }

    /// Cuts the demanded part of the universe along every range, and puts the largest cells first.
    fn cells(
        &self,
        bounds: &[&DataBound],
        at_leasts: usize,
        universe: ValueSet,
    ) -> Result<Vec<(Kind, Supply)>> {
        let mut cells = vec![(Vec::new(), universe)];
        for (index, bound) in bounds.iter().enumerate() {
            self.interrupt.check()?;
            let sides = [(true, &bound.values), (false, &bound.values.complement())];
            let excludes_all = bound.count == 0
                && bounds[..at_leasts]
                    .iter()
                    .all(|at_least| self.rules.supers(at_least.property).any(|sup| sup == bound.property));
            let mut finer = Vec::new();
            for (inside, cell) in cells {
                for &(side, values) in &sides[usize::from(excludes_all)..] {
                    let inside = [&inside[..], &[side]].concat();
                    if index + 1 < at_leasts || inside[..at_leasts].contains(&true) {
                        finer.extend(
                            Some((inside, cell.intersection(values))).filter(|(_, cell)| !cell.is_empty()),
                        );
                    }
                }
            }
            cells = finer;
        }
        cells.sort_by_cached_key(|(_, cell)| std::cmp::Reverse(cell.cardinality()));
        Ok(cells
            .into_iter()
            .map(|(inside, cell)| (Kind { inside, ..Kind::default() }, Supply::Cell(cell.into())))
            .collect())
    }

    /// The sets of properties that a value of one kind can have, the least first.
    fn property_sets(
        &self,
        bounds: &[&DataBound],
        at_leasts: usize,
        kind: &Kind,
    ) -> Result<Vec<Vec<RoleId>>> {
        let holding =
            || bounds.iter().zip(&kind.inside).filter(|&(_, &inside)| inside).map(|(bound, _)| bound);
        let is_allowed = |set: &Vec<RoleId>| {
            let excluded = holding().filter(|bound| bound.count == 0).map(|bound| &bound.property);
            let disjoint = set.iter().flat_map(|&property| &self.rules.role(property).disjoint);
            !excluded.chain(disjoint).chain(&kind.forbidden).any(|property| set.contains(property))
        };
        let mut sets = Vec::from_iter(Some(kind.required.clone()).filter(is_allowed));
        for at_least in holding().take(kind.inside[..at_leasts].iter().filter(|&&inside| inside).count()) {
            self.interrupt.check()?;
            let lacking = sets.iter().filter(|set| !set.contains(&at_least.property));
            let larger =
                lacking.map(|set| set.iter().copied().chain(self.rules.supers(at_least.property)).collect());
            sets.extend(larger.filter(is_allowed).collect::<Vec<_>>());
        }
        Ok(sets)
    }

    fn allocate(
        &self,
        bounds: &[&DataBound],
        at_leasts: usize,
        kinds: &[(Kind, Supply)],
    ) -> Result<Option<Vec<Allocation>>> {
        let row = |(index, bound): (usize, &&DataBound)| {
            if index < at_leasts { (bound.count.into(), u64::MAX) } else { (0, bound.count.into()) }
        };
        let (mut program, mut columns) =
            (IntegerProgram::new(bounds.iter().enumerate().map(row)), Vec::new());
        for (index, (kind, supply)) in kinds.iter().enumerate() {
            let size = match supply {
                Supply::Known(data) => data.len() as u64,
                Supply::Cell(cell) => cell.cardinality(),
            };
            let own_row = program.add_row(if kind.required.is_empty() { 0 } else { size }, size);
            for properties in self.property_sets(bounds, at_leasts, kind)? {
                let counts = |&row: &usize| kind.inside[row] && properties.contains(&bounds[row].property);
                program.add_column((0..bounds.len()).filter(counts).chain([own_row]).collect());
                columns.push((index, properties));
            }
        }
        let Some(amounts) = program.solve(self.interrupt)? else { return Ok(None) };
        let (mut taken, mut allocations) = (vec![0; kinds.len()], Vec::new());
        for ((index, properties), amount) in
            columns.into_iter().zip(amounts).filter(|&(_, amount)| amount > 0)
        {
            let skipped = taken[index];
            taken[index] += amount;
            let mut allocation =
                |values| allocations.push(Allocation { properties: properties.clone(), values });
            match &kinds[index].1 {
                Supply::Known(data) => {
                    data[skipped as usize..taken[index] as usize]
                        .iter()
                        .for_each(|&datum| allocation(Allocated::Known(datum)));
                }
                Supply::Cell(cell) => allocation(Allocated::FromCell { cell: cell.clone(), skipped, amount }),
            }
        }
        Ok(Some(allocations))
    }
}
