//! Lesson 43, corrected.
//!
//! Make the calls one entry procedure, which signals last or not at all.

use monitor_dsl::{Condition, monitor};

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

    pub fn renew(&mut self) -> u32 {
        self.leases += 1;
        self.leases
    }

    pub fn release(&mut self) {
        self.is_busy = false;
        self.freed.signal();
    }
}

pub fn main() {
    let resource = Resource::default();
    resource.acquire();
    assert_eq!(resource.renew(), 2);
    resource.release();
}
