//! The messages between the leader and a follower, and how they are framed.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::workers::Reply;
use crate::{Delta, Limits, Plan, RelationId};

const HEARTBEAT: Duration = Duration::from_millis(500);

/// A peer that sends nothing for this long, not even a heartbeat, is taken to be dead.
pub const SILENCE: Duration = Duration::from_secs(6);

#[derive(Serialize, Deserialize)]
pub enum Order {
    Install(Arc<Plan>, Limits),
    /// With the dictionary's [generation](crate::Values::generation).
    Step(Vec<(RelationId, Delta)>, u64),
    /// Abandons the step in hand.
    Stop,
    Report,
    /// The work is done.
    Farewell,
}

/// `None` is a heartbeat, in either direction.
pub type Framed<T> = Option<T>;

pub fn send(mut stream: &TcpStream, message: &impl Serialize) -> io::Result<()> {
    let mut bytes = postcard::to_extend(message, vec![0; 8]).map_err(io::Error::other)?;
    let len = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&len.to_le_bytes());
    stream.write_all(&bytes)
}

pub fn receive<T: DeserializeOwned>(mut stream: &TcpStream) -> io::Result<T> {
    let mut len = [0; 8];
    stream.read_exact(&mut len)?;
    let (len, mut bytes) = (u64::from_le_bytes(len), Vec::new());
    // Read as it comes, since a stranger's bytes may claim any length.
    if stream.take(len).read_to_end(&mut bytes)? as u64 != len {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}

/// The next message that is not a heartbeat.
pub fn listen<T: DeserializeOwned>(stream: &TcpStream) -> io::Result<T> {
    loop {
        if let Some(message) = receive::<Framed<T>>(stream)? {
            return Ok(message);
        }
    }
}

/// Why a connection failed, in words that follow a process's name.
pub fn obituary(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "has stopped answering",
        _ => "has stopped",
    }
}

/// The sending half of a control connection. It sends heartbeats for as long as it lives.
#[derive(Clone)]
pub struct Outgoing(Arc<Mutex<TcpStream>>);

impl Outgoing {
    pub fn new(stream: &TcpStream) -> io::Result<Self> {
        stream.set_read_timeout(Some(SILENCE))?;
        stream.set_write_timeout(Some(SILENCE))?;
        let shared = Arc::new(Mutex::new(stream.try_clone()?));
        let weak: Weak<_> = Arc::downgrade(&shared);
        std::thread::Builder::new().name("heartbeat".to_owned()).spawn(move || {
            while weak.upgrade().is_some_and(|stream| send(&stream.lock(), &Framed::<()>::None).is_ok()) {
                std::thread::sleep(HEARTBEAT);
            }
        })?;
        Ok(Self(shared))
    }

    // A failure to send shows on the receiving half too, and is reported from there.
    fn send(&self, message: &impl Serialize) {
        _ = send(&self.0.lock(), &Some(message));
    }

    pub fn order(&self, order: &Order) {
        self.send(order);
    }

    pub fn reply(&self, reply: &Reply) {
        self.send(reply);
    }

    pub fn hang_up(&self) {
        _ = self.0.lock().shutdown(std::net::Shutdown::Write);
    }
}
