//! A blocked thread holds what another needs.

use super::{diagnose, together};
use monitor_dsl::MonitorControl;
use monitor_dsl::check::FailureKind::{Deadlock, Lockout};
use monitor_dsl::sync::{Mutex, Semaphore};
use monitor_dsl::textbook::monitor;

monitor! {
    monitor Shelf { n: u32; condition stock;
        entry fn put() { n += 1; stock.signal(); }
        entry fn take() { if n == 0 { stock.wait(); } n -= 1; }
    }
    monitor Desk {
        entry fn run(errand: &dyn Fn()) { errand(); }
    }
}

#[test]
fn a_wait_in_an_inner_monitor() {
    diagnose(
        Lockout,
        &["Nested-monitor lockout", "still holds `Desk`", "`outside!`"],
        || {
            let (desk, shelf) = (Desk::new(), Shelf::new());
            together(&[&|| desk.run(&|| shelf.take()), &|| {
                desk.run(&|| shelf.put());
            }]);
        },
    );
}

#[test]
fn a_wait_under_a_hold_of_another_monitor() {
    diagnose(Lockout, &["Nested-monitor lockout", "End the hold"], || {
        let (desk, shelf) = (Desk::new(), Shelf::new());
        let take = || {
            let _held = desk.hold();
            shelf.take();
        };
        together(&[&take, &|| desk.run(&|| shelf.put())]);
    });
}

#[test]
fn a_semaphore_inside_a_monitor() {
    diagnose(
        Deadlock,
        &["Blocked inside a monitor", "`Semaphore`", "thread 2 cannot"],
        || {
            let (desk, ready) = (Desk::new(), Semaphore::new(0));
            together(&[&|| desk.run(&|| ready.wait()), &|| {
                desk.run(&|| ready.signal());
            }]);
        },
    );
}

#[test]
fn a_wait_with_a_mutex_in_hand() {
    diagnose(
        Deadlock,
        &[
            "Blocked while holding a lock",
            "in `Shelf` and keeps `Mutex`",
        ],
        || {
            let (mutex, shelf) = (Mutex::new(()), Shelf::new());
            let locked = |call: fn(&Shelf)| {
                let _guard = mutex.lock();
                call(&shelf);
            };
            together(&[&|| locked(Shelf::take), &|| locked(Shelf::put)]);
        },
    );
}

#[test]
fn a_buffer_that_takes_its_semaphores_in_the_wrong_order() {
    diagnose(
        Deadlock,
        &["Blocked while holding a lock", "thread 1 waits on"],
        || {
            let (mutex, full) = (Semaphore::new(1), Semaphore::new(0));
            let take = || {
                mutex.wait();
                full.wait();
                mutex.signal();
            };
            let put = || {
                mutex.wait();
                mutex.signal();
                full.signal();
            };
            together(&[&take, &put]);
        },
    );
}

#[test]
fn two_monitors_that_call_each_other() {
    diagnose(
        Deadlock,
        &["Circular wait", "thread 1 needs `Desk #", "`hold_both`"],
        || {
            let (a, b) = (Desk::new(), Desk::new());
            together(&[&|| a.run(&|| b.run(&|| ())), &|| b.run(&|| a.run(&|| ()))]);
        },
    );
}

#[test]
fn philosophers_who_all_begin_on_the_left() {
    let phrases = [
        "Circular wait",
        "which thread 1 holds",
        "which thread 2 holds",
        "which thread 3 holds",
    ];
    diagnose(Deadlock, &phrases, || {
        let forks = [const { Semaphore::new(1) }; 3];
        let dine = |i: usize| drop((forks[i].acquire(), forks[(i + 1) % 3].acquire()));
        together(&[&|| dine(0), &|| dine(1), &|| dine(2)]);
    });
}

#[test]
fn a_join_inside_the_monitor_that_the_thread_needs() {
    diagnose(
        Deadlock,
        &["Circular wait", "main joins thread 1", "Join only after"],
        || {
            let desk = Desk::new();
            desk.run(&|| together(&[&|| desk.run(&|| ())]));
        },
    );
}

#[test]
fn a_mutex_that_is_locked_twice() {
    diagnose(Deadlock, &["Locked twice: thread 1"], || {
        let mutex = Mutex::new(());
        together(&[&|| drop((mutex.lock(), mutex.lock()))]);
    });
}
