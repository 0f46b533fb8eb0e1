//! dl-programs: each list of inputs is a context of its own, and a dl-atom reads its context's answers.
//!
//! Inputs that contradict the ontology make a dl-atom true of everything. That is one flag, and the rule's
//! other atoms say which tuples it matters for.

use std::collections::BTreeMap;

use super::Needs;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::lower::bridge::{Context, Request, Shortcut};
use crate::oracle::Reasoning;

pub const NEEDS: Needs = Needs {
    shares_predicates: false,
    carries_equality: false,
    closes_shared_predicates: false,
    clash_undefines_all: false,
    reasoning: Reasoning::Entailment,
    couple,
};

fn couple(lowering: &mut Lowering) -> Result<()> {
    let mut requests = BTreeMap::from([(Context::new(), Request::default())]);
    for atom in lowering.problem.rules().flat_map(|(_, rule)| rule.dl_atoms()) {
        let inputs = atom
            .inputs
            .iter()
            .map(|input| (input.operator, input.target, lowering.relation(input.predicate)));
        let inputs = inputs.collect();
        let request = requests.entry(atom.inputs.clone()).or_insert(Request { inputs, ..Request::default() });
        request.ask(&atom.query, atom.arguments.len(), &atom.place);
    }
    for (context, replies) in lowering.bridge(requests)? {
        for (query, mut answer) in replies.answers {
            answer.shortcuts.extend(replies.clash.filter(|_| !context.is_empty()).map(Shortcut::Flag));
            lowering.layout.answers.insert((context.clone(), query), answer);
        }
    }
    Ok(())
}
