//! The test-and-set lock with a `waiting[]` array.
#![allow(unsafe_code)]

use super::handle::{Handle, Protocol, handle_front};
use super::machine::lower;
use super::spin_until;
use crate::shim::atomic::AtomicBool;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use std::time::Duration;

/// One of the n handles of a spin lock that is passed round the waiting threads in a circle.
///
/// **Fairness:** a waiting thread gets in after at most n − 1 turns of the others. Unlocking
/// takes O(n).
///
/// ```
/// use monitor_runtime::sync::spin::BoundedWaitingLock;
///
/// let mut handles = BoundedWaitingLock::handles(3, Vec::new());
/// std::thread::scope(|scope| {
///     for handle in &mut handles {
///         let index = handle.index();
///         scope.spawn(move || handle.lock().push(index));
///     }
/// });
/// assert_eq!(handles[0].lock().len(), 3);
/// ```
pub struct BoundedWaitingLock<T>(Handle<BoundedWaiting, T>);

impl<T> BoundedWaitingLock<T> {
    /// The handles of a new lock that owns `value`, one for each of `threads`.
    ///
    /// # Panics
    ///
    /// If `threads` is 0.
    #[track_caller]
    pub fn handles(threads: usize, value: T) -> Vec<Self> {
        assert!(threads > 0, "a lock needs a handle for at least one thread");
        let protocol = BoundedWaiting {
            locked: AtomicBool::new(false),
            waiting: (0..threads).map(|_| AtomicBool::new(false)).collect(),
        };
        Handle::all(protocol, value).into_iter().map(Self).collect()
    }

    /// Whether the handle numbered `index` is waiting at this moment: the `waiting[]` array.
    pub fn is_waiting(&self, index: usize) -> bool {
        let waiting = self.0.protocol().waiting.get(index);
        waiting.is_some_and(|flag| flag.load(SeqCst))
    }
}

handle_front!(BoundedWaitingLock);

struct BoundedWaiting {
    locked: AtomicBool,
    /// Sequentially consistent, so that no exit after a thread has raised its flag overlooks it.
    waiting: Box<[AtomicBool]>,
}

impl BoundedWaiting {
    fn test_and_set(&self) -> bool {
        !self.locked.load(Relaxed) && !self.locked.swap(true, Acquire)
    }
}

// SAFETY: a thread gets in by raising `locked`, or by having its flag lowered by the holder, who
// then leaves `locked` up. Holder and waiter both lower a flag by a swap, so they agree on who did.
unsafe impl Protocol for BoundedWaiting {
    fn threads(&self) -> usize {
        self.waiting.len()
    }

    fn enter(&self, me: usize, timeout: Option<Duration>) -> bool {
        if self.test_and_set() {
            return true;
        }
        let waiting = &self.waiting[me];
        waiting.swap(true, SeqCst);
        let mut took_it = false;
        spin_until(timeout, || {
            took_it = self.test_and_set();
            took_it || !waiting.load(Relaxed)
        });
        let was_handed_it = !waiting.swap(false, SeqCst);
        took_it || was_handed_it
    }

    fn exit(&self, me: usize) {
        let mut circle = self.waiting[me + 1..].iter().chain(&self.waiting[..me]);
        if !circle.any(|waiting| waiting.load(SeqCst) && waiting.swap(false, SeqCst)) {
            lower(&self.locked);
        }
    }
}
