//! Deadlines in the form that system calls take.
#![allow(unsafe_code)]

use std::time::{Duration, Instant};

/// The longest single wait. Callers wait again until their deadline, so no time overflows.
const SLICE: Duration = Duration::from_hours(1);

/// What `clock` will show at `deadline`, or after one `SLICE` if that is sooner.
pub(super) fn on_clock(clock: libc::clockid_t, deadline: Instant) -> libc::timespec {
    let left = deadline
        .saturating_duration_since(Instant::now())
        .min(SLICE);
    let mut time = libc::timespec::default();
    // SAFETY: `time` is a valid place for the result.
    let status = unsafe { libc::clock_gettime(clock, &raw mut time) };
    assert_eq!(status, 0, "the system has no clock {clock}");
    let then = left + Duration::from_nanos(time.tv_nsec.try_into().unwrap_or(0));
    time.tv_sec = (time.tv_sec).saturating_add(then.as_secs().try_into().unwrap_or(0));
    time.tv_nsec = then.subsec_nanos().cast_signed().into();
    time
}

pub(super) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
