//! A visit cannot move to another thread or outlive its procedure.

use monitor_dsl::{Condition, monitor};

#[monitor]
pub struct Gate {
    passes: u32,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn wait_on_another_thread(&mut self) {
        on_another_thread(|| {
            self.opened.wait();
        });
    }

    pub fn leave_a_closure_behind(&mut self) -> Box<dyn FnMut() + '_> {
        Box::new(|| self.passes += 1)
    }
}

fn on_another_thread(_: impl FnOnce() + Send) {}

fn main() {}
