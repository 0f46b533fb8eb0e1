//! Commits that fail, or are given up, between those that stand.

use wellspring::{DiagnosticKind, Engine, Transaction};

use crate::case::Case;
use crate::check::{Verdict, follow, same};

/// A recursion without end, behind so many rules that some or all of the other stages have run by then.
fn runaway(delay: usize) -> String {
    let chain = (0..delay).map(|k| format!("+ late{}(N) :- late{k}(N), not early(N).", k + 1));
    format!("+ late0(0). {} + late{delay}(N+1) :- late{delay}(N).", chain.collect::<String>())
}

fn give_up(engine: &mut Engine, updates: &str) {
    let mut batch = engine.batch();
    if batch.add(&Transaction::new().updates(updates)).is_ok() {
        drop(batch.evaluate());
    }
}

/// Before each transaction, another of the case's fails in a step, or is evaluated and dropped, or both.
pub fn amid_failures(case: &Case, workers: usize) -> Verdict {
    follow(case, workers, |engine, number| {
        let choice = number + case.transactions[number].concat().len();
        let updates =
            |offset: usize| case.transactions[(choice + offset) % case.transactions.len()].join("\n");
        if choice % 3 != 0 {
            let failing = Transaction::new().updates(updates(0) + &runaway([0, 2, 5, 20][choice % 4]));
            // The updates may be refused by themselves, out of their turn.
            let kind = engine.commit(&failing).err().map(|error| error.kind());
            same("the failure", matches!(kind, Some(DiagnosticKind::Limit | DiagnosticKind::Input)), true)?;
        }
        if choice % 3 != 1 {
            give_up(engine, &(updates(1) + "\n" + &updates(2)));
        }
        Ok(())
    })
}
