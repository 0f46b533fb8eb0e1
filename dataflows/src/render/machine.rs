//! Runs a [`Transform`] on rows.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use super::job::Job;
use super::row::{Row, Tail, digest, pack, unpack};
use crate::plan::{KEY_COLUMNS, Node, Register, Step, Transform};
use crate::{Comparison, Fault, Origin, Term, checkpoint};

/// Workers share the count of their work, so they add to it seldom.
const ROWS_PER_REPORT: u64 = 1 << 16;

pub struct Machine {
    program: Program,
    registers: Vec<Term>,
}

struct Program {
    transform: Transform,
    job: Arc<Job>,
    origin: Origin,
    /// Whether it is in a loop that computes new terms.
    invents: bool,
    produced: Rc<Cell<u64>>,
    has_warned: Cell<bool>,
}

impl Machine {
    pub fn new(transform: &Transform, job: &Arc<Job>, node: &Node, produced: Rc<Cell<u64>>) -> Self {
        let program = Program {
            transform: transform.clone(),
            job: job.clone(),
            origin: node.origin,
            invents: job.plan.scopes[node.scope].invents,
            produced,
            has_warned: Cell::new(false),
        };
        Self { program, registers: transform.registers.clone() }
    }

    /// A mask and a value that the key of every accepted row has, so that most can be skipped unread.
    pub fn key_filter(&self) -> (u64, u64) {
        let Transform { steps, registers, left_tail, .. } = &self.program.transform;
        let (mut mask, mut value) = ([Term::default(); 2], [Term::default(); 2]);
        for step in steps {
            match *step {
                Step::Compare(column, Comparison::Equal, constant) if constant >= KEY_COLUMNS + left_tail => {
                    if column < KEY_COLUMNS {
                        (mask[column], value[column]) = (Term::from_bits(u32::MAX), registers[constant]);
                    }
                }
                _ => break,
            }
        }
        (pack(mask[0], mask[1]), pack(value[0], value[1]))
    }

    pub fn right_tail(&self) -> usize {
        self.program.transform.right_tail
    }

    #[inline]
    pub fn run<I: Tail, O: Tail>(&mut self, key: u64, left: &I, right: &I, emit: &mut impl FnMut(Row<O>)) {
        if self.load(key, left) {
            let Transform { left_tail, right_tail, .. } = self.program.transform;
            right.scatter(&mut self.registers[KEY_COLUMNS + left_tail..][..right_tail]);
            self.finish(emit);
        }
    }

    /// Takes a left side, unless the job has stopped: one key can join into more rows than memory holds, and
    /// have more pairs than could be walked.
    #[inline]
    pub fn load<I: Tail>(&mut self, key: u64, tail: &I) -> bool {
        let (key_columns, tails) = self.registers.split_at_mut(KEY_COLUMNS);
        key_columns.copy_from_slice(&unpack(key));
        tail.scatter(&mut tails[..self.program.transform.left_tail]);
        let is_stopped = self.program.job.is_stopped();
        if is_stopped {
            checkpoint();
        }
        !is_stopped
    }

    /// Runs on the left side that was loaded last, and this right side.
    #[inline]
    pub fn extend<O: Tail>(&mut self, right: &[Term], emit: &mut impl FnMut(Row<O>)) {
        let registers = &mut self.registers[KEY_COLUMNS + self.program.transform.left_tail..];
        match *right {
            // A copy of unknown length would call `memcpy`.
            [only] => registers[0] = only,
            _ => registers[..right.len()].copy_from_slice(right),
        }
        self.finish(emit);
    }

    #[inline(always)]
    fn finish<O: Tail>(&mut self, emit: &mut impl FnMut(Row<O>)) {
        let Self { program, registers } = self;
        match &program.transform.steps[..] {
            [] => program.output(registers, emit),
            steps => _ = program.execute(steps, registers, &mut |registers| program.output(registers, emit)),
        }
    }
}

impl Program {
    #[inline(always)]
    fn output<O: Tail>(&self, registers: &[Term], emit: &mut impl FnMut(Row<O>)) {
        let Transform { key, tail, .. } = &self.transform;
        self.produced.set(self.produced.get() + 1);
        if self.produced.get().is_multiple_of(ROWS_PER_REPORT) && self.invents {
            self.job.count_inventing_work(ROWS_PER_REPORT, self.origin);
        }
        emit((pack(registers[key[0]], registers[key[1]]), O::gather(tail.len(), |at| registers[tail[at]])));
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
                Step::Hash(into, ref columns) => {
                    registers[into] = unpack(digest(columns.iter().map(|&column| registers[column])))[0];
                }
                Step::InRange(a, low, high) => {
                    let range = self.range(registers[low], registers[high])?;
                    range.contains(&self.integer(registers[a])?).then_some(())?;
                }
                Step::Range(into, low, high) => {
                    let range = self.range(registers[low], registers[high])?;
                    if range.end().saturating_sub(*range.start()) >= self.job.limits.interval {
                        self.job.fail(Fault::LongInterval(self.origin));
                    }
                    for integer in range.take_while(|_| !self.job.is_stopped()) {
                        registers[into] = values.number(integer);
                        self.execute(rest, registers, output);
                    }
                    return None;
                }
                Step::Lookup(into, table, ref key) => {
                    let table = &self.job.tables[table.0];
                    let (count, terms) = table.get(key.iter().map(|&column| registers[column]))?;
                    for row in (0..*count).take_while(|_| !self.job.is_stopped()) {
                        (0..table.width).for_each(|at| registers[into + at] = terms[row * table.width + at]);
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
