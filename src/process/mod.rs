//! What concerns the whole process, and so is for a program to choose and not for a library.

mod exhaustion;

pub use self::exhaustion::exit_on_exhaustion;
pub use crate::memory::Allocator;
use crate::memory::process_memory;
use crate::oracle::OracleTier;

/// The bytes that the process holds, where the system says so.
pub fn resident_memory() -> Option<u64> {
    process_memory("VmRSS")
}

/// The most bytes that the process has held, where the system says so.
pub fn peak_memory() -> Option<u64> {
    process_memory("VmHWM")
}

/// The questions that all engines have put to a reasoner, including those for queries and for failed commits.
pub fn oracle_calls() -> u64 {
    OracleTier::calls_in_process()
}
