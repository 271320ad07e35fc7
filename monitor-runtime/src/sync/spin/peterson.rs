//! Peterson's algorithm, with the fences that weak memory needs.
//!
//! Say both threads write `turn`, and A's write comes first. A's first fence then precedes B's
//! second one, so B sees A's flag, finds its own write in `turn`, and waits. B gets in by reading
//! either A's lowered flag or A's next write of `turn`, and both follow A's critical section.
#![allow(unsafe_code)]

use super::handle::{Handle, Protocol, handle_front};
use super::spin_until;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::shim::atomic::{AtomicBool, AtomicUsize, fence};
use std::time::Duration;

/// One of the two handles of Peterson's lock, which needs only loads, stores and fences.
///
/// **Fairness:** a waiting thread is passed at most once.
///
/// ```
/// use monitor_runtime::sync::spin::PetersonLock;
///
/// let (mut mine, mut yours) = PetersonLock::pair(0);
/// let you = std::thread::spawn(move || *yours.lock() += 1);
/// *mine.lock() += 1;
/// you.join().unwrap();
/// assert_eq!(mine.into_inner(), Some(2));
/// ```
///
/// There is no way to get a third handle:
///
/// ```compile_fail,E0599
/// let (mine, _) = monitor_runtime::sync::spin::PetersonLock::pair(0);
/// let third = mine.clone();
/// ```
///
/// A handle can be sent only if the data can:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(monitor_runtime::sync::spin::PetersonLock::pair(std::rc::Rc::new(0)));
/// ```
pub struct PetersonLock<T>(Handle<Peterson, T>);

impl<T> PetersonLock<T> {
    /// The two handles of a new lock that owns `value`.
    pub fn pair(value: T) -> (Self, Self) {
        let mut handles = Handle::all(Peterson::default(), value);
        (Self(handles.remove(0)), Self(handles.remove(0)))
    }
}

handle_front!(PetersonLock);

#[derive(Default)]
pub(super) struct Peterson {
    flag: [AtomicBool; 2],
    turn: AtomicUsize,
}

impl Peterson {
    /// The entry section. A model passes a `fence` that does nothing, to show that it is needed.
    pub(super) fn enter_with(
        &self,
        me: usize,
        timeout: Option<Duration>,
        fence: impl Fn(),
    ) -> bool {
        let other = 1 - me;
        self.flag[me].store(true, Relaxed);
        fence();
        self.turn.store(other, Release);
        fence();
        let may_enter = || !self.flag[other].load(Acquire) || self.turn.load(Acquire) == me;
        let entered = spin_until(timeout, may_enter);
        if !entered {
            self.exit(me);
        }
        entered
    }
}

// SAFETY: see the top of this file. Giving up is an exit without a critical section.
unsafe impl Protocol for Peterson {
    fn threads(&self) -> usize {
        2
    }

    fn enter(&self, me: usize, timeout: Option<Duration>) -> bool {
        self.enter_with(me, timeout, || fence(SeqCst))
    }

    fn exit(&self, me: usize) {
        self.flag[me].store(false, Release);
    }
}
