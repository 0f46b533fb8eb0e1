//! A join in a loop. Each update searches what the other sides have so far, and is then remembered.
//!
//! So every combination is made once, by its last row to arrive, in the first round that has all its rows. The
//! changes of the stored sides come before all others, which therefore see those sides as the step leaves them.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::Task;
use super::machine::Machine;
use super::memo::Memo;
use super::probe::pick;
use crate::Term;
use crate::plan::{Access, Join, Register};
use crate::store::{Reader, Version};
use crate::updates::{Diff, Round, Updates};

const AHEAD: usize = 8;

/// One for each access without an index.
pub struct Memos(Vec<Option<RefCell<Memo>>>);

impl Memos {
    pub fn new(join: &Join, depth: usize) -> Self {
        let depth = if join.is_timed { depth } else { 0 };
        let memo = |Access { key, tail, index, .. }: &Access| {
            index.is_none().then(|| Memo::new(key.len(), tail.len(), depth).into())
        };
        Self(join.accesses.iter().map(memo).collect())
    }

    pub fn conclude(&mut self, stands: bool) {
        self.0.iter_mut().flatten().for_each(|memo| memo.get_mut().conclude(stands));
    }
}

enum Source<'a> {
    Memo(&'a RefCell<Memo>),
    Index(Reader<'a>),
}

pub struct Search<'a> {
    task: &'a Task,
    join: &'a Join,
    /// By access.
    sources: SmallVec<[Source<'a>; 2]>,
    /// The side that has changed.
    start: usize,
}

impl<'a> Search<'a> {
    pub fn new(task: &'a Task, join: &'a Join, memos: &'a Memos, start: usize) -> Self {
        let source = |(access, memo): (&Access, &'a Option<RefCell<Memo>>)| match (access.index, memo) {
            (Some(index), _) => Source::Index(task.stage.store(index).index().read()),
            (None, memo) => Source::Memo(memo.as_ref().expect("a side without an index has a memo")),
        };
        Self { task, join, sources: join.accesses.iter().zip(&memos.0).map(source).collect(), start }
    }

    /// Goes on from a row until the machine is spent, and gives the first row that is left.
    pub fn run(&self, machine: &mut Machine, round: Round, updates: &Updates, mut from: usize) -> usize {
        let (side, logs) = (&self.join.sides[self.start], !self.task.stage.is_new());
        let is_worth_fetching = self.join.sides.len() == 2 && updates.len() - from > AHEAD;
        let key = is_worth_fetching.then(|| self.join.columns_of(self.start, &self.join.partition)).flatten();
        while from < updates.len() && !machine.is_spent() {
            if let Some(key) = key.as_ref().filter(|_| from + AHEAD < updates.len()) {
                self.prefetch(&pick(updates.rows.row(from + AHEAD), key));
            }
            let diff = updates.diffs[from];
            bind(machine, &side.columns, updates.rows.row(from));
            machine.tick();
            self.extend(
                machine,
                1 << self.start,
                round,
                if self.join.subtracts { -diff } else { diff },
                diff,
            );
            for (access, source) in self.join.accesses.iter().zip(&self.sources) {
                if let (Source::Memo(memo), true) = (source, access.side == self.start) {
                    let tail = access.tail.iter().map(|&register| machine.registers[register]);
                    memo.borrow_mut().insert(&pick(&machine.registers, &access.key), tail, round, diff, logs);
                }
            }
            from += 1;
        }
        from
    }

    #[inline]
    fn prefetch(&self, key: &[Term]) {
        for source in &self.sources {
            match source {
                Source::Memo(memo) => memo.borrow().prefetch(key),
                Source::Index(reader) => reader.prefetch(key),
            }
        }
    }

    /// How a stored side is seen by a change with this sign.
    #[inline]
    fn version(&self, side: usize, change: Diff) -> Version {
        match self.join.sides[self.start].changes {
            Some(_) => self.task.version(side < self.start, change),
            None => Version::After,
        }
    }

    /// Completes the registers, which hold a row of each `joined` side. `change` is that which started the search.
    fn extend(&self, machine: &mut Machine, joined: usize, round: Round, diff: Diff, change: Diff) {
        let count = |&number: &usize| {
            let access = &self.join.accesses[number];
            let key = pick(&machine.registers, &access.key);
            match &self.sources[number] {
                Source::Memo(memo) => memo.borrow().count(&key),
                Source::Index(reader) => reader.get(&key, self.version(access.side, change)).len(),
            }
        };
        let number = match self.join.moves[joined][..] {
            [only] => only,
            ref several => {
                several.iter().copied().min_by_key(count).expect("a search has a move until it ends")
            }
        };
        let access = &self.join.accesses[number];
        let (key, joined) = (pick(&machine.registers, &access.key), joined | 1 << access.side);
        let is_last = joined + 1 == self.join.moves.len();
        let mut go_on = |tail: &[Term], round, diff| {
            bind(machine, &access.tail, tail);
            if is_last {
                machine.run(round, diff);
            } else {
                machine.tick();
                self.extend(machine, joined, round, diff, change);
            }
        };
        match &self.sources[number] {
            Source::Memo(memo) => {
                memo.borrow_mut()
                    .for_each(&key, |tail, since, times| go_on(tail, round.join(since), diff * times));
            }
            Source::Index(reader) => {
                reader.get(&key, self.version(access.side, change)).for_each(|tail| go_on(tail, round, diff));
            }
        }
    }
}

#[inline]
fn bind(machine: &mut Machine, registers: &[Register], terms: &[Term]) {
    registers.iter().zip(terms).for_each(|(&register, &term)| machine.registers[register] = term);
}
