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
        std::thread::scope(|scope| {
            scope.spawn(|| self.opened.wait());
        });
    }

    pub fn leave_a_closure_behind(&mut self) -> Box<dyn FnMut() + '_> {
        Box::new(|| self.passes += 1)
    }
}

fn main() {}
