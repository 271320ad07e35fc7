//! Mistakes in declaring a monitor are reported together, one error each.

use monitor_dsl::{Condition, monitor};

#[monitor(hoare, mesa, fiar)]
#[derive(PartialEq)]
pub struct Door {
    #[condition(hold = true)]
    opened: Condition,
}

#[monitor(no_poison)]
impl Door {
    #[when(true)]
    pub fn new() -> Self {
        Self {}
    }

    pub fn pass(&mut self) {
        self.opened.wait();
    }

    pub const fn width(&self) -> u8 {
        1
    }
}

#[monitor]
pub enum Light {
    Red,
}

#[monitor]
fn main() {
    let _ = (Light::Red, Door::new().width());
}
