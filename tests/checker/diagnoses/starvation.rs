//! A thread waits for ever while the others go round.

use super::{diagnose_with, together};
use monitor_dsl::check::{Explorer, Failure, FailureKind, forever};
use monitor_dsl::textbook::monitor;

#[track_caller]
fn starves(phrases: &[&str], scenario: fn()) -> Failure {
    let explorer = Explorer::new().merge_states().no_starvation();
    diagnose_with(explorer, FailureKind::Starvation, phrases, scenario)
}

#[test]
fn readers_that_overlap_keep_a_writer_out() {
    monitor! { monitor Room { readers: u32; condition quiet;
        entry fn come() { readers += 1; }
        entry fn go() { readers -= 1; if readers == 0 { quiet.signal(); } }
        entry fn write() { if readers > 0 { quiet.wait(); } }
    } }
    let failure = starves(&["Never its turn: thread 1", "`readers > 0`"], || {
        let room = Room::new();
        let read = || {
            forever(|| {
                room.come();
                room.go();
            });
        };
        together(&[&|| room.write(), &read, &read]);
    });
    let expected = "starvation: thread 1 can wait for ever, while thread 2 and thread 3 go round\n  \
                    thread 1 waits on `quiet` in `write`";
    assert!(failure.message().starts_with(expected), "{failure}");
    let story = failure.to_string();
    let (lead_in, round) = story
        .split_once("These steps then repeat for ever")
        .unwrap();
    assert!(lead_in.contains(". thread 1 waits on `quiet`"), "{story}");
    assert!(!round.contains(". thread 1 "), "{story}");
    assert_eq!(
        round
            .matches("thread 2 enters `Room` to run `come`")
            .count(),
        1,
        "{story}"
    );
}

#[test]
fn newcomers_barge_past_a_mesa_waiter() {
    monitor! { monitor Lock: mesa { busy: bool; condition free;
        entry fn acquire() { while busy { free.wait(); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    } }
    starves(&["Barging: thread 1", "overtaken by thread 2"], || {
        let lock = Lock::new();
        let work = || {
            lock.acquire();
            lock.release();
        };
        together(&[&work, &|| forever(work)]);
    });
}

#[test]
fn short_jobs_keep_a_long_one_waiting() {
    monitor! { monitor Lock { busy: bool; condition free;
        entry fn acquire(time: u32) { if busy { free.wait(time); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    } }
    starves(&["Passed over by priority: thread 1", "priority 9"], || {
        let lock = Lock::new();
        let work = |time| {
            lock.acquire(time);
            lock.release();
        };
        together(&[&|| work(9), &|| forever(|| work(1)), &|| {
            forever(|| work(1));
        }]);
    });
}

#[test]
fn one_queue_is_always_served_first() {
    monitor! { monitor Lock { busy: bool; condition staff, guests;
        entry fn work() { if busy { staff.wait(); } busy = true; }
        entry fn visit() { if busy { guests.wait(); } busy = true; }
        entry fn release() { busy = false; if staff.queue() { staff.signal(); } else { guests.signal(); } }
    } }
    starves(
        &[
            "Passed over: thread 1",
            "nobody in the loop signals `guests`",
        ],
        || {
            let lock = Lock::new();
            let work = || {
                forever(|| {
                    lock.work();
                    lock.release();
                });
            };
            together(&[
                &|| {
                    lock.visit();
                    lock.release();
                },
                &work,
                &work,
            ]);
        },
    );
}

#[test]
fn a_thread_that_never_gets_in_is_named_and_gets_no_hint() {
    monitor! {
        monitor Desk { entry fn run(errand: &dyn Fn()) { errand(); } }
        monitor Clock { entry fn tick() {} }
    }
    let failure = starves(&[], || {
        let (desk, clock) = (Desk::new(), Clock::new());
        together(&[&|| desk.run(&|| forever(|| clock.tick())), &|| {
            desk.run(&|| ());
        }]);
    });
    assert!(
        failure
            .message()
            .contains("thread 2 queues at the entry of `Desk`"),
        "{failure}"
    );
}
