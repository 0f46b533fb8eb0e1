//! Recognises what a failed download or checkout leaves in place of a file.

use serde::de::IgnoredAny;

use crate::diagnostic::Diagnostic;

const DOWNLOAD: &str =
    "it may be an error page that was saved in place of the file; download the raw file again";

/// The complaint about a text that is a web page, Markdown or a Git LFS pointer.
pub fn recognise(text: &str) -> Option<Diagnostic> {
    let mut text = text.trim_start();
    if text.starts_with("version https://git-lfs.github.com/spec/") {
        let complaint = Diagnostic::input("this is a Git LFS pointer, not the file that it stands for");
        return Some(complaint.with_hint("fetch the file with `git lfs pull`"));
    }
    if text.starts_with("```") {
        return Some(
            Diagnostic::input("this is a Markdown code block")
                .with_hint("keep only what is between its fences"),
        );
    }
    if text.starts_with("<?xml") {
        text = text.split_once("?>")?.1.trim_start();
    }
    let opens = |tag: &str| {
        text.split_at_checked(tag.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(tag) && rest.starts_with(['>', ' ', '\n'])
        })
    };
    (opens("<!doctype html") || opens("<html"))
        .then(|| Diagnostic::input("this is an HTML page").with_hint(DOWNLOAD))
}

/// The same for a table, which may keep a Markdown fence, but is not JSON or XML.
pub fn recognise_in_table(text: &str) -> Option<Diagnostic> {
    let start = text.trim_start();
    if start.starts_with("```") {
        return None;
    }
    let is_json = || start.starts_with('{') && serde_json::from_str::<IgnoredAny>(start).is_ok();
    let markup = if start.starts_with("<?xml ") { Some("XML") } else { is_json().then_some("JSON") };
    recognise(text)
        .or_else(|| Some(Diagnostic::input(format!("this is {}, not a table", markup?)).with_hint(DOWNLOAD)))
}

/// The warning for a file that is well formed and yields nothing.
pub fn nothing_read(name: &str, is_blank: bool) -> Diagnostic {
    match is_blank {
        true => Diagnostic::warning(format!("{name} is empty")),
        false => Diagnostic::warning(format!("{name} states nothing")).with_hint(DOWNLOAD),
    }
}
