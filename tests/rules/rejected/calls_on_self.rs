//! What a procedure cannot do with `self`, although no numbered rule says so.

use monitor_dsl::monitor;

trait Size {
    fn size(&self) -> usize;
}

#[monitor]
pub struct Counter {
    count: usize,
}

#[monitor]
impl Size for Counter {
    fn size(&self) -> usize {
        self.count * 8
    }
}

#[monitor]
impl Counter {
    pub fn bump(&self) {
        self.count += 1;
    }

    pub fn size(&self) -> usize {
        <Self as Size>::size(self)
    }
}

fn main() {}
