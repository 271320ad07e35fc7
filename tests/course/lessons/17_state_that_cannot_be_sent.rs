//! Lesson 17: an `Rc` in a shared monitor
//!
//! The monitor guards its state, but not the clones of an `Rc` that have left it.
//!
//! The schedule that would break it:
//! 1. A gets a clone of the text and leaves. The count is 2.
//! 2. B, inside, clones it: it reads 2 and is about to write 3.
//! 3. A, outside, drops its clone: it reads 2, and writes 1 after B's write.
//! 4. B drops its clone, which frees the text that the cache still holds.
//!
//! Expected error: `Rc<str>` cannot be sent between threads safely
//!
//! Fix: Use `Arc`, whose count is atomic.

use monitor_dsl::monitor;
use std::rc::Rc;
use std::thread;

#[monitor]
#[derive(Default)]
struct Cache {
    text: Rc<str>,
}

#[monitor]
impl Cache {
    pub fn get(&self) -> Rc<str> {
        Rc::clone(&self.text)
    }
}

fn on_two_threads(work: impl Fn() + Sync) {
    thread::scope(|scope| {
        scope.spawn(&work);
        work();
    });
}

fn main() {
    let cache = Cache::default();
    on_two_threads(|| assert!(cache.get().is_empty()));
}
