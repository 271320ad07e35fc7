//! Helpers for the integration tests. Use with `#[path = "../support/mod.rs"] mod support;`.
#![allow(dead_code, reason = "each test binary uses only some of them")]

pub mod compile;

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// Far longer than any test needs, even on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(45);

/// Runs `test` on a thread of its own, and fails instead of hanging with it.
#[track_caller]
pub fn watchdog<T: Send + 'static>(test: impl FnOnce() -> T + Send + 'static) -> T {
    let (running, ended) = mpsc::channel::<()>();
    let runner = thread::spawn(move || {
        let _running = running;
        test()
    });
    let hangs = ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout);
    assert!(!hangs, "the test still runs after {PATIENCE:?}");
    runner
        .join()
        .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// Returns once `observed` is true. This is how tests put threads in order.
#[track_caller]
pub fn until(mut observed: impl FnMut() -> bool) {
    let start = Instant::now();
    while !observed() {
        assert!(start.elapsed() < PATIENCE, "the awaited state never came");
        thread::yield_now();
    }
}

/// The message of the panic that `action` must end in.
#[track_caller]
pub fn panic_message<T>(action: impl FnOnce() -> T) -> String {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(action)) else {
        panic!("expected a panic");
    };
    let literal = payload.downcast_ref::<&str>().map(ToString::to_string);
    literal
        .or_else(|| payload.downcast_ref::<String>().cloned())
        .unwrap_or_default()
}
