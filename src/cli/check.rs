//! `wellspring check`
//!
//! The verdict is printed first. What follows it can be far harder to find, so each such part has a time of its
//! own, and says so if that runs out.

use std::io::{self, Write};
use std::time::Duration;

use clap::{Args, ValueEnum};
use serde_json::{Map, Value, json};

use super::arguments::Common;
use super::progress::with_progress;
use super::{Exit, Out, Outcome, finish, mention};
use crate::check::{Goals, Ontology, Unsatisfiable, Validity, validate};
use crate::engine::{Foundation, Snapshot};
use crate::ontology::axiom::Axiom;
use crate::program::Statement;
use crate::source::Place;
use crate::{Diagnostic, DiagnosticKind, Engine, Interrupt, Result, report};

/// How long the clash, or the unsatisfiable classes, may take without `--thorough`.
const PATIENCE: Duration = Duration::from_secs(3);
/// How many of the axioms that need the oracle the text lists without `--thorough`.
const MOST_LISTED: usize = 20;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    common: Common<Report>,
    /// Test whether the ontology entails another, or statements such as 'DL[A SubClassOf B].'
    #[arg(long, value_name = "FILE|STATEMENTS")]
    entails: Option<String>,
    /// Take as long as the clash or the unsatisfiable classes need, and list every axiom for the oracle
    #[arg(long)]
    thorough: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Report {
    Text,
    Json,
}

struct Verdict {
    program: Foundation,
    validity: Validity,
    ontology: Ontology,
    engine: Engine,
    /// If goals were given, the first that is not entailed.
    entailment: Option<Option<(Axiom, Place)>>,
    warnings: Vec<Diagnostic>,
}

/// What there is to say after the verdict.
struct Details {
    clash: Vec<(Statement, Place)>,
    unsatisfiable: Vec<String>,
    /// Why the one or the other is not all there is.
    cut_short: Option<Diagnostic>,
    hard: Vec<(Axiom, Place)>,
}

pub fn check(arguments: &Check, out: &mut Out) -> Outcome {
    let mut builder = arguments.common.begin()?;
    builder.options.is_one_shot = true;
    let interrupt = builder.options.deadline();
    // One deadline covers every part of the check.
    builder.options.interrupt = interrupt.clone();
    let verdict = with_progress(builder, |builder| -> Result<_> {
        let program = builder.read(&interrupt)?;
        let read = |given: &String| Goals::read(given, &program.scope, &builder.request.reading, &interrupt);
        let goals = arguments.entails.as_ref().map(read).transpose()?;
        let validity = validate(&program, &builder.options)?;
        let of_goals = goals.iter().flat_map(|goals| &goals.warnings);
        let mut warnings: Vec<_> =
            program.warnings.iter().chain(&validity.warnings).chain(of_goals).cloned().collect();
        warnings.extend(program.lints(&builder.options));
        builder.options.check_strictly(&warnings)?;
        let (ontology, engine) = Ontology::of(&program, &builder.options, &interrupt)?;
        let entailment = goals.map(|goals| ontology.first_not_entailed(&goals, &interrupt)).transpose()?;
        Ok(Verdict { program, validity, ontology, engine, entailment, warnings })
    })?;
    mention(&verdict.warnings);

    let is_json = arguments.common.format == Report::Json;
    if is_json {
        verdict.write_json(out)?
    } else {
        verdict.write_text(out)?
    }
    out.flush()?;
    let (details, snapshot) =
        (Details::of(&verdict.ontology, arguments.thorough, &interrupt)?, &verdict.ontology.model.0);
    if is_json {
        details.write_json(snapshot, out)?
    } else {
        details.write_text(snapshot, arguments.thorough, out)?
    }

    let exit = Exit::answer_if(snapshot.is_consistent && !matches!(verdict.entailment, Some(Some(_))));
    finish(verdict.engine, &arguments.common);
    Ok(exit)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn axiom_line(snapshot: &Snapshot, (axiom, place): &(Axiom, Place)) -> String {
    snapshot.clash_line(&(Statement::Axiom(axiom.clone()), place.clone()))
}

impl Verdict {
    /// The numbers of rules, facts, axioms and assertions.
    fn sizes(&self) -> [(&'static str, usize); 4] {
        let (all, ontology) = (&self.program.knowledge, &self.ontology.model.0.knowledge);
        [
            ("rule", all.rules.len()),
            ("fact", all.len() - ontology.len() - all.rules.len()),
            ("axiom", all.axioms.len()),
            ("assertion", ontology.len() - all.axioms.len()),
        ]
    }

    fn write_text(&self, out: &mut Out) -> io::Result<()> {
        let snapshot = &self.ontology.model.0;
        let [rules, facts, axioms, assertions] = self.sizes().map(|(noun, count)| counted(count, noun));
        writeln!(out, "rules: valid ({rules}, {facts})")?;
        if let Some(why) = &self.validity.needs_solve {
            let place = why.location().map_or_else(String::new, |location| format!("  ({location})"));
            writeln!(out, "  only `solve` can evaluate them: {}{place}", why.message())?;
        }
        writeln!(out, "ontology: {} ({axioms}, {assertions})", report::status(snapshot.is_consistent))?;
        if snapshot.layout.is_incomplete {
            writeln!(out, "  incomplete: unsupported axioms were left out")?;
        }
        match &self.entailment {
            Some(Some(goal)) => writeln!(out, "entailed: no\n  {}", axiom_line(snapshot, goal)),
            Some(None) => writeln!(out, "entailed: yes"),
            None => Ok(()),
        }
    }

    /// Leaves the object open.
    fn write_json(&self, out: &mut Out) -> io::Result<()> {
        let snapshot = &self.ontology.model.0;
        let mut members: Map<_, _> =
            self.sizes().into_iter().map(|(noun, count)| (format!("{noun}s"), json!(count))).collect();
        members.insert("needs_solve".to_owned(), self.validity.needs_solve.is_some().into());
        if let Some(missing) = &self.entailment {
            members.insert("entailed".to_owned(), missing.is_none().into());
            let text = |(axiom, _): &(Axiom, Place)| {
                ("not_entailed".to_owned(), snapshot.scope.axiom_text(axiom).into())
            };
            members.extend(missing.iter().map(text));
        }
        members.extend(snapshot.layout.is_incomplete.then(|| ("complete".to_owned(), false.into())));
        write!(out, "{{\"status\":\"{}\"", report::status(snapshot.is_consistent))?;
        report::write_members(out, &members)
    }
}

impl Details {
    fn of(ontology: &Ontology, is_thorough: bool, interrupt: &Interrupt) -> Result<Self> {
        let (snapshot, hard) = (&ontology.model.0, interrupt.guard(|| ontology.hard_axioms())?);
        let interrupt = interrupt.within((!is_thorough).then_some(PATIENCE));
        if snapshot.is_consistent {
            let Unsatisfiable { classes, cut_short } =
                ontology.unsatisfiable_classes(is_thorough, &interrupt)?;
            let mut unsatisfiable: Vec<_> =
                classes.into_iter().map(|name| snapshot.scope.entity_text(name)).collect();
            unsatisfiable.sort_unstable();
            return Ok(Self { clash: Vec::new(), unsatisfiable, cut_short, hard });
        }
        let (clash, cut_short) = match snapshot.clash(&interrupt) {
            Err(limit) if limit.kind() == DiagnosticKind::Limit => (Vec::new(), Some(limit)),
            clash => (clash?, None),
        };
        Ok(Self { clash, unsatisfiable: Vec::new(), cut_short, hard })
    }

    fn write_text(&self, snapshot: &Snapshot, is_thorough: bool, out: &mut Out) -> io::Result<()> {
        let at_least = if self.cut_short.is_some() { "at least " } else { "" };
        if snapshot.is_consistent {
            writeln!(out, "unsatisfiable classes: {at_least}{}", self.unsatisfiable.len())?;
            self.unsatisfiable.iter().try_for_each(|class| writeln!(out, "  {class}"))?;
        } else {
            writeln!(out, "clash:")?;
            self.clash.iter().try_for_each(|one| writeln!(out, "  {}", snapshot.clash_line(one)))?;
        }
        if let Some(why) = &self.cut_short {
            let advice = if is_thorough { "" } else { "; --thorough goes on" };
            writeln!(out, "  the search was cut short: {}{advice}", why.message())?;
        }
        writeln!(out, "axioms that need the oracle: {}", self.hard.len())?;
        let listed = if is_thorough { self.hard.len() } else { self.hard.len().min(MOST_LISTED) };
        self.hard[..listed]
            .iter()
            .try_for_each(|axiom| writeln!(out, "  {}", axiom_line(snapshot, axiom)))?;
        if listed < self.hard.len() {
            writeln!(out, "  and {} more, which --thorough lists", self.hard.len() - listed)?;
        }
        Ok(())
    }

    fn write_json(&self, Snapshot { scope, is_consistent, .. }: &Snapshot, out: &mut Out) -> io::Result<()> {
        let located = |(axiom, Place { source, line, .. }): &(Axiom, Place)| json!({ "axiom": scope.axiom_text(axiom), "file": source.name, "line": line });
        let (key, found) = match is_consistent {
            true => ("unsatisfiable", json!(self.unsatisfiable)),
            false => {
                ("clash", self.clash.iter().map(|(statement, _)| scope.statement_text(statement)).collect())
            }
        };
        let mut members = Map::from_iter([(key.to_owned(), found)]);
        members.insert("oracle".to_owned(), self.hard.iter().map(located).collect::<Value>());
        members.extend(self.cut_short.iter().map(|why| ("cut_short".to_owned(), why.message().into())));
        report::write_members(out, &members)?;
        writeln!(out, "}}")
    }
}
