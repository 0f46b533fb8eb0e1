//! Runs a [`Transform`] on rows.

use std::cell::Cell;

use super::outbox::Outbox;
use crate::job::Job;
use crate::plan::{Register, Step, Transform};
use crate::store::word_of;
use crate::updates::{Diff, Round};
use crate::{Comparison, Fault, Origin, Term, checkpoint};

/// After about this much work, the operators downstream get their turn.
const FUEL: usize = 1 << 14;
const WORK_PER_CHECKPOINT: usize = 1 << 8;

pub struct Machine<'a> {
    program: Program<'a>,
    pub registers: Vec<Term>,
    outbox: Outbox<'a>,
}

struct Program<'a> {
    transform: &'a Transform,
    job: &'a Job,
    origin: Origin,
    work: Cell<usize>,
    has_warned: Cell<bool>,
}

impl<'a> Machine<'a> {
    pub fn new(transform: &'a Transform, job: &'a Job, origin: Origin, outbox: Outbox<'a>) -> Self {
        let program = Program { transform, job, origin, work: Cell::new(0), has_warned: Cell::new(false) };
        Self { program, registers: transform.registers.clone(), outbox }
    }

    /// Puts terms in the registers from `first` on.
    #[inline]
    pub fn load(&mut self, first: Register, terms: &[Term]) {
        match *terms {
            // A copy of unknown length would call `memcpy`.
            [] => {}
            [only] => self.registers[first] = only,
            [one, two] => self.registers[first..first + 2].copy_from_slice(&[one, two]),
            _ => self.registers[first..][..terms.len()].copy_from_slice(terms),
        }
    }

    /// Counts a small piece of work. One key can have more pairs than could ever be walked.
    #[inline]
    pub fn tick(&self) {
        self.program.tick();
    }

    /// Whether the operator should let others run.
    #[inline]
    pub fn is_spent(&self) -> bool {
        self.program.work.get() >= FUEL || self.program.job.is_stopped()
    }

    /// Runs on the input that is loaded.
    #[inline(always)]
    pub fn run(&mut self, round: Round, diff: Diff) {
        let Self { program, registers, outbox } = self;
        let Transform { steps, output, .. } = program.transform;
        program.tick();
        let mut emit = |registers: &[Term]| outbox.push(output.iter().map(|&at| registers[at]), round, diff);
        if steps.is_empty() { emit(registers) } else { _ = program.execute(steps, registers, &mut emit) }
    }

    /// Says how many updates it has made.
    pub fn finish(self) -> usize {
        self.outbox.finish()
    }
}

impl Program<'_> {
    #[inline]
    fn tick(&self) {
        self.work.set(self.work.get() + 1);
        if self.work.get().is_multiple_of(WORK_PER_CHECKPOINT) {
            checkpoint();
        }
    }

    fn execute(
        &self,
        mut steps: &[Step],
        registers: &mut [Term],
        output: &mut dyn FnMut(&[Term]),
    ) -> Option<()> {
        let values = &*self.job.values;
        while let [step, rest @ ..] = steps {
            steps = rest;
            let holds = |&(a, test, b): &(Register, Comparison, Register)| {
                test.holds(registers[a], registers[b], |a, b| values.order(a, b))
            };
            match *step {
                Step::Compare(a, test, b) => holds(&(a, test, b)).then_some(())?,
                Step::NotAll(ref tests) => (!tests.iter().all(holds)).then_some(())?,
                Step::IsConstant(a) => registers[a].is_constant().then_some(())?,
                Step::IsLiteral(a, is_literal) => (registers[a].is_literal() == is_literal).then_some(())?,
                Step::Apply(into, a, operator, b) => {
                    registers[into] = self.defined(values.evaluate(operator, registers[a], registers[b]))?;
                }
                Step::Call(into, function, a) => {
                    registers[into] = values.call(registers[function], registers[a])?
                }
                Step::InRange(a, low, high) => {
                    let range = self.range(registers[low], registers[high])?;
                    range.contains(&self.integer(registers[a])?).then_some(())?;
                }
                Step::Range(into, low, high) => {
                    let range = self.range(registers[low], registers[high])?;
                    if range.end().saturating_sub(*range.start()) >= self.job.settings.limits.interval {
                        self.job.fail(Fault::LongInterval(self.origin));
                    }
                    for integer in range.take_while(|_| !self.job.is_stopped()) {
                        self.tick();
                        registers[into] = values.number(integer);
                        self.execute(rest, registers, output);
                    }
                    return None;
                }
                Step::Lookup(into, ref table, ref key) => {
                    for found in table.get(word_of(key.iter().map(|&column| registers[column]))) {
                        self.tick();
                        found.iter().zip(into..).for_each(|(&term, register)| registers[register] = term);
                        self.execute(rest, registers, output);
                    }
                    return None;
                }
            }
        }
        output(registers);
        None
    }

    fn integer(&self, term: Term) -> Option<i64> {
        term.as_inline().or_else(|| self.job.values.as_integer(term))
    }

    fn range(&self, low: Term, high: Term) -> Option<std::ops::RangeInclusive<i64>> {
        self.defined(self.integer(low).zip(self.integer(high)).map(|(low, high)| low..=high))
    }

    #[inline]
    fn defined<T>(&self, result: Option<T>) -> Option<T> {
        if result.is_none() && !self.has_warned.replace(true) {
            self.job.note_undefined_arithmetic(self.origin);
        }
        result
    }
}
