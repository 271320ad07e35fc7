//! The single-resource allocator: the smallest useful monitor, and a binary semaphore in disguise.
//!
//! Its one signal is the last thing that `release` does, so signal-and-exit suits it. The resource
//! is used outside the monitor, which trusts its clients; `allocator_permit` does not.

mod support;

use monitor_dsl::{Condition, monitor};
use support::{Resource, Rounds, thread};

#[monitor(signal_and_exit)]
struct Allocator {
    busy: bool,
    #[condition(holds = !self.busy)]
    free: Condition,
}

#[monitor]
impl Allocator {
    pub const fn new() -> Self {
        Self { busy: false }
    }

    pub fn acquire(&mut self) {
        if self.busy {
            self.free.wait();
        }
        self.busy = true;
    }

    pub fn release(&mut self) {
        self.busy = false;
        self.free.signal();
    }
}

fn scenario(clients: usize, jobs: Rounds) {
    let (allocator, printer) = (Allocator::new(), Resource::default());
    thread::scope(|scope| {
        for _ in 0..clients {
            scope.spawn(|| {
                jobs.repeat(|| {
                    allocator.acquire();
                    printer.use_alone();
                    allocator.release();
                });
            });
        }
    });
}

pub(crate) fn main() {
    support::judge(None, |jobs| scenario(4, jobs));
    support::run(|| scenario(4, Rounds::Times(10)));
    println!("Four clients printed ten jobs each, and no two at once.");
}
