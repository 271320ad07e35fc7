//! Getting in: exclusion, order, bounded overtaking, reservations.

use crate::support::*;
use monitor_runtime::{Condition, Hoare, MAX_OVERTAKES, Monitor, MonitorControl};
use std::thread;
use std::time::Duration;

#[test]
fn sizes_stay_small() {
    assert!(size_of::<Monitor<()>>() <= 48);
    assert!(size_of::<Condition>() <= 16);
}

#[test]
fn no_update_is_lost_among_more_threads_than_cpus() {
    fn count<R: LabRules>(lab: Lab<R>) {
        thread::scope(|scope| {
            for _ in 0..16 {
                scope.spawn(|| (0..2_000).for_each(|_| lab.enter(|inside| inside.value += 1)));
            }
        });
        assert_eq!(lab.enter(|inside| inside.value), 32_000);
    }
    with_lab::<Hoare>(count);
    with_lab::<Fair<Hoare>>(count);
}

#[test]
fn a_fair_entry_admits_in_arrival_order() {
    with_lab::<Fair<Hoare>>(|lab| {
        let queued = lab.enter(|_| [1, 2, 3, 4].map(|id| queue_newcomer(lab, id)));
        lab.enter(|inside| inside.log.push(5));
        assert_eq!(log_after(lab, queued), [1, 2, 3, 4, 5]);
    });
}

#[test]
fn a_tight_loop_overtakes_only_up_to_the_bound() {
    with_lab::<Hoare>(|lab| {
        for _ in 0..50 {
            let queued = lab.enter(|inside| {
                inside.log.clear();
                [1, 2, 3].map(|id| queue_newcomer(lab, id))
            });
            let mut overtakes = [0; 4];
            while overtakes[3] == 0 {
                // Those who are ahead of the queue's present head.
                let served = |log: &[u32]| (1..=3).take_while(|id| log.contains(id)).count();
                overtakes[lab.enter(|inside| served(&inside.log))] += 1;
            }
            assert_eq!(log_after(lab, queued).len(), 3);
            assert!(
                overtakes.iter().all(|&n| n <= MAX_OVERTAKES),
                "{overtakes:?}"
            );
        }
    });
}

#[test]
fn a_failed_attempt_leaves_the_arguments_with_the_caller() {
    with_lab::<Hoare>(|lab| {
        let offer = |items: Vec<u32>| match lab.enter_timeout(Duration::from_millis(1)) {
            Some(lab) => Ok(lab.enter(|inside| std::mem::replace(&mut inside.log, items))),
            None => Err(items),
        };
        let refused = lab.enter(|_| {
            assert!(thread::spawn(|| lab.try_enter().is_none()).join().unwrap());
            thread::spawn(move || offer(vec![7])).join().unwrap()
        });
        assert_eq!(lab.entry_waiters(), 0);
        assert_eq!(offer(refused.unwrap_err()), Ok(Vec::new()));
        assert_eq!(log_after(lab, []), [7]);
    });
}

#[test]
fn a_reservation_holds_the_monitor_for_one_call() {
    with_lab::<Hoare>(|lab| {
        let reserved = lab.enter_timeout(Duration::MAX).unwrap();
        let first = queue_newcomer(lab, 2);
        reserved.enter(|inside| inside.log.push(1));
        assert_eq!(log_after(lab, [first]), [1, 2]);
        drop(reserved);

        let unused = lab.try_enter().unwrap();
        let second = queue_newcomer(lab, 3);
        drop(unused);
        assert_eq!(log_after(lab, [second]), [1, 2, 3]);
    });
}

#[test]
fn a_forgotten_reservation_serves_the_next_call() {
    with_lab::<Hoare>(|lab| {
        std::mem::forget(lab.try_enter());
        let queued = queue_newcomer(lab, 2);
        lab.enter(|inside| inside.log.push(1));
        assert_eq!(log_after(lab, [queued]), [1, 2]);
    });
}

#[test]
fn entering_twice_is_reported() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        let words = ["re-entered", "Lab"];
        assert_fails(attempt(|| lab.enter(|_| lab.enter(|_| ()))), &words);
        assert_fails(attempt(|| lab.enter(|_| drop(lab.try_enter()))), &words);
        let resumed = start(lab, move |inside| {
            inside.wait(|state| &state.changed);
            lab.enter(|_| ());
        });
        lab.enter(|inside| inside.signal(|state| &state.changed));
        assert_fails(resumed.join(), &words);
    });
}

#[test]
fn debug_never_blocks() {
    with_lab::<Hoare>(|lab| {
        assert!(format!("{lab:?}").contains("value: 0"));
        assert!(lab.enter(|_| format!("{lab:?}")).contains("<in use>"));
    });
}

#[test]
fn a_wait_on_an_inner_monitor_keeps_the_outer_one() {
    with_lab::<Hoare>(|inner| {
        static OUTER: Monitor<()> = Monitor::new(());
        let nested = thread::spawn(|| {
            OUTER.enter(|_| inner.enter(|inside| inside.wait(|state| &state.changed)));
        });
        until(|| inner.enter(|inside| inside.changed.has_waiters()));
        assert!(OUTER.try_enter().is_none());
        inner.enter(|inside| inside.signal(|state| &state.changed));
        nested.join().unwrap();
        assert!(OUTER.try_enter().is_some());
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_wait_ends_up_asleep() {
    with_lab::<Hoare>(|lab| {
        let (report, task) = std::sync::mpsc::channel();
        let waiter = start(lab, move |inside| {
            report
                .send(std::fs::canonicalize("/proc/thread-self"))
                .unwrap();
            inside.wait(|state| &state.changed);
        });
        let status = task.recv().unwrap().unwrap().join("status");
        until(|| {
            std::fs::read_to_string(&status)
                .unwrap()
                .contains("S (sleeping)")
        });
        lab.enter(|inside| inside.signal(|state| &state.changed));
        waiter.join().unwrap();
    });
}
