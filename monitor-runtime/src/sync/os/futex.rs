//! The system calls on a priority-inheritance futex; see futex(2).
#![allow(unsafe_code)]

use super::time::prepare_wait;
use libc::{c_int, c_long};
use std::io;
use std::sync::atomic::AtomicU32;
use std::time::Instant;

/// The call that takes 64-bit times. `libc` names it for few 32-bit targets.
const WIDE_CALL: c_long = cfg_select! {
    any(target_pointer_width = "64", target_arch = "x86_64") => libc::SYS_futex,
    any(target_arch = "mips", target_arch = "mips32r6") => 4422,
    any(target_arch = "mips64", target_arch = "mips64r6") => 6422,
    _ => 422,
};

/// The call that takes 32-bit times, whatever the C library's `time_t` is, or `WIDE_CALL` if the
/// target has none. It is the only one before Linux 5.1.
const NARROW_CALL: c_long = cfg_select! {
    target_arch = "riscv32" => WIDE_CALL,
    _ => libc::SYS_futex as c_long,
};

/// It may time out early.
pub(super) fn lock(word: &AtomicU32, deadline: Option<Instant>) -> io::Result<()> {
    let Some(deadline) = deadline else {
        return call(word, libc::FUTEX_LOCK_PI, None);
    };
    let until = |operation, clock| {
        let time = prepare_wait(clock, deadline);
        #[allow(clippy::useless_conversion, reason = "the types depend on the target")]
        let time = [time.tv_sec.into(), time.tv_nsec.into()];
        call(word, operation, Some(time))
    };
    match until(libc::FUTEX_LOCK_PI2, libc::CLOCK_MONOTONIC) {
        // Before Linux 5.14 only the wall clock can be used.
        Err(error) if is_missing(&error) => until(libc::FUTEX_LOCK_PI, libc::CLOCK_REALTIME),
        outcome => outcome,
    }
}

pub(super) fn unlock(word: &AtomicU32) -> io::Result<()> {
    loop {
        match call(word, libc::FUTEX_UNLOCK_PI, None) {
            // A passing waiter changed the word during the call.
            Err(error) if error.raw_os_error() == Some(libc::EAGAIN) => {}
            outcome => return outcome,
        }
    }
}

/// `until` is in seconds and nanoseconds.
fn call(word: &AtomicU32, operation: c_int, until: Option<[i64; 2]>) -> io::Result<()> {
    let narrowed = until.map(|[seconds, nanos]| {
        i32::try_from(seconds).and_then(|seconds| Ok([seconds, i32::try_from(nanos)?]))
    });
    if NARROW_CALL != WIDE_CALL
        && let Ok(until) = narrowed.transpose()
    {
        // SAFETY: this call takes two `i32`s.
        match unsafe { numbered(NARROW_CALL, word, operation, until.as_ref()) } {
            Err(error) if is_missing(&error) => {}
            outcome => return outcome,
        }
    }
    // SAFETY: this call takes two `i64`s.
    unsafe { numbered(WIDE_CALL, word, operation, until.as_ref()) }
}

/// # Safety
///
/// `number` must be a futex call whose times are made of `T`s.
unsafe fn numbered<T>(
    number: c_long,
    word: &AtomicU32,
    operation: c_int,
    until: Option<&[T; 2]>,
) -> io::Result<()> {
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    let until = until.map_or(std::ptr::null(), std::ptr::from_ref);
    // SAFETY: the kernel updates the word atomically, and reads the time unless it is null.
    match unsafe { libc::syscall(number, word.as_ptr(), operation, 0, until) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

fn is_missing(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ENOSYS)
}

#[test]
fn a_time_after_2038_is_not_cut_short() {
    use super::thread_id::thread_id;
    use std::sync::atomic::Ordering::Relaxed;

    let word = &AtomicU32::new(thread_id());
    std::thread::scope(|scope| {
        let waiter = scope.spawn(|| call(word, libc::FUTEX_LOCK_PI, Some([1 << 32, 0])));
        while word.load(Relaxed) & libc::FUTEX_WAITERS == 0 && !waiter.is_finished() {
            std::thread::yield_now();
        }
        unlock(word).unwrap();
        waiter.join().unwrap().unwrap();
    });
}
