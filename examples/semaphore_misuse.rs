//! One careless thread breaks a semaphore's critical section for everybody. The checker finds a
//! schedule that shows each mistake. A monitor leaves no room for them: it enters and leaves itself.
#![cfg_attr(not(feature = "check"), allow(dead_code))]

mod support;

use monitor_dsl::sync::Semaphore;
use support::{Resource, thread};

type Call = fn(&Semaphore);
const WAIT: Call = |mutex| mutex.wait();
const SIGNAL: Call = |mutex| mutex.signal();
const NOTHING: Call = |_| {};

/// Thread 1 follows the protocol. Thread 2 calls `before` and `after` around its section.
fn scenario(before: Call, after: Call) {
    let (mutex, data) = (Semaphore::new(1), Resource::default());
    let section = |before: Call, after: Call| {
        before(&mutex);
        data.use_alone();
        after(&mutex);
    };
    thread::scope(|scope| {
        scope.spawn(|| section(WAIT, SIGNAL));
        scope.spawn(|| section(before, after));
    });
}

#[cfg(feature = "check")]
pub(crate) fn main() {
    use monitor_dsl::check::prove;

    let proof = prove(|| scenario(WAIT, SIGNAL)).unwrap();
    println!("== Correct: wait, then signal\n{proof}");

    for (mistake, before, after, result) in [
        ("Swapped: signal, then wait", SIGNAL, WAIT, "exclusion"),
        ("Doubled: wait, then wait", WAIT, WAIT, "deadlock"),
        ("Omitted wait", NOTHING, SIGNAL, "exclusion"),
        ("Omitted signal", WAIT, NOTHING, "deadlock"),
    ] {
        let failure = prove(move || scenario(before, after)).expect_err(mistake);
        println!("\n== {mistake}\n{failure}");
        assert!(failure.message().to_lowercase().contains(result));
    }
}

#[cfg(not(feature = "check"))]
use support::run_with_checker as main;
