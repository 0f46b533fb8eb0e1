//! A connection that notices when its peer falls silent.
//!
//! Bytes travel in frames, each after its length. A frame of no bytes is a heartbeat. Those come from a thread
//! that does nothing else, so a process that is merely busy is never taken for lost.

use std::io::{self, BufReader, ErrorKind, IoSlice, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Sender;
use parking_lot::Mutex;
use timely::communication::allocator::zero_copy::stream::Stream;

use crate::Fault;
use crate::workers::spawn;

const HEARTBEAT: Duration = Duration::from_millis(500);

/// A peer that sends nothing for this long, not even a heartbeat, is taken to be lost.
const READ_TIMEOUT: Duration = Duration::from_secs(6);

/// A link that has broken.
#[derive(Clone, Copy)]
pub struct Loss {
    pub peer: usize,
    /// Whether the peer fell silent, as opposed to hanging up.
    pub is_silent: bool,
}

impl Loss {
    pub fn of(peer: usize, error: &io::Error) -> Self {
        Self { peer, is_silent: matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) }
    }
}

/// Clones share the connection. Each write is one frame, so those of several threads never mix.
#[derive(Clone)]
pub struct Link(Arc<LinkState>);

struct LinkState {
    stream: Arc<TcpStream>,
    /// Held for the whole of a frame.
    writing: Mutex<()>,
    /// The reader, and how many bytes of the current frame are unread.
    reader: Mutex<(BufReader<Incoming>, usize)>,
    peer: usize,
    losses: Sender<Loss>,
}

struct Incoming(Arc<TcpStream>);

impl Read for Incoming {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (&*self.0).read(buffer) {
                // Continuing a suspended process interrupts any read that has a timeout.
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                outcome => return outcome,
            }
        }
    }
}

impl Link {
    /// A read that fails is reported to `losses`. A write that fails shows in the next read.
    pub fn new(stream: TcpStream, peer: usize, losses: Sender<Loss>) -> Result<Self, Fault> {
        let unusable = |error| Fault::Lost(format!("cannot use the link to process {peer}: {error}"));
        stream.set_read_timeout(Some(READ_TIMEOUT)).map_err(unusable)?;
        let stream = Arc::new(stream);
        let reader = Mutex::new((BufReader::new(Incoming(stream.clone())), 0));
        let shared = Arc::new(LinkState { stream, writing: Mutex::new(()), reader, peer, losses });
        let weak = Arc::downgrade(&shared);
        spawn("heartbeat", move || {
            while weak.upgrade().is_some_and(|shared| shared.write_frame(&[]).is_ok()) {
                std::thread::sleep(HEARTBEAT);
            }
        })?;
        Ok(Self(shared))
    }

    pub fn hang_up(&self) {
        _ = self.0.stream.shutdown(Shutdown::Write);
    }
}

impl LinkState {
    fn write_frame(&self, bytes: &[u8]) -> io::Result<()> {
        let (len, _writing) = ((bytes.len() as u64).to_le_bytes(), self.writing.lock());
        let mut parts = &mut [IoSlice::new(&len), IoSlice::new(bytes)][..];
        while !parts.is_empty() {
            match (&*self.stream).write_vectored(parts) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut parts, written),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let (reader, left) = &mut *self.reader.lock();
        while *left == 0 {
            let mut len = [0; 8];
            reader.read_exact(&mut len)?;
            *left = u64::from_le_bytes(len) as usize;
        }
        let wanted = buffer.len().min(*left);
        reader.read(&mut buffer[..wanted]).inspect(|read| *left -= read)
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect_err(|error| {
            _ = self.0.losses.send(Loss::of(self.0.peer, error));
            // Wakes whoever waits to write.
            _ = self.0.stream.shutdown(Shutdown::Both);
        })
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_frame(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.0.stream.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.0.stream.shutdown(how)
    }
}
