//! The solver against the definitions on small random programs, and against known answers on large ones.

mod known;
mod random;
mod reference;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use fastrand::Rng;
use wellspring_dataflows::Bound;

use self::random::Generator;
use self::reference::{MockTheory, Program};
use super::sat::ConflictBudget;
use super::{AspSolver, Atom, Status, Theory};
use crate::interrupt::Interrupt;

/// With a budget of zero, the first conflict hands over to CaDiCaL, and each one consults the full search.
fn solver_for(seed: u64) -> AspSolver {
    AspSolver {
        budget: if seed.is_multiple_of(3) { ConflictBudget(0) } else { ConflictBudget::default() },
        ..AspSolver::default()
    }
}

fn answer_sets(solver: &mut AspSolver, theory: &mut dyn Theory) -> Vec<Vec<Atom>> {
    let mut found = Vec::new();
    let mut keep = |atoms: &[Atom]| {
        found.push(atoms.to_vec());
        ControlFlow::Continue(())
    };
    assert!(solver.answer_sets(theory, &Interrupt::default(), &mut keep).unwrap());
    found
}

/// Checks every question, in a random order. `reported` gathers the consequences over time.
fn check(
    solver: &mut AspSolver,
    program: &Program,
    reported: &mut BTreeMap<Atom, Status>,
    rng: &mut Rng,
    seed: u64,
) {
    let expected = program.answer_sets();
    let status = |atom| match expected.iter().filter(|set| set.contains(&atom)).count() {
        0 => Status::False,
        count if count == expected.len() => Status::True,
        _ => Status::Open,
    };
    let at_least = |least| {
        (!expected.is_empty())
            .then(|| program.visible().filter(|&atom| status(atom) >= least).collect::<Vec<_>>())
    };
    let (theory, interrupt) = (&mut MockTheory::new(program, rng.fork()), &Interrupt::default());
    let mut questions = [0, 1, 2, 3, 4, 5];
    rng.shuffle(&mut questions);
    for question in questions {
        let case = format_args!("seed {seed}, question {question}: {program:?}");
        match question {
            0 => assert_eq!(solver.consistent(theory, interrupt), Ok(!expected.is_empty()), "{case}"),
            1 => assert_eq!(solver.count(theory, interrupt), Ok(expected.len().into()), "{case}"),
            2 => {
                let known = solver.bound(Bound::Upper, theory, interrupt).unwrap();
                assert_eq!(known.map(|known| known.atoms), at_least(Status::Open), "{case}");
            }
            3 => {
                let known = solver.bound(Bound::Lower, theory, interrupt).unwrap();
                assert_eq!(known.map(|known| known.atoms), at_least(Status::True), "{case}");
            }
            4 => {
                let mut found = answer_sets(solver, theory);
                found.sort();
                assert_eq!(found, expected, "{case}");
            }
            _ => {
                let changes = solver.consequences(theory, interrupt).unwrap();
                assert_eq!(changes.is_none(), expected.is_empty(), "{case}");
                if let Some(changes) = changes {
                    reported.extend(changes);
                    program.visible().for_each(|atom| assert_eq!(reported[&atom], status(atom), "{case}"));
                }
            }
        }
    }
}

fn check_random_programs(seeds: std::ops::Range<u64>, scopes: u64) {
    for seed in seeds {
        let (mut program, mut solver) = (Program::default(), solver_for(seed));
        Generator::new(seed, scopes).fill(&mut program, &mut solver);
        check(&mut solver, &program, &mut BTreeMap::new(), &mut Rng::with_seed(seed), seed);
    }
}

#[test]
fn explicit_programs_follow_the_definition() {
    check_random_programs(0..800, 0);
}

#[test]
fn programs_with_a_theory_follow_the_definition() {
    check_random_programs(0..800, 2);
}

#[test]
fn updates_give_what_a_fresh_solver_gives_in_the_same_order() {
    for seed in 0..60 {
        let (mut program, mut solver) = (Program::default(), solver_for(seed));
        let (mut generator, mut rng) = (Generator::new(seed, seed % 2 * 2), Rng::with_seed(seed));
        let mut reported = BTreeMap::new();
        generator.fill(&mut program, &mut solver);
        for _ in 0..12 {
            (0..rng.usize(1..4)).for_each(|_| generator.update(&mut program, &mut solver));
            if rng.bool() {
                // Stopped at its first or second call to the theory, or else before it starts.
                let interrupt = Interrupt::default();
                let mut theory = MockTheory::new(&program, rng.fork()).raising(&interrupt, rng.usize(..3));
                if let Ok(count) = solver.count(&mut theory, &interrupt) {
                    assert_eq!(count, program.answer_sets().len().into(), "seed {seed}");
                }
            }
            check(&mut solver, &program, &mut reported, &mut rng, seed);

            let mut fresh = solver_for(seed);
            program.load(&mut fresh, &mut rng);
            let theory = &mut MockTheory::new(&program, rng.fork());
            assert_eq!(answer_sets(&mut solver, theory), answer_sets(&mut fresh, theory), "seed {seed}");
        }

        program.unload(&mut solver);
        assert_eq!(answer_sets(&mut solver, &mut MockTheory::default()), [[]]);
        assert!(solver.components.is_empty() && !program.atoms().any(|atom| solver.mentions(atom)));
    }
}
