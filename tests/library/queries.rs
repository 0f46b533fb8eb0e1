//! Queries, checked against the same body in a rule.

use wellspring::{Engine, Model, Truth};

fn model(program: &str) -> Model {
    Engine::builder().text("test.dlp", program).workers(1).load().unwrap().model()
}

/// Each body must have the answers that the engine derives for a rule with that body.
fn assert_agreement(program: &str, bodies: &[&str]) {
    let (plain, mut extended, mut found) = (model(program), program.to_owned(), Vec::new());
    for (number, body) in bodies.iter().enumerate() {
        let answers = plain.query(body).unwrap();
        let head: String = answers.variables().iter().map(|name| format!(",{name}")).collect();
        extended += &format!("\nanswer{number}(0{head}) :- {body}.");
        found.push(answers);
    }
    let atoms = model(&extended).atoms();
    for (number, answers) in found.iter().enumerate() {
        let derived = atoms.iter().filter(|(atom, _)| atom.predicate() == format!("answer{number}"));
        let expected: Vec<(Vec<&str>, Truth)> =
            derived.map(|(atom, truth)| (atom.arguments().skip(1).collect(), truth)).collect();
        assert_eq!(Vec::from_iter(answers.iter()), expected, "?- {}.\n{program}", bodies[number]);
    }
}

#[test]
fn random_games_agree_with_rules() {
    let bodies = [
        "move(X,Y), move(Y,Z), not win(Z), X != Z",
        "move(X,X)",
        "move(X,_), not move(_,X)",
        "win(X+1)",
        "win(2*X), Y = X..3, not win(Y)",
        "not not win(X), not win(4-X), move(X,1..2)",
        "move(X,Y), Z = X/Y, Z*1.5 < 4",
        "N = #count{ X : win(X) }",
        "move(X,_), #count{ Y : move(X,Y), not win(Y) } >= 1",
        "S = #sum{ X-2,Y : win(X), move(X,Y) }",
        "#sum{ X-2 : win(X) } > 1",
        "not 1 <= #sum{ X : win(X) } <= 4",
        "L = #min{ X : win(X) }, H = #max{ X : win(X); Y : move(L,Y) }",
        "N = #count{ X,Y : win(X), move(X,Y) }",
        "#count{ X,w : win(X); X,l : move(X,_), not win(X) } >= 3",
        "#count{ X,Y : win(X), win(Y) } > 3",
        "S = #sum{ X,a : win(X); -X,b : win(X) }",
        "L = #min{ X : win(X); X+1 : move(X,_), not win(X) }",
    ];
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..12 {
        let moves: String = (0..random.usize(..10))
            .map(|_| format!("move({},{}). ", random.u8(..6), random.u8(..6)))
            .collect();
        assert_agreement(&format!("{moves} win(X) :- move(X,Y), not win(Y)."), &bodies);
    }
}

#[test]
fn aggregates_agree_with_rules_on_spellings_and_on_tuples_that_share_an_atom() {
    let program = "u :- not u. r(2). p(0.5). p(1.5).";
    let bodies = [
        "#sum{ X : p(X) } = 2",
        "#sum{ X : p(X) } != 2",
        "r(T), T = #sum{ X : p(X) }",
        "r(T), not #sum{ X : p(X) } = T",
        "r(T), #sum{ X : p(X), X < T } = T",
        "#count{ 1 : u; 2 : not u } = 1",
        "N = #count{ 1 : u; 1 : not u; 2 : u, not u }",
    ];
    assert_agreement(program, &bodies);
}

#[test]
fn dl_atoms_agree_with_rules_whether_or_not_the_program_has_them() {
    let program = "
        DL[A SubClassOf B]. DL[B and C SubClassOf Nothing]. DL[C](c). DL[A](a). DL[D or B](d). DL[D SubClassOf B].
        DL[age some xsd:integer SubClassOf Aged]. DL[age](a,1). DL[=](a,twin).
        p(c) :- not q. q :- not p(c). n(1.0). n(2).
        r(X) :- DL[A += p; B](X). s(X,Y) :- DL[=](X,Y). t(X,Y) :- DL[age](X,Y). u(X) :- p(X), DL[-A](X).";
    let bodies = [
        "DL[A += p; B](X)",
        "DL[B](X), not DL[A](X)",
        "DL[=](X,Y)",
        "DL[=](X,a)",
        "DL[=](c,X)",
        "n(V), DL[age](X,V)",
        "DL[-A](X)",
        "r(X), not DL[age](X,_)",
        "DL[Thing](X)",
        "DL[A SubClassOf not C]",
        "N = #count{ X : DL[B or C](X) }",
    ];
    assert_agreement(program, &bodies);
}
