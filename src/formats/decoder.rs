//! Bytes to text, as they arrive.
//!
//! A byte-order mark, UTF-16's zero bytes or an XML declaration settle the encoding at the start. Otherwise
//! the choice waits for the first byte outside ASCII, since until then all candidates agree.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter};

use super::limits;
use crate::diagnostic::{Diagnostic, Result};

/// Stands in the text for malformed bytes. Unicode reserves it for such private use.
const DAMAGE: char = '\u{FFFF}';

pub struct Decoder {
    /// The user's code page.
    fallback: Option<&'static Encoding>,
    chosen: Option<encoding_rs::Decoder>,
    guessed: bool,
    started: bool,
    /// Bytes that are held back until there are enough to tell the encoding.
    held: Vec<u8>,
    after_return: bool,
    has_line_feed: bool,
    /// In the last text, the offset after each line end that was a bare CR, in a file that has LFs too.
    pub bare_returns: Vec<usize>,
    damaged: bool,
}

impl Decoder {
    pub fn new(label: Option<&str>) -> Result<Self> {
        let fallback = label.map(named).transpose()?;
        let [guessed, started, after_return, has_line_feed, damaged] = [false; 5];
        let (held, bare_returns) = (Vec::new(), Vec::new());
        Ok(Self {
            fallback,
            chosen: None,
            guessed,
            started,
            held,
            after_return,
            has_line_feed,
            bare_returns,
            damaged,
        })
    }

    /// The text of the next bytes, with `\n` for every line end. A character cut short waits for the rest.
    pub fn decode(&mut self, mut bytes: Vec<u8>, last: bool) -> Result<String> {
        self.bare_returns.clear();
        if !self.held.is_empty() {
            bytes.splice(..0, self.held.drain(..));
        }
        if self.chosen.is_none() {
            let undecided = !self.started && matches!(*bytes, [] | [..b'\n' | b'\x0E'..] | [0xEF, 0xBB]);
            if !last && (undecided || ends_in_first_accent(&bytes)) {
                self.held = bytes;
                return Ok(String::new());
            }
            self.choose(&mut bytes)?;
        }
        let text = match &mut self.chosen {
            Some(decoder) => transcode(decoder, &bytes, last, &mut self.damaged),
            None => String::from_utf8(bytes).expect("the choice is made at the first byte outside ASCII"),
        };
        Ok(self.with_plain_line_ends(text))
    }

    fn choose(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let mut encoding = None;
        if !std::mem::replace(&mut self.started, true) {
            encoding = match Encoding::for_bom(bytes) {
                _ if matches!(**bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) => {
                    return Err(Diagnostic::input("UTF-32 is not supported").with_hint("save it as UTF-8"));
                }
                Some((encoding, length)) => {
                    bytes.drain(..length);
                    Some(encoding)
                }
                None => unmarked_utf16(bytes).or(declared(bytes)?),
            };
        }
        if encoding.is_none() && !bytes.is_ascii() {
            let (accents, flaws) = utf8_evidence(bytes);
            encoding = Some(match self.fallback {
                Some(fallback) if flaws > 0 => fallback,
                _ if accents >= flaws => UTF_8,
                _ => {
                    self.guessed = true;
                    guess(bytes)
                }
            });
        }
        self.chosen = encoding.map(Encoding::new_decoder_without_bom_handling);
        Ok(())
    }

    fn with_plain_line_ends(&mut self, mut text: String) -> String {
        if text.is_empty() {
            return text;
        }
        self.has_line_feed = self.has_line_feed || text.contains('\n');
        if std::mem::replace(&mut self.after_return, text.ends_with('\r')) {
            if text.starts_with('\n') {
                text.remove(0);
            } else if self.has_line_feed {
                self.bare_returns.push(0);
            }
        }
        if memchr(b'\r', text.as_bytes()).is_none() {
            return text;
        }
        let (mut plain, mut start) = (String::with_capacity(text.len()), 0);
        for at in memchr_iter(b'\r', text.as_bytes()) {
            plain += &text[start..at];
            start = at + 1;
            if !text[start..].starts_with('\n') {
                plain.push('\n');
                self.bare_returns.extend((self.has_line_feed && start < text.len()).then_some(plain.len()));
            }
        }
        plain + &text[start..]
    }

    /// The offset in some decoded text of its first malformed bytes, and the complaint about them.
    pub fn damage(&self, text: &str) -> Option<(usize, Diagnostic)> {
        let encoding = self.chosen.as_ref().filter(|_| self.damaged)?.encoding().name();
        let complaint = Diagnostic::input(format!("the text is {encoding}, but these bytes are not"))
            .with_hint("save it as UTF-8, or name its code page with `Builder::encoding`");
        Some((text.find(DAMAGE)?, complaint))
    }

    /// The code page, if it was only a guess.
    pub fn guessed(&self) -> Option<&'static str> {
        self.chosen.as_ref().filter(|_| self.guessed).map(|decoder| decoder.encoding().name())
    }
}

fn named(label: &str) -> Result<&'static Encoding> {
    let spellings = [Cow::from(label), label.replace(['-', '_'], "").into()];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        Diagnostic::input(format!("unknown encoding `{label}`"))
            .with_hint("use a name such as utf-8, windows-1252, iso-8859-2, macintosh or shift_jis")
    })
}

/// Whether the only bytes outside ASCII are, at the very end, the start of a UTF-8 character.
fn ends_in_first_accent(bytes: &[u8]) -> bool {
    bytes.last().is_some_and(|byte| !byte.is_ascii())
        && str::from_utf8(bytes)
            .is_err_and(|error| error.error_len().is_none() && bytes[..error.valid_up_to()].is_ascii())
}

/// Text has no zero bytes, except in UTF-16, where each ASCII character brings one.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| bytes.iter().take(256).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.abs_diff(odd) * 16 > bytes.len().min(256)).then_some(if even > odd { UTF_16BE } else { UTF_16LE })
}

/// The code page that an XML declaration names. Editors leave a claim of Unicode behind when they convert a
/// file, so that claim is left to the bytes to prove.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label = || {
        let declaration = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?.0;
        declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
    };
    let encoding = label().filter(|label| !label.to_ascii_lowercase().contains("ascii")).map(named);
    Ok(encoding.transpose()?.filter(|encoding| ![UTF_8, UTF_16LE, UTF_16BE].contains(encoding)))
}

/// How many multi-byte characters are well formed as UTF-8, and how many sequences are not.
fn utf8_evidence(bytes: &[u8]) -> (usize, usize) {
    let (mut accents, mut flaws) = (0, 0);
    let mut chunks = bytes.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        accents += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        let cut_short = chunks.peek().is_none() && accents > 0;
        flaws += usize::from(!chunk.invalid().is_empty() && !cut_short);
    }
    (accents, flaws)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // A few lone letters are too little for statistics, and the Western page is by far the likeliest.
    let accents = || bytes.iter().filter(|byte| !byte.is_ascii());
    let western = |&byte: &u8| byte >= 0xC0 || matches!(byte, 0x80 | 0x85 | 0x91..=0x97 | 0xA0 | 0xB0);
    let lone = !bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    if accents().count() < 32 && lone && accents().all(western) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}

fn transcode(decoder: &mut encoding_rs::Decoder, mut bytes: &[u8], last: bool, damaged: &mut bool) -> String {
    let mut text = String::new();
    loop {
        text.reserve(bytes.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, last);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                *damaged = true;
                text.push(DAMAGE);
            }
        }
    }
}

/// The lines of a live stream, without their ends. It never waits for more than the line in hand.
///
/// A malformed or overlong line is an error of its own, and the lines after it still come.
pub struct Lines<R> {
    /// `None` once it has ended.
    reader: Option<R>,
    decoder: Decoder,
    text: String,
    start: usize,
}

impl<R: Read> Lines<R> {
    /// Decodes Unicode or, failing that, the named code page, such as `windows-1252`.
    ///
    /// # Errors
    /// If there is no such code page.
    pub fn new(reader: R, encoding: Option<&str>) -> Result<Self> {
        let decoder = Decoder::new(encoding)?;
        Ok(Self { reader: Some(reader), decoder, text: String::new(), start: 0 })
    }

    /// Replaces the text with what one read gives.
    fn refill(&mut self, mut reader: R) -> Result<()> {
        let mut bytes = vec![0; 8 << 10];
        let count = loop {
            match reader.read(&mut bytes) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read.map_err(|error| Diagnostic::system(format!("cannot read: {error}")))?,
            }
        };
        bytes.truncate(count);
        (self.text, self.start) = (self.decoder.decode(bytes, count == 0)?, 0);
        self.reader = (count > 0).then_some(reader);
        Ok(())
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut line = String::new();
        loop {
            let rest = &self.text[self.start..];
            let end = memchr(b'\n', rest.as_bytes());
            if line.len() <= limits::TOKEN_BYTES {
                line += &rest[..end.unwrap_or(rest.len())];
            }
            self.start += end.map_or(rest.len(), |end| end + 1);
            if end.is_some() {
                break;
            }
            match self.reader.take().map(|reader| self.refill(reader)) {
                Some(Ok(())) => {}
                Some(Err(error)) => return Some(Err(error)),
                None if line.is_empty() => return None,
                None => break,
            }
        }
        Some(match self.decoder.damage(&line) {
            _ if line.len() > limits::TOKEN_BYTES => Err(limits::long_token()),
            Some((_, complaint)) => Err(complaint),
            None => Ok(line),
        })
    }
}
