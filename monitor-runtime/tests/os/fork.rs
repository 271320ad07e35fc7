//! Guards that the child of a `fork` inherits.
#![allow(unsafe_code)]

use crate::child::{Name, spawn_until_asleep};
use crate::support::{on_threads, watched};
use monitor_runtime::sync::os::{NamedMutex, PiMutex};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

/// Runs `body` on a copy of `value` in a child process, and returns the original.
#[track_caller]
fn in_a_fork<T>(value: T, body: impl FnOnce(T)) -> T {
    // SAFETY: the child leaves by `_exit`. The C library keeps its allocator and threads usable
    // there, and `alarm` ends a child that meets a lock of a thread that it lacks.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(20);
            let outcome = catch_unwind(AssertUnwindSafe(|| body(value)));
            libc::_exit(outcome.is_err().into());
        }
        let mut status = -1;
        assert_eq!(libc::waitpid(child, &raw mut status, 0), child);
        assert_eq!(status, 0, "the child failed");
    }
    value
}

#[test]
fn a_child_can_unlock_a_pi_mutex_and_go_on_using_it() {
    let name = Name::with_child_role(|_| {
        let mutex = &PiMutex::new(0);
        let in_the_child = |guard| {
            drop(guard);
            on_threads(3, |_| (0..500).for_each(|_| *mutex.lock() += 1));
            assert_eq!(*mutex.lock(), 1_500);
        };
        let guard = in_a_fork(mutex.lock(), in_the_child);
        thread::scope(|scope| {
            // A waiter leaves a bit in the futex, which the child inherits without the waiter.
            spawn_until_asleep(scope, || *mutex.lock() += 1);
            drop(in_a_fork(guard, in_the_child));
        });
        assert_eq!(*mutex.lock(), 1);
    });
    // In a process of its own, where no other test can hold one of std's locks during the fork.
    name.spawn_child().assert_succeeds();
}

#[test]
fn a_child_neither_unlocks_nor_writes_a_named_mutex() {
    let name = Name::new();
    watched(move || {
        let mutex = NamedMutex::create(&name, 1).unwrap();
        let guard = in_a_fork(mutex.lock().unwrap(), |mut bytes| bytes[0] = 1);
        on_threads(1, |_| assert!(mutex.try_lock().is_none()));
        drop(guard);
        assert_eq!(*mutex.lock().unwrap(), [0]);

        on_threads(1, |_| std::mem::forget(mutex.lock()));
        let died = mutex.lock().unwrap_err();
        drop(in_a_fork(died, |died| drop(died.recover())));
        assert!(mutex.lock().is_err());
    });
}
