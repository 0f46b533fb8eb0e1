//! The independent components of the program, kept up to date.
//!
//! A change dissolves the components that it touches, and `regroup` groups their members again, so the cost is
//! that of the touched components alone. Components with the same shape share their results.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use slab::Slab;

use super::count::Product;
use super::input::{Atom, Status};
use super::sat::Model;
use super::shape::Shape;
use super::store::{StatementId, Store};
use crate::diagnostic::Result;
use crate::interrupt::{Interrupt, checkpoint};

pub(super) struct Component {
    /// Its open atoms, in order. The shape names them by position.
    pub atoms: Vec<Atom>,
    statements: Vec<StatementId>,
    pub shape: Arc<Shape>,
    pub findings: Arc<Findings>,
}

impl Component {
    /// An answer set of a component that has been found to have one.
    pub fn witness(&self) -> &Model {
        self.findings.witness.get().and_then(Option::as_ref).expect("consistency is checked first")
    }

    /// The visible atoms and their positions.
    pub fn visible(&self) -> impl Iterator<Item = (usize, Atom)> {
        self.atoms.iter().copied().enumerate().filter(|&(position, _)| self.shape.visible[position])
    }
}

#[derive(Default)]
pub(super) struct Findings {
    /// The first answer set that the search finds, if there is one.
    pub witness: OnceLock<Option<Model>>,
    pub count: OnceLock<BigUint>,
    /// By position, and meaningful for visible atoms only.
    pub consequences: OnceLock<Vec<Status>>,
}

/// Small components sort first, so that a hard one cannot delay finding a trivial contradiction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ComponentId {
    size: u32,
    slot: u32,
}

#[derive(Clone, Copy)]
enum Member {
    Atom(Atom),
    Statement(StatementId),
}

/// The slot of the component that each member is in.
#[derive(Default)]
struct Membership {
    atoms: Vec<Option<u32>>,
    statements: Vec<Option<u32>>,
}

impl Membership {
    fn of(&mut self, member: Member) -> &mut Option<u32> {
        let (membership, index) = match member {
            Member::Atom(atom) => (&mut self.atoms, atom.0 as usize),
            Member::Statement(id) => (&mut self.statements, id as usize),
        };
        if membership.len() <= index {
            membership.resize(index + 1, None);
        }
        &mut membership[index]
    }
}

#[derive(Default)]
pub(super) struct Components {
    /// A slot is empty only while its component is being formed.
    slots: Slab<Option<Component>>,
    membership: Membership,
    ungrouped: Vec<Member>,
    shapes: FxHashMap<Arc<Shape>, Arc<Findings>>,
    /// The shapes of dissolved components, kept until it is clear that they do not form again.
    retired: Vec<Arc<Shape>>,
    /// Not yet known to have an answer set.
    pub unchecked: BTreeSet<ComponentId>,
    /// Known to have none.
    pub inconsistent: BTreeSet<ComponentId>,
    /// Not yet a factor of `product`.
    pub uncounted: BTreeSet<ComponentId>,
    /// Their consequences have not been handed out.
    pub unreported: BTreeSet<ComponentId>,
    pub product: Product,
}

impl Components {
    pub fn get(&self, id: ComponentId) -> &Component {
        self.slots[id.slot as usize].as_ref().expect("an id names a finished component")
    }

    pub fn iter(&self) -> impl Iterator<Item = &Component> {
        self.slots.iter().filter_map(|(_, component)| component.as_ref())
    }

    pub fn touch_atom(&mut self, atom: Atom) {
        self.touch(Member::Atom(atom));
    }

    pub fn touch_statement(&mut self, id: StatementId) {
        self.touch(Member::Statement(id));
    }

    fn touch(&mut self, member: Member) {
        match *self.membership.of(member) {
            Some(slot) => self.dissolve(slot),
            None => self.ungrouped.push(member),
        }
    }

    fn dissolve(&mut self, slot: u32) {
        let Some(component) = self.slots.remove(slot as usize) else { return };
        let id = ComponentId { size: component.atoms.len() as u32, slot };
        for waiting in [&mut self.unchecked, &mut self.inconsistent, &mut self.unreported] {
            waiting.remove(&id);
        }
        if !self.uncounted.remove(&id) {
            self.product.divide(component.findings.count.get().expect("a factor has been counted"));
        }
        self.ungroup(component.atoms, component.statements);
        self.retired.push(component.shape);
    }

    fn ungroup(&mut self, atoms: Vec<Atom>, statements: Vec<StatementId>) {
        for member in atoms.into_iter().map(Member::Atom).chain(statements.into_iter().map(Member::Statement))
        {
            *self.membership.of(member) = None;
            self.ungrouped.push(member);
        }
    }

    /// Puts every open atom and every live statement in a component.
    pub fn regroup(&mut self, store: &Store, interrupt: &Interrupt) -> Result<()> {
        let mut frontier = Vec::new();
        while let Some(member) = self.ungrouped.pop() {
            let live = match member {
                Member::Atom(atom) => store.is_open(atom),
                Member::Statement(id) => store.is_live(id),
            };
            if live && self.membership.of(member).is_none() {
                frontier.push(member);
                self.form(&mut frontier, store, interrupt)?;
            }
        }
        for shape in self.retired.drain(..) {
            // Only this loop and the table refer to it, so no component has this shape.
            if Arc::strong_count(&shape) == 2 {
                self.shapes.remove(&shape);
            }
        }
        Ok(())
    }

    /// Forms the component of the frontier. If that is interrupted, its members are ungrouped again.
    fn form(&mut self, frontier: &mut Vec<Member>, store: &Store, interrupt: &Interrupt) -> Result<()> {
        let slot = self.slots.insert(None) as u32;
        let (mut atoms, mut statements) = (Vec::new(), Vec::new());
        let shape = interrupt.guard(|| {
            self.gather(slot, frontier, (&mut atoms, &mut statements), store);
            atoms.sort_unstable();
            Ok(Shape::new(store, &atoms, &statements))
        });
        let (shape, findings) = match shape {
            Ok(shape) => self.share(shape),
            Err(limit) => {
                self.slots.remove(slot as usize);
                self.ungroup(atoms, statements);
                self.ungrouped.append(frontier);
                return Err(limit);
            }
        };
        let id = ComponentId { size: atoms.len() as u32, slot };
        for waiting in [&mut self.unchecked, &mut self.uncounted, &mut self.unreported] {
            waiting.insert(id);
        }
        self.slots[slot as usize] = Some(Component { atoms, statements, shape, findings });
        Ok(())
    }

    /// Lists the members that the frontier reaches, dissolving any component among them.
    fn gather(
        &mut self,
        slot: u32,
        frontier: &mut Vec<Member>,
        (atoms, statements): (&mut Vec<Atom>, &mut Vec<StatementId>),
        store: &Store,
    ) {
        while let Some(member) = frontier.pop() {
            match *self.membership.of(member) {
                Some(owner) if owner == slot => continue,
                Some(owner) => self.dissolve(owner),
                None => {}
            }
            match member {
                Member::Atom(atom) => {
                    atoms.push(atom);
                    frontier.extend(store.mentioning(atom).map(Member::Statement));
                }
                Member::Statement(id) if store.is_live(id) => {
                    statements.push(id);
                    let reach = |atom| frontier.extend(store.is_open(atom).then_some(Member::Atom(atom)));
                    store.statement(id).for_each_atom(reach);
                }
                Member::Statement(_) => continue,
            }
            *self.membership.of(member) = Some(slot);
            checkpoint();
        }
    }

    fn share(&mut self, shape: Shape) -> (Arc<Shape>, Arc<Findings>) {
        // A scope's rules are not in the shape, so such a shape does not determine the answer sets.
        if !shape.scopes.is_empty() {
            return (Arc::new(shape), Arc::default());
        }
        if let Some((shape, findings)) = self.shapes.get_key_value(&shape) {
            return (shape.clone(), findings.clone());
        }
        let (shape, findings) = (Arc::new(shape), Arc::<Findings>::default());
        self.shapes.insert(shape.clone(), findings.clone());
        (shape, findings)
    }

    #[cfg(test)]
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty() && self.shapes.is_empty()
    }
}
