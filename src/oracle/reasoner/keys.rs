//! Keys: named individuals that agree on some properties are the same.
//!
//! Agreement is a shared label: a value, or the end of a path back from a named individual. An unknown value is
//! taken to differ from all others, unless its range is so small that it has to be guessed.

use super::graph::{Atom, NodeId, Origin};
use super::search::{Progress, Tableau};
use super::symbols::Marker;
use super::terminology::{END, Key, Label, RoleId};
use super::trail::{Lit, Step};
use super::values::{Allocated, Allocation};
use crate::interrupt::checkpoint;

/// More individuals than a session can hold, so a cell this many times larger than needed never runs out.
const PLENTY: u64 = 1 << 26;

impl Tableau<'_> {
    /// The keys that apply to a node, each with its number and the atoms that make it apply.
    pub(super) fn keys_of(&self, node: NodeId) -> Vec<(usize, [Lit; 2])> {
        let named = self.graph.symbols.find_label(self.rules, Marker::Named);
        let Some(named) = named.and_then(|label| self.graph.has(node, label)) else { return Vec::new() };
        let keys = self.rules.keys.iter().enumerate();
        keys.filter_map(|(number, key)| Some((number, [named, self.graph.has(node, key.class)?]))).collect()
    }

    /// Guesses one value that a solution gives to a key's property, unless all are stated or plentiful.
    pub(super) fn guess_key_value(&mut self, node: NodeId, key: &Key, given: &Allocation) -> Step<Progress> {
        for &property in key.data.iter().filter(|property| given.properties.contains(property)) {
            let datum = match &given.values {
                Allocated::Known(datum) => *datum,
                Allocated::FromCell { cell, skipped, amount } => {
                    let size = cell.cardinality();
                    if size / (skipped + amount) >= PLENTY {
                        continue;
                    }
                    // Cycling through the cell gives different individuals different guesses.
                    self.guesses += 1;
                    let member =
                        cell.members(self.guesses % size + 1).pop().expect("the cell has that many members");
                    self.graph.symbols.data.number(member)
                }
            };
            let label = self.graph.symbols.label(self.rules, Marker::Value(property, datum));
            let value = self.graph.lit(Atom::Label(node, label));
            if self.graph.trail.is_open(value) {
                self.graph.decide(value);
                return Ok(Progress::Made);
            } else if !self.graph.trail.is_true(value) {
                let lacks = self.graph.symbols.label(self.rules, Marker::Not(label));
                self.graph.imply(Atom::Label(node, lacks), &[!value, self.graph[node].exists])?;
                return Ok(Progress::Made);
            }
        }
        Ok(Progress::Done)
    }

    /// `C(x) ∧ C(y) ∧ p₁(x,v₁) ∧ p₁(y,v₁) ∧ … → x = y`, for named `x`, `y` and `vᵢ`.
    pub(super) fn apply_key(&mut self, node: NodeId, number: usize, applies: [Lit; 2]) -> Step {
        let key = &self.rules.keys[number];
        let mut tuples = vec![Vec::new()];
        for &role in key.objects.iter().chain(&key.data) {
            let labels = self.graph[node].markers.iter().map(|&(label, _)| label);
            let labels: Vec<Label> = labels.filter(|&label| self.is_key_value(label, role)).collect();
            tuples = tuples
                .iter()
                .flat_map(|tuple| labels.iter().map(|&label| [&tuple[..], &[label]].concat()))
                .inspect(|_| checkpoint())
                .collect();
        }
        for tuple in tuples {
            checkpoint();
            let atoms = tuple.iter().filter_map(|&label| self.graph.has(node, label));
            let own: Vec<Lit> = atoms.chain(applies).collect();
            let holders = self.key_holders.entry((number, tuple)).or_default();

            holders.retain(|&(other, _)| other != node);
            let holder = holders.iter().find(|(other, atoms)| {
                self.graph[*other].is_active() && atoms.iter().all(|&lit| self.graph.trail.is_true(lit))
            });
            let equality =
                holder.map(|(other, atoms)| (Atom::same(node, *other), [&own[..], atoms].concat()));
            holders.push((node, own));
            if let Some((same, reason)) = equality {
                return self.graph.imply(same, &reason);
            }
        }
        Ok(())
    }

    fn is_key_value(&self, label: Label, role: RoleId) -> bool {
        match self.graph.symbols.marker(self.rules, label) {
            Marker::Value(property, _) => property == role,
            Marker::Path { role: back, state: END, origin } if back == role.inverted() => {
                matches!(self.graph[origin].origin, Origin::Individual(name) if name.is_constant())
            }
            _ => false,
        }
    }
}
