//! Cooperative cancellation, by unwinding.
//!
//! A [`checkpoint`] unwinds the stack to the nearest [`cancellable`], without running the panic hook. So a loop
//! needs no result type to be stopped, and neither do the library's loops around it, such as those of a join.
//! Whatever the work was changing is left half done, and the caller must throw it away.
//!
//! In a program that is built to abort on a panic, checkpoints do nothing.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// `should_stop` may read the clock, so only one checkpoint in this many calls it.
const POLL_INTERVAL: u32 = 64;

type ShouldStop = Box<dyn Fn() -> bool>;

thread_local! {
    static SHOULD_STOP: RefCell<Option<ShouldStop>> = const { RefCell::new(None) };
    static CHECKPOINTS: Cell<u32> = const { Cell::new(0) };
}

struct Cancelled;

/// Runs `work`, unless `should_stop` cuts it short at a [`checkpoint`] on this thread.
pub fn cancellable<T>(should_stop: impl Fn() -> bool + 'static, work: impl FnOnce() -> T) -> Option<T> {
    let outer = SHOULD_STOP.replace(Some(Box::new(should_stop)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    SHOULD_STOP.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Cancelled>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

/// A point at which [`cancellable`] work may end. A long loop should pass one at least every millisecond.
#[inline]
pub fn checkpoint() {
    let count = CHECKPOINTS.get().wrapping_add(1);
    CHECKPOINTS.set(count);
    if count.is_multiple_of(POLL_INTERVAL) {
        poll();
    }
}

#[cold]
fn poll() {
    if cfg!(panic = "unwind") && SHOULD_STOP.with_borrow(|stop| stop.as_ref().is_some_and(|stop| stop())) {
        resume_unwind(Box::new(Cancelled));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn work() -> u32 {
        (0..1000).inspect(|_| checkpoint()).sum()
    }

    #[test]
    fn only_the_nearest_caller_is_asked() {
        assert_eq!(cancellable(|| false, || (cancellable(|| true, work), work())), Some((None, 499_500)));
        assert_eq!(cancellable(|| true, || cancellable(|| false, work)), Some(Some(499_500)));
        assert_eq!(cancellable(|| true, || (cancellable(|| false, work), work())), None);
        assert_eq!(work(), 499_500);
    }

    #[test]
    fn a_panic_is_not_taken_for_a_cancellation() {
        assert!(catch_unwind(|| cancellable(|| true, || panic!("a fault"))).is_err());
    }
}
