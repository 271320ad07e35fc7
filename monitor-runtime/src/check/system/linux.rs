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
