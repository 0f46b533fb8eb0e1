//! `--stats`

use std::io::{self, Write};

use wellspring::{RuleCost, Stats, process};

const COSTLIEST: usize = 10;

pub fn write(stats: &Stats, costs: &[RuleCost]) -> io::Result<()> {
    let mut out = io::stderr().lock();
    for (name, time) in
        [("reading", stats.reading), ("planning", stats.planning), ("evaluation", stats.evaluation)]
    {
        writeln!(out, "{name}: {:.3} s", time.as_secs_f64())?;
    }
    if let Some(bytes) = process::peak_memory() {
        writeln!(out, "peak memory: {} MB", bytes >> 20)?;
    }
    writeln!(
        out,
        "statements: {}\noperators: {}\nrebuilds: {}",
        stats.statements, stats.operators, stats.rebuilds
    )?;
    writeln!(out, "oracle calls: {}\ncache hits: {}", stats.oracle_calls, stats.oracle_cache_hits)?;
    writeln!(out, "stages: {}\nstages woken: {}", stats.stages, stats.stages_woken)?;
    writeln!(out, "{:>9} {:>12} {:>12}  rule", "seconds", "rows made", "rows stored")?;
    for RuleCost { rule, time, rows_made, rows_stored, .. } in costs.iter().take(COSTLIEST) {
        let rule = rule.as_ref().map_or("the ontology".to_owned(), |rule| {
            format!("{}:{}  {}", rule.location().file, rule.location().line, rule.text())
        });
        writeln!(out, "{:9.3} {rows_made:12} {rows_stored:12}  {rule}", time.as_secs_f64())?;
    }
    if costs.len() > COSTLIEST {
        writeln!(out, "and {} cheaper rules", costs.len() - COSTLIEST)?;
    }
    Ok(())
}
