//! The struct needs the attribute too.

use monitor_dsl::monitor;

#[derive(Default)]
pub struct Counter {
    count: u32,
}

#[monitor]
impl Counter {
    pub fn bump(&mut self) {
        self.count += 1;
    }
}

fn main() {
    Counter::default().bump();
}
