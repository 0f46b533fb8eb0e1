//! A file as a stream of text: unpacked, decoded, and counted for the progress bar.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::MultiGzDecoder;
use memchr::{memchr_iter, memrchr};

use super::decoder::Decoder;
use super::{Options, limits};
use crate::diagnostic::{Diagnostic, Result};
use crate::interrupt::Interrupt;
use crate::source::{Place, Source};

/// Small enough to stay in the cache between the passes over it.
const PIECE_BYTES: usize = 256 << 10;

/// The largest file whose text is kept for quoting: a load may have thousands of files.
const QUOTED_BYTES: usize = 64 << 10;

/// What the files of one load share.
pub struct Reading<'a> {
    pub options: &'a Options,
    pub interrupt: &'a Interrupt,
    read: AtomicU64,
    known: AtomicU64,
}

impl<'a> Reading<'a> {
    pub fn new<'p>(
        options: &'a Options,
        interrupt: &'a Interrupt,
        paths: impl IntoIterator<Item = &'p Path>,
    ) -> Self {
        let reading = Self { options, interrupt, read: AtomicU64::new(0), known: AtomicU64::new(0) };
        paths.into_iter().for_each(|path| reading.expect(path));
        reading
    }

    /// Adds a file to the total that progress is measured against.
    pub fn expect(&self, path: &Path) {
        self.known.fetch_add(path.metadata().map_or(0, |file| file.len()), Ordering::Relaxed);
    }

    fn advance(&self, bytes: u64) {
        let read = self.read.fetch_add(bytes, Ordering::Relaxed) + bytes;
        let known = self.known.load(Ordering::Relaxed);
        if let Some(progress) = self.options.progress.as_ref().filter(|_| known > 0) {
            progress(read.min(known), known);
        }
    }

    /// Runs parallel work on as many threads as the user allows.
    pub fn in_parallel<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        // Parsers of expressions recurse up to the limits, with large frames in a debug build.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.options.threads).stack_size(64 << 20);
        pool.build()
            .map_err(|error| Diagnostic::limit(format!("the system refuses to start a thread: {error}")))?
            .install(work)
    }
}

/// A line and a column, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    pub fn after(self, text: &[u8]) -> Self {
        let characters = |text: &[u8]| text.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32;
        match memrchr(b'\n', text) {
            Some(last) => Self {
                line: self.line.saturating_add(memchr_iter(b'\n', text).count() as u32),
                column: 1 + characters(&text[last + 1..]),
            },
            None => Self { column: self.column.saturating_add(characters(text)), ..self },
        }
    }

    pub fn in_source(self, source: &Arc<Source>) -> Place {
        source.place(self.line, self.column)
    }
}

/// A stretch of a file's text.
pub struct Piece {
    pub text: String,
    pub start: Position,
    /// The lines that ended in a bare CR, in a file that has LFs too. In order.
    pub bare_returns: Vec<u32>,
}

enum Bytes {
    Plain(BufReader<File>),
    Packed(Box<MultiGzDecoder<io::Take<BufReader<File>>>>),
}

pub struct Input<'a> {
    pub source: Arc<Source>,
    reading: &'a Reading<'a>,
    bytes: Bytes,
    decoder: Decoder,
    /// Bytes taken from the disk, and what they unpacked to.
    packed: u64,
    unpacked: u64,
    ended: bool,
    /// Decoded, and not yet handed out.
    ahead: String,
    position: Position,
    bare_returns: Vec<u32>,
}

pub fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::input(format!("cannot read {}: {error}", path.display()))
}

/// Refuses a file that is not there. It is not opened, since a pipe can be read only once.
pub fn expect_file(path: &Path, directive: Option<&Place>) -> Result<()> {
    let Err(error) = path.metadata() else { return Ok(()) };
    Err(directive.into_iter().fold(unreadable(path, &error), |complaint, place| {
        complaint.at(place).with_hint("a path in a directive is relative to the file it is in")
    }))
}

impl<'a> Input<'a> {
    pub fn open(path: &Path, reading: &'a Reading<'a>) -> Result<Self> {
        Self::open_encoded(path, reading, reading.options.encoding.as_deref())
    }

    pub fn open_encoded(path: &Path, reading: &'a Reading<'a>, encoding: Option<&str>) -> Result<Self> {
        let mut file = BufReader::new(File::open(path).map_err(|error| unreadable(path, &error))?);
        let is_packed = file.fill_buf().map_err(|error| unreadable(path, &error))?.starts_with(&[0x1F, 0x8B]);
        let bytes = match is_packed {
            true => Bytes::Packed(Box::new(MultiGzDecoder::new(file.take(u64::MAX)))),
            false => Bytes::Plain(file),
        };
        let mut input = Self {
            source: Source::named(&path.to_string_lossy()),
            reading,
            bytes,
            decoder: Decoder::new(encoding)?,
            packed: 0,
            unpacked: 0,
            ended: false,
            ahead: String::new(),
            position: Position::START,
            bare_returns: Vec::new(),
        };
        input.read_ahead()?;
        if input.ended && input.ahead.len() <= QUOTED_BYTES {
            input.source = Source::with_text(&input.source.name, &input.ahead, 1);
        }
        Ok(input)
    }

    /// The same file, from its start again.
    pub fn reopen(&self, path: &Path) -> Result<Self> {
        self.reading.expect(path);
        Self::open(path, self.reading)
    }

    /// The start of the text that is still to come.
    pub fn peek(&self) -> &str {
        &self.ahead
    }

    /// Whether [`Self::peek`] shows all that is left.
    pub fn is_in_hand(&self) -> bool {
        self.ended
    }

    fn read_ahead(&mut self) -> Result<()> {
        self.reading.interrupt.check()?;
        let text = self.decode_piece().map_err(|error| error.at(&self.place_after(&[])))?;
        if let Some((offset, complaint)) = self.decoder.damage(&text) {
            return Err(complaint.at(&self.place_after(&text.as_bytes()[..offset])));
        }
        if !self.decoder.bare_returns.is_empty() {
            let (mut position, mut done) = (self.position.after(self.ahead.as_bytes()), 0);
            for &offset in &self.decoder.bare_returns {
                (position, done) = (position.after(&text.as_bytes()[done..offset]), offset);
                self.bare_returns.push(position.line - 1);
            }
        }
        if self.ahead.is_empty() {
            self.ahead = text;
        } else {
            self.ahead += &text;
        }
        Ok(())
    }

    fn decode_piece(&mut self) -> Result<String> {
        let mut bytes = Vec::with_capacity(PIECE_BYTES);
        let (read, packed) = match &mut self.bytes {
            Bytes::Plain(file) => {
                (file.take(PIECE_BYTES as u64).read_to_end(&mut bytes), self.packed + bytes.len() as u64)
            }
            Bytes::Packed(file) => {
                (file.take(PIECE_BYTES as u64).read_to_end(&mut bytes), u64::MAX - file.get_ref().limit())
            }
        };
        read.map_err(|error| Diagnostic::input(format!("the file is damaged or cut short: {error}")))?;
        self.reading.advance(packed - std::mem::replace(&mut self.packed, packed));
        self.unpacked += bytes.len() as u64;
        limits::check_unpacked(self.unpacked, self.packed)?;
        self.ended = bytes.len() < PIECE_BYTES;
        self.decoder.decode(bytes, self.ended)
    }

    fn place_after(&self, more: &[u8]) -> Place {
        self.position.after(self.ahead.as_bytes()).after(more).in_source(&self.source)
    }

    /// The next piece. It ends where `cut` says, or else at a line end if it has one.
    pub fn next_piece(&mut self, cut: impl Fn(&str) -> Option<usize>) -> Result<Option<Piece>> {
        while !self.ended && self.ahead.len() < PIECE_BYTES / 2 {
            self.read_ahead()?;
        }
        if self.ahead.is_empty() {
            return Ok(None);
        }
        let last_line = || memrchr(b'\n', self.ahead.as_bytes()).map(|at| at + 1);
        let end = if self.ended { None } else { cut(&self.ahead).or_else(last_line) };
        let rest = self.ahead.split_off(end.unwrap_or(self.ahead.len()));
        let (text, start) = (std::mem::replace(&mut self.ahead, rest), self.position);
        self.position = start.after(text.as_bytes());
        let count = self.bare_returns.partition_point(|&line| line < self.position.line);
        Ok(Some(Piece { text, start, bare_returns: self.bare_returns.drain(..count).collect() }))
    }

    pub fn read_all(&mut self) -> Result<String> {
        while !self.ended {
            self.read_ahead()?;
        }
        Ok(std::mem::take(&mut self.ahead))
    }

    /// Says so if the code page was guessed.
    pub fn warning(&self) -> Option<Diagnostic> {
        let message =
            format!("{} is not UTF-8, and was read as {}", self.source.name, self.decoder.guessed()?);
        Some(
            Diagnostic::warning(message)
                .with_hint("if accents look wrong, name the code page with `Builder::encoding`"),
        )
    }
}

/// An [`Input`] for parsers that pull bytes. It knows how far they have come, and stops a runaway token.
pub struct Cursor<'i, 'a> {
    input: &'i mut Input<'a>,
    text: String,
    consumed: usize,
    /// The position of `text[counted]`.
    position: Position,
    counted: usize,
    /// Bytes in earlier pieces, and the offset in the file of the last mark.
    passed: u64,
    marked: u64,
    /// Why reading failed. An `io::Error` would lose the diagnostic.
    pub failure: Option<Diagnostic>,
}

impl<'i, 'a> Cursor<'i, 'a> {
    pub fn new(input: &'i mut Input<'a>) -> Self {
        let position = input.position;
        Self {
            input,
            text: String::new(),
            consumed: 0,
            position,
            counted: 0,
            passed: 0,
            marked: 0,
            failure: None,
        }
    }

    pub fn offset(&self) -> u64 {
        self.passed + self.consumed as u64
    }

    /// Notes that a token starts here.
    pub fn mark(&mut self) -> Position {
        self.marked = self.offset();
        // Tokens are short, and a plain loop beats a vector search on them.
        for &byte in &self.text.as_bytes()[self.counted..self.consumed] {
            let Position { line, column } = self.position;
            self.position = match byte {
                b'\n' => Position { line: line.wrapping_add(1), column: 1 },
                _ => Position { line, column: column.wrapping_add(u32::from(byte & 0xC0 != 0x80)) },
            };
        }
        self.counted = self.consumed;
        self.position
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        if self.offset() - self.marked > limits::TOKEN_BYTES as u64 {
            return Err(limits::long_token());
        }
        if let Some(piece) = self.input.next_piece(|text| Some(text.len()))? {
            self.passed = self.offset();
            (self.text, self.position, self.consumed, self.counted) = (piece.text, piece.start, 0, 0);
        }
        Ok(())
    }
}

impl BufRead for Cursor<'_, '_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.text.len()
            && let Err(failure) = self.refill()
        {
            return Err(io::Error::other(self.failure.insert(failure).to_string()));
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl Read for Cursor<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
