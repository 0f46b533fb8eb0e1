//! Work that would take hours, or more than the system gives, ends in exit status 3 wherever it is spent.
//!
//! The desk's cap on processor time is the guard against a hang.

use crate::desk::Desk;

/// Ten billion pairs under one key, and no result.
const PAIRS: &str = "a(X), a(Y), X + Y < 0";

fn numbered(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

#[track_caller]
fn times_out(command: &str, program: &str) {
    let ended = Desk::with("a.dlp", program).run(&format!("{command} a.dlp --timeout 1"));
    assert!(ended.code == Some(3) && ended.err.contains("timeout of 1 s"), "{ended:?}");
}

#[test]
fn the_planner() {
    let body = numbered(31, |n| format!(", d(V{n},V{})", n + 1));
    times_out("run", &numbered(3000, |rule| format!("d(1,2). g{rule} :- d(1,2){body}.\n")));
}

#[test]
fn the_analysis_of_an_ontology() {
    let doubling = numbered(40, |n| format!("DL[r{n} o r{n} SubPropertyOf r{}].\n", n + 1));
    for command in ["run", "check"] {
        times_out(command, &format!("{doubling} DL[A SubClassOf r40 only B]. p(X) :- DL[B](X)."));
    }
    let tower = numbered(20_000, |n| format!("DL[r{n} SubPropertyOf r{}].\n", n + 1));
    times_out("run", &format!("{tower} p(X) :- DL[r20000](X,_)."));
}

/// Is handed to CaDiCaL, which gets a large circuit for each of the sums.
#[cfg(target_os = "linux")]
const CIRCUITS: &str = r"
    1 { at(P,1..9) } 1 :- P = 1..10. :- at(P,H), at(Q,H), P < Q.
    { on(1..150) }. :- G = 1..400, at(1,1), #sum { (I*I*G*613 + G*G*I*37) \ 999983, I : on(I) } > 35000000.";

#[test]
#[cfg(target_os = "linux")]
fn the_memory_of_the_sat_solver() {
    let mut desk = Desk::with("a.dlp", CIRCUITS);
    let ended = desk.run("solve a.dlp --max-memory 200");
    assert!(ended.code == Some(3) && ended.err.contains("memory limit of 200 MB"), "{ended:?}");
    desk.megabytes = 600;
    let ended = desk.run("solve a.dlp --max-memory 4000");
    assert!(ended.code == Some(3) && ended.err.contains("no more memory to give"), "{ended:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn threads_that_the_system_refuses() {
    let mut desk = Desk::with("a.dlp", "p.").and("a.ttl", "<x:a> <x:b> <x:c> .");
    desk.megabytes = 600;
    for file in ["a.dlp", "a.ttl"] {
        let output = desk.command(&format!("run {file} --workers 1000")).output().unwrap();
        let err = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(3) && !err.contains("panicked"), "{err}");
    }
}

/// Runs a command after the shell's `ulimit`, with the file `input` on its standard input.
fn under_ulimit(desk: &Desk, limit: &str, arguments: &str) -> (Option<i32>, String, String) {
    let inner = desk.command(arguments);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!("ulimit {limit}; exec \"$0\" \"$@\"")]);
    shell.arg(inner.get_program()).args(inner.get_args()).current_dir(inner.get_current_dir().unwrap());
    let output = shell.stdin(desk.open("input")).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code(), out, err)
}

#[test]
fn a_limit_on_the_size_of_files_rejects_one_commit() {
    let large = format!("+ p(1..100,\"{}\"). commit. + z. commit.", "x".repeat(100_000));
    let desk = Desk::with("a.dlp", "#show z/0.").and("input", large);
    let (code, out, err) = under_ulimit(&desk, "-f 4096", "stream a.dlp --data store");
    assert_eq!((code, &*out), (Some(3), "commit 0.\n+ z.\ncommit 1.\n"), "{err}");
}

#[test]
fn a_limit_on_processor_time() {
    let desk = Desk::with("a.dlp", format!("a(1..100000). c :- {PAIRS}.")).and("input", "");
    let (code, _, err) = under_ulimit(&desk, "-t 2", "run a.dlp --workers 1");
    assert!(code == Some(3) && err.contains("processor time"), "{code:?}: {err}");
}
