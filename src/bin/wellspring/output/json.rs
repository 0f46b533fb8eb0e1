//! Models and commits in the JSON that the command line and the service share.
//!
//! A model can have millions of atoms, so these write as they go and build no tree.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use wellspring::{Answers, Atom, Atoms, Citation, Commit, Diagnostic, DiagnosticKind, Summary, Truth};

use crate::diagnostics::with_flags;

pub fn status(is_consistent: bool) -> &'static str {
    if is_consistent { "consistent" } else { "inconsistent" }
}

/// `["p(a)",…]`
pub fn write_atoms<'a>(out: &mut impl Write, atoms: impl Iterator<Item = Atom<'a>>) -> io::Result<()> {
    let mut text = String::new();
    out.write_all(b"[")?;
    for (index, atom) in atoms.enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        text.clear();
        atom.append_to(&mut text);
        serde_json::to_writer(&mut *out, &text)?;
    }
    out.write_all(b"]")
}

/// `,"key":value` for each entry.
pub fn write_members(out: &mut impl Write, members: &Map<String, Value>) -> io::Result<()> {
    members.iter().try_for_each(|(key, value)| write!(out, ",\"{key}\":{value}"))
}

/// What is said of a model besides its status and its atoms, where there is anything to say.
pub fn remarks(summary: &Summary) -> Map<String, Value> {
    let (mut remarks, violations) = (Map::new(), summary.violations());
    if !violations.is_empty() {
        remarks.insert("violations".to_owned(), violations.into());
    }
    if !summary.is_consistent() {
        let clash = summary.clash();
        remarks.insert("clash".to_owned(), clash.iter().flatten().map(Citation::text).collect());
        remarks.extend(clash.err().map(|why| ("cut_short".to_owned(), why.message().into())));
    }
    if let Some(count) = summary.answer_sets() {
        remarks.insert("count".to_owned(), count.to_string().into());
    }
    if !summary.is_complete() {
        remarks.insert("complete".to_owned(), false.into());
    }
    remarks
}

fn write_object(
    out: &mut impl Write,
    atoms: &Atoms,
    values: &[Truth],
    members: &Map<String, Value>,
) -> io::Result<()> {
    for &truth in values {
        write!(out, ",\"{truth}\":")?;
        write_atoms(out, atoms.with(truth))?;
    }
    write_members(out, members)?;
    out.write_all(b"}")
}

/// `{"status":…,"true":[…],"undefined":[…],"violations":[…]}`
pub fn write_model(out: &mut impl Write, summary: &Summary, atoms: &Atoms) -> io::Result<()> {
    write!(out, "{{\"status\":\"{}\"", status(summary.is_consistent()))?;
    let mut members = remarks(summary);
    members.entry("violations").or_insert(json!([]));
    write_object(out, atoms, &[Truth::True, Truth::Undefined], &members)
}

/// `{"commit":…,"status":…,"true":[…],"undefined":[…],"false":[…]}`, with any lints that the commit has.
pub fn write_commit(out: &mut impl Write, commit: &Commit) -> io::Result<()> {
    let model = commit.model();
    let mut members = remarks(model.summary());
    members.extend(lints(commit.lints()));
    write!(out, "{{\"commit\":{},\"status\":\"{}\"", model.commit(), status(model.is_consistent()))?;
    write_object(out, &commit.changes(), &[Truth::True, Truth::Undefined, Truth::False], &members)
}

/// `{"variables":["X"],"answers":[{"bindings":{"X":"a"},"value":"true"}]}`, with a status if there is no model.
pub fn query(answers: &Answers) -> Value {
    let answer = |(terms, truth): (Vec<&str>, Truth)| {
        let bindings = answers.variables().iter().cloned().zip(terms.into_iter().map(Value::from));
        json!({ "bindings": Map::from_iter(bindings), "value": truth.to_string() })
    };
    let mut object = json!({ "variables": answers.variables() });
    object["answers"] = answers.iter().map(answer).collect();
    if !answers.is_consistent() {
        object["status"] = status(false).into();
    }
    lints(answers.lints()).into_iter().for_each(|(key, lints)| object[key] = lints);
    object
}

/// `{"error":…}`, with the place and the hint also apart.
pub fn error(diagnostic: &Diagnostic) -> Value {
    let mut object = parts(diagnostic);
    object["error"] = with_flags(diagnostic).to_string().into();
    lints(diagnostic.denied_lints()).into_iter().for_each(|(key, lints)| object[key] = lints);
    object
}

/// The members `"warnings"` and `"lints"` for a mixture of the two, each only if there are any.
pub fn warnings_and_lints<'a>(all: impl Iterator<Item = &'a Diagnostic>) -> Map<String, Value> {
    let (found, warnings): (Vec<_>, Vec<_>) =
        all.cloned().partition(|remark| remark.kind() == DiagnosticKind::Lint);
    let warnings =
        (!warnings.is_empty()).then(|| ("warnings".to_owned(), warnings.iter().map(error).collect()));
    warnings.into_iter().chain(lints(&found)).collect()
}

fn lints(lints: &[Diagnostic]) -> Option<(String, Value)> {
    (!lints.is_empty()).then(|| ("lints".to_owned(), lints.iter().map(parts).collect()))
}

fn parts(diagnostic: &Diagnostic) -> Value {
    let diagnostic = with_flags(diagnostic);
    let mut object = json!({ "message": diagnostic.message() });
    if let Some(location) = diagnostic.location() {
        (object["file"], object["line"], object["column"]) =
            (json!(location.file), json!(location.line), json!(location.column));
    }
    if let Some(hint) = diagnostic.hint() {
        object["hint"] = hint.into();
    }
    object
}
