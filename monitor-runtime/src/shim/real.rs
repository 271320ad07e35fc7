//! The shim as it ships.
#![allow(unsafe_code)]

use parking_lot_core::{DEFAULT_UNPARK_TOKEN, FilterOp, ParkResult, ParkToken};
use std::time::Instant;

pub(crate) use super::PlainU64 as AtomicU64;
pub(crate) use parking_lot::Mutex;
pub(crate) use std::cell::Cell;
pub(crate) use std::sync::atomic;

/// A number that no other living thread has. It is even and never zero.
#[inline]
pub(crate) fn thread_token() -> usize {
    thread_local!(static ANCHOR: Cell<u16> = const { Cell::new(0) });
    ANCHOR.with(|anchor| std::ptr::from_ref(anchor).addr())
}

/// `std::cell::UnsafeCell` with loom's interface.
#[derive(Debug)]
pub(crate) struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, access: impl FnOnce(*mut T) -> R) -> R {
        access(self.0.get())
    }

    pub(crate) const fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

/// A place where one thread sleeps. Its address names it, so it has a size.
#[derive(Debug)]
pub(crate) struct Parker(#[expect(dead_code)] u8);

/// Wakes a [`Parker`]'s thread. It never touches the parker, which may be gone by then.
#[derive(Debug)]
pub(crate) struct Unparker(usize);

/// A late unpark must not reach another library's lock that has since taken the parker's address,
/// so threads park on addresses that are ours for good, and the token tells them apart.
fn parking_key(parker: usize) -> usize {
    const KEY_BITS: u32 = 10;
    static KEYS: [atomic::AtomicU8; 1 << KEY_BITS] =
        [const { atomic::AtomicU8::new(0) }; 1 << KEY_BITS];
    let hash = (parker as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - KEY_BITS);
    KEYS.as_ptr().addr() + usize::try_from(hash).unwrap_or(0)
}

impl Parker {
    pub(crate) const fn new() -> Self {
        Self(0)
    }

    pub(crate) fn unparker(&self) -> Unparker {
        Unparker(std::ptr::from_ref(self).addr())
    }

    /// Sleeps while `word` holds `expected`, as a futex does; it may return early. Returns `false`
    /// if the deadline passed.
    pub(crate) fn park(
        &self,
        word: &atomic::AtomicU32,
        expected: u32,
        deadline: Option<Instant>,
    ) -> bool {
        let Unparker(address) = self.unparker();
        // SAFETY: the key is an address in `KEYS`, and no callback can panic or park.
        let result = unsafe {
            parking_lot_core::park(
                parking_key(address),
                || word.load(atomic::Ordering::Relaxed) == expected,
                || {},
                |_, _| {},
                ParkToken(address),
                deadline,
            )
        };
        result != ParkResult::TimedOut
    }
}

impl Unparker {
    pub(crate) fn unpark(&self) {
        let select = |ParkToken(address)| {
            if address == self.0 {
                FilterOp::Unpark
            } else {
                FilterOp::Skip
            }
        };
        // SAFETY: the key is an address in `KEYS`, and no callback can panic or park.
        unsafe {
            parking_lot_core::unpark_filter(parking_key(self.0), select, |_| DEFAULT_UNPARK_TOKEN);
        }
    }
}
