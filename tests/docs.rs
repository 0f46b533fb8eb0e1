//! Runs the commands in the documentation, and compares what they print with what it shows.
//!
//! In a `console` block, a line that starts with `$ ` is a command for `sh` and the lines up to the next are its
//! output. Any block that follows the words "as `NAME`:" is a file to save. The tutorial needs `curl`.

#![cfg(unix)]

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Where the pages say that the service is. The test's own takes a free port.
const DEFAULT_ADDRESS: &str = "127.0.0.1:7878";

enum Step<'a> {
    Save { name: &'a str, lines: Vec<&'a str> },
    Run { command: &'a str, output: Vec<&'a str> },
}

fn steps(page: &str) -> Vec<Step<'_>> {
    let (mut steps, mut lines, mut prose) = (Vec::new(), page.lines(), "");
    while let Some(line) = lines.next() {
        let Some(language) = line.strip_prefix("```") else {
            prose = if line.is_empty() { prose } else { line };
            continue;
        };
        let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
        if language == "console" {
            steps.extend(block.chunk_by(|_, next| !next.starts_with("$ ")).map(|lines| Step::Run {
                command: lines[0].strip_prefix("$ ").expect("a console block starts with a command"),
                output: lines[1..].to_vec(),
            }));
        } else if let Some((_, name)) = prose.strip_suffix("`:").and_then(|rest| rest.rsplit_once("as `")) {
            steps.push(Step::Save { name, lines: block });
        }
        prose = "";
    }
    steps
}

/// A command that does not end by itself. It is killed when this is dropped, even by a failing test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Someone who follows a page at a terminal.
struct Reader<'a> {
    folder: &'a Path,
    /// The service that is running, and its address.
    service: Option<(Running, String)>,
}

impl Reader<'_> {
    /// The command, with its standard error joined to its output.
    fn shell(&self, command: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_wellspring")).parent().unwrap();
        let address = self.service.as_ref().map_or(DEFAULT_ADDRESS, |(_, address)| address);
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("exec {} 2>&1", command.replace(DEFAULT_ADDRESS, address))])
            .current_dir(self.folder)
            .env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap()))
            .env("no_proxy", "127.0.0.1")
            .env_remove("WELLSPRING_TOKEN")
            .stdin(Stdio::null())
            .stdout(Stdio::piped());
        shell
    }

    fn start(&self, command: &str) -> (Running, impl BufRead + Send + use<>) {
        let mut running = Running(self.shell(command).spawn().unwrap());
        let output = BufReader::new(running.0.stdout.take().unwrap());
        (running, output)
    }

    /// Kills the service that is running, if any, and starts another.
    fn serve(&mut self, command: &str) {
        self.service = None;
        let (running, mut log) = self.start(&format!("{command} --listen 127.0.0.1:0"));
        let address = log.by_ref().lines().map(Result::unwrap).find_map(|line| {
            println!("{line}");
            Some(line.split_once("listening on http://")?.1.split_whitespace().next()?.to_owned())
        });
        thread::spawn(move || io::copy(&mut log, &mut io::sink()));
        self.service = Some((running, address.unwrap_or_else(|| panic!("`{command}` did not listen"))));
    }

    fn run(&mut self, command: &str, shown: &[&str]) {
        if command.starts_with("wellspring serve") {
            return self.serve(command);
        }
        assert!(self.service.is_some() || !command.contains(DEFAULT_ADDRESS), "`{command}` has no service");
        let (mut running, output) = self.start(command);
        let is_endless = command.contains("/changes");
        let most_lines = if is_endless { shown.len() } else { usize::MAX };
        let printed: Vec<_> = output.lines().take(most_lines).map(Result::unwrap).collect();
        assert!(
            printed == shown,
            "`{command}` printed\n{}\nand not\n{}",
            printed.join("\n"),
            shown.join("\n")
        );
        if !is_endless {
            let shows_error = shown.iter().any(|line| line.starts_with("error"));
            assert_eq!(running.0.wait().unwrap().success(), !shows_error, "the exit status of `{command}`");
        }
    }
}

fn follow(page: &str, folder: &Path) {
    let page = fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let steps = steps(&page);
    assert!(steps.iter().any(|step| matches!(step, Step::Run { .. })), "the page has no commands");
    let mut reader = Reader { folder, service: None };
    for step in steps {
        match step {
            Step::Save { name, lines } => fs::write(folder.join(name), lines.join("\n") + "\n").unwrap(),
            Step::Run { command, output } => reader.run(command, &output),
        }
    }
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    follow("docs/tutorial.md", tempfile::tempdir().unwrap().path());
}

#[test]
fn the_semantics_differ_as_shown() {
    follow("docs/semantics.md", tempfile::tempdir().unwrap().path());
}

#[test]
fn the_lints_read_as_shown() {
    follow("docs/lints.md", tempfile::tempdir().unwrap().path());
}

/// `check` is stricter than `stream`, which waits for facts.
fn assert_no_lint(folder: &Path, files: &str) {
    let command = format!("wellspring check --deny-lints {files}");
    let output = Reader { folder, service: None }.shell(&command).output().unwrap();
    assert!(output.status.success(), "{command}\n{}", String::from_utf8_lossy(&output.stdout));
}

#[test]
fn the_examples_draw_no_lint() {
    let entries = fs::read_dir(Path::new(ROOT).join("examples")).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.is_dir()).for_each(|folder| assert_no_lint(&folder, "*.dlp"));
}

/// The programs of the other pages are run, and a lint would show in their output.
#[test]
fn the_programs_that_no_page_runs_draw_no_lint() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("zoo.owl"), "@prefix : <urn:zoo#> . :Bird a owl:Class .").unwrap();
    for page in ["language", "explanations", "service"] {
        let text = fs::read_to_string(Path::new(ROOT).join(format!("docs/{page}.md"))).unwrap();
        let block = text.split("```").skip(1).step_by(2).find(|block| block.contains(":-")).unwrap();
        fs::write(folder.path().join(format!("{page}.dlp")), block.split_once('\n').unwrap().1).unwrap();
        assert_no_lint(folder.path(), &format!("{page}.dlp"));
    }
}

#[test]
fn the_examples_print_what_is_shown() {
    follow("examples/README.md", Path::new(ROOT));
}

#[test]
fn every_example_is_run() {
    let examples = Path::new(ROOT).join("examples");
    let page = fs::read_to_string(examples.join("README.md")).unwrap();
    for entry in fs::read_dir(examples).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir()) {
        let folder = format!("examples/{}/", entry.file_name().display());
        let runs_it = |step: &Step| matches!(step, Step::Run { command, .. } if command.contains(&folder));
        assert!(steps(&page).iter().any(runs_it), "examples/README.md has no command for {folder}");
    }
}

#[test]
fn the_examples_in_help_work_as_printed() {
    let reader = Reader { folder: Path::new(ROOT), service: None };
    for command in ["run", "stream", "solve", "check", "explain"] {
        let help = reader.shell(&format!("wellspring {command} --help")).output().unwrap().stdout;
        let help = String::from_utf8(help).unwrap();
        for example in help.split_once("Examples:\n").unwrap().1.lines() {
            let output = reader.shell(example).output().unwrap();
            assert!(output.status.success(), "{example}\n{}", String::from_utf8_lossy(&output.stdout));
        }
    }
}
