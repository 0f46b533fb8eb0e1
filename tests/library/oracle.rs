//! A user's own reasoner behind the dl-atoms.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use wellspring::{AnswerSets, DiagnosticKind, Oracle, OracleError, OracleQuestion, Transaction, Truth};

use crate::{program, texts};

/// Reasons about `A SubClassOf B`, memberships and their negations, and fails on the class `Broken`.
struct Hierarchy;

impl Oracle for Hierarchy {
    fn entails(&self, question: &OracleQuestion) -> Result<bool, OracleError> {
        let inclusions = question
            .axioms()
            .iter()
            .filter_map(|axiom| axiom.strip_prefix("DL[")?.strip_suffix("].")?.split_once(" SubClassOf "));
        let mut known =
            BTreeSet::from_iter(question.premises().iter().map(|told| (told.query(), told.arguments())));
        for _ in question.axioms() {
            for (sub, sup) in inclusions.clone() {
                known.extend(
                    known
                        .clone()
                        .into_iter()
                        .filter(|(class, _)| *class == sub)
                        .map(|(_, member)| (sup, member)),
                );
            }
        }
        if known.iter().any(|(class, _)| *class == "Broken") {
            return Err("out of order".into());
        }
        let clashes = known.iter().any(|(class, member)| {
            class.strip_prefix('-').is_some_and(|class| known.contains(&(class, *member)))
        });
        Ok(clashes
            || question.conclusion().is_some_and(|goal| known.contains(&(goal.query(), goal.arguments()))))
    }
}

#[test]
fn an_oracle_that_is_right_gives_the_model_of_the_built_in_one_after_every_commit() {
    let rules = "DL[A SubClassOf B]. DL[B SubClassOf C]. d(x). d(y).
        p(X) :- d(X), DL[A += q; C](X), not r(X).
        q(X) :- d(X), s(X), not DL[B += p; C](X).
        q(Y) :- p(X), next(X,Y).
        r(X) :- d(X), DL[C -= s, A += q; B](X), t(X).";
    let statements = [
        "DL[A](x).",
        "DL[B](y).",
        "DL[not C](y).",
        "s(x).",
        "s(y).",
        "t(x).",
        "t(y).",
        "next(x,y).",
        "DL[C SubClassOf A].",
    ];
    for (seed, workers) in [(1, 1), (2, 2)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut engines =
            [program(rules), program(rules).workers(workers).oracle(Hierarchy)].map(|it| it.load().unwrap());
        for _ in 0..60 {
            let update = format!(
                "{} {}",
                if random.bool() { '+' } else { '-' },
                statements[random.usize(..statements.len())]
            );
            let [built_in, own] = engines.each_mut().map(|engine| {
                let commit = engine.commit(&Transaction::new().updates(&update)).unwrap();
                (commit.model().is_consistent(), texts(&commit.model().atoms()))
            });
            assert_eq!(own, built_in, "seed {seed}, after {update}");
        }
    }
}

#[test]
fn an_atom_supports_itself_through_an_oracle_only_in_a_weak_answer_set() {
    let count = |kind| {
        program("p(a) :- DL[A += p; A](a).")
            .oracle(Hierarchy)
            .answer_sets(kind)
            .run()
            .unwrap()
            .solver()
            .count()
    };
    assert_eq!(
        [AnswerSets::Strong, AnswerSets::Weak].map(|kind| count(kind).unwrap().to_u64()),
        [Some(1), Some(2)]
    );
}

#[test]
fn a_failing_oracle_fails_the_commit_and_spoils_nothing() {
    let mut engine = program("d(a). p(X) :- d(X), DL[A](X).").oracle(Hierarchy).load().unwrap();
    let error = engine.commit(&Transaction::new().insert("DL[Broken](a).")).err().unwrap();
    assert_eq!((error.kind(), error.message()), (DiagnosticKind::System, "the oracle failed: out of order"));
    let commit = engine.commit(&Transaction::new().insert("DL[A](a).")).unwrap();
    assert_eq!((commit.model().commit(), texts(&commit.changes())), (1, vec!["p(a) true".to_owned()]));
}

#[test]
fn queries_and_explanations_ask_the_oracle_too() {
    let model =
        program("DL[A SubClassOf B]. d(a). d(b). DL[A](a).").oracle(Hierarchy).load().unwrap().model();
    assert_eq!(model.query("d(X), DL[B](X)").unwrap().to_string(), "X = a.\n");
    let explanation = model.explain("DL[B](a)", 3).unwrap();
    assert_eq!(
        (explanation.value(), explanation.root().reason()),
        (Truth::True, "the private oracle says so, and gives no reasons")
    );
}

#[test]
fn the_oracle_is_told_statements_as_the_rule_language_writes_them() {
    struct Recorder(Arc<Mutex<BTreeSet<String>>>);
    impl Oracle for Recorder {
        fn entails(&self, question: &OracleQuestion) -> Result<bool, OracleError> {
            let claims = question.premises().iter().chain(question.conclusion());
            let mut heard = self.0.lock().unwrap();
            heard.extend(
                claims.map(|claim| {
                    format!("{claim} is {} of {}", claim.query(), claim.arguments().join(" and "))
                }),
            );
            Ok(false)
        }
    }
    let heard = Arc::<Mutex<BTreeSet<String>>>::default();
    let rules = "DL[eats some Fish](a). e(a,'b c'). p :- DL[likes -= e; Happy or Fed](a).";
    program(rules).oracle(Recorder(heard.clone())).load().unwrap();
    let expected = [
        "DL[-likes](a,'b c') is -likes of a and 'b c'",
        "DL[Fed or Happy](a) is Fed or Happy of a",
        "DL[eats some Fish](a) is eats some Fish of a",
    ];
    assert_eq!(Vec::from_iter(heard.lock().unwrap().iter()), expected);
}
