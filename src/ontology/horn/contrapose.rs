//! Rules for `¬C(a)`, the question that default rules ask.
//!
//! It holds if assuming `C(a)` gives a clash. Where each rule on the way uses only one consequence of the
//! assumption, such a proof is a single chain, and the contrapositives of its rules find it backwards.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::{HornRule, HornRules, NOTHING};
use crate::ontology::clause::THING;
use crate::ontology::flow::{Symbol, closure};
use crate::term::Term;

/// Adds contrapositives for each class of `wanted` that allows it. Gives the names of the complements, and
/// the wanted classes that got one.
pub fn complement(
    horn: &mut HornRules,
    wanted: &[Term],
    denied: impl Iterator<Item = Symbol>,
) -> (FxHashMap<Term, Term>, FxHashSet<Term>) {
    let graph = horn.graph();
    let harmful = graph.upstream(denied.chain([Symbol::Clash, Symbol::Equality]));
    let readers = |class: Term| {
        let all = graph.readers(Symbol::Class(class)).iter().copied();
        all.filter(|&rule| harmful.meets(&graph.flow(rule).head))
    };
    let (mut exact, mut assumed) = (FxHashSet::default(), FxHashSet::default());
    for &class in wanted {
        let consequences =
            closure([class], |class, next| next.extend(readers(class).filter_map(|r| head(&horn.rules[r]))));
        let is_linear = |rule: usize| match horn.rules[rule] {
            HornRule::And(a, b, _) => a == b || !consequences.contains(&a) || !consequences.contains(&b),
            ref rule => head(rule).is_some(),
        };
        if consequences.iter().all(|&class| readers(class).all(is_linear)) {
            exact.insert(class);
            assumed.extend(consequences);
        }
    }

    assumed.remove(&NOTHING);
    let mut complements: FxHashMap<Term, Term> = assumed.iter().map(|&class| (class, horn.fresh())).collect();
    complements.insert(NOTHING, THING);
    for &class in &assumed {
        let not = |class: Term| complements[&class];
        for rule in readers(class) {
            horn.rules.push(match horn.rules[rule] {
                // A(x) ∧ B(x) → C(x) gives B(x) ∧ ¬C(x) → ¬A(x)
                HornRule::And(a, b, head) if a != b => {
                    HornRule::And(if a == class { b } else { a }, not(head), not(class))
                }
                // A(x) → C(x) gives ¬C(x) → ¬A(x)
                HornRule::Sub(_, head) | HornRule::And(.., head) => HornRule::Sub(not(head), not(class)),
                // A(x) ∧ R(x,y) → B(y) gives ¬B(y) ∧ R(x,y) → ¬A(x)
                HornRule::Only { role, filler, .. } => {
                    HornRule::Only { class: not(filler), role: role.inverted(), filler: not(class) }
                }
                _ => unreachable!("only linear rules read an assumed class"),
            });
        }
    }
    (complements, exact)
}

/// The class that a rule derives, if it is of a shape that has a contrapositive.
fn head(rule: &HornRule) -> Option<Term> {
    match *rule {
        HornRule::Sub(_, head) | HornRule::And(.., head) | HornRule::Only { filler: head, .. } => Some(head),
        _ => None,
    }
}
