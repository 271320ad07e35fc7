//! The answers of Linux. A sandbox may refuse any of these calls, which is like having no answer.
#![allow(unsafe_code)]

use std::mem;

/// The CPUs that a thread may run on.
pub(crate) struct CpuSet(libc::cpu_set_t);

impl CpuSet {
    fn empty() -> Self {
        // SAFETY: the set is an array of integers, and no bit set means no CPU.
        Self(unsafe { mem::zeroed() })
    }

    pub(crate) fn of_this_thread() -> Option<Self> {
        let mut set = Self::empty();
        // SAFETY: the size is that of the set, and 0 is the calling thread.
        let status = unsafe { libc::sched_getaffinity(0, size_of_val(&set.0), &raw mut set.0) };
        (status == 0).then_some(set)
    }

    pub(crate) fn only(cpu: usize) -> Option<Self> {
        let mut set = Self::empty();
        (cpu < 8 * size_of_val(&set.0)).then(|| {
            // SAFETY: the set has a bit for `cpu`.
            unsafe { libc::CPU_SET(cpu, &mut set.0) };
            set
        })
    }

    pub(crate) fn confine_this_thread(&self) {
        // SAFETY: as in `of_this_thread`.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), &raw const self.0) };
    }
}

pub(crate) fn current_cpu() -> Option<usize> {
    // SAFETY: it has no preconditions.
    usize::try_from(unsafe { libc::sched_getcpu() }).ok()
}

/// Keeps this thread from taking the CPU from the one that wakes it, which is about to sleep anyway.
pub(crate) fn stop_preempting() {
    // SAFETY: the parameters are plain integers, and the policy wants a priority of 0.
    unsafe {
        let parameters: libc::sched_param = mem::zeroed();
        libc::pthread_setschedparam(
            libc::pthread_self(),
            libc::SCHED_BATCH,
            &raw const parameters,
        );
    }
}

/// A new thread inherits its creator's timer slack, and little else that is ours to set. The slack
/// is how many nanoseconds late a sleep may end, 50,000 by default. Marks are the odd numbers above
/// that, which nobody would choose.
const FIRST_MARK: libc::c_ulong = 50_001;

/// Marks this thread, the threads that it creates from now on, and theirs.
pub(crate) fn mark_descendants(mark: u16) {
    timer_slack(
        libc::PR_SET_TIMERSLACK,
        FIRST_MARK + 2 * libc::c_ulong::from(mark),
    );
}

pub(crate) fn inherited_mark() -> Option<u16> {
    let slack = libc::c_ulong::try_from(timer_slack(libc::PR_GET_TIMERSLACK, 0)).ok()?;
    let above = slack
        .checked_sub(FIRST_MARK)
        .filter(|above| above % 2 == 0)?;
    u16::try_from(above / 2).ok()
}

fn timer_slack(operation: libc::c_int, nanoseconds: libc::c_ulong) -> libc::c_int {
    const UNUSED: libc::c_ulong = 0;
    // SAFETY: both operations take and give plain numbers.
    unsafe { libc::prctl(operation, nanoseconds, UNUSED, UNUSED, UNUSED) }
}
