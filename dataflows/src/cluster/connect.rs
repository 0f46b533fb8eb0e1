//! Makes the connections: each process calls those before it, and waits for those after it.

use std::collections::BTreeMap;
use std::io;
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use serde::{Deserialize, Serialize};

use super::Membership;
use super::link::{Link, Loss};
use super::wire::{receive, send};
use crate::Fault;

const RETRY: Duration = Duration::from_millis(20);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Channel {
    Control,
    Values,
    Rows,
}

/// The layout must never change, so that any two versions can detect that they differ.
#[derive(Serialize, Deserialize)]
struct Handshake {
    version: String,
    processes: usize,
    process: usize,
    /// The workers in each process, which the leader decides.
    threads: usize,
    channel: Channel,
}

pub struct Connections {
    links: BTreeMap<(usize, Channel), Link>,
    pub threads: usize,
}

impl Connections {
    pub fn take(&mut self, process: usize, channel: Channel) -> Option<Link> {
        self.links.remove(&(process, channel))
    }
}

fn channels(callee: usize) -> &'static [Channel] {
    if callee == 0 { &[Channel::Control, Channel::Values, Channel::Rows] } else { &[Channel::Rows] }
}

impl Membership {
    pub(super) fn connect(&self, threads: usize, losses: &Sender<Loss>) -> Result<Connections, Fault> {
        let (started, address) = (Instant::now(), &self.hosts[self.process]);
        let listener =
            TcpListener::bind(address).and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
        let listener =
            listener.map_err(|error| Fault::Lost(format!("cannot listen on {address}: {error}")))?;
        let mut all = Connections { links: BTreeMap::new(), threads };
        for callee in 0..self.process {
            for &channel in channels(callee) {
                let (stream, answer) = self.retry(callee, started, || self.call(callee, channel))?;
                self.check(&answer, Some(callee))?;
                all.threads = if callee == 0 { answer.threads } else { all.threads };
                all.links.insert((callee, channel), Link::new(stream, callee, losses.clone())?);
            }
        }
        for caller in self.process + 1..self.hosts.len() {
            while channels(self.process).iter().any(|&channel| !all.links.contains_key(&(caller, channel))) {
                let (stream, handshake) = self.retry(caller, started, || {
                    self.handshake(listener.accept()?.0, all.threads, Channel::Rows)
                })?;
                self.check(&handshake, None)?;
                let link = Link::new(stream, handshake.process, losses.clone())?;
                if all.links.insert((handshake.process, handshake.channel), link).is_some() {
                    return Err(Fault::Lost(format!(
                        "two processes say that they are process {}",
                        handshake.process
                    )));
                }
            }
        }
        Ok(all)
    }

    fn retry<T>(
        &self,
        peer: usize,
        started: Instant,
        attempt: impl Fn() -> io::Result<T>,
    ) -> Result<T, Fault> {
        loop {
            match attempt() {
                Ok(result) => return Ok(result),
                Err(_) if started.elapsed() < self.patience => std::thread::sleep(RETRY),
                Err(error) => {
                    let why = if error.kind() == io::ErrorKind::WouldBlock {
                        String::new()
                    } else {
                        format!(": {error}")
                    };
                    let seconds = self.patience.as_secs_f64();
                    return Err(Fault::Lost(format!(
                        "{} did not join within {seconds} s{why}",
                        self.name(peer)
                    )));
                }
            }
        }
    }

    fn call(&self, callee: usize, channel: Channel) -> io::Result<(TcpStream, Handshake)> {
        let mut attempts = self.hosts[callee]
            .to_socket_addrs()?
            .map(|address| TcpStream::connect_timeout(&address, HANDSHAKE_TIMEOUT));
        let first = attempts.next().ok_or(io::ErrorKind::AddrNotAvailable)?;
        self.handshake(first.or_else(|error| attempts.find_map(Result::ok).ok_or(error))?, 0, channel)
    }

    fn handshake(
        &self,
        stream: TcpStream,
        threads: usize,
        channel: Channel,
    ) -> io::Result<(TcpStream, Handshake)> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        // The callee may still be calling others, so wait long for it. A stray client may never send anything.
        stream.set_read_timeout(Some(if threads == 0 { self.patience } else { HANDSHAKE_TIMEOUT }))?;
        let (version, processes) = (self.version.clone(), self.hosts.len());
        send(&stream, &Handshake { version, processes, process: self.process, threads, channel })?;
        let handshake = receive(&stream)?;
        Ok((stream, handshake))
    }

    fn check(
        &self,
        Handshake { version, processes, process, .. }: &Handshake,
        callee: Option<usize>,
    ) -> Result<(), Fault> {
        let is_expected =
            callee.map_or(self.process < *process && process < processes, |callee| callee == *process);
        Err(Fault::Lost(if *version != self.version {
            format!("process {process} runs version {version}, but this one runs {}", self.version)
        } else if *processes != self.hosts.len() || !is_expected {
            format!("process {process} has another list of hosts than this one")
        } else {
            return Ok(());
        }))
    }
}
