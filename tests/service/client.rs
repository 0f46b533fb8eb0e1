//! Just enough HTTP to send what no polite client would.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

/// Turns a hang into a failure. No test comes near it.
pub const FOREVER: Duration = Duration::from_secs(300);

pub type Headers<'a> = &'a [(&'a str, &'a str)];

pub fn encoded(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub text: String,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(own, _)| own == name).map(|(_, value)| &**value)
    }

    /// The JSON of a response that must have this status.
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        assert_eq!(self.header("content-type"), Some("application/json"));
        serde_json::from_str(&self.text).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, words: &str) {
        assert!(self.json(status)["error"].as_str().unwrap().contains(words), "{}", self.text);
    }
}

pub struct Connection {
    stream: BufReader<TcpStream>,
    host: String,
}

impl Connection {
    pub fn open(address: &str) -> io::Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(FOREVER))?;
        Ok(Self { stream: BufReader::new(stream), host: address.to_owned() })
    }

    /// Sends a request such as `GET /model`. The headers replace those that it would have anyway.
    pub fn send(&mut self, request: &str, headers: Headers, body: &[u8]) -> io::Result<()> {
        let (mut head, length) = (format!("{request} HTTP/1.1\r\n"), body.len().to_string());
        let is_chunked = headers.contains(&("transfer-encoding", "chunked"));
        let usual = [("host", &*self.host), ("content-length", &length)];
        let usual = usual[..2 - usize::from(is_chunked)].iter();
        for (name, value) in
            usual.filter(|(name, _)| headers.iter().all(|(own, _)| own != name)).chain(headers)
        {
            head.extend([name, ": ", value, "\r\n"]);
        }
        self.send_more(&[head.as_bytes(), b"\r\n", body].concat())
    }

    pub fn send_more(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.get_mut().write_all(bytes)
    }

    fn line(&mut self) -> io::Result<String> {
        let mut line = String::new();
        self.stream.read_line(&mut line)?;
        line.strip_suffix("\r\n").map(str::to_owned).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }

    fn text(&mut self, length: usize) -> io::Result<String> {
        let mut bytes = vec![0; length];
        self.stream.read_exact(&mut bytes)?;
        Ok(String::from_utf8(bytes).unwrap())
    }

    /// A response. One that comes in chunks leaves them to be read.
    pub fn receive(&mut self) -> io::Result<Response> {
        let status = self.line()?.split(' ').nth(1).unwrap().parse().unwrap();
        let mut response = Response { status, headers: Vec::new(), text: String::new() };
        while let Some((name, value)) = self.line()?.split_once(": ") {
            response.headers.push((name.to_owned(), value.to_owned()));
        }
        response.text =
            self.text(response.header("content-length").map_or(0, |length| length.parse().unwrap()))?;
        Ok(response)
    }

    pub fn ask(&mut self, request: &str, headers: Headers, body: &[u8]) -> io::Result<Response> {
        self.send(request, headers, body)?;
        self.receive()
    }

    fn chunk(&mut self) -> Option<String> {
        let length = usize::from_str_radix(&self.line().unwrap(), 16).unwrap();
        let chunk = self.text(length).unwrap();
        self.line().unwrap();
        (length > 0).then_some(chunk)
    }
}

#[derive(Debug, PartialEq)]
pub enum Event {
    Commit(u64, Value),
    /// With the number of the last commit.
    Reset(u64),
}

/// The events of a feed, until the service ends it.
pub struct Events {
    connection: Connection,
    unread: String,
    /// What an `EventSource` would come back with.
    pub last_id: String,
}

impl Events {
    pub fn open(address: &str, query: &str, headers: Headers) -> Self {
        let mut connection = Connection::open(address).unwrap();
        let response = connection.ask(&format!("GET /changes{query}"), headers, b"").unwrap();
        assert_eq!((response.status, response.header("content-type")), (200, Some("text/event-stream")));
        Self { connection, unread: String::new(), last_id: String::new() }
    }

    /// Reads up to the next empty line, which need not end an event.
    pub fn block(&mut self) -> Option<Option<Event>> {
        let end = loop {
            match self.unread.find("\n\n") {
                Some(end) => break end,
                None => self.unread += &self.connection.chunk()?,
            }
        };
        let block: String = self.unread.drain(..end + 2).collect();
        let field = |name: &str| block.lines().find_map(|line| line.strip_prefix(name));
        field("id: ").into_iter().for_each(|id| id.clone_into(&mut self.last_id));
        Some(field("data: ").map(|data| {
            let data: Value = serde_json::from_str(data).unwrap();
            match field("event: ") {
                Some("reset") => Event::Reset(data["commit"].as_u64().unwrap()),
                _ => Event::Commit(field("id: ").unwrap().parse().unwrap(), data),
            }
        }))
    }
}

impl Iterator for Events {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        std::iter::from_fn(|| self.block()).flatten().next()
    }
}
