//! Hybrid MKNF.
//!
//! Shared atoms that contradict the ontology entail the whole base, and under such an over-estimate no `not`
//! succeeds. So each rule with a negation also needs `not clash`, and the base is never spelled out. Should
//! the last over-estimate still clash, the engine reports every atom that is not true as undefined.

use super::Lowering;
use crate::diagnostic::Result;
use crate::oracle::Coupling;

impl Lowering<'_> {
    pub fn couple_as_mknf(&mut self) -> Result<()> {
        let shared = self.share(Coupling::Mknf)?;
        self.carry_equality(shared.same);
        if self.is_solving() {
            self.forbid_clashes();
        } else {
            self.negation_guard = shared.clash.map(|clash| clash.flag().fails());
        }
        Ok(())
    }
}
