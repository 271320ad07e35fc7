//! Shortest job first, with a priority wait: a signal resumes the waiter with the lowest number.

mod support;

use monitor_dsl::textbook::monitor;
use support::{Log, thread};

monitor! {
    monitor Allocator: hoare {
        busy: bool = false;
        condition turn;

        entry fn acquire(minutes: u32) {
            if busy { turn.wait(minutes); }
            busy = true;
        }

        entry fn release() {
            busy = false;
            turn.signal();
        }

        // Only for the demonstration.
        entry fn await_queue(length: usize) { wait_until!(turn.waiters() == length); }
    }
}

const JOBS: [u32; 4] = [30, 5, 45, 10];

/// The jobs queue up, in any order, while the resource is taken.
fn scenario() -> Vec<u32> {
    let (allocator, served) = (&Allocator::new(), &Log::new());
    allocator.acquire(0);
    thread::scope(|scope| {
        for minutes in JOBS {
            scope.spawn(move || {
                allocator.acquire(minutes);
                served.push(minutes);
                allocator.release();
            });
        }
        allocator.await_queue(JOBS.len());
        allocator.release();
    });
    assert_eq!(served.events(), [5, 10, 30, 45]);
    served.events()
}

pub(crate) fn main() {
    let served = support::prove(scenario);
    println!("Jobs of {JOBS:?} minutes were served shortest first: {served:?}.");
}
