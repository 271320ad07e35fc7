//! Lesson 29: an `async` procedure that awaits inside the monitor
//!
//! A task can be suspended while its thread goes on to run another.
//!
//! The schedule that would break it:
//! 1. Task A enters, and is suspended at the `.await`, still inside.
//! 2. The same thread runs task B, which blocks at the entry.
//! 3. A needs that thread to resume, so neither ever does.
//!
//! Expected error: a procedure cannot await another future while it is inside the monitor
//!
//! Fix: Await it in `outside!`, which leaves the monitor first.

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
        let size = download().await;
        self.total += size;
        self.total
    }
}

async fn download() -> u32 {
    yield_now().await;
    5
}

fn main() {
    let tally = Tally::default();
    let both = zip(tally.add_download(), tally.add_download());
    assert_eq!(block_on(both), (5, 10));
}
