//! Getting into a monitor, and what can be asked of one from outside.

use super::errors;
use super::hooks::{self, Visit};
use super::raw::{RESERVED, RawMonitor};
use super::rules::Kind;
use crate::blocking::deadline_after;
use crate::shim::atomic::Ordering::{Acquire, Release};
use crate::shim::thread_token;
use std::fmt;
use std::ops::Deref;
use std::time::Duration;

/// What every monitor offers besides its own procedures. Import the trait to use it.
///
/// It is a trait so that it never takes a name from you: a procedure of the same name wins.
///
/// ```
/// use monitor_runtime::{Monitor, MonitorControl};
///
/// let log: Monitor<Vec<String>> = Monitor::new(Vec::new());
/// let line = String::from("started");
/// match log.try_enter() {
///     Some(log) => log.enter(|lines| lines.push(line)),
///     None => println!("busy, and `{line}` is still ours"),
/// }
/// assert!(!log.is_poisoned());
/// ```
pub trait MonitorControl {
    #[doc(hidden)]
    fn __door(&self) -> Door<'_>;

    /// Reserves the monitor for this thread's next call, if nobody is inside.
    ///
    /// The arguments of that call are not moved until it has succeeded. The procedure may still
    /// wait on a condition.
    ///
    /// # Panics
    ///
    /// If this thread is already inside the monitor.
    #[track_caller]
    fn try_enter(&self) -> Option<Reservation<'_, Self>> {
        let _visit = Visit::trying(self.__door(), "try_enter");
        Reservation::new(self, "try_enter", |_| false)
    }

    /// Like [`try_enter`](Self::try_enter), but queues at the entry for up to `timeout`.
    ///
    /// # Panics
    ///
    /// If this thread is already inside the monitor.
    #[track_caller]
    fn enter_timeout(&self, timeout: Duration) -> Option<Reservation<'_, Self>> {
        let _visit = if timeout == Duration::MAX {
            Visit::entering(self.__door(), "enter_timeout")
        } else {
            Visit::trying(self.__door(), "enter_timeout")
        };
        Reservation::new(self, "enter_timeout", |raw| {
            raw.queue_at_entry(deadline_after(timeout))
        })
    }

    /// Whether a panic has left one of the monitor's procedures. Never blocks.
    #[track_caller]
    fn is_poisoned(&self) -> bool {
        hooks::reading_poison();
        self.__door().raw.is_poisoned()
    }

    /// Lets callers in again after a panic. It queues at the entry, so it comes after the threads
    /// that were waiting inside have been turned away.
    fn clear_poison(&self) {
        let raw = self.__door().raw;
        if raw.is_owned_by_this_thread() || raw.is_reserved_by_this_thread() {
            raw.clear_poison();
        } else if let Some(_reservation) = self.enter_timeout(Duration::MAX) {
            raw.clear_poison();
        }
    }

    /// How many threads are in the entry queue at this moment.
    #[track_caller]
    fn entry_waiters(&self) -> usize {
        hooks::counting_entry_queue();
        self.__door().raw.entry.waiters()
    }
}

/// A monitor with its types erased.
#[derive(Clone, Copy)]
pub struct Door<'a> {
    pub(super) raw: &'a RawMonitor,
    pub(super) name: &'static str,
    pub(super) discipline: Kind,
    pub(super) fair: bool,
}

impl fmt::Debug for Door<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A monitor that is held for this thread's next call of an entry procedure.
///
/// It dereferences to the monitor. The first call goes straight in and releases the monitor as
/// usual; later calls queue like any other. Dropping an unused reservation releases the monitor.
///
/// ```
/// use monitor_runtime::{Monitor, MonitorControl};
/// use std::time::Duration;
///
/// let counter: Monitor<u32> = Monitor::new(0);
/// let reserved = counter.enter_timeout(Duration::from_secs(1)).expect("nobody is inside");
/// reserved.enter(|count| **count += 1);
/// ```
///
/// It belongs to the thread that made it:
///
/// ```compile_fail,E0277
/// use monitor_runtime::{Monitor, MonitorControl};
///
/// static COUNTER: Monitor<u32> = Monitor::new(0);
/// let reserved = COUNTER.try_enter();
/// std::thread::spawn(move || drop(reserved));
/// ```
#[must_use = "dropping a reservation releases the monitor"]
#[derive(Debug)]
pub struct Reservation<'a, M: ?Sized> {
    monitor: &'a M,
    door: Door<'a>,
}

impl<'a, M: MonitorControl + ?Sized> Reservation<'a, M> {
    #[track_caller]
    fn new(monitor: &'a M, call: &str, queue: impl FnOnce(&RawMonitor) -> bool) -> Option<Self> {
        let door = monitor.__door();
        let raw = door.raw;
        if raw.is_owned_by_this_thread() || raw.is_reserved_by_this_thread() {
            errors::reentered(door.name, call);
        }
        if !raw.entry.try_acquire() && !queue(raw) {
            hooks::gave_up(raw);
            return None;
        }
        raw.owner.store(thread_token() | RESERVED, Release);
        hooks::entered(raw);
        Some(Self { monitor, door })
    }
}

impl<M: ?Sized> Deref for Reservation<'_, M> {
    type Target = M;

    fn deref(&self) -> &M {
        self.monitor
    }
}

impl<M: ?Sized> Drop for Reservation<'_, M> {
    fn drop(&mut self) {
        if self.door.raw.is_reserved_by_this_thread() {
            let _visit = Visit::begin(self.door, "drop");
            self.door.raw.become_owner();
            self.door.raw.leave();
        }
    }
}

impl RawMonitor {
    /// Makes this thread the owner, or panics without becoming it.
    #[inline]
    #[track_caller]
    pub(super) fn enter(&self, name: &str, procedure: &str) {
        if !self.entry.try_acquire() {
            self.enter_contended(name, procedure);
        }
        self.become_owner();
        hooks::entered(self);
        if self.is_poisoned() {
            self.turn_away(name);
        }
    }

    #[cold]
    #[track_caller]
    fn enter_contended(&self, name: &str, procedure: &str) {
        if !self.is_held_by_this_thread() {
            self.queue_at_entry(None);
        } else if !self.is_reserved_by_this_thread() {
            errors::reentered(name, procedure);
        }
    }

    /// A destructor that calls in while its thread unwinds is let in: a second panic would abort.
    #[cold]
    #[track_caller]
    fn turn_away(&self, name: &str) {
        if !std::thread::panicking() {
            let procedure = self.failed_procedure();
            self.leave();
            errors::poisoned(name, procedure);
        }
    }

    /// Acquires, because a thread that forgot its reservation may have died and left us its token.
    fn is_reserved_by_this_thread(&self) -> bool {
        self.owner.load(Acquire) == thread_token() | RESERVED
    }
}
