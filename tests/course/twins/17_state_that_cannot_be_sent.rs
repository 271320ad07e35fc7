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

pub fn main() {
    let cache = Arc::new(Cache::default());
    let shared = Arc::clone(&cache);
    let other = thread::spawn(move || shared.get().len());
    assert_eq!(cache.get().len(), other.join().unwrap());
}
