//! A thread goes on from a wait too early.

use super::{diagnose, together};
use monitor_dsl::check::FailureKind::Panic;
use monitor_dsl::check::thread;
use monitor_dsl::textbook::monitor;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

#[test]
fn an_if_under_mesa() {
    monitor! { monitor Shelf: mesa, allow(wait_outside_loop) { n: u32; condition stock;
        entry fn put() { n += 1; stock.signal(); }
        entry fn take() { if n == 0 { stock.wait(); } assert!(n > 0); n -= 1; }
    } }
    diagnose(
        Panic,
        &[
            "This is a stolen wake-up",
            "made `n == 0` true again",
            "Mesa",
        ],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.take(), &|| {
                (0..2).for_each(|_| shelf.put());
            }]);
        },
    );
}

#[test]
fn a_stolen_wakeup_that_shows_only_outside_the_monitor() {
    monitor! { monitor Lock: mesa, allow(wait_outside_loop) { busy: bool; condition free;
        entry fn acquire() { if busy { free.wait(); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    } }
    diagnose(Panic, &["This is a stolen wake-up", "`busy`"], || {
        let (lock, is_used) = (Lock::new(), AtomicBool::new(false));
        let work = || {
            lock.acquire();
            assert!(!is_used.swap(true, SeqCst));
            thread::yield_now();
            is_used.store(false, SeqCst);
            lock.release();
        };
        together(&[
            &|| {
                work();
                work();
            },
            &work,
        ]);
    });
}

#[test]
fn an_if_after_a_broadcast() {
    monitor! { monitor Shelf: hoare { n: u32; condition stock;
        entry fn put() { n += 1; stock.broadcast(); }
        entry fn take() { if n == 0 { stock.wait(); } assert!(n > 0); n -= 1; }
    } }
    diagnose(
        Panic,
        &[
            "The broadcast woke more threads than could go on",
            "`n == 0`",
        ],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.take(), &|| {
                (0..2).for_each(|_| shelf.put());
            }]);
        },
    );
}

#[test]
fn a_hoare_signal_before_the_change_finds_an_if() {
    monitor! { monitor Shelf: hoare, allow(signal_before_update) { n: u32; condition stock;
        entry fn put() { stock.signal(); n += 1; }
        entry fn take() { if n == 0 { stock.wait(); } assert!(n > 0); n -= 1; }
    } }
    diagnose(
        Panic,
        &["This looks like a signal before the change", "in `put`"],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.put()]);
        },
    );
}

#[test]
fn a_signal_on_the_wrong_condition_wakes_a_fellow_consumer() {
    monitor! { monitor Shelf { n: u32; condition room, stock;
        entry fn put() { if n == 2 { room.wait(); } n += 1; stock.signal(); }
        entry fn take() { if n == 0 { stock.wait(); } assert!(n > 0); n -= 1; stock.signal(); }
    } }
    diagnose(
        Panic,
        &[
            "This looks like a signal on the wrong condition",
            "`stock` in `take`",
        ],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.take(), &|| {
                (0..2).for_each(|_| shelf.put());
            }]);
        },
    );
}

#[test]
fn a_timeout_is_taken_for_a_signal() {
    monitor! { monitor Shelf { n: u32; condition stock;
        entry fn put() { n += 1; stock.signal(); }
        entry fn take() { if n == 0 { stock.wait_timeout(Duration::from_secs(1)); } assert!(n > 0); n -= 1; }
    } }
    diagnose(
        Panic,
        &["Ignored timeout", "`n == 0` was still true"],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.put()]);
        },
    );
}

#[test]
fn two_signals_for_one_item_without_barging() {
    monitor! { monitor Shelf: no_barging { n: u32; condition stock;
        entry fn put() { n += 1; stock.signal(); stock.signal(); }
        entry fn take() { if n == 0 { stock.wait(); } assert!(n > 0); n -= 1; }
    } }
    diagnose(
        Panic,
        &["This is a stolen wake-up", "ahead in the urgent queue"],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.take(), &|| {
                (0..2).for_each(|_| shelf.put());
            }]);
        },
    );
}
