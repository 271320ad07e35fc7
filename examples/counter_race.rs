//! `counter++` against `counter--`, starting from 5.
//!
//! Each is a load, a sum and a store, so one can overwrite the other. A compare-and-swap stores only
//! if the counter is still what was loaded, and otherwise tries again. The atomics are the
//! checker's, so it may switch threads before each of their operations.
#![cfg_attr(not(feature = "check"), allow(dead_code))]

mod support;

use support::atomic::{AtomicI32, Ordering::SeqCst};
use support::thread;

fn load_and_store(counter: &AtomicI32, amount: i32) {
    let register = counter.load(SeqCst);
    counter.store(register + amount, SeqCst);
}

fn compare_and_swap(counter: &AtomicI32, amount: i32) {
    loop {
        let register = counter.load(SeqCst);
        let swap = counter.compare_exchange(register, register + amount, SeqCst, SeqCst);
        if swap.is_ok() {
            return;
        }
    }
}

fn up_and_down(add: fn(&AtomicI32, i32)) -> i32 {
    let counter = AtomicI32::new(5);
    thread::scope(|scope| {
        scope.spawn(|| add(&counter, 1));
        scope.spawn(|| add(&counter, -1));
    });
    counter.into_inner()
}

#[cfg(feature = "check")]
pub(crate) fn main() {
    let results = |add| {
        let explorer = monitor_dsl::check::Explorer::new();
        let (results, summary) = explorer.outcomes(move || up_and_down(add)).unwrap();
        assert!(summary.is_exhaustive());
        results
    };
    let (racy, cured) = (results(load_and_store), results(compare_and_swap));
    println!("Over all schedules, 5 + 1 - 1 is {racy:?} with a load and a store,");
    println!("and {cured:?} with a compare-and-swap loop.");
    assert_eq!(racy, [4, 5, 6].into());
    assert_eq!(cured, [5].into());
}

#[cfg(not(feature = "check"))]
use support::run_with_checker as main;
