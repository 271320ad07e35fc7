//! Other threads evaluate a guard, so what it reads must be fit for them.

use monitor_dsl::monitor;
use std::rc::Rc;

#[monitor]
pub struct Stock {
    count: u8,
}

#[monitor]
impl Stock {
    #[when(self.count >= *amount)]
    pub fn take(&mut self, amount: Rc<u8>) {
        self.count -= *amount;
    }
}

fn main() {}
