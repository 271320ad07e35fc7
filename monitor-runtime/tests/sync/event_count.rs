use crate::support::{on_threads, queue_up, short_timeout, watched};
use monitor_runtime::sync::{EventCount, Sequencer};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

#[test]
fn an_advance_wakes_only_those_whose_value_has_come() {
    watched(|| {
        let count = &EventCount::new();
        thread::scope(|scope| {
            for value in [4, 1, 3, 1, 4, 4] {
                let body = move || {
                    count.await_value(value);
                    assert!(count.read() >= value);
                };
                queue_up(scope, || count.waiters(), body);
            }
            for still_waiting in [4, 4, 3, 0] {
                count.advance();
                assert_eq!(count.waiters(), still_waiting);
            }
        });
    });
}

#[test]
fn values_that_have_come_or_never_will_do_not_block() {
    watched(|| {
        let count = EventCount::new();
        count.await_value(0);
        assert!(!count.try_await_value(1));
        assert!(!count.await_value_timeout(u64::MAX, Duration::from_millis(2)));
        thread::scope(|scope| {
            let patient = || assert!(count.await_value_timeout(1, Duration::MAX));
            queue_up(scope, || count.waiters(), patient);
            count.advance();
        });
        assert!(count.await_value_timeout(1, Duration::ZERO));
        assert_eq!(format!("{count:?}"), "EventCount { count: 1, waiters: 0 }");
    });
}

#[test]
fn stress_tickets_are_served_in_turn_despite_timeouts() {
    watched(|| {
        let (tickets, served) = (Sequencer::new(), EventCount::new());
        let turn = AtomicU64::new(0);
        on_threads(8, |id| {
            let mut random = fastrand::Rng::with_seed(id as u64);
            for _ in 0..500 {
                let ticket = tickets.ticket();
                if !served.await_value_timeout(ticket, short_timeout(&mut random)) {
                    served.await_value(ticket);
                }
                assert_eq!(turn.fetch_add(1, Relaxed), ticket);
                served.advance();
            }
        });
        assert_eq!((tickets.issued(), served.read()), (4_000, 4_000));
    });
}
