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
    within_rows(30 * SPOKES, desk, command, updates)
}

/// The output, if each rule made fewer rows than the limit.
fn within_rows(limit: usize, desk: &Desk, command: &str, updates: &str) -> String {
    let ended = desk.feed(&format!("{command} a.dlp --stats"), updates);
    let rules = ended.err.lines().filter(|line| line.contains("a.dlp:"));
    let made = rules.map(|line| line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()).max();
    assert!(made.is_some_and(|made| made < limit), "{}", ended.err);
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
fn a_cycle_in_a_recursion_does_not_trust_the_estimate_of_a_derived_hub() {
    let program = "item(1..2500). has(I,red) :- item(I). has(I,round) :- item(I). has(I,I) :- item(I).
        needs(I+3000,red,I) :- item(I). needs(-I,-I,round) :- item(I).
        has(I,K) :- has(I,A), has(I,B), needs(K,A,B). hit(I) :- has(I,K), K > 3000, K < 9000. #show hit/1.";
    assert_eq!(within_rows(12 * 2500, &Desk::with("a.dlp", program), "run", "").lines().count(), 2500);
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

/// Over `SWAP`, an even path returns to where it began.
const SWAP: &str = "d(1,2). d(2,1). any(1..2,1..2). same(1,1). same(2,2). n(1..2). #show goal/0.";

fn body(literals: usize, each: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..literals).map(each)).join(", ")
}

fn path(edges: usize) -> String {
    body(edges, |n| format!("d(V{n},V{})", n + 1))
}

/// Whether `goal` holds, if the plan has only a few operators for each of a thousand literals.
#[track_caller]
fn derives_goal(command: &str, rules: &str) -> bool {
    let ended = Desk::with("a.dlp", format!("{SWAP} {rules}")).run(&format!("{command} a.dlp --stats"));
    let operators = ended.err.lines().find_map(|line| line.strip_prefix("operators:"));
    assert!(operators.is_some_and(|count| count.trim().parse::<usize>().unwrap() < 12_000), "{ended:?}");
    ended.out.contains("goal")
}

#[test]
fn a_long_path_or_cycle() {
    for command in ["run", "stream"] {
        assert!(derives_goal(command, &format!("goal :- {}, d(V999,V0).", path(999))));
        assert!(!derives_goal(command, &format!("goal :- {}, d(V998,V0).", path(998))));
    }
}

/// Any order that keeps many of their variables at once has exponentially many rows.
#[test]
fn a_long_star_tree_or_clique() {
    let pairs = Vec::from_iter((0..45).flat_map(|a| (0..a).map(move |b| format!("same(V{a},V{b})"))));
    for body in [
        body(1000, |n| format!("any(C,V{n})")),
        body(500, |n| format!("d(C,V{n}), any(V{n},W{n})")),
        body(1000, |n| format!("any(V{},V{})", n / 2, n + 1)),
        body(499, |n| format!("n(V{}), V{n} != V{}", n * 7 % 499, n + 1)) + ", n(V499)",
        pairs.join(", "),
    ] {
        assert!(derives_goal("stream", &format!("goal :- {body}.")), "{}", &body[..60]);
    }
}

#[test]
fn many_negations_intervals_or_aggregates() {
    let negations = format!("n(X), {}", body(999, |n| format!("not e(X,{n})")));
    assert!(derives_goal("stream", &format!("e(1,500). goal :- {negations}.")));
    assert!(!derives_goal("stream", &format!("e(1,500). e(2,998). goal :- {negations}.")));
    assert!(derives_goal("run", &format!("goal :- {}.", body(1000, |n| format!("V{n} = {n}..{n}")))));
    let counted =
        |least| body(300, |n| format!("d(V{n},V{}), #count {{ Y : any(V{n},Y) }} >= {least}", n + 1));
    assert!(derives_goal("run", &format!("goal :- {}.", counted(2))));
    assert!(!derives_goal("run", &format!("goal :- {}.", counted(3))));
}

#[test]
fn a_long_body_that_is_recursive() {
    assert!(!derives_goal("run", &format!("d(V0,V999) :- {}. goal :- d(1,1).", path(999))));
    assert!(derives_goal("stream", &format!("d(V0,V1000) :- {}. goal :- d(1,1).", path(1000))));
}

#[test]
fn a_long_body_in_a_search_or_a_query() {
    let guessed = path(1000).replace("d(", "c(");
    assert!(derives_goal("solve", &format!("{{ c(X,Y) }} :- d(X,Y). goal :- {guessed}. :- not goal.")));
    let ended = Desk::with("a.dlp", SWAP).feed("stream a.dlp", &format!("?- {}.", path(1000)));
    assert_eq!(ended.out.matches("V1000 = ").count(), 2, "{}", ended.err);
}

#[test]
fn many_dl_atoms_whose_inputs_may_clash() {
    let atoms = body(500, |n| format!("d(V{n},V{}), DL[A += q; C](V{n})", n + 1));
    let rules = format!("DL[A SubClassOf C]. DL[A SubClassOf not B]. q(1). goal :- {atoms}.");
    assert!(!derives_goal("run", &format!("{rules} DL[B](3).")));
    assert!(derives_goal("run", &format!("{rules} DL[B](3). q(2).")));
    assert!(derives_goal("run", &format!("{rules} DL[B](1).")));
}
