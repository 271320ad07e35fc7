//! CPU time and CPU affinity. Elsewhere than on Linux, those columns and rows are left out.
#![allow(unsafe_code)]

use std::time::Duration;

/// The CPU time that this thread has used.
#[cfg(target_os = "linux")]
pub fn thread_cpu_time() -> Option<Duration> {
    // SAFETY: all zeros is a valid `timespec`, and the call writes only to it.
    let (status, time) = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        (
            libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time),
            time,
        )
    };
    let time = Duration::new(time.tv_sec.try_into().ok()?, time.tv_nsec.try_into().ok()?);
    (status == 0).then_some(time)
}

/// Confines this thread, and those it spawns, to the CPU that it is on.
#[cfg(target_os = "linux")]
pub fn pin_to_one_cpu() -> bool {
    // SAFETY: all zeros is an empty `cpu_set_t`, `CPU_SET` checks its index, and the size is right.
    unsafe {
        let Ok(cpu) = usize::try_from(libc::sched_getcpu()) else {
            return false;
        };
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        libc::CPU_SET(cpu, &mut set);
        libc::sched_setaffinity(0, size_of_val(&set), &raw const set) == 0
    }
}

#[cfg(not(target_os = "linux"))]
pub fn thread_cpu_time() -> Option<Duration> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn pin_to_one_cpu() -> bool {
    false
}
