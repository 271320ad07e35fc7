//! Only procedures may call an internal procedure.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
pub struct Counter {
    count: u32,
}

#[monitor]
impl Counter {
    pub fn bump(&mut self) {
        self.add(1);
    }

    fn add(&mut self, amount: u32) {
        self.count += amount;
    }
}

fn main() {
    Counter::default().add(2);
}
