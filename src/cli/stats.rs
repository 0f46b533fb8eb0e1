//! `--stats`

use std::io::{self, Write};

use crate::Engine;
use crate::memory::process_memory;

const DEAREST: usize = 10;

pub fn write(out: &mut impl Write, engine: &mut Engine) -> io::Result<()> {
    let (stats, scope) = (engine.stats(), engine.model().0.scope.clone());
    for (name, time) in
        [("reading", stats.reading), ("planning", stats.planning), ("evaluation", stats.evaluation)]
    {
        writeln!(out, "{name}: {:.3} s", time.as_secs_f64())?;
    }
    if let Some(bytes) = process_memory("VmHWM") {
        writeln!(out, "peak memory: {} MB", bytes >> 20)?;
    }
    writeln!(
        out,
        "statements: {}\noperators: {}\nrebuilds: {}",
        stats.statements, stats.operators, stats.rebuilds
    )?;
    writeln!(out, "oracle calls: {}\ncache hits: {}", stats.oracle.calls, stats.oracle.cache_hits)?;
    writeln!(out, "{:>9} {:>12} {:>12}  rule", "seconds", "rows made", "rows stored")?;
    let costs = engine.costs();
    for (rule, cost) in costs.iter().take(DEAREST) {
        let rule = rule.map_or("the ontology".to_owned(), |rule| {
            format!(
                "{}:{}  {}",
                rule.place.source.name,
                rule.place.line,
                scope.rule_instance_text(rule, &|_| None)
            )
        });
        writeln!(out, "{:9.3} {:12} {:12}  {rule}", cost.time.as_secs_f64(), cost.produced, cost.stored)?;
    }
    if costs.len() > DEAREST {
        writeln!(out, "and {} cheaper rules", costs.len() - DEAREST)?;
    }
    Ok(())
}
