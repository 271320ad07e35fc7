//! What the examples share: ways to run a scenario, and workloads that watch a solution.
//!
//! To lift an example into a project of your own, use `std::thread` and call its scenario directly.
#![allow(dead_code, reason = "each example uses only a part")]

pub mod buffer;
pub mod philosophers;
pub mod readers_writers;

#[cfg(feature = "check")]
pub use monitor_dsl::check::{Explorer, thread};
#[cfg(not(feature = "check"))]
pub use std::thread;

use std::process::{Command, ExitCode};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// Runs `scenario` on real threads. With the feature `check`, it first passes a sample of schedules.
pub fn run<T>(scenario: impl Fn() -> T + Copy + Send + Sync + 'static) -> T {
    #[cfg(feature = "check")]
    {
        let sample = Explorer::new().random(1).max_schedules(100);
        let summary = sample.explore(move || drop(scenario())).unwrap();
        println!("checker: {summary}");
    }
    scenario()
}

/// Runs `scenario` on real threads. With the feature `check`, it first passes every schedule.
pub fn prove<T>(scenario: impl Fn() -> T + Copy + Send + Sync + 'static) -> T {
    #[cfg(feature = "check")]
    exhaust(&Explorer::new(), move || drop(scenario()));
    scenario()
}

/// Asserts that `explorer` covers every schedule of `scenario`, and that none fails.
#[cfg(feature = "check")]
pub fn exhaust(explorer: &Explorer, scenario: impl Fn() + Send + Sync + 'static) {
    let summary = explorer.prove(scenario).unwrap();
    println!("checker: {summary}");
}

/// The `main` of an example that needs the checker, in a build that lacks it. Cargo cannot turn a
/// feature on for one example alone.
pub fn run_with_checker() -> ExitCode {
    let name = env!("CARGO_CRATE_NAME");
    let command = format!("run --features check --example {name}");
    eprintln!("This example needs the checker. Running `cargo {command}`.");
    let status = Command::new(env!("CARGO"))
        .args(command.split(' '))
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .status();
    ExitCode::from(u8::from(!status.expect("cargo starts").success()))
}

/// Returns once `observed` is true. This puts threads in order, which sleeping cannot promise.
pub fn until(observed: impl Fn() -> bool) {
    while !observed() {
        thread::yield_now();
    }
}

/// Something that protects itself in no way, and panics when two uses of it conflict.
#[derive(Default)]
pub struct Resource(AtomicUsize);

impl Resource {
    const ALONE: usize = 1 << 16;

    /// A use that nobody may overlap.
    #[track_caller]
    pub fn use_alone(&self) {
        Self::use_all(&[self]);
    }

    /// A use of several resources at once, that nobody may overlap.
    #[track_caller]
    pub fn use_all(resources: &[&Self]) {
        for Self(users) in resources {
            let others = users.fetch_add(Self::ALONE, SeqCst);
            assert!(others == 0, "mutual exclusion is violated");
        }
        thread::yield_now();
        for Self(users) in resources {
            users.fetch_sub(Self::ALONE, SeqCst);
        }
    }

    /// A use that other shared uses may overlap.
    #[track_caller]
    pub fn use_shared(&self) {
        let others = self.0.fetch_add(1, SeqCst);
        assert!(others < Self::ALONE, "mutual exclusion is violated");
        thread::yield_now();
        self.0.fetch_sub(1, SeqCst);
    }
}

/// What happened, in order.
pub struct Log<T>(Mutex<Vec<T>>);

impl<T: Clone> Log<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn push(&self, event: T) {
        self.0.lock().unwrap().push(event);
    }

    pub fn events(&self) -> Vec<T> {
        self.0.lock().unwrap().clone()
    }
}
