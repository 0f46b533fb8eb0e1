//! Runs the real binary on files in a directory of its own, under caps on memory and processor time.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const PROCESSOR_SECONDS: libc::rlim_t = 180;

pub struct Desk {
    directory: TempDir,
    /// The cap on the address space.
    pub megabytes: libc::rlim_t,
}

#[derive(Debug)]
pub struct Ended {
    /// `None` after a signal, which is how a cap or an overflowing stack ends a process.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        Self { directory: tempfile::tempdir().unwrap(), megabytes: 4096 }.and(name, content)
    }

    pub fn and(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.directory.path().join(name), content).unwrap();
        self
    }

    pub fn open(&self, name: &str) -> std::fs::File {
        std::fs::File::open(self.directory.path().join(name)).unwrap()
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wellspring"));
        command.args(arguments.split(' ')).current_dir(&self.directory);
        command.env("XDG_STATE_HOME", self.directory.path()).env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let caps = [(libc::RLIMIT_AS, self.megabytes << 20), (libc::RLIMIT_CPU, PROCESSOR_SECONDS)];
        // SAFETY: `setrlimit` may be called between `fork` and `exec`.
        unsafe {
            command.pre_exec(move || {
                for (resource, most) in caps {
                    libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most });
                }
                Ok(())
            });
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Ended {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &str, input: &str) -> Ended {
        // So that the address space does not depend on the number of cores.
        let workers = if arguments.contains('.') { &["--workers", "1"][..] } else { &[] };
        let mut child = self.command(arguments).args(workers).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { code: output.status.code(), out, err }
    }
}
