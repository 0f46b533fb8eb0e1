//! Brave and cautious consequences, without enumeration.
//!
//! Each answer set that is asked for must give some atom a value not seen yet, so there are at most as many
//! as atoms. When there is none, the values never seen are impossible.

use super::Consequences;
use super::components::Component;
use super::input::Status;
use super::sat::{Literal, Variable};
use super::search::ComponentSearch;
use super::theory::Context;
use crate::diagnostic::Result;

/// The literals over visible atoms that are false in the component's witness.
fn unseen(component: &Component) -> Vec<Literal> {
    let witness = component.witness();
    component.visible().map(|(position, _)| Literal::new(position as Variable, !witness[position])).collect()
}

/// Keeps the literals that hold in no answer set. After an error it may keep more, but never fewer.
fn keep_impossible(literals: &mut Vec<Literal>, component: &Component, context: &mut Context) -> Result<()> {
    if literals.is_empty() {
        return Ok(());
    }
    let mut search = ComponentSearch::new(component, context)?;
    loop {
        search.prefer(literals);
        let Some(model) = search.solve_any(&[], literals, context)? else { return Ok(()) };
        literals.retain(|literal| !literal.holds(&model));
    }
}

pub(super) fn statuses(component: &Component, context: &mut Context) -> Result<Vec<Status>> {
    let mut impossible = unseen(component);
    keep_impossible(&mut impossible, component, context)?;
    let mut statuses = vec![Status::Open; component.atoms.len()];
    for literal in impossible {
        statuses[literal.variable() as usize] =
            if literal.is_positive() { Status::False } else { Status::True };
    }
    Ok(statuses)
}

/// The brave consequences, or else the cautious ones.
pub(super) fn one_sided(mut components: Vec<&Component>, brave: bool, context: &mut Context) -> Consequences {
    // Small components go first, so that an interrupt loses least. Equal shapes become adjacent.
    components.sort_unstable_by(|a, b| (a.atoms.len(), &a.shape).cmp(&(b.atoms.len(), &b.shape)));
    let mut known = Consequences { atoms: Vec::new(), stopped: None };
    for alike in components.chunk_by(|a, b| a.shape == b.shape) {
        let mut candidates = unseen(alike[0]);
        candidates.retain(|literal| literal.is_positive() == brave);
        if known.stopped.is_none() {
            known.stopped = keep_impossible(&mut candidates, alike[0], context).err();
        }
        let follows = |position: usize| {
            let is_candidate = candidates.binary_search(&Literal::new(position as Variable, brave)).is_ok();
            if brave { !is_candidate } else { is_candidate && known.stopped.is_none() }
        };
        let visible = alike.iter().flat_map(|component| component.visible());
        known.atoms.extend(visible.filter(|&(position, _)| follows(position)).map(|(_, atom)| atom));
    }
    known.atoms.sort_unstable();
    known
}
