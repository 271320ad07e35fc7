//! Lesson 18, corrected.
//!
//! Take `&mut self`. Callers still need only a shared reference.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Promise {
    value: Option<u32>,
    kept: Condition,
}

#[monitor]
impl Promise {
    pub fn set(&mut self, value: u32) {
        self.value = Some(value);
        self.kept.broadcast();
    }

    pub fn get(&mut self) -> Option<u32> {
        if self.value.is_none() {
            self.kept.wait();
        }
        self.value
    }
}

pub fn main() {
    let promise = Promise::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(promise.get(), Some(42)));
        promise.set(42);
    });
}
