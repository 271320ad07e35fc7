//! A watchdog, and ways to order threads by what they can be seen to do.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

const WATCHDOG: Duration = Duration::from_secs(30);

/// Runs `test`, and fails instead of hanging.
pub fn watched(test: impl FnOnce() + Send + 'static) {
    let (alive, ended) = channel::<()>();
    let runner = thread::spawn(move || {
        let _alive = alive;
        test();
    });
    let outcome = ended.recv_timeout(WATCHDOG);
    assert_ne!(outcome, Err(RecvTimeoutError::Timeout), "the test hung");
    runner.join().unwrap_or_else(|panic| resume_unwind(panic));
}

#[track_caller]
pub fn until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < WATCHDOG, "the condition never came true");
        thread::yield_now();
    }
}

/// Spawns `body` and returns once the queue that `waiters` measures has grown.
#[track_caller]
pub fn queue_up<'scope, R: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    waiters: impl Fn() -> usize,
    body: impl FnOnce() -> R + Send + 'scope,
) -> ScopedJoinHandle<'scope, R> {
    let before = waiters();
    let thread = scope.spawn(body);
    until(|| waiters() > before || thread.is_finished());
    thread
}

/// Runs `body(0)` to `body(threads - 1)` at once.
pub fn on_threads(threads: usize, body: impl Fn(usize) + Sync) {
    let body = &body;
    thread::scope(|scope| {
        for id in 0..threads {
            scope.spawn(move || body(id));
        }
    });
}

/// Mostly short enough to pass at an awkward moment.
pub fn short_timeout(random: &mut fastrand::Rng) -> Duration {
    Duration::from_micros(random.u64(..200))
}

#[track_caller]
pub fn assert_panics<R>(expected: &str, body: impl FnOnce() -> R) {
    let Err(panic) = catch_unwind(AssertUnwindSafe(body)) else {
        panic!("no panic, expected: {expected}");
    };
    let message = (panic.downcast_ref::<String>().map(String::as_str))
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or_default();
    assert!(message.contains(expected), "wrong message: {message}");
}
