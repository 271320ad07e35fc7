//! Only a procedure that may change the state can give up the monitor.

use monitor_dsl::{Condition, monitor};

#[monitor]
pub struct Gate {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn new() -> Self {
        let gate = Self { open: false };
        gate.opened.wait();
        gate
    }

    pub fn pass(&self) {
        if !self.open {
            self.opened.wait();
        }
    }

    pub fn ring(&self) {
        self.opened.signal();
    }

    pub fn watch(&self) {
        wait_until!(self.open);
    }

    pub fn pass_indirectly(&self) {
        self.pause();
    }

    #[when(self.opened.wait_timeout(std::time::Duration::ZERO).timed_out())]
    pub fn wait_in_a_guard(&mut self) {}

    fn pause(&mut self) {
        self.opened.wait();
    }
}

fn main() {}
