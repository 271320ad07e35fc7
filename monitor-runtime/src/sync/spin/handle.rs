//! Locks whose algorithm numbers its threads. A number is a handle that only one thread can use.
#![allow(unsafe_code)]

use crate::observe::Tag;
use std::cell::UnsafeCell;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::Duration;

/// An entry section and an exit section.
///
/// # Safety
///
/// As long as no number is used by two threads at once, a successful `enter` must exclude all
/// others until that number calls `exit` or `enter` again, and must see what they did inside.
pub(super) unsafe trait Protocol: Send + Sync {
    fn threads(&self) -> usize;
    fn enter(&self, me: usize, timeout: Option<Duration>) -> bool;
    fn exit(&self, me: usize);
}

struct Shared<P, T> {
    protocol: P,
    data: UnsafeCell<T>,
    tag: Tag,
}

// SAFETY: the protocol lets one thread at a time reach the data, which is like sending it.
unsafe impl<P: Protocol, T: Send> Sync for Shared<P, T> {}

/// There is one handle for each number, and locking borrows it mutably.
pub(super) struct Handle<P, T> {
    shared: Arc<Shared<P, T>>,
    me: usize,
}

impl<P: Protocol, T> Handle<P, T> {
    pub(super) fn all(protocol: P, value: T) -> Vec<Self> {
        let data = UnsafeCell::new(value);
        let shared = Arc::new(Shared {
            protocol,
            data,
            tag: Tag::new(),
        });
        let handle = |me| Self {
            shared: Arc::clone(&shared),
            me,
        };
        (0..shared.protocol.threads()).map(handle).collect()
    }

    pub(super) fn index(&self) -> usize {
        self.me
    }

    pub(super) fn protocol(&self) -> &P {
        &self.shared.protocol
    }

    pub(super) fn lock_within(&mut self, timeout: Option<Duration>) -> Option<HandleGuard<'_, T>> {
        let Shared {
            protocol,
            data,
            tag,
        } = &*self.shared;
        tag.note_unseen_use("spin lock");
        let me = self.me;
        (protocol.enter(me, timeout)).then(|| HandleGuard { protocol, data, me })
    }

    pub(super) fn into_inner(self) -> Option<T> {
        Arc::into_inner(self.shared).map(|shared| shared.data.into_inner())
    }
}

/// Access to the data of a [`PetersonLock`](super::PetersonLock) or a
/// [`BoundedWaitingLock`](super::BoundedWaitingLock). It borrows the handle, so a thread cannot
/// lock twice:
///
/// ```compile_fail,E0499
/// let (mut mine, _) = monitor_runtime::sync::spin::PetersonLock::pair(0);
/// let guards = (mine.lock(), mine.lock());
/// ```
///
/// It can be shared only if the data can:
///
/// ```compile_fail,E0277
/// fn share(_: &impl Sync) {}
/// let (mut mine, _) = monitor_runtime::sync::spin::PetersonLock::pair(std::cell::Cell::new(0));
/// share(&mine.lock());
/// ```
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct HandleGuard<'a, T> {
    protocol: &'a dyn Protocol,
    data: &'a UnsafeCell<T>,
    me: usize,
}

// SAFETY: a shared guard gives out only `&T`.
unsafe impl<T: Sync> Sync for HandleGuard<'_, T> {}

impl<T> Deref for HandleGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this number has entered, and the guard's borrow keeps it from entering again.
        unsafe { &*self.data.get() }
    }
}

impl<T> DerefMut for HandleGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and the guard itself is borrowed mutably.
        unsafe { &mut *self.data.get() }
    }
}

impl<T> Drop for HandleGuard<'_, T> {
    fn drop(&mut self) {
        self.protocol.exit(self.me);
    }
}

impl<T: fmt::Debug> fmt::Debug for HandleGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

/// Implements the public methods for `$lock<T>`, a tuple struct around a [`Handle`].
macro_rules! handle_front {
    ($lock:ident) => {
        impl<T> $lock<T> {
            /// Waits for the lock, and holds it until the guard is dropped.
            pub fn lock(&mut self) -> super::HandleGuard<'_, T> {
                self.0.lock_within(None).expect("an untimed wait succeeds")
            }

            /// Takes the lock unless another thread holds it or is trying to.
            pub fn try_lock(&mut self) -> Option<super::HandleGuard<'_, T>> {
                self.lock_timeout(Duration::ZERO)
            }

            /// Like [`Self::lock`], but gives up after `timeout`.
            pub fn lock_timeout(&mut self, timeout: Duration) -> Option<super::HandleGuard<'_, T>> {
                self.0.lock_within(Some(timeout))
            }

            /// This handle's number, from 0.
            pub fn index(&self) -> usize {
                self.0.index()
            }

            /// Gives up this handle, and returns the data if it was the last one.
            pub fn into_inner(self) -> Option<T> {
                self.0.into_inner()
            }
        }

        impl<T> std::fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($lock))
                    .field("index", &self.index())
                    .finish_non_exhaustive()
            }
        }
    };
}
pub(super) use handle_front;
