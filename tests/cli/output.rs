use crate::desk::Desk;

const MIXED: &str = r#"e(a,'b c'). n(-1). s("=1+1","x,y",2.5). -q(a). u :- not u."#;

#[test]
fn csv_has_no_cell_that_a_spreadsheet_would_run() {
    let expected = "\
predicate,value,arg1,arg2,arg3
'-q,true,a,,
e,true,a,b c,
n,true,-1,,
s,true,'=1+1,\"x,y\",2.5
u,undefined,,,
";
    assert_eq!(Desk::with("a.dlp", MIXED).run("run a.dlp --format csv").out, expected);
}

#[test]
fn turtle_parses_and_states_only_what_is_true() {
    let text = Desk::with("a.dlp", format!("{MIXED} c(a) :- u. d(a).")).run("run a.dlp --format turtle").out;
    let triples: Vec<_> = oxttl::TurtleParser::new().for_slice(&text).map(Result::unwrap).collect();
    let named = triples.iter().filter(|triple| !triple.subject.is_blank_node());
    let objects: Vec<_> = named.map(|triple| triple.object.to_string()).collect();
    assert_eq!(objects, ["<urn:wellspring:d>", "<urn:wellspring:b%20c>"]);
    assert!(text.contains("[] ws:predicate :c ; ws:arguments ( :a ) ; ws:value \"undefined\" ."), "{text}");
}

#[test]
fn a_command_refuses_a_format_that_it_does_not_have() {
    for arguments in ["solve --format csv", "stream --format turtle", "check --format counts"] {
        let ended = Desk::with("a.dlp", "p.").run(&format!("{arguments} a.dlp"));
        assert!(ended.code == Some(2) && ended.err.contains("possible values"), "{ended:?}");
    }
}

#[test]
fn solve_counts_the_atoms_of_each_answer() {
    let desk = Desk::with("a.dlp", "1 { p(1..3) } 1.");
    assert_eq!(desk.run("solve a.dlp --format counts").out, "Answer: 1\np/1 1 0\nSATISFIABLE\n");
    assert_eq!(desk.run("solve a.dlp --format counts --brave").out, "p/1 3 0\n");
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let desk = Desk::with("a.dlp", "p(1..20000).");
    let formats = ["text", "json", "csv", "turtle"].map(|format| format!("run a.dlp --format {format}"));
    let others =
        ["solve a.dlp", "stream a.dlp", "check a.dlp", "explain a.dlp --atom p(1)", "completions zsh"];
    for arguments in formats.iter().map(String::as_str).chain(others) {
        let (_, closed) = std::io::pipe().unwrap();
        let output = desk.command(arguments).stdout(closed).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    let desk = Desk::with("a.dlp", "");
    for command in ["help", "help run", "help stream", "help solve", "help check", "help explain"] {
        assert!(desk.run(command).out.contains("Examples:"), "{command}");
    }
    assert!(desk.run("completions bash").out.contains("--entails"));
}

#[test]
fn an_explanation_says_when_there_is_no_model() {
    let explain = |program| Desk::with("a.dlp", program).run("explain a.dlp --atom p --format json").json();
    let root = explain("DL[A](a). DL[-A](a). p.");
    assert_eq!(
        (root["status"].as_str(), root["clash"].as_array().map(Vec::len)),
        (Some("inconsistent"), Some(2))
    );
    assert!(root["children"][0].get("status").is_none() && explain("p.").get("status").is_none());
}
