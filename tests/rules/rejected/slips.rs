//! Slips that break no rule still get one error each, in the user's terms.

use monitor_dsl::{Condition, monitor};
use std::time::Duration;

#[monitor]
pub struct Gate {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn misspelled_field(&self) -> bool {
        self.opne
    }

    pub fn misspelled_procedure(&self) -> bool {
        self.is_opne()
    }

    pub fn habits(&mut self) {
        self.opened.notify_all();
        self.opened.signal(1);
        wait_until!(self.open, Duration::ZERO);
    }

    pub fn duration_as_priority(&mut self) {
        self.opened.wait(Duration::ZERO);
    }

    pub fn wrong_type(&mut self) {
        self.open = 1;
    }

    #[when(self.opened.waiters())]
    pub fn guard_is_no_test(&mut self) {}

    pub fn name(&self) -> String {
        self.to_string()
    }

    pub fn is_open(&self) -> bool {
        self.open
    }
}

fn main() {}
