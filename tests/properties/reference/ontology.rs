//! Entailment, by refutation: a query follows if its opposite is inconsistent with the ontology and the inputs.
//!
//! A shared predicate `A` is treated as the pair of inputs `A += A, A ?= A`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet as Set;

use super::ground::{Ground, GroundAtom, Question, arity};
use super::reasoner::CheckedReasoner;
use super::syntax::Value;

/// What the inputs of a question may assert, and the atom that decides whether they do.
struct Feed {
    /// None if it can never be derived.
    atom: Option<usize>,
    when_present: bool,
    assertion: String,
}

/// A question, and which of its feeds are on.
type Asked = (usize, Vec<u8>);

pub struct Ontology<'a> {
    ground: &'a Ground<'a>,
    pub reasoner: CheckedReasoner<'a>,
    feeds: Vec<Vec<Feed>>,
    answers: RefCell<BTreeMap<Asked, bool>>,
}

pub fn atom_text(name: &str, row: &[Value]) -> String {
    let arguments = Vec::from_iter(row.iter().map(Value::to_string)).join(",");
    if row.is_empty() { name.into() } else { format!("{name}({arguments})") }
}

fn assertion(query: &str, row: &[Value], holds: bool) -> String {
    let (query, holds) = query.strip_prefix('-').map_or((query, holds), |query| (query, !holds));
    let query = match (query, holds) {
        (_, true) => query.into(),
        ("=", _) => "!=".into(),
        ("!=", _) => "=".into(),
        _ if row.len() == 1 => format!("not ({query})"),
        _ => format!("-{query}"),
    };
    atom_text(&format!("DL[{query}]"), row) + "."
}

impl<'a> Ontology<'a> {
    /// Nothing if the ontology is outside OWL 2 DL.
    pub fn new(ground: &'a Ground<'a>) -> Option<Self> {
        let program = ground.program;
        let reasoner = CheckedReasoner::new(&program.ontology)?;
        let shared = program.all_predicates().filter(|&predicate| program.is_shared(predicate));
        let shared = Vec::from_iter(shared.flat_map(|(name, _)| [[name, "+=", name], [name, "?=", name]]));
        let feeds_of = |question: &Question<'a>| {
            let mut feeds = Vec::new();
            for &[target, operator, name] in question.inputs.iter().chain(&shared) {
                let derivable =
                    ground.atoms.all.iter().filter(|atom| atom.0 == name).map(|atom| atom.1.clone());
                let rows = if operator == "?=" { program.tuples(arity(target)) } else { derivable.collect() };
                feeds.extend(rows.into_iter().map(|row| Feed {
                    assertion: assertion(target, &row, operator == "+="),
                    when_present: operator != "?=",
                    atom: ground.atoms.numbers.get(&(name, row)).copied(),
                }));
            }
            feeds
        };
        let feeds = ground.questions.all.iter().map(feeds_of).collect();
        Some(Self { ground, reasoner, feeds, answers: RefCell::default() })
    }

    /// Whether a question holds if the atoms of `present` are true, and those outside `possible` are false.
    pub fn entails(&self, question: usize, present: &Set, possible: &Set) -> bool {
        let feeds = &self.feeds[question];
        let is_on = |feed: &Feed| {
            let set = if feed.when_present { present } else { possible };
            u8::from(feed.atom.is_some_and(|atom| set.contains(atom)) == feed.when_present)
        };
        let asked = (question, feeds.iter().map(is_on).collect());
        *self.answers.borrow_mut().entry(asked).or_insert_with_key(|(_, on)| {
            let told = feeds.iter().zip(on).filter(|(_, on)| **on == 1).map(|(feed, _)| &*feed.assertion);
            let told = Vec::from_iter(told);
            !self.reasoner.admits(&told)
                || self.ground.questions.all[question]
                    .clauses
                    .iter()
                    .all(|clause| self.follows(clause, &told))
        })
    }

    fn follows(&self, clause: &[GroundAtom], told: &[&str]) -> bool {
        let opposites = match clause {
            [(inclusion, row)] if row.is_empty() && inclusion.starts_with('-') => {
                let axiom = &inclusion["-(".len()..inclusion.len() - 1];
                return !self.reasoner.admits_with(&format!("DL[{axiom}]."), told);
            }
            [(inclusion, row)] if row.is_empty() => {
                let (sub, sup) = inclusion.split_once(" SubClassOf ").expect("an inclusion");
                let anybody = self.ground.program.individuals.first().expect("an individual");
                vec![format!("DL[sees some (({sub}) and not ({sup}))]({anybody}).")]
            }
            _ => clause.iter().map(|(query, row)| assertion(query, row, false)).collect(),
        };
        !self
            .reasoner
            .admits(&Vec::from_iter(told.iter().copied().chain(opposites.iter().map(String::as_str))))
    }

    /// Whether the ontology has a model with just these shared atoms, in which some pairs differ.
    pub fn admits_exactly(&self, atoms: &Set, different: &[[Value; 2]]) -> bool {
        let Ground { program, atoms: all, .. } = self.ground;
        let shared =
            all.all.iter().enumerate().filter(|(_, (name, row))| program.is_shared((name, row.len())));
        let told = shared.map(|(atom, (name, row))| assertion(name, row, atoms.contains(atom)));
        let told = Vec::from_iter(told.chain(different.iter().map(|pair| assertion("!=", pair, true))));
        self.reasoner.admits(&Vec::from_iter(told.iter().map(String::as_str)))
    }
}
