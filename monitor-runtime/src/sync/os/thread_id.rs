//! The kernel's id of the calling thread, remembered because asking costs a system call.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

thread_local!(static THREAD_ID: Cell<u32> = const { Cell::new(0) });

/// It changes in the child of a `fork`, and a later thread may get it again.
#[inline]
pub(super) fn thread_id() -> u32 {
    match THREAD_ID.get() {
        0 => look_up(),
        id => id,
    }
}

#[cold]
fn look_up() -> u32 {
    extern "C" fn forget_in_child() {
        THREAD_ID.set(0);
    }
    // Not a `Once`: waiting for another thread here would itself be a priority inversion. Threads
    // that race each register the handler, which does no harm.
    static REGISTERED: AtomicBool = AtomicBool::new(false);
    if !REGISTERED.load(Acquire) {
        // SAFETY: the handler only writes a thread-local that has no destructor.
        unsafe { libc::pthread_atfork(None, None, Some(forget_in_child)) };
        REGISTERED.store(true, Release);
    }
    // SAFETY: `gettid` takes no arguments and cannot fail.
    let id = unsafe { libc::syscall(libc::SYS_gettid) };
    THREAD_ID.set(id.try_into().expect("a thread id has 30 bits"));
    THREAD_ID.get()
}
