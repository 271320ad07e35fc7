//! Threads can share a monitor only if its state is `Send`.

use monitor_dsl::monitor;
use std::rc::Rc;

#[monitor]
#[derive(Default)]
struct Cache {
    page: Rc<u8>,
}

#[monitor]
impl Cache {
    pub fn read(&self) -> u8 {
        *self.page
    }
}

fn share(_: &impl Sync) {}

fn main() {
    let cache = Cache::default();
    cache.read();
    share(&cache);
}
