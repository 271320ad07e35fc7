//! Deadlines in the form that the C library takes.
#![allow(unsafe_code)]

use crate::sync::raw_locks::time_until;
use libc::timespec;
use std::time::{Duration, Instant};

/// The longest single wait, so that a distant deadline overflows nothing.
const SLICE: Duration = Duration::from_hours(1);
/// The time between two attempts, where the system cannot do the waiting.
const POLL: Duration = Duration::from_millis(1);

/// A time on `clock` to wait for. It may come before `deadline`, so callers wait in a loop.
///
/// A 32-bit `time_t` cannot hold the wall clock from 2038 on. Then this sleeps a little and returns
/// a time in the past, which turns the caller's loop into polling.
pub(super) fn prepare_wait(clock: libc::clockid_t, deadline: Instant) -> timespec {
    let left = time_until(deadline).min(SLICE);
    (now(clock).and_then(|now| after(now, left))).unwrap_or_else(|| {
        std::thread::sleep(left.min(POLL));
        timespec::default()
    })
}

fn now(clock: libc::clockid_t) -> Option<timespec> {
    let mut time = timespec::default();
    // SAFETY: `time` is a valid place for the result.
    (unsafe { libc::clock_gettime(clock, &raw mut time) } == 0).then_some(time)
}

fn after(mut time: timespec, delay: Duration) -> Option<timespec> {
    let delay = delay + Duration::from_nanos(time.tv_nsec.try_into().ok()?);
    time.tv_sec = time.tv_sec.checked_add(delay.as_secs().try_into().ok()?)?;
    time.tv_nsec = delay.subsec_nanos().cast_signed().into();
    Some(time)
}

pub(super) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nanoseconds_carry_up_to_the_last_second_and_no_further() {
        let mut time = timespec::default();
        time.tv_sec = !(1 << (8 * size_of_val(&time.tv_sec) - 1)) - 1;
        time.tv_nsec = 999_999_999;
        let last = after(time, Duration::from_nanos(3)).unwrap();
        assert_eq!((last.tv_sec - time.tv_sec, last.tv_nsec), (1, 2));
        assert!(after(last, Duration::from_secs(1)).is_none());
    }

    #[test]
    fn a_clock_that_cannot_be_read_is_polled() {
        let start = Instant::now();
        let time = prepare_wait(libc::clockid_t::MAX, start + SLICE);
        assert!(time.tv_sec == 0 && start.elapsed() >= POLL);
    }
}
