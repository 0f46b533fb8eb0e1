//! `wellspring check`
//!
//! The verdict is printed first. What follows it can be far harder to find, so each such part has a time of its
//! own, and says so if that runs out.

use std::io::{self, Write};
use std::time::Duration;

use clap::{Args, ValueEnum};
use serde_json::{Map, Value, json};
use wellspring::{Citation, Diagnostic, Goals, Sizes};

use super::arguments::Common;
use super::progress::with_progress;
use super::{Exit, Out, Outcome, finish, mention};
use crate::output::json;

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

/// What there is to say after the verdict.
struct Details {
    is_consistent: bool,
    clash: Vec<Citation>,
    unsatisfiable: Vec<String>,
    /// Why the one or the other is not all there is.
    cut_short: Option<Diagnostic>,
    oracle_axioms: Vec<Citation>,
}

pub fn check(Check { common, entails, thorough }: &Check, out: &mut Out) -> Outcome {
    let verdict = with_progress(common.begin()?, |builder| builder.check(entails.as_deref().map(goals)))?;
    mention(verdict.remarks());
    match common.format {
        Report::Json => write_json(&verdict, entails.is_some(), out)?,
        Report::Text => write_text(&verdict, entails.is_some(), out)?,
    }
    out.flush()?;
    let details = Details::of(&verdict, (!thorough).then_some(PATIENCE))?;
    match common.format {
        Report::Json => details.write_json(out)?,
        Report::Text => details.write_text(*thorough, out)?,
    }
    let exit = Exit::answer_if(details.is_consistent && verdict.not_entailed().is_none());
    finish!(verdict.into_run(), common);
    Ok(exit)
}

fn goals(given: &str) -> Goals {
    if !given.trim_start().starts_with("DL[") {
        return Goals::File(given.into());
    }
    let dot = if given.trim_end().ends_with('.') { "" } else { "." };
    Goals::Text { name: "--entails".to_owned(), text: format!("{given}{dot}") }
}

fn nouns(Sizes { rules, facts, axioms, assertions, .. }: Sizes) -> [(&'static str, usize); 4] {
    [("rule", rules), ("fact", facts), ("axiom", axioms), ("assertion", assertions)]
}

fn write_text(verdict: &wellspring::Check, has_goals: bool, out: &mut Out) -> io::Result<()> {
    let counted = |(noun, count)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let [rules, facts, axioms, assertions] = nouns(verdict.sizes()).map(counted);
    writeln!(out, "rules: valid ({rules}, {facts})")?;
    if let Some(why) = verdict.needs_answer_sets() {
        let place = why.location().map_or_else(String::new, |location| format!("  ({location})"));
        writeln!(out, "  only `solve` can evaluate them: {}{place}", why.message())?;
    }
    writeln!(out, "ontology: {} ({axioms}, {assertions})", json::status(verdict.ontology().is_consistent()))?;
    if !verdict.ontology().is_complete() {
        writeln!(out, "  incomplete: unsupported axioms were left out")?;
    }
    match verdict.not_entailed() {
        Some(goal) => writeln!(out, "entailed: no\n  {goal}"),
        None if has_goals => writeln!(out, "entailed: yes"),
        None => Ok(()),
    }
}

/// Leaves the object open.
fn write_json(verdict: &wellspring::Check, has_goals: bool, out: &mut Out) -> io::Result<()> {
    let mut members =
        Map::from_iter(nouns(verdict.sizes()).map(|(noun, count)| (format!("{noun}s"), json!(count))));
    members.insert("needs_solve".to_owned(), verdict.needs_answer_sets().is_some().into());
    members.extend(has_goals.then(|| ("entailed".to_owned(), verdict.not_entailed().is_none().into())));
    members.extend(verdict.not_entailed().map(|goal| ("not_entailed".to_owned(), goal.text().into())));
    members.extend((!verdict.ontology().is_complete()).then(|| ("complete".to_owned(), false.into())));
    write!(out, "{{\"status\":\"{}\"", json::status(verdict.ontology().is_consistent()))?;
    json::write_members(out, &members)
}

impl Details {
    fn of(verdict: &wellspring::Check, patience: Option<Duration>) -> Result<Self, Diagnostic> {
        let (is_consistent, oracle_axioms) = (verdict.ontology().is_consistent(), verdict.oracle_axioms()?);
        if is_consistent {
            let (unsatisfiable, cut_short) = verdict.unsatisfiable_classes(patience)?.into_parts();
            return Ok(Self { is_consistent, clash: Vec::new(), unsatisfiable, cut_short, oracle_axioms });
        }
        let (clash, cut_short) = verdict.clash(patience)?.into_parts();
        Ok(Self { is_consistent, clash, unsatisfiable: Vec::new(), cut_short, oracle_axioms })
    }

    fn write_text(&self, is_thorough: bool, out: &mut Out) -> io::Result<()> {
        let at_least = if self.cut_short.is_some() { "at least " } else { "" };
        if self.is_consistent {
            writeln!(out, "unsatisfiable classes: {at_least}{}", self.unsatisfiable.len())?;
            self.unsatisfiable.iter().try_for_each(|class| writeln!(out, "  {class}"))?;
        } else {
            writeln!(out, "clash:")?;
            self.clash.iter().try_for_each(|statement| writeln!(out, "  {statement}"))?;
        }
        if let Some(why) = &self.cut_short {
            let advice = if is_thorough { "" } else { "; --thorough goes on" };
            writeln!(out, "  the search was cut short: {}{advice}", why.message())?;
        }
        let all = self.oracle_axioms.len();
        let listed = if is_thorough { all } else { all.min(MOST_LISTED) };
        writeln!(out, "axioms that need the oracle: {all}")?;
        self.oracle_axioms[..listed].iter().try_for_each(|axiom| writeln!(out, "  {axiom}"))?;
        if listed < all {
            writeln!(out, "  and {} more, which --thorough lists", all - listed)?;
        }
        Ok(())
    }

    fn write_json(&self, out: &mut Out) -> io::Result<()> {
        let located = |axiom: &Citation| json!({ "axiom": axiom.text(), "file": axiom.location().file, "line": axiom.location().line });
        let (key, found) = match self.is_consistent {
            true => ("unsatisfiable", json!(self.unsatisfiable)),
            false => ("clash", self.clash.iter().map(Citation::text).collect()),
        };
        let mut members = Map::from_iter([(key.to_owned(), found)]);
        members.insert("oracle".to_owned(), self.oracle_axioms.iter().map(located).collect::<Value>());
        members.extend(self.cut_short.iter().map(|why| ("cut_short".to_owned(), why.message().into())));
        json::write_members(out, &members)?;
        writeln!(out, "}}")
    }
}
