//! What takes a monitor's entry or exit off its fast path, in one byte, so that each tests it once.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

pub(super) const POISONED: u8 = 1;
/// Some thread has a hold, though it may be waiting just now.
pub(super) const HOLDS: u8 = 1 << 1;
/// The guard list may have waiters. Never clear when it has.
pub(super) const GUARDS: u8 = 1 << 2;
/// A task's waker may be in a queue, or held back. Never clear when one is.
pub(super) const TASKS: u8 = 1 << 3;
/// A visit must look after tasks' guards or cancellations before it gives up the monitor.
pub(super) const REVIEW: u8 = 1 << 4;

/// Written by the monitor's owner, and read by anyone.
pub(super) struct Alerts(AtomicU8);

impl Alerts {
    pub(super) const fn new() -> Self {
        Self(AtomicU8::new(0))
    }

    #[inline]
    pub(super) fn any(&self, alerts: u8) -> bool {
        self.0.load(Relaxed) & alerts != 0
    }

    #[inline]
    pub(super) fn set(&self, alert: u8, is_on: bool) {
        let others = self.0.load(Relaxed) & !alert;
        (self.0).store(others | if is_on { alert } else { 0 }, Relaxed);
    }
}
