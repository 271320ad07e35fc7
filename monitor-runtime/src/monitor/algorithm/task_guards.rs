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
    pub(super) number: u64,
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
    present: usize,
    arrivals: u64,
}

impl GuardedTasks {
    pub(super) fn is_empty(&self) -> bool {
        self.present == 0
    }

    pub(super) fn join(&mut self, guard: Option<SharedGuard>, waker: Waker) -> u64 {
        self.present += 1;
        self.arrivals += 1;
        self.all.push_back(GuardedTask {
            number: self.arrivals,
            guard,
            waker: Some(waker),
            has_left: false,
        });
        self.arrivals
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

    /// The first task behind `cursor` that has yet to be woken. The list may change between calls,
    /// since a guard may drop a future.
    pub(super) fn next_asleep(&self, cursor: &mut Cursor) -> Option<(u64, Option<SharedGuard>)> {
        let is_unmoved = (self.all.get(cursor.at)).is_some_and(|task| task.number == cursor.number);
        let start = if is_unmoved {
            cursor.at + 1
        } else {
            (self.all).partition_point(|task| task.number <= cursor.number)
        };
        let mut rest = (start..).zip(self.all.range(start..));
        let (at, task) = rest.find(|(_, task)| task.waker.is_some())?;
        (cursor.at, cursor.number) = (at, task.number);
        Some((task.number, task.guard))
    }
}

#[derive(Default)]
pub(super) struct Cursor {
    at: usize,
    number: u64,
}
