//! Runs the binary in a directory of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::{Connection, Events, FOREVER, Headers, Response};

pub const BINARY: &str = env!("CARGO_BIN_EXE_wellspring");
pub const GAME: &str = "win(X) :- move(X,Y), not win(Y).\nmove(a,b).\n";

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Ended {
    pub code: Option<i32>,
    pub out: String,
    pub log: String,
}

impl Ended {
    #[track_caller]
    pub fn assert_refused(&self, words: &str) {
        assert!(self.code == Some(2) && self.log.contains(words), "{self:?}");
    }

    #[track_caller]
    pub fn output(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.out
    }
}

impl Folder {
    /// A folder with a program in `main.dlp`.
    pub fn with(program: &str) -> Self {
        let this = Self(TempDir::new().unwrap());
        this.write("main.dlp", program);
        this
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("WELLSPRING_TOKEN").env_remove("WELLSPRING_LOG");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str, input: &str) -> Ended {
        let mut child = self.command(BINARY).args(arguments.split_whitespace()).spawn().unwrap();
        // A command that is refused ends without reading.
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { code: output.status.code(), out, log }
    }

    /// The commit's number and the atoms that `stream` starts with.
    pub fn state(&self, arguments: &str) -> Value {
        let first = self.run(&format!("stream --format json {arguments}"), "").output();
        let first: Value = serde_json::from_str(&first).unwrap();
        json!([first["commit"], first["true"], first["undefined"]])
    }

    pub fn serve(&self, arguments: &str) -> Server {
        Server::start(self.command(BINARY), arguments)
    }
}

pub struct Server {
    child: Child,
    log: BufReader<ChildStderr>,
    pub address: String,
    /// What it said before it listened.
    pub greeting: String,
}

impl Server {
    /// Serves a program, with no store.
    pub fn of(program: &str, flags: &str) -> Self {
        Folder::with(program).serve(&format!("main.dlp {flags}"))
    }

    pub fn start(mut binary: Command, arguments: &str) -> Self {
        binary
            .args(["serve", "--listen", "127.0.0.1:0", "--workers", "1"])
            .args(arguments.split_whitespace());
        let mut child = binary.spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap());
        let mut this = Self { child, log, address: String::new(), greeting: String::new() };
        loop {
            assert!(this.log.read_line(&mut this.greeting).unwrap() > 0, "{}", this.greeting);
            if let Some((_, address)) = this.greeting.split_once("listening on http://") {
                this.address = address.trim().to_owned();
                return this;
            }
        }
    }

    pub fn connect(&self) -> Connection {
        Connection::open(&self.address).unwrap()
    }

    pub fn ask(&self, request: &str, headers: Headers, body: &str) -> Response {
        self.connect().ask(request, headers, body.as_bytes()).unwrap()
    }

    pub fn get(&self, path: &str) -> Response {
        self.ask(&format!("GET {path}"), &[], "")
    }

    pub fn post(&self, body: &str) -> Response {
        self.ask("POST /commit", &[], body)
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> Value {
        self.get(path).json(200)
    }

    #[track_caller]
    pub fn commit(&self, body: &str) -> Value {
        self.post(body).json(200)
    }

    pub fn events(&self, query: &str, headers: Headers) -> Events {
        Events::open(&self.address, query, headers)
    }

    #[track_caller]
    pub fn metric(&self, name: &str) -> f64 {
        let page = self.get("/metrics").text;
        page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok()).expect(name)
    }

    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// Asks it to stop, and checks that it does so cleanly.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal("TERM");
        let mut log = String::new();
        self.log.read_to_string(&mut log).unwrap();
        assert_eq!(self.child.wait().unwrap().code(), Some(0), "{log}");
    }
}

/// Kills it.
impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < FOREVER);
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap())
}
