//! The disk-head scheduler. Like an elevator, the head serves every request in its direction before
//! it turns. Each direction has a condition, whose priority wait sorts the requests along the way.

mod support;

use monitor_dsl::textbook::monitor;
use support::{Log, thread};

monitor! {
    monitor Disk: hoare {
        head: i32 = 0;
        going_up: bool = true;
        busy: bool = false;
        condition up_sweep, down_sweep;

        entry fn request(cylinder: i32) {
            if busy {
                // A request for the current cylinder waits for the way back, or a stream of them
                // could hold the head still.
                if cylinder > head || (cylinder == head && !going_up) {
                    up_sweep.wait(cylinder);
                } else {
                    down_sweep.wait(-cylinder);
                }
            }
            busy = true;
            head = cylinder;
        }

        entry fn release() {
            busy = false;
            let more_ahead = if going_up { up_sweep.queue() } else { down_sweep.queue() };
            if !more_ahead { going_up = !going_up; }
            if going_up { up_sweep.signal(); } else { down_sweep.signal(); }
        }

        // Only for the demonstration.
        entry fn await_queue(length: usize) {
            wait_until!(up_sweep.waiters() + down_sweep.waiters() == length);
        }
    }
}

const REQUESTS: [i32; 5] = [90, 10, 60, 50, 40];

/// The requests arrive, in any order, while the head is on its way up and busy at cylinder 50.
fn scenario() -> Vec<i32> {
    let (disk, visited) = (&Disk::new(), &Log::new());
    let transfer = move |cylinder| {
        disk.request(cylinder);
        visited.push(cylinder);
        disk.release();
    };
    disk.request(50);
    thread::scope(|scope| {
        for cylinder in REQUESTS {
            scope.spawn(move || transfer(cylinder));
        }
        disk.await_queue(REQUESTS.len());
        disk.release();
    });
    assert_eq!(visited.events(), [60, 90, 50, 40, 10]);
    visited.events()
}

pub(crate) fn main() {
    let visited = support::prove(scenario);
    println!("From cylinder 50, the requests {REQUESTS:?} were served as {visited:?}:");
    println!("one sweep up and one sweep down.");
}
