//! Brave and cautious consequences, without enumeration.
//!
//! Each answer set that is asked for must give some atom a value not seen yet, so there are at most as many
//! as atoms. When there is none, the values never seen are impossible.

use super::Known;
use super::components::Component;
use super::input::Status;
use super::sat::{Literal, Variable};
use super::search::Search;
use super::theory::Context;
use crate::diagnostic::Result;

/// The literals of visible atoms that the component's witness does not show.
fn unseen(component: &Component) -> Vec<Literal> {
    let witness = component.witness();
    component.visible().map(|(position, _)| Literal::new(position as Variable, !witness[position])).collect()
}

/// Leaves the literals that hold in no answer set. After a failure, those removed still hold in some.
fn keep_impossible(literals: &mut Vec<Literal>, component: &Component, context: &mut Context) -> Result<()> {
    if literals.is_empty() {
        return Ok(());
    }
    let mut search = Search::new(component, context)?;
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
pub(super) fn one_sided(mut components: Vec<&Component>, brave: bool, context: &mut Context) -> Known {
    // Small ones first leaves the most known at an interruption; and equal shapes come together.
    components.sort_unstable_by(|a, b| (a.atoms.len(), &a.shape).cmp(&(b.atoms.len(), &b.shape)));
    let mut known = Known { atoms: Vec::new(), stopped: None };
    for alike in components.chunk_by(|a, b| a.shape == b.shape) {
        let mut doubted = unseen(alike[0]);
        doubted.retain(|literal| literal.is_positive() == brave);
        if known.stopped.is_none() {
            known.stopped = keep_impossible(&mut doubted, alike[0], context).err();
        }
        let follows = |position: usize| {
            let is_left_to_oracle = doubted.binary_search(&Literal::new(position as Variable, brave)).is_ok();
            if brave { !is_left_to_oracle } else { is_left_to_oracle && known.stopped.is_none() }
        };
        let visible = alike.iter().flat_map(|component| component.visible());
        known.atoms.extend(visible.filter(|&(position, _)| follows(position)).map(|(_, atom)| atom));
    }
    known.atoms.sort_unstable();
    known
}
