//! What a busy-waiting loop needs from the machine.

use crate::observe;
use crate::shim::atomic::{AtomicBool, Ordering::Release};
use std::time::Instant;

/// Pauses after the failed attempt number `round`: ever longer, and soon by giving up the CPU,
/// which the thread being waited for may need.
#[cfg(not(loom))]
pub(super) fn relax(round: u32) {
    if observe::in_checker() {
        observe::pause(observe::Point::Spin);
    } else if round < 6 {
        (0..1 << round).for_each(|_| std::hint::spin_loop());
    } else {
        std::thread::yield_now();
    }
}

#[cfg(loom)]
pub(super) fn relax(_: u32) {
    loom::thread::yield_now();
}

/// In a model and in the checker every deadline has passed, as for a parked thread.
pub(super) fn has_passed(deadline: Instant) -> bool {
    cfg!(loom) || observe::in_checker() || Instant::now() >= deadline
}

/// A releasing store of `false`. loom does not order a plain store after another thread's failed
/// test-and-set, and would let that thread read its own `true` for ever, so models swap.
#[inline]
pub(super) fn lower(flag: &AtomicBool) {
    if cfg!(loom) {
        flag.swap(false, Release);
    } else {
        flag.store(false, Release);
    }
}
