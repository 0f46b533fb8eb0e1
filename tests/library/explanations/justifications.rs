//! A justification has all that its conclusion needs, and nothing that can be left out.

use wellspring::{Engine, Truth};

use super::load as model;

fn clash(text: &str) -> Vec<String> {
    model(text).summary().clash().unwrap().iter().map(|statement| statement.text().to_owned()).collect()
}

/// The statements right below a true dl-atom.
fn why(text: &str, atom: &str) -> Option<String> {
    let explanation = model(text).explain(atom, 1).unwrap();
    let statements = explanation.root().children().map(|child| child.statement().unwrap().text());
    (explanation.value() == Truth::True).then(|| Vec::from_iter(statements).join(" "))
}

#[test]
fn an_entailment_names_what_it_needs_and_nothing_else() {
    let text = "DL[A and B SubClassOf C].\nDL[C SubClassOf D].\nDL[A SubClassOf E].\nDL[A](a).\nDL[A](b). DL[E](a). b(a). e(a).";
    let needed = "DL[A and B SubClassOf C]. DL[C SubClassOf D]. DL[A](a). b(a).";
    assert_eq!(why(text, "DL[E += e, B += b; D](a)").as_deref(), Some(needed));
    assert_eq!(why(text, "DL[E += e; D](a)"), None);
}

#[test]
fn the_one_neighbour_that_matters_is_found_behind_a_hub() {
    let crowd: String = (0..2000).map(|n| format!("DL[r](m{n},hub).")).collect();
    let text = format!("DL[r some (inverse r some B) SubClassOf C].\nDL[r](a,hub).\n{crowd}\nDL[B](m1500).");
    let found = why(&text, "DL[C](a)").unwrap();
    assert!(found.ends_with("C]. DL[r](a,hub). DL[r](m1500,hub). DL[B](m1500)."), "{found}");
}

#[test]
fn a_nominal_carries_what_is_known_of_it() {
    let text = "DL[A SubClassOf r value b].\nDL[r some B SubClassOf C].\nDL[A](a).\nDL[B](b).";
    assert_eq!(why(text, "DL[C](a)").unwrap(), text.replace('\n', " "));
}

#[test]
fn a_clash_includes_shared_facts_and_derived_atoms() {
    let text = "#semantics mknf.\nDL[A SubClassOf not B]. DL[B SubClassOf C].\nA(a). A(b). p(a). B(X) :- p(X). #show p/1.";
    assert_eq!(clash(text).join(" "), "DL[A SubClassOf not B]. A(a). B(a).");
}

#[test]
fn the_warning_about_an_upper_bound_names_its_clash() {
    let text = "#semantics mknf. DL[A SubClassOf not B]. A(a) :- not B(a). B(a) :- not A(a).";
    let engine = Engine::builder().text("t.dlp", text).load().unwrap();
    let message = engine.last_commit().warnings()[0].message();
    assert!(message.ends_with("these clash: DL[A SubClassOf not B]. A(a). B(a)."), "{message}");
}

#[test]
fn random_clashes_are_inconsistent_and_minimal() {
    let (mut random, mut clashes) = (fastrand::Rng::with_seed(7), 0);
    let shapes = [
        "DL[C1 SubClassOf C2].",
        "DL[C1 SubClassOf not C2].",
        "DL[C1 SubClassOf C2 or C3].",
        "DL[C1 SubClassOf r1 some C2].",
        "DL[C1 SubClassOf r1 only C2].",
        "DL[r1 some C1 SubClassOf C2].",
        "DL[C1 SubClassOf r1 value i1].",
        "DL[C1 SubClassOf {i1}].",
        "DL[C1 SubClassOf f max 1].",
        "DL[r1 SubPropertyOf inverse r2].",
        "DL[Transitive r1].",
        "DL[C1](i1).",
        "DL[C1](i1).",
        "DL[not C1](i1).",
        "DL[r1 only C1](i1).",
        "DL[r1](i1,i2).",
        "DL[f](i1,i2).",
        "DL[-r1](i1,i2).",
        "DL[!=](i1,i2).",
    ];
    while clashes < 25 {
        let mut statement = |_| {
            let shape = shapes[random.usize(..shapes.len())];
            String::from_iter(shape.chars().map(|c| {
                if c.is_ascii_digit() && !shape.contains("max") { random.char('1'..='3') } else { c }
            }))
        };
        let all = Vec::from_iter((0..14).map(&mut statement)).join("\n");
        let whole = model(&all);
        let found = clash(&all);
        assert_eq!(whole.is_consistent(), found.is_empty(), "{all}");
        if !found.is_empty() {
            clashes += 1;
            assert!(!model(&found.join(" ")).is_consistent(), "{all}");
            for left_out in 0..found.len() {
                let others = [&found[..left_out], &found[left_out + 1..]].concat();
                assert!(model(&others.join(" ")).is_consistent(), "{all}");
            }
        }
    }
}
