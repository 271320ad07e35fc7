//! While a body is being typed, the type and its other procedures still exist.

use monitor_dsl::{Condition, monitor};

#[monitor]
#[derive(Default)]
pub struct Gate {
    open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn open(&mut self) {
        self.open = ;
        self.opened.signal();
    }

    pub fn is_open(&self) -> bool {
        self.open
    }
}

fn main() {
    let gate = Gate::default();
    gate.open();
    assert!(gate.is_open());
}
