//! Lesson 43: `hold` under signal-and-exit
//!
//! A signal must be the last thing that a thread does inside, but a hold goes on to its next call.
//!
//! The schedule that would break it:
//! 1. A finds the resource busy, and waits.
//! 2. B, under a hold, releases it and signals.
//! 3. B still has the monitor, and acquires the resource again.
//! 4. A resumes without a second test, and both have it.
//!
//! Expected error: cannot be held over several calls
//!
//! Fix: Make the calls one entry procedure, which signals last or not at all.

use monitor_dsl::{Condition, MonitorControl, monitor};

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Resource {
    is_busy: bool,
    leases: u32,
    freed: Condition,
}

#[monitor]
impl Resource {
    pub fn acquire(&mut self) -> u32 {
        if self.is_busy {
            self.freed.wait();
        }
        self.is_busy = true;
        self.leases += 1;
        self.leases
    }

    pub fn release(&mut self) {
        self.is_busy = false;
        self.freed.signal();
    }
}

fn main() {
    let resource = Resource::default();
    resource.acquire();
    let held = resource.hold();
    held.release();
    assert_eq!(held.acquire(), 2);
    held.release();
}
