//! Runs each file in `tests/cases/` against the real binary. docs/testing.md describes the format.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Only a guard against a hang.
const PATIENCE: Duration = Duration::from_secs(180);
const ANY: &str = "…";
const NO_FINAL_NEWLINE: &str = r"\ no final newline";

enum Step<'a> {
    Save { name: &'a str, text: String },
    Run(Run<'a>),
}

#[derive(Clone)]
struct Run<'a> {
    line: usize,
    command: String,
    input: String,
    out: Vec<&'a str>,
    err: Vec<&'a str>,
    exit: Vec<&'a str>,
}

#[test]
fn every_case_prints_what_it_says() {
    let filter = std::env::var("WELLSPRING_ONLY").unwrap_or_default();
    let mut paths = files("tests/cases".into());
    paths.retain(|path| path.to_string_lossy().contains(&filter));
    assert!(!paths.is_empty(), "no case has `{filter}` in its path");
    let report =
        |path: &PathBuf| differences(path).unwrap_or_else(|fault| format!("\n{}:{fault}", path.display()));
    let failures: String = paths.par_iter().map(report).collect();
    assert!(failures.is_empty(), "`-` is expected and missing, `+` is not expected\n{failures}");
}

/// Every file is taken, so that a misnamed one cannot be skipped in silence.
fn files(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(&path) else { return vec![path] };
    entries.flat_map(|entry| files(entry.unwrap().path())).collect()
}

fn differences(path: &Path) -> Result<String> {
    let (text, folder) = (fs::read_to_string(path)?, tempfile::tempdir()?);
    let mut failures = String::new();
    for step in parse(&text)? {
        match step {
            Step::Save { name, text } => {
                let file = folder.path().join(name);
                fs::create_dir_all(file.parent().unwrap())?;
                fs::write(file, text)?;
            }
            Step::Run(run) => {
                if let Some(difference) = run.difference(folder.path())? {
                    let place = format!("{}:{}", path.display(), run.line);
                    failures += &format!("\n{place}: $ wellspring {}\n{difference}", run.command);
                }
            }
        }
    }
    Ok(failures)
}

/// The rest of a line that starts with a mark and a space, or is only that mark.
fn after<'a>(mark: &str, line: &'a str) -> Option<&'a str> {
    line.strip_prefix(mark).and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix(' ') })
}

fn parse(text: &str) -> std::result::Result<Vec<Step<'_>>, String> {
    let (mut steps, mut lines) = (Vec::new(), (1..).zip(text.lines()).peekable());
    while let Some((number, line)) = lines.next() {
        if let Some(name) = line.strip_prefix("--- ") {
            if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
                return Err(format!("{number}: a file must lie inside the case's directory"));
            }
            let mut text = String::new();
            while let Some((_, line)) =
                lines.next_if(|(_, it)| !it.starts_with("--- ") && !it.starts_with("$ "))
            {
                if line == NO_FINAL_NEWLINE {
                    text.pop();
                    break;
                }
                text.extend([line, "\n"]);
            }
            steps.push(Step::Save { name, text });
        } else if let Some(command) = after("$ wellspring", line) {
            let [input, out, err, exit] = ["<", ">", "2>", "exit"].map(|mark| {
                let next = || after(mark, lines.next_if(|(_, line)| after(mark, line).is_some())?.1);
                Vec::from_iter(std::iter::from_fn(next))
            });
            let input = input.iter().flat_map(|line| [line, "\n"]).collect();
            let exit = if exit.is_empty() { vec!["0"] } else { exit };
            let run = Run { line: number, command: String::new(), input, out, err, exit };
            let runs = alternatives(command).into_iter().map(|command| Run { command, ..run.clone() });
            steps.extend(runs.map(Step::Run));
        } else if !line.is_empty() && after("#", line).is_none() {
            return Err(format!(
                "{number}: expected `# comment`, `--- FILE`, or `$ wellspring` and then `<`, `>`, `2>`, `exit`"
            ));
        }
    }
    match steps.last() {
        Some(Step::Run(_)) => Ok(steps),
        _ => Err(format!("{}: a case ends with a command and what it expects", text.lines().count())),
    }
}

/// A command for each way to choose from every `{this|that}`.
fn alternatives(command: &str) -> Vec<String> {
    let braces = command.split_once('{').and_then(|(start, rest)| Some((start, rest.split_once('}')?)));
    let Some((start, (choices, end))) = braces else { return vec![command.to_owned()] };
    choices.split('|').flat_map(|choice| alternatives(&format!("{start}{choice}{end}"))).collect()
}

/// Splits at the spaces that are outside single quotes.
fn arguments(command: &str) -> Result<Vec<String>> {
    let mut is_quoted = false;
    let words = command.split(|c| {
        is_quoted ^= c == '\'';
        c == ' ' && !is_quoted
    });
    let words = words.filter(|word| !word.is_empty()).map(|word| word.replace('\'', "")).collect();
    if is_quoted { Err(format!("a quote is never closed in `{command}`").into()) } else { Ok(words) }
}

impl Run<'_> {
    /// Runs the command, and says how it departs from what is expected.
    fn difference(&self, folder: &Path) -> Result<Option<String>> {
        // Unlike pipes, files never fill up.
        let [mut input, out, err] = [tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?];
        input.write_all(self.input.as_bytes())?;
        input.rewind()?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_wellspring"));
        command.args(arguments(&self.command)?).current_dir(folder);
        let mut child = command.stdin(input).stdout(out.try_clone()?).stderr(err.try_clone()?).spawn()?;
        let start = Instant::now();
        while child.try_wait()?.is_none() {
            if start.elapsed() > PATIENCE {
                child.kill()?;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let status = child.wait()?;
        let exit = status.code().map_or(status.to_string(), |code| code.to_string());

        let mut lines = compare(">", &self.out, &read(out)?);
        lines.extend(compare("2>", &self.err, &without_excerpts(&read(err)?)));
        lines.extend(compare("exit", &self.exit, &exit));
        Ok(lines.iter().any(|line| !line.starts_with(' ')).then(|| lines.concat()))
    }
}

fn read(mut file: File) -> Result<String> {
    file.rewind()?;
    let mut text = std::io::read_to_string(file)?;
    if !text.is_empty() && !text.ends_with('\n') {
        text.extend(["\n", NO_FINAL_NEWLINE]);
    }
    Ok(text)
}

/// Puts each diagnostic on one line, as `kind: place: message (hint)`, so that a case can count them.
fn without_excerpts(err: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in err.lines().filter(|line| !line.is_empty()) {
        let unnumbered = line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit());
        let title = lines.iter_mut().rfind(|line| !line.starts_with(' '));
        match (title, unnumbered.split_once(' ').unwrap_or((unnumbered, ""))) {
            (Some(title), ("-->", place)) => *title = title.replacen(": ", &format!(": {place}: "), 1),
            (Some(title), ("=", help)) => *title += &format!(" ({})", help.trim_start_matches("help: ")),
            (Some(_), ("|", _)) => {}
            _ => lines.push(line.to_owned()),
        }
    }
    lines.join("\n")
}

fn matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(ANY) else { return pattern == line };
    let (middle, end) = rest.rsplit_once(ANY).unwrap_or(("", rest));
    let inner = line.strip_prefix(start).and_then(|line| line.strip_suffix(end));
    middle.split(ANY).fold(inner, |inner, part| Some(inner?.split_once(part)?.1)).is_some()
}

/// The shortest difference, as lines that start with `-`, `+` or a space.
fn compare(mark: &str, expected: &[&str], found: &str) -> Vec<String> {
    let found = Vec::from_iter(found.split_terminator('\n'));
    // The ways on from a pair of positions: the sign of the line, and the next pair.
    let moves = |e: usize, f: usize| {
        let (pattern, line) = (expected.get(e), found.get(f));
        let is_gap = pattern == Some(&ANY);
        let agree = pattern.zip(line).is_some_and(|(pattern, line)| matches(pattern, line));
        [
            (agree && !is_gap).then_some((' ', e + 1, f + 1)),
            pattern.map(|_| (if is_gap { ' ' } else { '-' }, e + 1, f)),
            line.map(|_| (if is_gap { ' ' } else { '+' }, e, f + 1)),
        ]
    };
    let mut best = vec![vec![(0, None); found.len() + 1]; expected.len() + 1];
    for e in (0..=expected.len()).rev() {
        for f in (0..=found.len()).rev() {
            let cost = |(sign, e, f): (char, usize, usize)| best[e][f].0 + usize::from(sign != ' ');
            let next = moves(e, f).into_iter().flatten().min_by_key(|&next| cost(next));
            best[e][f] = (next.map_or(0, cost), next);
        }
    }
    let (mut lines, mut e, mut f) = (Vec::new(), 0, 0);
    while let Some((sign, next_e, next_f)) = best[e][f].1 {
        if next_f > f {
            lines.push(format!("{sign} {mark} {}\n", found[f]));
        } else if sign == '-' {
            lines.push(format!("- {mark} {}\n", expected[e]));
        }
        (e, f) = (next_e, next_f);
    }
    lines
}
