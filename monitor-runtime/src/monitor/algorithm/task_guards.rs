//! The tasks that wait for a guard, in arrival order.
//!
//! A task's future may be leaked, and what its guard borrows freed. So others evaluate only a guard
//! that owns all it needs, and wake any other task whenever the state may have changed.

use std::collections::VecDeque;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::task::Waker;

/// A visit to a declared monitor, with its types erased.
#[derive(Clone, Copy)]
pub(crate) struct ErasedVisit {
    pub(crate) whole: NonNull<()>,
    pub(crate) monitor: NonNull<()>,
}

/// A guard that borrows nothing, with its types erased.
#[derive(Clone, Copy)]
pub(crate) struct SharedGuard {
    /// For the owner of the monitor in which the task waits, while it has no borrow of the state.
    pub(crate) evaluate: unsafe fn(&Self, ErasedVisit) -> bool,
    pub(crate) function: fn(),
    pub(crate) arguments: MaybeUninit<[u64; 4]>,
}

pub(super) struct GuardedTask {
    number: u64,
    pub(super) guard: Option<SharedGuard>,
    /// None once it has been woken, or has left.
    pub(super) waker: Option<Waker>,
    has_left: bool,
}

/// Joining and leaving take O(log n), amortized.
#[derive(Default)]
pub(super) struct GuardedTasks {
    /// By number. Those that have left stay until they are half of all.
    all: VecDeque<GuardedTask>,
    /// The numbers of all that have yet to be woken, and of some that have been since.
    asleep: Vec<u64>,
    present: usize,
    arrivals: u64,
}

impl GuardedTasks {
    pub(super) fn join(&mut self, guard: Option<SharedGuard>, waker: Waker) -> u64 {
        self.present += 1;
        self.arrivals += 1;
        self.all.push_back(GuardedTask {
            number: self.arrivals,
            guard,
            waker: Some(waker),
            has_left: false,
        });
        self.asleep.push(self.arrivals);
        self.arrivals
    }

    /// Gives a task that is present a new waker, and returns its last, unless it has been woken.
    pub(super) fn sleep_on(&mut self, number: u64, waker: Waker) -> Option<Waker> {
        let task = self.get(number).expect("a task keeps its place");
        let last = task.waker.replace(waker);
        if last.is_none() {
            self.asleep.push(number);
        }
        last
    }

    pub(super) fn get(&mut self, number: u64) -> Option<&mut GuardedTask> {
        let at = self.all.binary_search_by_key(&number, |task| task.number);
        self.all.get_mut(at.ok()?).filter(|task| !task.has_left)
    }

    /// Returns its waker, unless it has been woken.
    pub(super) fn leave(&mut self, number: u64) -> Option<Waker> {
        let task = self.get(number)?;
        task.has_left = true;
        let waker = task.waker.take();
        self.present -= 1;
        if self.present * 2 < self.all.len() {
            self.all.retain(|task| !task.has_left);
        }
        waker
    }

    /// Puts those that have yet to be woken in arrival order, for [`Self::sleeper`].
    pub(super) fn line_up(&mut self) {
        let mut asleep = std::mem::take(&mut self.asleep);
        asleep.retain(|&number| self.get(number).is_some_and(|task| task.waker.is_some()));
        asleep.sort_unstable();
        asleep.dedup();
        self.asleep = asleep;
    }

    /// The number of the task that stands there. It may have left, since a guard may drop a future.
    pub(super) fn sleeper(&self, at: usize) -> Option<u64> {
        self.asleep.get(at).copied()
    }
}
