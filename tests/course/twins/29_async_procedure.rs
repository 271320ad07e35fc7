//! Lesson 29, corrected.
//!
//! Await it in `outside!`, which leaves the monitor first.

use monitor_dsl::monitor;
use smol::future::{block_on, yield_now, zip};

#[monitor]
#[derive(Default)]
struct Tally {
    total: u32,
}

#[monitor]
impl Tally {
    pub async fn add_download(&mut self) -> u32 {
        let size = outside!(download().await);
        self.total += size;
        self.total
    }
}

async fn download() -> u32 {
    yield_now().await;
    5
}

pub fn main() {
    let tally = Tally::default();
    let both = zip(tally.add_download(), tally.add_download());
    assert_eq!(block_on(both), (5, 10));
}
