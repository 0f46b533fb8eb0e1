//! Keeps the process inside the memory that it may have.
//!
//! Long loops ask a [`Watch`], which stops them well short of the ceiling: a table that doubles needs room for
//! both copies. The system's figures come from Linux's `/proc`; elsewhere nothing is watched.

use std::alloc::{GlobalAlloc, Layout};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, OnceLock};
use std::time::Instant;

use mimalloc::MiMalloc;

use crate::diagnostic::{Diagnostic, Result};

/// Reading the figures takes microseconds, so the whole process does it at most this often.
const MILLISECONDS_APART: u64 = 4;

/// A figure of a file such as `/proc/self/status`, in bytes.
fn figure(file: &str, field: &str) -> Option<u64> {
    let line = file.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// A figure of `/proc/self/status` in bytes, where the system has that file.
pub fn process_memory(field: &str) -> Option<u64> {
    figure(&read("/proc/self/status"), field)
}

/// What the system allows, in bytes.
struct Ceilings {
    /// The least of the machine's memory and the limits of the control groups.
    resident: Option<u64>,
    /// The limits of `ulimit`, each with the figure that it bounds and its flag.
    mapped: Vec<(u64, &'static str, &'static str)>,
}

static CEILINGS: LazyLock<Ceilings> = LazyLock::new(|| {
    let groups = group_limits(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"));
    let limits = read("/proc/self/limits");
    let soft_limit = |(name, field, flag)| {
        let line = limits.lines().find_map(|line| line.strip_prefix(name))?;
        Some((line.split_whitespace().next()?.parse().ok()?, field, flag))
    };
    let kinds = [("Max address space", "VmSize", "-v"), ("Max data size", "VmData", "-d")];
    Ceilings {
        resident: groups.into_iter().chain(figure(&read("/proc/meminfo"), "MemTotal")).min(),
        mapped: kinds.into_iter().filter_map(soft_limit).collect(),
    }
});

/// The limits of the process's control groups and of all above them, in either version of the interface.
fn group_limits(memberships: &str, root: &Path) -> Vec<u64> {
    let mut limits = Vec::new();
    for (controllers, group) in
        memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/"))
    {
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => continue,
        };
        let limit = |group: &Path| read(root.join(group).join(file)).trim().parse::<u64>().ok();
        limits.extend(Path::new(group).ancestors().filter_map(limit));
    }
    limits
}

/// The memory limit of one piece of work. Once reached it stays so, and all of that work stops.
#[derive(Debug)]
pub struct Watch {
    /// In place of the default, which is three quarters of what the system allows.
    most: Option<u64>,
    refusal: OnceLock<Diagnostic>,
}

impl Watch {
    pub fn new(most: Option<u64>) -> Self {
        Self { most, refusal: OnceLock::new() }
    }

    pub fn check(&self, now: Instant) -> Result<()> {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        static NEXT_READING: AtomicU64 = AtomicU64::new(0);
        let elapsed = now.saturating_duration_since(*START).as_millis() as u64;
        if self.refusal.get().is_none() && elapsed >= NEXT_READING.load(Ordering::Relaxed) {
            NEXT_READING.store(elapsed + MILLISECONDS_APART, Ordering::Relaxed);
            // What earlier work has freed, such as a rejected commit, may not have been given back yet.
            if let Some(refusal) = self.excess().and_then(|_| (release(), self.excess()).1) {
                self.refusal.get_or_init(|| refusal);
            }
        }
        self.refusal.get().cloned().map_or(Ok(()), Err)
    }

    fn excess(&self) -> Option<Diagnostic> {
        let (status, most_of) = (read("/proc/self/status"), |ceiling: u64| ceiling / 4 * 3);
        let resident = figure(&status, "VmRSS")?;
        let reached =
            |most: u64| Diagnostic::limit(format!("the memory limit of {} MB was reached", most >> 20));
        if let Some(most) = self.most.or(CEILINGS.resident.map(most_of)).filter(|&most| resident > most) {
            return Some(reached(most).with_hint("raise it with `Builder::max_memory`"));
        }
        // The allocator maps far ahead of need and never unmaps, so a large figure alone says little.
        let is_near = |&&(ceiling, field, _): &&(u64, _, _)| {
            resident > ceiling / 4 && figure(&status, field).is_some_and(|mapped| mapped > most_of(ceiling))
        };
        let &(ceiling, _, flag) = CEILINGS.mapped.iter().find(is_near).filter(|_| self.most.is_none())?;
        Some(
            reached(most_of(ceiling))
                .with_hint(format!("raise `ulimit {flag}`, which it is three quarters of")),
        )
    }
}

/// Gives the memory that [`Allocator`] keeps for reuse back to the system, and that which CaDiCaL has freed.
fn release() {
    unsafe extern "C" {
        safe fn mi_collect(force: bool);
    }
    mi_collect(true);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// mimalloc, except that a request that the system refuses ends the process as a limit does, not by an abort.
pub struct Allocator;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
pub fn out_of_memory() -> ! {
    end_at_limit("error: the system has no more memory to give\n")
}

/// Ends the process with exit status 3. An allocator or a signal handler may call it.
pub fn end_at_limit(message: &str) -> ! {
    // SAFETY: the message is valid for its length. Neither call allocates, or runs any other code of ours.
    unsafe {
        libc::write(2, message.as_ptr().cast(), message.len() as _);
        libc::_exit(3)
    }
}

// SAFETY: each method passes its arguments to mimalloc, and returns what that gives or not at all.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_control_group_may_be_set_on_one_above_it() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "4096\n"),
            ("memory/memory.limit_in_bytes", "512\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(group_limits("0::/a/b\n", root.path()), [4096]);
        assert_eq!(group_limits("5:cpu:/a\n4:memory:/hidden\n", root.path()), [512]);
    }
}
