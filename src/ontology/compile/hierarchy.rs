//! The class and property hierarchies, closed in advance so that they cost no round of a loop.
//!
//! Only *stored* names get rows: those that a question or a join reads. A deep taxonomy with one question
//! therefore costs one row an individual.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ontology::axiom::Role;
use crate::ontology::clause::THING;
use crate::ontology::flow::{Symbol, closure};
use crate::ontology::horn::{HornRule, HornRules, NOTHING};
use crate::term::Term;

/// Pairs of a name and a stored name that it implies.
pub type Pairs = Vec<[Term; 2]>;

#[derive(Default)]
pub struct Hierarchy {
    pub classes: Pairs,
    /// For links in the same direction, and in the other.
    pub properties: [Pairs; 2],
    /// The classes that a link gives to its subject, and to its object.
    pub ends: [Pairs; 2],
}

/// The names whose rows a rule joins with. Rules that the closed hierarchy covers join with none.
pub fn joined(horn: &HornRules, rule: &HornRule) -> Vec<Symbol> {
    match rule {
        HornRule::Sub(..) | HornRule::SubRole(..) | HornRule::Only { class: THING, .. } => Vec::new(),
        _ => horn.flow(rule).body.to_vec(),
    }
}

impl Hierarchy {
    pub fn new(horn: &HornRules, rules: &[&HornRule], stored: &FxHashSet<Symbol>) -> Self {
        let mut subclasses = FxHashMap::<Term, Vec<Term>>::default();
        let mut subroles = FxHashMap::<Term, Vec<Role>>::default();
        let mut ranges = FxHashMap::<Term, Vec<Role>>::default();
        for rule in rules {
            match **rule {
                HornRule::Sub(sub, sup) => subclasses.entry(sup).or_default().push(sub),
                HornRule::SubRole(name, sup) => {
                    subroles.entry(sup.name).or_default().push(Role { name, ..sup })
                }
                HornRule::Only { class: THING, role, filler } => ranges.entry(filler).or_default().push(role),
                _ => {}
            }
        }
        let roles_below = |roles: Vec<Role>| {
            closure(roles, |role, next| {
                let subs = subroles.get(&role.name).into_iter().flatten();
                next.extend(subs.map(|&sub| if role.inverse { sub.inverted() } else { sub }));
            })
        };

        let mut this = Self::default();
        for &symbol in stored.iter().chain([&Symbol::Class(NOTHING)]) {
            match symbol {
                Symbol::Class(class) => {
                    let below = closure([class], |class, next| {
                        next.extend(subclasses.get(&class).into_iter().flatten())
                    });
                    let ranged = below.iter().filter_map(|sub| ranges.get(sub)).flatten().copied().collect();
                    for role in roles_below(ranged) {
                        this.ends[usize::from(!role.inverse)].push([role.name, class]);
                    }
                    this.classes.extend(below.into_iter().map(|sub| [sub, class]));
                }
                Symbol::Role(property) => {
                    for role in roles_below(vec![Role::named(property)]) {
                        if !(horn.steps.contains(&property) && horn.closures.contains(&role.name)) {
                            this.properties[usize::from(role.inverse)].push([role.name, property]);
                        }
                    }
                }
                _ => {}
            }
        }
        this
    }
}
