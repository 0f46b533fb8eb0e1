//! Implications that follow from an at-least restriction alone, without making its successors.

use super::terminology::{EVERYTHING, Implication, Label, Terminology};

pub fn lemmas(rules: &Terminology) -> Vec<Implication> {
    let (sizes, mut found) = (sizes(rules), Vec::new());
    // A ⊑ ≥n p.D and p ⊑ q give A ⊑ ∃q.
    for at_least in &rules.data_at_leasts {
        let has_value = rules.supers(at_least.property).filter_map(|sup| rules.role(sup).has_value);
        found.extend(has_value.map(|class| Implication { body: vec![at_least.class], head: vec![class] }));
    }
    for (class, own) in (0..).zip(&rules.classes) {
        for at_least in own.at_leasts.iter().map(|&at_least| rules.at_least(at_least)) {
            // A ⊑ ≥n r.B gives A ⊑ C, for each domain C of r.
            let domains = rules.supers(at_least.role.inverted()).flat_map(|role| &rules.role(role).ranges);
            found.extend(domains.map(|&domain| Implication { body: vec![class], head: vec![domain] }));
            if at_least.count == 1 {
                continue;
            }
            // A ⊑ ≥n r.B and G ⊑ ∀r.C give A ⊓ G ⊑ ⊥, if B or C has fewer than n members. For the search, that
            // would be a pigeonhole problem.
            let fillers = rules.supers(at_least.role).map(|role| rules.role(role)).flat_map(|role| {
                role.ranges.iter().map(|&range| (EVERYTHING, range)).chain(role.universals.iter().copied())
            });
            let too_small = |&(_, filler): &(Label, Label)| sizes[filler as usize] < at_least.count;
            let guards =
                fillers.chain([(EVERYTHING, at_least.filler), (EVERYTHING, EVERYTHING)]).filter(too_small);
            found.extend(guards.map(|(guard, _)| Implication { body: vec![class, guard], head: Vec::new() }));
        }
    }
    found
}

/// For each class, a bound on its members that enumerations give.
fn sizes(rules: &Terminology) -> Vec<u32> {
    const ROUNDS: usize = 8;
    let mut sizes: Vec<u32> =
        rules.classes.iter().map(|class| if class.equals.is_empty() { u32::MAX } else { 1 }).collect();
    for Implication { body, head } in (0..ROUNDS).flat_map(|_| &rules.implications) {
        if let [class] = body[..] {
            let total = head.iter().map(|&head| sizes[head as usize]).fold(0, u32::saturating_add);
            sizes[class as usize] = sizes[class as usize].min(total);
        }
    }
    sizes
}
