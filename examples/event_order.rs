//! Ordering two events with a semaphore that starts at 0.
//!
//! It works whichever thread gets there first, because a semaphore remembers a signal that nobody
//! is waiting for. A monitor's condition does not.

mod support;

use monitor_dsl::sync::Semaphore;
use support::{Log, thread};

fn scenario() -> Vec<&'static str> {
    let (written, log) = (Semaphore::new(0), Log::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            written.wait();
            log.push("read the letter");
        });
        scope.spawn(|| {
            log.push("write the letter");
            written.signal();
        });
    });
    assert_eq!(log.events(), ["write the letter", "read the letter"]);
    log.events()
}

pub(crate) fn main() {
    let events = support::prove(scenario);
    println!("The reader was started first, yet the order is {events:?}.");
}
