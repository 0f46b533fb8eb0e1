//! The static order of choices, which aims at small models.

use std::collections::VecDeque;

use super::terminology::{ClassRules, EVERYTHING, Implication, Terminology};

pub fn order_choices(rules: &mut Terminology) {
    let costs = costs(rules);
    rules.implications.iter_mut().for_each(|rule| rule.head.sort_by_key(|&class| costs[class as usize]));
    // Disjunctions nearest to an at-least restriction go first. Once those are decided, the classes that are
    // defined from them follow by propagation.
    let (distances, implications) = (distances(rules), &rules.implications);
    for class in &mut rules.classes {
        class.implications.sort_by_key(|&number| match &implications[number as usize].head[..] {
            [] | [_] => None,
            head => head.iter().map(|&class| distances[class as usize]).min(),
        });
    }
}

/// For each class, an estimate of the nodes and merges that it brings.
fn costs(rules: &Terminology) -> Vec<usize> {
    const LOOKAHEAD: usize = 4;
    let own = |class: &ClassRules| {
        16 * class.at_leasts.len()
            + 4 * (class.values.len() + class.equals.len())
            + 2 * class.data_at_leasts.len()
    };
    let mut costs = vec![0usize; rules.classes.len()];
    for _ in 0..LOOKAHEAD {
        let mut next: Vec<usize> = rules.classes.iter().map(own).collect();
        for Implication { body, head } in &rules.implications {
            if let [class] = body[..] {
                let cheapest = head.iter().map(|&head| costs[head as usize].saturating_add(1)).min();
                next[class as usize] = next[class as usize].saturating_add(cheapest.unwrap_or(usize::MAX));
            }
        }
        costs = next;
    }
    costs
}

/// For each class, how many atomic inclusions lead from it to a qualified at-least restriction.
fn distances(rules: &Terminology) -> Vec<usize> {
    let mut subclasses = vec![Vec::new(); rules.classes.len()];
    for Implication { body, head } in &rules.implications {
        if let (&[sub], &[sup]) = (&body[..], &head[..]) {
            subclasses[sup as usize].push(sub as usize);
        }
    }
    let is_generating = |&class: &usize| {
        rules.classes[class].at_leasts.iter().any(|&id| rules.at_least(id).filler != EVERYTHING)
    };
    let mut pending: VecDeque<_> =
        (0..rules.classes.len()).filter(is_generating).map(|class| (class, 0)).collect();
    let mut distances = vec![usize::MAX; rules.classes.len()];
    while let Some((class, distance)) = pending.pop_front() {
        if distance < distances[class] {
            distances[class] = distance;
            pending.extend(subclasses[class].iter().map(|&sub| (sub, distance + 1)));
        }
    }
    distances
}
