//! Hints for the processor's cache. They decide speed, never an outcome.
//!
//! What a waiter wrote is in another CPU's cache. Following its pointers would fetch one line after
//! another, where asking for them all at once costs about as much as one.

const LINE: usize = 64;

/// Gives a value a cache line to itself.
#[repr(align(64))]
pub(crate) struct OwnLine<T>(pub(crate) T);

/// Asks for so many `bytes` from `start` on. They need not be valid memory.
#[inline]
pub(crate) fn prefetch(start: *const u8, bytes: usize) {
    for offset in (0..bytes).step_by(LINE) {
        prefetch_line(start.wrapping_add(offset));
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline]
fn prefetch_line(address: *const u8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, which neither faults nor reads a value.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline]
fn prefetch_line(_: *const u8) {}
