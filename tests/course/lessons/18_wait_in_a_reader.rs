//! Lesson 18: waiting in a `&self` procedure
//!
//! `&self` promises that the state stays as it is for the whole call. A wait breaks that promise.
//!
//! The schedule that would break it:
//! 1. A finds no value and waits.
//! 2. B sets the value and signals.
//! 3. A resumes. The compiler was told that nothing could change, so A may still see no value.
//!
//! Expected error: a `&self` procedure cannot use `wait`
//!
//! Fix: Take `&mut self`. Callers still need only a shared reference.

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

    pub fn get(&self) -> Option<u32> {
        if self.value.is_none() {
            self.kept.wait();
        }
        self.value
    }
}

fn main() {
    let promise = Promise::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(promise.get(), Some(42)));
        promise.set(42);
    });
}
