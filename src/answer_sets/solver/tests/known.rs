//! Particular programs with known answers, most of them too large for brute force.

use fastrand::Rng;
use num_bigint::BigUint;
use wellspring_dataflows::Bound;
use wellspring_dataflows::Comparison::{self, AtLeast, AtMost, Equal};

use super::super::{AspSolver, Atom, Definition, Head, Rule, Status, TheoryScope};
use super::reference::MockTheory;
use super::{answer_sets, solver_for};
use crate::diagnostic::DiagnosticKind;
use crate::interrupt::Interrupt;

fn rule(head: &[Atom], positive: &[Atom], negative: &[Atom]) -> Rule {
    Rule { head: Head::Disjunction(head.to_vec()), positive: positive.to_vec(), negative: negative.to_vec() }
}

#[derive(Default)]
struct Builder {
    solver: AspSolver,
    theory: MockTheory,
    atoms: u32,
}

impl Builder {
    fn atoms(&mut self, number: usize) -> Vec<Atom> {
        let atoms: Vec<_> = (self.atoms..).take(number).map(Atom).collect();
        atoms.iter().for_each(|&atom| self.solver.set_status(atom, Status::Open));
        self.atoms += number as u32;
        atoms
    }

    fn choices(&mut self, number: usize) -> Vec<Atom> {
        let atoms = self.atoms(number);
        atoms
            .iter()
            .for_each(|&atom| self.solver.add_rule(Rule { head: Head::Choice(atom), ..rule(&[], &[], &[]) }));
        atoms
    }

    fn add(&mut self, head: &[Atom], positive: &[Atom], negative: &[Atom]) {
        self.solver.add_rule(rule(head, positive, negative));
    }

    fn require_sum(&mut self, elements: Vec<(i128, Atom)>, test: Comparison, bound: i128) {
        let holds = self.atoms(1);
        self.solver.define(holds[0], Some(Definition::Aggregate { elements, test, bound }));
        self.add(&[], &[], &holds);
    }

    fn require_count(&mut self, atoms: impl IntoIterator<Item = Atom>, test: Comparison, bound: i128) {
        self.require_sum(atoms.into_iter().map(|atom| (1, atom)).collect(), test, bound);
    }

    /// A choice for each cell of a table, with exactly one in each row and at most one in each column.
    fn matching(&mut self, rows: usize, columns: usize) -> Vec<Vec<Atom>> {
        let table: Vec<_> = (0..rows).map(|_| self.choices(columns)).collect();
        table.iter().for_each(|row| self.require_count(row.clone(), Equal, 1));
        (0..columns).for_each(|column| self.require_count(table.iter().map(|row| row[column]), AtMost, 1));
        table
    }

    fn count(&mut self) -> BigUint {
        self.solver.count(&mut self.theory, &Interrupt::default()).unwrap()
    }

    fn consequences(&mut self) -> Vec<(Atom, Status)> {
        self.solver.consequences(&mut self.theory, &Interrupt::default()).unwrap().unwrap()
    }
}

fn power(base: u32, exponent: u32) -> BigUint {
    BigUint::from(base).pow(exponent)
}

#[test]
fn an_update_reports_only_its_own_component() {
    let mut builder = Builder::default();
    let triples: Vec<_> = (0..1000).map(|_| builder.atoms(3)).collect();
    triples.iter().for_each(|triple| builder.add(triple, &[], &[]));
    assert_eq!((builder.count(), builder.consequences().len()), (power(3, 1000), 3000));
    let [a, b, c] = triples[500][..] else { unreachable!() };
    builder.add(&[], &[b], &[]);
    assert_eq!(builder.count(), power(3, 999) * 2_u8);
    assert_eq!(builder.consequences(), [(a, Status::Open), (b, Status::False), (c, Status::Open)]);
    assert_eq!(builder.consequences(), []);
}

#[test]
fn counts_choices_tied_by_a_cardinality() {
    let mut builder = Builder::default();
    let atoms = builder.choices(101);
    builder.require_count(atoms, AtLeast, 51);
    assert_eq!(builder.count(), power(2, 100));
}

#[test]
fn counts_choices_tied_by_a_loop() {
    let mut builder = Builder::default();
    let (choices, cycle) = (builder.choices(100), builder.atoms(2));
    choices.iter().for_each(|&choice| builder.add(&cycle[..1], &[choice], &[]));
    builder.add(&cycle[..1], &cycle[1..], &[]);
    builder.add(&cycle[1..], &cycle[..1], &[]);
    builder.add(&[], &[], &cycle[1..]);
    assert_eq!(builder.count(), power(2, 100) - 1_u8);
}

#[test]
fn counts_the_colourings_of_a_long_cycle() {
    let mut builder = Builder::default();
    let nodes: Vec<_> = (0..100).map(|_| builder.atoms(3)).collect();
    for (node, next) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
        builder.add(node, &[], &[]);
        node.iter().zip(next).for_each(|(&one, &other)| builder.add(&[], &[one, other], &[]));
    }
    assert_eq!(builder.count(), power(2, 100) + 2_u8);
}

#[test]
fn finds_the_hamiltonian_cycles_of_a_complete_graph() {
    let mut builder = Builder::default();
    let (edges, reached) = (builder.matching(6, 6), builder.atoms(6));
    for (to, &target) in reached.iter().enumerate() {
        builder.add(&[target], &[edges[0][to]], &[]);
        (1..6).for_each(|from| builder.add(&[target], &[reached[from], edges[from][to]], &[]));
        builder.add(&[], &[], &[target]);
    }
    assert_eq!(builder.count(), 120_u8.into());
    assert_eq!(answer_sets(&mut builder.solver, &mut builder.theory).len(), 120);
}

#[test]
fn eight_queens_are_the_same_with_and_without_clause_learning() {
    let [mut learning, mut backtracking] = [0, 1].map(|seed| {
        let mut builder = Builder { solver: solver_for(seed), ..Builder::default() };
        let board = builder.matching(8, 8);
        for diagonal in 0..15_usize {
            let squares =
                || (0..8).filter_map(|row| Some((row, diagonal.checked_sub(row).filter(|&x| x < 8)?)));
            builder.require_count(squares().map(|(row, column)| board[row][column]), AtMost, 1);
            builder.require_count(squares().map(|(row, column)| board[row][7 - column]), AtMost, 1);
        }
        assert_eq!(builder.count(), 92_u8.into());
        answer_sets(&mut builder.solver, &mut builder.theory)
    });
    learning.sort();
    backtracking.sort();
    assert_eq!(learning, backtracking);
    learning.dedup();
    assert_eq!(learning.len(), 92);
}

#[test]
fn a_long_head_has_one_true_atom_unless_a_cycle_joins_them() {
    let mut builder = Builder::default();
    let head = builder.atoms(60);
    builder.add(&head, &[], &[]);
    assert_eq!(builder.count(), 60_u8.into());
    builder.add(&head[..1], &head[1..2], &[]);
    builder.add(&head[1..2], &head[..1], &[]);
    assert_eq!(builder.count(), 59_u8.into());
}

#[test]
fn exactly_one_of_a_thousand_can_be_any() {
    let mut builder = Builder::default();
    let atoms = builder.choices(1000);
    builder.require_count(atoms, Equal, 1);
    assert_eq!(builder.count(), 1000_u16.into());
    assert!(builder.consequences()[..1000].iter().all(|&(_, status)| status == Status::Open));
}

#[test]
fn weights_that_overflow_are_refused_until_they_go() {
    let mut builder = Builder::default();
    let atoms = builder.choices(2);
    builder.require_sum(atoms.iter().map(|&atom| (i128::MAX, atom)).collect(), AtLeast, 1);
    let refusal = builder.solver.count(&mut builder.theory, &Interrupt::default()).unwrap_err();
    assert_eq!(refusal.kind(), DiagnosticKind::Limit);
    builder.solver.set_status(Atom(2), Status::True);
    assert_eq!(builder.count(), 4_u8.into());
}

#[test]
fn counts_under_weighted_sums() {
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let mut builder = Builder { solver: solver_for(0), ..Builder::default() };
        let atoms = builder.choices(9);
        let heaviest = [1, 4, 1 << 70][seed as usize % 3];
        let weights: Vec<_> = atoms.iter().map(|_| rng.i128(1..=heaviest)).collect();
        let sum = |set: usize| (0..9).filter(|i| set >> i & 1 == 1).map(|i| weights[i]).sum::<i128>();
        let mut expected: Vec<_> = (0..512).collect();
        for _ in 0..2 {
            let (test, bound) = ([Equal, AtLeast, AtMost][rng.usize(..3)], sum(rng.usize(..512)));
            builder.require_sum(weights.iter().copied().zip(atoms.clone()).collect(), test, bound);
            expected.retain(|&set| test.holds(sum(set), bound, |a, b| a.cmp(&b)));
        }
        assert_eq!(builder.count(), expected.len().into(), "seed {seed}");
    }
}

#[test]
fn a_hard_search_stops_at_an_interrupt_and_can_go_on() {
    let mut builder = Builder::default();
    let pigeons = builder.matching(30, 29);
    let interrupt = Interrupt::default().within(Some(std::time::Duration::from_millis(50)));
    let stop = builder.solver.consistent(&mut builder.theory, &interrupt).unwrap_err();
    assert_eq!(stop.kind(), DiagnosticKind::Limit);
    pigeons[0].iter().for_each(|&atom| builder.solver.set_status(atom, Status::False));
    assert_eq!(builder.count(), BigUint::ZERO);
}

#[test]
fn an_interruption_while_components_are_formed_loses_no_rule() {
    let mut builder = Builder::default();
    let atoms = builder.choices(500);
    atoms.windows(2).for_each(|pair| builder.add(&[], &pair[..1], &pair[1..]));
    let interrupt = Interrupt::default();
    interrupt.raise();
    assert!(builder.solver.components.regroup(&builder.solver.store, &interrupt).is_err());
    assert_eq!(builder.count(), 501_u16.into());
}

#[test]
fn an_interruption_leaves_only_proved_consequences() {
    let mut builder = Builder::default();
    let atoms = builder.atoms(3);
    builder.add(&atoms, &[], &[]);
    let interrupt = Interrupt::default();
    assert!(builder.solver.consistent(&mut builder.theory, &interrupt).unwrap());
    interrupt.raise();
    let brave = builder.solver.bound(Bound::Upper, &mut builder.theory, &interrupt).unwrap().unwrap();
    let cautious = builder.solver.bound(Bound::Lower, &mut builder.theory, &interrupt).unwrap().unwrap();
    assert_eq!((brave.atoms.len(), cautious.atoms.len()), (1, 0));
    assert!(brave.stopped.is_some() && cautious.stopped.is_some());
}

#[test]
fn a_definite_scope_is_asked_far_less_often_than_it_has_answer_sets() {
    let mut builder = Builder::default();
    let (reads, derives) = (builder.choices(10), builder.atoms(5));
    builder
        .theory
        .rules
        .insert(7, reads.chunks(2).zip(&derives).map(|(pair, &atom)| rule(&[atom], pair, &[])).collect());
    builder.solver.set_scope(7, Some(TheoryScope { reads, derives, definite: true }));
    assert_eq!(builder.count(), 1024_u16.into());
    assert!(builder.theory.calls < 100, "{} calls", builder.theory.calls);
}

#[test]
fn a_rule_outside_its_scope_is_an_error() {
    let mut builder = Builder::default();
    let atoms = builder.atoms(2);
    builder.theory.rules.insert(0, vec![rule(&atoms[1..], &[], &[])]);
    builder.solver.set_scope(0, Some(TheoryScope { reads: vec![], derives: vec![atoms[0]], definite: true }));
    let fault = builder.solver.consistent(&mut builder.theory, &Interrupt::default()).unwrap_err();
    assert_eq!(fault.kind(), DiagnosticKind::System);
}

#[test]
fn part_of_an_unfounded_set_may_be_founded_on_the_rest_being_false() {
    let mut builder = Builder::default();
    let (choice, both) = (builder.choices(1)[0], builder.atoms(2));
    let [a, b] = both[..] else { unreachable!() };
    builder.add(&[], &[choice], &[a]);
    builder.theory.rules.insert(0, vec![rule(&[a], &[], &[b])]);
    builder.solver.set_scope(0, Some(TheoryScope { reads: both.clone(), derives: both, definite: false }));
    assert_eq!(answer_sets(&mut builder.solver, &mut builder.theory), [vec![a], vec![choice, a]]);
}
