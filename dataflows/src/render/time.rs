//! The three timestamps: a step, a round of one loop, and a round of a loop inside an alternation.

use differential_dataflow::lattice::Lattice;
use timely::order::Product;
use timely::progress::Timestamp;

/// Counts steps. Only one is ever in flight, which lets operators forget which step a change came in.
pub type Epoch = u32;
pub type InLoop = Product<Epoch, u32>;
pub type InTwoLoops = Product<InLoop, u32>;

/// A time without its epoch: the rounds of the outer and the inner loop.
///
/// The derived order is lexicographic, and extends the partial order of [`Round::precedes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round(pub u32, pub u32);

impl Round {
    #[inline]
    pub fn precedes(self, other: Self) -> bool {
        self.0 <= other.0 && self.1 <= other.1
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }
}

pub trait Time: Timestamp + Lattice + Copy {
    fn split(self) -> (Epoch, Round);

    fn at(epoch: Epoch, round: Round) -> Self;
}

impl Time for Epoch {
    fn split(self) -> (Epoch, Round) {
        (self, Round::default())
    }

    fn at(epoch: Epoch, _: Round) -> Self {
        epoch
    }
}

impl Time for InLoop {
    fn split(self) -> (Epoch, Round) {
        (self.outer, Round(self.inner, 0))
    }

    fn at(epoch: Epoch, round: Round) -> Self {
        Product::new(epoch, round.0)
    }
}

impl Time for InTwoLoops {
    fn split(self) -> (Epoch, Round) {
        (self.outer.outer, Round(self.outer.inner, self.inner))
    }

    fn at(epoch: Epoch, round: Round) -> Self {
        Product::new(Product::new(epoch, round.0), round.1)
    }
}
