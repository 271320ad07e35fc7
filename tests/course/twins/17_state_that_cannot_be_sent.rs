//! Lesson 17, corrected.
//!
//! Use `Arc`, whose count is atomic.

use monitor_dsl::monitor;
use std::sync::Arc;
use std::thread;

#[monitor]
#[derive(Default)]
struct Cache {
    text: Arc<str>,
}

#[monitor]
impl Cache {
    pub fn get(&self) -> Arc<str> {
        Arc::clone(&self.text)
    }
}

fn on_two_threads(work: impl Fn() + Sync) {
    thread::scope(|scope| {
        scope.spawn(&work);
        work();
    });
}

pub fn main() {
    let cache = Cache::default();
    on_two_threads(|| assert!(cache.get().is_empty()));
}
