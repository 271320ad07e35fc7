//! The borrow checker enforces the rule where the macro sees no borrow.

use monitor_dsl::{Condition, monitor};

#[monitor]
pub struct Line {
    text: String,
    changed: Condition,
}

#[monitor]
impl Line {
    pub fn length(&mut self) -> usize {
        let word = self.text.trim();
        self.changed.wait();
        word.len()
    }
}

fn main() {}
