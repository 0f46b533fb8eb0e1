//! Bytes to text, from files and from live streams.

use std::io::Read;

use super::*;
use crate::formats::{Lines, read_text_with_warnings};

fn text_of(desk: &Desk, bytes: impl AsRef<[u8]>) -> (Result<String>, usize) {
    let mut warnings = Vec::new();
    (
        read_text_with_warnings(
            &desk.write("rules.dlp", bytes),
            &desk.options,
            &Default::default(),
            &mut warnings,
        ),
        warnings.len(),
    )
}

/// Gives a byte at a time, and fails the test if asked for more than has been sent.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        assert!(!self.0.is_empty(), "waited for input beyond the line in hand");
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn text_is_the_same_however_it_was_saved() {
    let (desk, text) = (Desk::new(), "p(josé).\nq(\"café crème\").\n");
    for (form, bytes) in saved_forms(text) {
        let (read, warnings) = text_of(&desk, bytes);
        assert_eq!(read.unwrap().replace("e\u{301}", "é").trim_end(), text.trim_end(), "{form}");
        assert_eq!(warnings, usize::from(form == "windows-1252"), "{form}");
    }
}

#[test]
fn a_stream_gives_each_line_without_waiting_for_the_next() {
    for (form, bytes) in saved_forms("+ p(josé).\n\ncommit.\n") {
        if !["gzip", "no final newline", "decomposed accents"].contains(&form) {
            let lines = Lines::new(Trickle(&bytes), None).unwrap();
            assert_eq!(
                lines.take(3).collect::<Result<Vec<_>>>().unwrap(),
                ["+ p(josé).", "", "commit."],
                "{form}"
            );
        }
    }
}

#[test]
fn a_stream_goes_on_after_a_malformed_line() {
    let lines = Lines::new(&b"\xC3\xA9\xC3\xA9\n\xE9x\nlast"[..], None).unwrap();
    assert_eq!(lines.map(Result::ok).collect::<Vec<_>>(), [Some("éé".into()), None, Some("last".into())]);
}

#[test]
fn a_named_code_page_applies_only_to_files_that_are_not_unicode() {
    let mut desk = Desk::new();
    desk.options.encoding = Some("windows-1250".into());
    assert_eq!(text_of(&desk, b"\xE8aj "), (Ok("čaj ".into()), 0));
    assert_eq!(text_of(&desk, "čaj"), (Ok("čaj".into()), 0));
    desk.options.encoding = Some("klingon".into());
    assert!(text_of(&desk, "").0.unwrap_err().message().contains("klingon"));
}

#[test]
fn other_scripts_and_late_accents_are_detected() {
    let (desk, russian) = (Desk::new(), "город(москва). река(волга). столица(россия, москва).");
    assert_eq!(text_of(&desk, encoding_rs::WINDOWS_1251.encode(russian).0), (Ok(russian.into()), 1));
    // The accent straddles the end of the first piece.
    let late = " ".repeat((256 << 10) - 1) + "é.";
    assert_eq!(text_of(&desk, &late), (Ok(late.clone()), 0));
    assert_eq!(text_of(&desk, encoding_rs::WINDOWS_1252.encode(&late).0), (Ok(late), 1));
}

#[test]
fn an_xml_declaration_names_the_code_page() {
    let desk = Desk::new();
    let text = format!("<?xml version='1.0' encoding='ISO-8859-2'?>{RDF_ROOT}<A rdf:ID='čaj'/></rdf:RDF>");
    let read = desk.read(encoding_rs::ISO_8859_2.encode(&text).0).unwrap();
    assert_eq!((desk.show(&read), read.warnings), (vec!["Class(A, čaj)".into()], vec![]));
}

#[test]
fn mixed_encodings_and_broken_archives_are_refused() {
    let desk = Desk::new();
    let error = text_of(&desk, b"\xC3\xA9\xC3\xA9\nab\xE9.").0.unwrap_err();
    assert_eq!(error.location().map(|at| (at.line, at.column)), Some((2, 3)));
    let packed = gzip(b"p(a). q(b).");
    assert!(text_of(&desk, &packed[..packed.len() - 6]).0.unwrap_err().message().contains("cut short"));
}

#[test]
fn a_long_string_keeps_a_return_that_is_no_line_end() {
    let desk = Desk::new();
    for (end, inner, kept) in
        [("\n", "\r", "\r"), ("\r\n", "\r", "\r"), ("\r\n", "\r\n", "\n"), ("\r", "\r", "\n")]
    {
        let read = desk.read(format!("#{end}<x:#a> <x:#p>\r'''1{inner}2''' .{end}")).unwrap();
        assert_eq!(desk.show(&read), [format!("Role(p, a, \"1{kept}2\")")]);
    }
}
