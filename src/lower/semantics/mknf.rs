//! Hybrid MKNF.
//!
//! Shared atoms that contradict the ontology entail the whole base, and under such an over-estimate no `not`
//! succeeds. So each rule with a negation also needs `not clash`, and the base is never spelled out. Should
//! the last over-estimate still clash, the engine reports every atom that is not true as undefined.

use super::Needs;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::oracle::Reasoning;

pub const NEEDS: Needs = Needs {
    shares_predicates: true,
    carries_equality: true,
    closes_shared_predicates: false,
    clash_undefines_all: true,
    reasoning: Reasoning::Entailment,
    couple,
};

fn couple(lowering: &mut Lowering) -> Result<()> {
    let clash = lowering.share()?;
    if !lowering.is_solving() {
        lowering.out.negation_guard = clash.map(|clash| clash.flag().fails());
    }
    Ok(())
}
