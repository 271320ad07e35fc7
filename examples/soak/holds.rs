//! What the soak does under holds.

use crate::pool::Pool;
use monitor_dsl::{Holdable, Monitor, MonitorControl, hold_both};
use std::thread;

/// The second monitor of every `hold_both`. Its count is odd in the middle of an audit.
static AUDITS: Monitor<u64> = Monitor::new(0);

fn assert_stands_still(pool: &impl Pool) {
    let before = pool.books();
    thread::yield_now();
    assert_eq!(pool.books(), before, "a thread got in during a hold");
}

/// `procedure` may wait, signal or step outside, and the hold must go on afterwards.
pub fn call_under_hold(pool: &(impl Pool + Holdable), procedure: impl FnOnce()) {
    let _held = pool.hold();
    procedure();
    assert_stands_still(pool);
}

/// Gives the pool to `hold_both` as its first argument, or as its second.
pub fn audit(pool: &(impl Pool + Holdable), is_first: bool) {
    let _held = if is_first {
        hold_both(pool, &AUDITS)
    } else {
        let (audits, pool) = hold_both(&AUDITS, pool);
        (pool, audits)
    };
    assert!(
        AUDITS.enter(|count| count.is_multiple_of(2)),
        "audits overlap"
    );
    AUDITS.enter(|count| **count += 1);
    assert_stands_still(pool);
    AUDITS.enter(|count| **count += 1);
}

/// An audit that a poisoned pool turns away must leave the other monitor as it was.
pub fn assert_audits_are_sound() {
    assert!(!AUDITS.is_poisoned(), "`hold_both` spread poison");
}
