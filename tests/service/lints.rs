//! Lints reach the client whose text drew them.

use crate::harness::{GAME, Server};

const SLIP: &str = "+ lose(X) :- moev(_,X), not win(X).";

#[test]
fn lints_come_in_the_log_and_in_the_answers() {
    let server = Server::of(&format!("{GAME} #show win/2."), "--strict");
    assert!(server.greeting.contains("did you mean `win/1`?"), "{}", server.greeting);
    let commit = server.commit(SLIP);
    assert_eq!(commit["lints"][0]["hint"], "did you mean `move/2`?");
    assert_eq!((commit.get("warnings"), server.commit(SLIP).get("lints")), (None, None));
    assert_eq!(server.read("/query?q=move(X)")["lints"][0]["hint"], "did you mean `move/2`?");
}

#[test]
fn a_denied_lint_rejects_its_transaction() {
    let server = Server::of(GAME, "--deny-lints");
    assert_eq!(server.post(SLIP).json(400)["lints"][0]["column"], 14);
    assert_eq!(server.commit("+ move(b,c).")["commit"], 1);
}
