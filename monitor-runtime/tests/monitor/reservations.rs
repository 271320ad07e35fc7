//! A reservation belongs to the call and the thread that made it.

use crate::support::*;
use monitor_runtime::{Hoare, MonitorControl};
use std::thread;

#[test]
fn dropping_a_used_one_leaves_a_newer_one_alone() {
    with_lab::<Hoare>(|lab| {
        let used = lab.try_enter().unwrap();
        used.enter(|_| ());
        let fresh = lab.try_enter().unwrap();
        drop(used);
        assert!(!is_free(lab));
        drop(fresh);
        assert!(is_free(lab));
    });
}

/// A new thread usually gets the stack and thread-local addresses of the one that ended last.
#[test]
fn no_thread_inherits_one_that_a_dead_thread_forgot() {
    with_lab::<Hoare>(|lab| {
        let unusual_stack = || thread::Builder::new().stack_size(777 << 10);
        let forget = unusual_stack().spawn(|| std::mem::forget(lab.try_enter().unwrap()));
        forget.unwrap().join().unwrap();
        for _ in 0..20 {
            let heir = unusual_stack().spawn(|| lab.try_enter().is_some());
            assert!(!heir.unwrap().join().unwrap());
        }
        let heir = unusual_stack().spawn(|| lab.enter(|_| ())).unwrap();
        until(|| lab.entry_waiters() == 1 || heir.is_finished());
        assert!(!heir.is_finished());
    });
}
