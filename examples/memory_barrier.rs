//! One thread writes `data = 100; flag = true`. Another sees the flag and reads the data.
//!
//! Compilers and processors may reorder either pair, so without barriers the reader can get the old
//! value. Hardware shows that rarely, so this runs under loom, which models Rust's memory orderings.
//! Monitors and semaphores have these barriers built in.

use loom::sync::atomic::{AtomicBool, AtomicU32, Ordering, fence};
use std::collections::BTreeSet;
use std::sync::{Arc, mpsc};

/// Returns the data, if the reader saw the flag.
fn publish(with_barriers: bool) -> Option<u32> {
    let shared = Arc::new((AtomicU32::new(0), AtomicBool::new(false)));
    let for_reader = Arc::clone(&shared);
    let reader = loom::thread::spawn(move || {
        let (data, flag) = &*for_reader;
        if !flag.load(Ordering::Relaxed) {
            return None;
        }
        if with_barriers {
            fence(Ordering::Acquire);
        }
        Some(data.load(Ordering::Relaxed))
    });

    let (data, flag) = &*shared;
    data.store(100, Ordering::Relaxed);
    if with_barriers {
        fence(Ordering::Release);
    }
    flag.store(true, Ordering::Relaxed);
    reader.join().unwrap()
}

fn values_read(with_barriers: bool) -> BTreeSet<u32> {
    let (sender, values) = mpsc::channel();
    loom::model(move || sender.send(publish(with_barriers)).unwrap());
    values.try_iter().flatten().collect()
}

pub(crate) fn main() {
    let (without, with) = (values_read(false), values_read(true));
    println!("Having seen the flag, the reader can get {without:?} without barriers,");
    println!("and only {with:?} with them.");
    assert_eq!(without, [0, 100].into());
    assert_eq!(with, [100].into());
}
