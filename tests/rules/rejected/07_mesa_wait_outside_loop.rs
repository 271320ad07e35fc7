//! Under Mesa a loop must enclose each untimed wait, in its procedure or in all callers.

use monitor_dsl::{Condition, monitor};
use std::time::Duration;

#[monitor(mesa)]
pub struct Gate {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn with_if(&mut self) {
        if !self.open {
            self.opened.wait();
        }
    }

    pub fn through_a_procedure(&mut self) {
        if !self.open {
            self.pause();
        }
    }

    pub fn fine(&mut self) {
        self.opened.wait_timeout(Duration::ZERO);
        while !self.open {
            self.rest();
        }
    }

    #[monitor(allow(wait_outside_loop))]
    pub fn allowed(&mut self) {
        self.opened.wait();
    }

    fn pause(&mut self) {
        self.opened.wait(1);
    }

    fn rest(&mut self) {
        self.opened.wait(2);
    }
}

#[monitor]
impl Gate {
    pub fn from_another_block(&mut self) {
        self.rest();
    }

    pub fn fine_from_another_block(&mut self) {
        while !self.open {
            self.rest();
        }
        self.fine();
    }
}

fn main() {}
