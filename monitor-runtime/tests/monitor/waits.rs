//! Waits and signals: order, priorities, timeouts, and conditions that move.

use crate::support::*;
use monitor_runtime::{Condition, Hoare, Mesa, MonitorControl, NoBarging, Priority, SignalAndExit};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

under_every_discipline! {
    a_signal_with_no_waiter_is_forgotten,
    the_lowest_priority_goes_first_and_ties_keep_their_order,
    a_timed_wait_keeps_its_priority_and_gives_up_only_its_own_place,
    a_guard_with_a_deadline_reports_whether_it_came_true,
    extreme_timeouts_do_not_overflow,
    a_waiter_that_is_counted_gets_the_signal_even_after_its_timeout,
    a_vec_of_conditions_may_grow_under_its_waiters,
}

fn a_signal_with_no_waiter_is_forgotten<R: LabRules>(lab: Lab<R>) {
    lab.enter(|inside| inside.signal(|state| &state.changed));
    lab.enter(|inside| inside.broadcast(|state| &state.changed));
    let result = lab.enter(|inside| inside.wait_timeout(|s| &s.changed, Duration::from_millis(2)));
    assert!(result.timed_out());
    assert_eq!(lab.enter(|inside| inside.changed.waiters()), 0);
}

fn the_lowest_priority_goes_first_and_ties_keep_their_order<R: LabRules>(lab: Lab<R>) {
    fn wait<R: LabRules>(
        lab: Lab<R>,
        id: u32,
        at: impl Priority + Send + 'static,
    ) -> JoinHandle<()> {
        start(lab, move |inside| {
            inside.wait_with_priority(|state| &state.changed, at);
            inside.log.push(id);
        })
    }
    let waiters = [
        wait(lab, 7, u128::MAX),
        wait(lab, 6, u64::MAX),
        wait(lab, 2, 0_u8),
        start_waiter(lab, 3),
        wait(lab, 5, u64::MAX - 1),
        wait(lab, 1, -1_isize),
        wait(lab, 4, 0_i64),
        wait(lab, 0, i128::MIN),
    ];
    let lowest = [i64::MIN, -1, 0, 0, 0, i64::MAX, i64::MAX, i64::MAX];
    for (served, lowest) in lowest.into_iter().enumerate() {
        lab.enter(|inside| {
            assert_eq!(inside.changed.min_priority(), Some(lowest));
            assert_eq!(inside.changed.waiters(), 8 - served);
            inside.signal(|state| &state.changed);
        });
        until(|| lab.enter(|inside| inside.log.len()) > served);
    }
    assert_eq!(log_after(lab, waiters), [0, 1, 2, 3, 4, 5, 6, 7]);
}

fn a_timed_wait_keeps_its_priority_and_gives_up_only_its_own_place<R: LabRules>(lab: Lab<R>) {
    let hour = Duration::from_hours(1);
    let waiters = [
        start(lab, move |inside| {
            let result = inside.wait_with_priority_timeout(|s| &s.changed, 3, hour);
            assert!(!result.timed_out());
            inside.log.push(3);
        }),
        start_waiter(lab, 2),
        start(lab, move |inside| {
            let deadline = Instant::now() + hour;
            let result = inside.wait_with_priority_deadline(|s| &s.changed, -1, deadline);
            assert!(!result.timed_out());
            inside.log.push(1);
        }),
    ];
    lab.enter(|inside| {
        let head = inside.wait_with_priority_timeout(|s| &s.changed, -5, Duration::ZERO);
        let middle = inside.wait_with_priority_deadline(|s| &s.changed, 1, Instant::now());
        assert!(head.timed_out() && middle.timed_out());
    });
    for (served, lowest) in [-1, 0, 3].into_iter().enumerate() {
        lab.enter(|inside| {
            assert_eq!(inside.changed.min_priority(), Some(lowest));
            inside.signal(|state| &state.changed);
        });
        until(|| lab.enter(|inside| inside.log.len()) > served);
    }
    assert_eq!(log_after(lab, waiters), [1, 2, 3]);
}

fn a_guard_with_a_deadline_reports_whether_it_came_true<R: LabRules>(lab: Lab<R>) {
    let (past, is_set) = (Instant::now(), |state: &State| state.value == 1);
    assert!(!lab.enter(|inside| inside.wait_until_deadline(is_set, past)));
    let later = past + Duration::from_hours(1);
    let waiter = start(lab, move |inside| inside.wait_until_deadline(is_set, later));
    lab.enter(|inside| inside.value = 1);
    assert!(waiter.join().unwrap());
    assert!(lab.enter(|inside| inside.wait_until_deadline(is_set, past)));
}

fn extreme_timeouts_do_not_overflow<R: LabRules>(lab: Lab<R>) {
    let past = Instant::now();
    lab.enter(|inside| {
        assert!(
            inside
                .wait_timeout(|s| &s.changed, Duration::ZERO)
                .timed_out()
        );
        assert!(inside.wait_deadline(|s| &s.changed, past).timed_out());
    });
    for timeout in [Duration::MAX, Duration::from_secs(1 << 62)] {
        let waiter = start(lab, move |inside| {
            inside.wait_timeout(|s| &s.changed, timeout)
        });
        lab.enter(|inside| inside.signal(|state| &state.changed));
        assert!(!waiter.join().unwrap().timed_out());
    }
}

fn a_waiter_that_is_counted_gets_the_signal_even_after_its_timeout<R: LabRules>(lab: Lab<R>) {
    let waiter = std::thread::spawn(|| {
        let timeout = Duration::from_millis(1);
        lab.enter(|inside| while inside.wait_timeout(|s| &s.changed, timeout).timed_out() {});
    });
    lab.enter(|inside| {
        inside.wait_until(|state| state.changed.has_waiters());
        until(|| lab.entry_waiters() == 1);
        assert!(inside.changed.has_waiters());
        inside.signal(|state| &state.changed);
    });
    waiter.join().unwrap();
    assert_eq!(lab.entry_waiters(), 0);
}

fn a_vec_of_conditions_may_grow_under_its_waiters<R: LabRules>(lab: Lab<R>) {
    lab.enter(|inside| inside.more = vec![Condition::new()]);
    let patient = start(lab, |inside| inside.wait(|state| &state.more[0]));
    let timed = start(lab, |inside| {
        while inside.more.len() == 1 {
            let result = inside.wait_timeout(|state| &state.more[0], Duration::from_millis(1));
            assert!(result.timed_out());
        }
    });
    lab.enter(|inside| inside.more.resize_with(10_000, Condition::new));
    timed.join().unwrap();
    lab.enter(|inside| {
        assert_eq!(inside.more[0].waiters(), 1);
        inside.signal(|state| &state.more[0]);
    });
    patient.join().unwrap();
}

/// The order of waiters 1 and 2, the broadcaster 0, and newcomer 9, who is already queued.
fn order_after_broadcast<R: LabRules>(lab: Lab<R>) -> Vec<u32> {
    let [first, second] = [1, 2].map(|id| start_waiter(lab, id));
    let newcomer = lab.enter(|inside| {
        let newcomer = queue_newcomer(lab, 9);
        inside.broadcast(|state| &state.changed);
        inside.log.push(0);
        newcomer
    });
    log_after(lab, [first, second, newcomer])
}

#[test]
fn a_broadcast_follows_the_discipline() {
    with_lab::<Hoare>(|lab| assert_eq!(order_after_broadcast(lab), [1, 2, 0, 9]));
    with_lab::<SignalAndExit>(|lab| assert_eq!(order_after_broadcast(lab), [0, 1, 2, 9]));
    with_lab::<NoBarging>(|lab| assert_eq!(order_after_broadcast(lab), [0, 1, 2, 9]));
    with_lab::<Fair<Mesa>>(|lab| assert_eq!(order_after_broadcast(lab), [0, 9, 1, 2]));
}
