//! The `impl` needs the attribute too.

use monitor_dsl::monitor;

#[monitor]
pub struct Counter {
    count: u32,
}

impl Counter {
    pub fn new() -> Self {
        Self { count: 0 }
    }

    pub fn bump(&mut self) {
        self.count += 1;
    }
}

fn main() {}
