//! The plans for bodies that a naive join would blow up, judged by the rows that `--stats` counts.

use crate::desk::Desk;

const SPOKES: usize = 600;

/// Node 0 is linked both ways with every spoke, so there are `SPOKES²` paths of two edges.
fn around_a_hub(rules: &str) -> Desk {
    let spokes: String = (1..=SPOKES).map(|node| format!("e(0,{node}). e({node},0).\n")).collect();
    Desk::with("a.dlp", format!("{rules}\n{spokes}"))
}

/// The output, if no rule made anything like all of those paths.
fn frugally(desk: &Desk, command: &str, updates: &str) -> String {
    let ended = desk.feed(&format!("{command} a.dlp --stats"), updates);
    let rules = ended.err.lines().filter(|line| line.contains("a.dlp:"));
    let made = rules.map(|line| line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()).max();
    assert!(made.is_some_and(|made| made < 30 * SPOKES), "{}", ended.err);
    ended.out
}

#[test]
fn a_cycle_through_a_hub_never_makes_the_paths_through_it() {
    let desk = around_a_hub("c(X,Y,Z) :- e(X,Y), e(Y,Z), e(Z,X), X < Y, X < Z. e(1,2). #show c/3.");
    assert_eq!(frugally(&desk, "run", ""), "c(0,1,2).\n");
    let expected = "+ c(0,1,2).\ncommit 0.\n+ c(0,4,3).\n- c(0,1,2).\ncommit 1.\n";
    assert_eq!(frugally(&desk, "stream", "+ e(4,3). - e(2,0). commit."), expected);
}

#[test]
fn both_ends_of_a_path_are_filtered_before_they_meet_at_a_hub() {
    let desk = around_a_hub("p(X,Z) :- e(X,Y), e(Y,Z), a(X), b(Z). a(1..40). b(41..80). #show p/2.");
    assert_eq!(frugally(&desk, "run", "").lines().count(), 1600);
    assert_eq!(frugally(&desk, "stream", "- b(41). commit.").matches("- p(").count(), 40);
}

#[test]
fn a_closure_that_is_dealt_out_by_one_column_is_whole() {
    let rings: String =
        (0..SPOKES).map(|node| format!("e({node},{}).\n", node / 20 * 20 + (node + 1) % 20)).collect();
    for step in
        ["t(X,Y), e(Y,Z)", "e(X,Y), t(Y,Z)", "t(X,Y), e(Y,Z), e(Z,_), not e(Z,Z)", "t(X,Y), t(X,W), e(W,Z)"]
    {
        let desk = Desk::with("a.dlp", format!("t(X,Y) :- e(X,Y). t(X,Z) :- {step}. #show t/2. {rings}"));
        let output = desk.command("run a.dlp --format counts --workers 3").output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), format!("t/2 {} 0\n", 20 * SPOKES), "{step}");
    }
}

#[test]
fn a_row_that_holds_neither_before_nor_after_a_commit_counts_against_no_limit() {
    let desk = Desk::with("a.dlp", "r(X,Y) :- a(X,K), b(Y,K). b(1..40,k). a(0,none). #show r/2.");
    let swaps = "+ a(1..40,k). - b(1..40,k). commit.\n- a(1..40,k). + b(1..40,k). commit.\n".repeat(10);
    let desk = desk.and("swaps", swaps);
    let mut command = desk.command("stream a.dlp --max-atoms 100 --workers 3");
    let output = command.stdin(desk.open("swaps")).output().unwrap();
    let commits: String = (0..=20).map(|number| format!("commit {number}.\n")).collect();
    assert_eq!(String::from_utf8_lossy(&output.stdout), commits);
}

#[test]
fn stats_blame_the_dearest_rule_for_a_load_that_was_stopped() {
    let program = "n(1..3000). m(X) :- n(X), X > 1.\nendless :- m(X), m(Y), m(Z), X + Y + Z < 0.";
    let ended = Desk::with("a.dlp", program).run("run a.dlp --stats --timeout 2");
    assert!(ended.code == Some(3) && ended.err.contains("a.dlp:2"), "{ended:?}");
}
