//! The messages between the leader and a follower, and how they are framed.

use std::io::{self, Read, Write};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::link::Link;
use crate::plan::StageId;
use crate::{Delta, RelationId, Revision, Settings};

#[derive(Serialize, Deserialize)]
pub enum Message {
    /// Drops every stage and store.
    Clear,
    Step {
        revision: Arc<Revision>,
        /// The follower's share.
        changes: Vec<(RelationId, Delta)>,
        settings: Settings,
        /// The dictionary's [generation](crate::Values::generation).
        generation: u64,
    },
    /// The stages that any process has woken.
    Agreed(Vec<StageId>),
    /// Keeps the last step, or else takes it back.
    Conclude(bool),
    /// Cancels the current step.
    Stop,
    Report,
    Shutdown,
}

pub fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut bytes = postcard::to_extend(message, vec![0; 8]).map_err(io::Error::other)?;
    let len = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&len.to_le_bytes());
    stream.write_all(&bytes)
}

pub fn receive<T: DeserializeOwned>(mut stream: impl Read) -> io::Result<T> {
    let mut len = [0; 8];
    stream.read_exact(&mut len)?;
    let (len, mut bytes) = (u64::from_le_bytes(len), Vec::new());
    // The buffer grows as bytes arrive, since an unrelated client may claim any length.
    if stream.take(len).read_to_end(&mut bytes)? as u64 != len {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}

/// Sends a message as one frame, so threads may share the link. The link's reader reports any failure.
pub fn notify(link: &Link, message: &impl Serialize) {
    _ = send(link.clone(), message);
}
