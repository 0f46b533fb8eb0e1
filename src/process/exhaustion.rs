//! Turns what the system refuses under `ulimit` into exit status 3 and a message, in place of a signal or a panic.

use crate::memory::end_at_limit;

/// How the standard library, tokio and rayon begin their panics when they cannot start a thread.
const THREAD_REFUSALS: [&str; 5] = [
    "failed to spawn thread",
    "failed to allocate an alternative stack",
    "failed to set up alternative stack guard page",
    "OS can't spawn worker thread",
    "The global thread pool has not been initialized",
];

/// Makes the process end with status 3 and a message, in place of a signal or a panic, when the system refuses it
/// a thread, processor time or memory for the SAT solver. It sets the panic hook and some signal handlers.
pub fn exit_on_exhaustion() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        if THREAD_REFUSALS.iter().any(|refusal| message.starts_with(refusal)) {
            end_at_limit("error: the system refuses to start a thread\n");
        }
        // Timely's workers fail so when a later one is refused its thread, which the engine reports.
        if !(message.starts_with("Failed to") && message.contains("buzzer")) {
            report(panic);
        }
    }));
    #[cfg(unix)]
    unix::handle_refusals();
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_void;
    use std::sync::OnceLock;

    use crate::answer_sets::is_inside_cadical;
    use crate::memory::{end_at_limit, out_of_memory};

    // The Itanium ABI gives these the same names in libstdc++ and libc++. `std::set_new_handler` would be more
    // direct, but mimalloc defines a `std::get_new_handler` that always answers that there is none.
    unsafe extern "C" {
        #[link_name = "_ZSt13set_terminatePFvvE"]
        safe fn set_terminate(handler: extern "C" fn()) -> Option<extern "C" fn()>;
        #[link_name = "__cxa_current_exception_type"]
        safe fn current_exception_type() -> *const c_void;
        #[link_name = "_ZTISt9bad_alloc"]
        static BAD_ALLOC: c_void;
    }

    static USUAL_TERMINATE: OnceLock<Option<extern "C" fn()>> = OnceLock::new();

    /// CaDiCaL allocates with `new`, whose exception nothing catches.
    extern "C" fn on_terminate() {
        if current_exception_type() == &raw const BAD_ALLOC {
            out_of_memory();
        }
        USUAL_TERMINATE.get().into_iter().flatten().for_each(|terminate| terminate());
    }

    /// The part of CaDiCaL that is in C answers a refusal with `exit(1)`, which would mean "no answer set".
    extern "C" fn on_exit() {
        if is_inside_cadical() {
            out_of_memory();
        }
    }

    extern "C" fn on_processor_limit(_: libc::c_int) {
        end_at_limit("error: the limit on processor time was reached\n  = help: raise `ulimit -t`\n");
    }

    pub fn handle_refusals() {
        USUAL_TERMINATE.get_or_init(|| set_terminate(on_terminate));
        let mut seconds = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the handlers only write and exit, and `seconds` is valid for both calls.
        unsafe {
            libc::atexit(on_exit);
            // A write past `ulimit -f` then fails as one to a full disk does.
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            libc::signal(libc::SIGXCPU, on_processor_limit as *const () as libc::sighandler_t);
            // The hard limit kills without a word, and `ulimit -t` sets the soft one to the same.
            if libc::getrlimit(libc::RLIMIT_CPU, &mut seconds) == 0
                && seconds.rlim_cur == seconds.rlim_max
                && (2..libc::RLIM_INFINITY).contains(&seconds.rlim_max)
            {
                seconds.rlim_cur -= 1;
                libc::setrlimit(libc::RLIMIT_CPU, &seconds);
            }
        }
    }
}
