//! Implications that follow from a demand alone, without making the nodes that it asks for.

use super::terminology::{EVERYTHING, Implication, Label, Terminology};

pub fn shortcuts(rules: &Terminology) -> Vec<Implication> {
    let (sizes, mut found) = (sizes(rules), Vec::new());
    for demand in &rules.data_demands {
        let valued = rules.supers(demand.property).filter_map(|sup| rules.role(sup).valued);
        found.extend(valued.map(|valued| Implication { body: vec![demand.class], head: vec![valued] }));
    }
    for (class, own) in (0..).zip(&rules.classes) {
        for demand in own.demands.iter().map(|&demand| rules.demands[demand as usize]) {
            let domains = rules.supers(demand.role.inverted()).flat_map(|role| &rules.role(role).ranges);
            found.extend(domains.map(|&domain| Implication { body: vec![class], head: vec![domain] }));
            if demand.count == 1 {
                continue;
            }
            // A search would try every way of fitting too many neighbours into an enumeration.
            let fillers = rules.supers(demand.role).map(|role| rules.role(role)).flat_map(|role| {
                role.ranges.iter().map(|&range| (EVERYTHING, range)).chain(role.universals.iter().copied())
            });
            let too_small = |&(_, filler): &(Label, Label)| sizes[filler as usize] < demand.count;
            let guards =
                fillers.chain([(EVERYTHING, demand.filler), (EVERYTHING, EVERYTHING)]).filter(too_small);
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
