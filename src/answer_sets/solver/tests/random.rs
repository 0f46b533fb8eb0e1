//! Random programs and updates, applied to a reference program and a solver alike.

use fastrand::Rng;
use wellspring_dataflows::Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};

use super::super::{AspSolver, Atom, Definition, Head, Rule, Status, TheoryScope};
use super::reference::Program;

pub struct Generator {
    rng: Rng,
    /// The atoms that rules may derive. Those above them are for definitions.
    plain: u32,
    atoms: u32,
    scopes: u64,
}

impl Generator {
    pub fn new(seed: u64, scopes: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let plain = rng.u32(2..9);
        Self { atoms: plain + rng.u32(..3), plain, scopes, rng }
    }

    pub fn fill(&mut self, program: &mut Program, solver: &mut AspSolver) {
        program.statuses = vec![Status::False; self.atoms as usize];
        for atom in program.atoms() {
            self.set_status(atom, program, solver);
            if atom.0 >= self.plain {
                self.define(atom, program, solver);
            } else if self.rng.u8(..3) == 0 {
                let choice = Rule { head: Head::Choice(atom), positive: vec![], negative: vec![] };
                program.rules.push(choice.clone());
                solver.add_rule(choice);
            }
        }
        (0..self.rng.u32(..2 * self.atoms)).for_each(|_| self.add_rule(program, solver));
        (0..self.scopes).for_each(|key| self.set_scope(key, program, solver));
    }

    pub fn update(&mut self, program: &mut Program, solver: &mut AspSolver) {
        let atom = Atom(self.rng.u32(..self.atoms));
        match self.rng.u8(..10) {
            0..3 if !program.rules.is_empty() => {
                solver.remove_rule(&program.rules.swap_remove(self.rng.usize(..program.rules.len())));
            }
            3 if atom.0 >= self.plain => self.define(atom, program, solver),
            4 if self.scopes > 0 => {
                let key = self.rng.u64(..self.scopes);
                self.set_scope(key, program, solver);
            }
            5 => {
                let visible = !program.hidden.insert(atom) && program.hidden.remove(&atom);
                solver.set_visible(atom, visible);
            }
            6 | 7 => self.set_status(atom, program, solver),
            _ => self.add_rule(program, solver),
        }
    }

    fn set_status(&mut self, atom: Atom, program: &mut Program, solver: &mut AspSolver) {
        let status = [Status::False, Status::True].get(self.rng.usize(..14)).copied().unwrap_or(Status::Open);
        program.statuses[atom.0 as usize] = status;
        solver.set_status(atom, status);
    }

    fn pick(&mut self, atoms: &[Atom], sizes: &[usize]) -> Vec<Atom> {
        let size = sizes[self.rng.usize(..sizes.len())];
        (0..size).filter_map(|_| self.rng.choice(atoms).copied()).collect()
    }

    fn rule(&mut self, reads: &[Atom], derives: &[Atom], definite: bool) -> Rule {
        let (heads, negatives): (&[_], &[_]) =
            if definite { (&[1], &[0]) } else { (&[1, 1, 1, 2, 2, 3], &[0, 0, 0, 1, 1, 2]) };
        let is_constraint = self.rng.u8(..12) == 0;
        Rule {
            head: Head::Disjunction(if is_constraint { vec![] } else { self.pick(derives, heads) }),
            positive: self.pick(reads, if is_constraint { &[1, 2, 3] } else { &[0, 1, 1, 1, 1, 2, 2] }),
            negative: self.pick(reads, negatives),
        }
    }

    fn add_rule(&mut self, program: &mut Program, solver: &mut AspSolver) {
        let all: Vec<_> = program.atoms().collect();
        let definite = self.rng.bool();
        let mut rule = self.rule(&all, &all[..self.plain as usize], definite);
        match self.rng.u8(..12) {
            0 => rule.head = Head::Choice(Atom(self.rng.u32(..self.plain))),
            1 => rule = self.rng.choice(&program.rules).cloned().unwrap_or(rule),
            _ => {}
        }
        program.rules.push(rule.clone());
        solver.add_rule(rule);
    }

    fn define(&mut self, atom: Atom, program: &mut Program, solver: &mut AspSolver) {
        let members = self.pick(&program.atoms().collect::<Vec<_>>(), &[0, 2, 3, 4, 6]);
        let definition = if self.rng.bool() {
            Definition::Quorum { needed: self.rng.usize(..4), members }
        } else {
            let scale = [1, 1, 1 << 100][self.rng.usize(..3)];
            Definition::Aggregate {
                elements: members.into_iter().map(|member| (self.rng.i128(-2..4) * scale, member)).collect(),
                test: [Equal, Unequal, Less, AtMost, Greater, AtLeast][self.rng.usize(..6)],
                bound: [i128::MIN, i128::MAX]
                    .get(self.rng.usize(..20))
                    .copied()
                    .unwrap_or(self.rng.i128(-1..5) * scale),
            }
        };
        program.definitions.insert(atom, definition.clone());
        solver.define(atom, Some(definition));
    }

    fn set_scope(&mut self, key: u64, program: &mut Program, solver: &mut AspSolver) {
        if self.rng.u8(..4) == 0 {
            program.scopes.remove(&key);
            return solver.set_scope(key, None);
        }
        let all: Vec<_> = program.atoms().collect();
        let reads = self.pick(&all, &[1, 2, 4, 6]);
        let derives = self.pick(&all[..self.plain as usize], &[1, 2, 3, 5]);
        let definite = self.rng.bool();
        let rules = (0..self.rng.usize(..7)).map(|_| self.rule(&reads, &derives, definite)).collect();
        let scope = TheoryScope { reads, derives, definite };
        program.scopes.insert(key, (scope.clone(), rules));
        solver.set_scope(key, Some(scope));
    }
}
