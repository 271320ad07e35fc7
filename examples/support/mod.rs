//! What the examples share: ways to run a scenario, and workloads that watch a solution.
//!
//! To lift an example into a project of your own, use `std::thread` and call its scenario directly.
#![allow(dead_code, unused_imports, reason = "each example uses only a part")]

pub mod buffer;
pub mod philosophers;
pub mod readers_writers;

#[cfg(feature = "check")]
pub use monitor_dsl::check::{Explorer, atomic, thread};
#[cfg(not(feature = "check"))]
pub use std::{sync::atomic, thread};

use monitor_dsl::monitor;
use std::process::{Command, ExitCode};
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
    exhaust(&Explorer::new().merge_states(), move || drop(scenario()));
    scenario()
}

/// Asserts that `explorer` covers every schedule of `scenario`, and that none fails.
#[cfg(feature = "check")]
pub fn exhaust(explorer: &Explorer, scenario: impl Fn() + Send + Sync + 'static) {
    let summary = explorer.prove(scenario).unwrap();
    println!("checker: {summary}");
}

/// How long the threads of a scenario go on.
#[derive(Clone, Copy)]
pub enum Rounds {
    Times(usize),
    /// Only the checker comes to the end of this.
    #[cfg(feature = "check")]
    Forever,
}

impl Rounds {
    pub fn repeat(self, round: impl Fn()) {
        match self {
            Self::Times(count) => (0..count).for_each(|_| round()),
            #[cfg(feature = "check")]
            Self::Forever => monitor_dsl::check::forever(round),
        }
    }
}

/// With the feature `check`, proves that `scenario` can go on for ever without a failure, and that
/// nobody starves in it. If a `victim` is named, it asserts instead that such a thread can starve.
#[cfg_attr(not(feature = "check"), expect(unused_variables))]
pub fn judge(victim: Option<&str>, scenario: impl Fn(Rounds) + Send + Sync + 'static) {
    #[cfg(feature = "check")]
    {
        let explorer = Explorer::new().no_starvation();
        let endless = move || scenario(Rounds::Forever);
        let Some(victim) = victim else {
            return exhaust(&explorer, endless);
        };
        // Any other failure would have come first.
        let failure = explorer.prove(endless).unwrap_err();
        assert!(failure.kind().is_starvation(), "{failure}");
        assert!(failure.message().contains(victim), "{failure}");
        println!("checker: {failure}\n");
    }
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
    #[cfg(feature = "check")]
    monitor_dsl::check::until(|| {
        thread::yield_now();
        observed()
    });
    #[cfg(not(feature = "check"))]
    while !observed() {
        thread::yield_now();
    }
}

/// Something that protects itself in no way, and panics when two uses of it conflict.
///
/// The checker need not see the count, which follows from where the threads are.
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

/// What happened, in order. It is a monitor so that the checker sees it.
#[monitor]
pub struct Log<T> {
    events: Vec<T>,
}

#[monitor]
impl<T: Clone> Log<T> {
    pub fn new() -> Self {
        Self { events: Vec::new() }
    }

    pub fn push(&mut self, event: T) {
        self.events.push(event);
    }

    pub fn events(&self) -> Vec<T> {
        self.events.clone()
    }
}
