//! Keeps a door policy in a store: commits typed rows, checks an entailment and walks a proof.
//!
//! `cargo run --example library --no-default-features -- DIRECTORY`

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;

use wellspring::{Constant, Engine, ProofNode, Transaction, Truth};

const POLICY: &str = "\
DL[Engineer SubClassOf Staff].
DL[Staff SubClassOf Person].
may_enter(P,Door) :- DL[Staff](P), clearance(P,Has), door(Door,Needs), Has >= Needs, not suspended(P).
#show may_enter/2.";

fn main() -> Result<(), Box<dyn Error>> {
    let directory = std::env::args_os().nth(1).ok_or("name a directory for the store")?;
    visit(directory.as_ref(), &mut io::stdout())
}

fn visit(store: &Path, out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let mut engine = Engine::builder().text("doors.dlp", POLICY).store(store).load()?;
    writeln!(out, "opened at commit {}", engine.model().commit())?;

    let ada = Constant::name("ada");
    let doors = [("Lab", 2), ("Vault", 5)].map(|(door, level)| [Constant::text(door), level.into()]);
    let rows = Transaction::new()
        .insert_rows("DL[Engineer]", [[ada.clone()]])
        .insert_rows("clearance", [[ada, 3.into()]])
        .insert_rows("door", doors);
    let commit = engine.commit(&rows)?;
    for atom in commit.changes().with(Truth::True) {
        if let [Constant::Name(person), Constant::Text(door)] = &Vec::from_iter(atom.constants())[..] {
            writeln!(out, "{person} may now enter the {door}")?;
        }
    }

    let model = commit.model();
    writeln!(out, "engineers are persons: {}", model.entails("DL[Engineer SubClassOf Person].")?)?;
    Ok(outline(model.explain(r#"may_enter(ada,"Lab")"#, 5)?.root(), 0, out)?)
}

fn outline(node: ProofNode, depth: usize, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{}{} is {}: {}", "  ".repeat(depth), node.atom(), node.value(), node.reason())?;
    node.children().try_for_each(|child| outline(child, depth + 1, out))
}

#[test]
fn a_second_visit_finds_the_rows_of_the_first() {
    let store = tempfile::tempdir().unwrap();
    let [first, second] = [Vec::new(), Vec::new()].map(|mut out| {
        visit(store.path(), &mut out).unwrap();
        String::from_utf8(out).unwrap()
    });
    let conclusions = r#"engineers are persons: true
may_enter(ada,"Lab") is true: by a rule
  DL[Staff](ada) is true: the ontology entails it
    DL[Engineer](ada) is true: an assertion
    DL[Engineer SubClassOf Staff] is true: an axiom
  clearance(ada,3) is true: a fact
  door("Lab",2) is true: a fact
  suspended(ada) is false: no fact or rule gives it
"#;
    assert_eq!(first, format!("opened at commit 0\nada may now enter the Lab\n{conclusions}"));
    assert_eq!(second, format!("opened at commit 1\n{conclusions}"));
}
