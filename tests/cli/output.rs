use crate::desk::Desk;

const MIXED: &str = r#"e(a,'b c'). n(-1). s("=1+1","x,y",2.5). -q(a). u :- not u."#;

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
