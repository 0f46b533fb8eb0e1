//! A slow evaluator that follows the definitions.
//!
//! Of the engine it uses only what [`reasoner`] asks and checks: whether an ontology is consistent.

mod aggregates;
mod answer_sets;
mod fol;
mod ground;
mod ontology;
mod program;
mod reasoner;
pub mod syntax;
mod well_founded;

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet as Set;
use wellspring::{AnswerSets, Semantics, Truth};

use self::ground::{Ground, GroundAtom, GroundRule, Question, Test};
use self::ontology::{Ontology, atom_text};
use self::program::Program;
use self::syntax::Value;

/// The atoms that are not false. An inconsistent program has no model.
pub type Model = Option<BTreeMap<String, Truth>>;
pub type AnswerSet = BTreeSet<String>;

/// The program is too large for brute force, the definitions do not cover it, or it may need an infinite model.
pub struct OutOfReach;

/// The most atoms whose subsets are all tried.
const MOST_GUESSES: usize = 11;

/// The well-founded model of a program with one statement a line, and whether it violates a constraint.
pub fn well_founded(text: &str) -> Result<(Model, bool), OutOfReach> {
    with_evaluator(text, |evaluator| {
        let bounds = match evaluator.semantics() {
            _ if !evaluator.ontology.reasoner.admits(&[]) => None,
            Semantics::Fol => evaluator.fol_well_founded()?,
            _ => evaluator.alternate()?,
        };
        let Some([lower, upper]) = bounds else { return Ok((None, false)) };
        if !evaluator.decides_aggregates([&lower, &upper]) {
            return Err(OutOfReach);
        }
        let truth = |atom| if lower.contains(atom) { Truth::True } else { Truth::Undefined };
        let model = upper.ones().filter_map(|atom| Some((evaluator.shown(atom)?, truth(atom)))).collect();
        Ok((Some(model), evaluator.is_violated([&lower, &upper])))
    })
}

/// Sorted. Those that differ only in the atoms that dl-atoms are short for look the same.
pub fn answer_sets(text: &str, kind: AnswerSets) -> Result<Vec<AnswerSet>, OutOfReach> {
    with_evaluator(text, |evaluator| {
        let shown = |set: &Set| set.ones().filter_map(|atom| evaluator.shown(atom)).collect();
        let mut sets = Vec::from_iter(evaluator.answer_sets(kind)?.iter().map(shown));
        sets.sort();
        Ok(sets)
    })
}

struct Evaluator<'a> {
    ground: &'a Ground<'a>,
    ontology: Ontology<'a>,
    /// The question that holds only if the shared atoms contradict the ontology.
    clash: usize,
    /// The question that each shared atom is.
    shared: BTreeMap<usize, usize>,
    /// The question whether two individuals are the same.
    same: BTreeMap<[Value; 2], usize>,
}

fn with_evaluator<T>(text: &str, run: impl Fn(&Evaluator) -> Result<T, OutOfReach>) -> Result<T, OutOfReach> {
    let program = Program::new(text);
    let mut ground = Ground::new(&program);
    let Ground { atoms, questions, .. } = &mut ground;
    let mut ask = |clause| questions.of(Question { inputs: Vec::new(), clauses: vec![clause] });
    let clash = ask(Vec::new());
    let is_shared = |(_, (name, row)): &(usize, GroundAtom)| program.is_shared((name, row.len()));
    let shared = atoms.all.iter().cloned().enumerate().filter(is_shared);
    let shared = shared.map(|(number, atom)| (number, ask(vec![atom]))).collect();
    let pairs = program.tuples(2).into_iter().filter(|pair| pair[0] != pair[1]);
    let same = pairs
        .map(|pair| ([pair[0], pair[1]], ask(vec![("=", vec![pair[0].min(pair[1]), pair[0].max(pair[1])])])))
        .collect();
    let ontology = Ontology::new(&ground).ok_or(OutOfReach)?;
    let evaluator = Evaluator { ground: &ground, ontology, clash, shared, same };
    let result = run(&evaluator);
    if evaluator.ontology.reasoner.is_undecided() { Err(OutOfReach) } else { result }
}

/// Every set that is `base` with some of `optional` added.
fn supersets(base: &Set, optional: Vec<usize>) -> impl Iterator<Item = Set> + use<> {
    let base = base.clone();
    (0..1_usize << optional.len()).map(move |mask| {
        let mut set = base.clone();
        (0..optional.len()).for_each(|bit| set.set(optional[bit], mask >> bit & 1 == 1));
        set
    })
}

/// Applies a step until nothing changes.
fn fixpoint<T: PartialEq>(mut current: T, step: impl Fn(&T) -> T) -> T {
    loop {
        let next = step(&current);
        if next == current {
            return next;
        }
        current = next;
    }
}

impl Evaluator<'_> {
    fn semantics(&self) -> Semantics {
        self.ground.program.semantics
    }

    /// The text of an atom, unless only a dl-atom stands for it.
    fn shown(&self, atom: usize) -> Option<String> {
        let (name, row) = &self.ground.atoms.all[atom];
        self.ground.program.predicates.contains(&(name, row.len())).then(|| atom_text(name, row))
    }

    fn set(&self, atoms: impl IntoIterator<Item = usize>) -> Set {
        let mut set = Set::with_capacity(self.ground.atoms.all.len());
        set.extend(atoms);
        set
    }

    fn everything(&self) -> Set {
        self.set(0..self.ground.atoms.all.len())
    }

    /// The heads of the rules whose literals all pass. A choice rule gives only what is `chosen`.
    fn consequences(&self, chosen: &Set, passes: impl Fn(bool, &Test) -> bool) -> Set {
        let fires = |rule: &&GroundRule| {
            (!rule.is_choice || chosen.contains(rule.head[0]))
                && rule.body.iter().all(|(sign, test)| passes(*sign, test))
        };
        self.set(self.ground.rules.iter().filter(fires).flat_map(|rule| rule.head.iter().copied()))
    }

    /// Whether a test holds in a two-valued interpretation.
    fn holds(&self, test: &Test, atoms: &Set) -> bool {
        match test {
            Test::Atom(atom) => atoms.contains(*atom),
            Test::Question(question) => self.entails(*question, atoms, atoms),
            Test::Aggregate(aggregate) => aggregate.passes(&|test| self.holds(test, atoms)),
        }
    }

    fn all_hold(&self, literals: &[(bool, Test)], atoms: &Set) -> bool {
        literals.iter().all(|(sign, test)| self.holds(test, atoms) == *sign)
    }

    /// Only `?=` and `fol` tell the ontology what is false.
    fn entails(&self, question: usize, present: &Set, possible: &Set) -> bool {
        match self.semantics() {
            Semantics::Dl | Semantics::Fol => self.ontology.entails(question, present, possible),
            _ => self.ontology.entails(question, present, &self.everything()),
        }
    }

    /// The atoms that are an atom with one argument replaced, each with the pair of old and new.
    fn variants(&self, atom: usize) -> Vec<([Value; 2], usize)> {
        let (name, row) = &self.ground.atoms.all[atom];
        let mut variants = Vec::new();
        for (place, old) in row.iter().enumerate() {
            for &pair in self.same.keys().filter(|pair| pair[0] == *old) {
                let mut row = row.clone();
                row[place] = pair[1];
                variants.push((pair, self.ground.atoms.numbers[&(*name, row)]));
            }
        }
        variants
    }
}
