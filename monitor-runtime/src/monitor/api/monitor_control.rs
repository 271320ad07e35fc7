//! What can be asked of a monitor from outside, besides its procedures.

use super::{Hold, Holdable};
use crate::monitor::algorithm::errand::Claim;
use crate::monitor::algorithm::{Door, Ticket};
use crate::observe::{Observation, told};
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

    /// Waits for the entry, and keeps the monitor until the result is dropped. See [`Hold`].
    ///
    /// # Panics
    ///
    /// If the monitor is poisoned, or this thread is inside one of its procedures.
    #[track_caller]
    fn hold(&self) -> Hold<'_, Self>
    where
        Self: Holdable,
    {
        Hold::new(self)
    }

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
        Reservation::new(self, "try_enter", None)
    }

    /// Like [`try_enter`](Self::try_enter), but queues at the entry for up to `timeout`.
    ///
    /// # Panics
    ///
    /// If this thread is already inside the monitor.
    #[track_caller]
    fn enter_timeout(&self, timeout: Duration) -> Option<Reservation<'_, Self>> {
        Reservation::new(self, "enter_timeout", Some(timeout))
    }

    /// Whether a panic has left one of the monitor's procedures. Never blocks.
    #[track_caller]
    fn is_poisoned(&self) -> bool {
        let Door { raw, name, .. } = self.__door();
        raw.tag.note_reading(name, Observation::Settled);
        told(raw.is_poisoned())
    }

    /// Lets callers in again after a panic. It queues at the entry, so it comes after the threads
    /// that were waiting inside have been turned away.
    fn clear_poison(&self) {
        let raw = self.__door().raw;
        if !raw.clear_poison()
            && let Some(_reservation) = self.enter_timeout(Duration::MAX)
        {
            raw.clear_poison();
        }
    }

    /// How many threads are in the entry queue at this moment.
    #[track_caller]
    fn entry_waiters(&self) -> usize {
        let Door { raw, name, .. } = self.__door();
        raw.tag.note_reading(name, Observation::EntryQueue);
        told(raw.entry_waiters())
    }
}

/// A monitor that is held for this thread's next call of an entry procedure.
///
/// It dereferences to the monitor. The first call goes straight in and releases the monitor as
/// usual; later calls queue like any other. Dropping an unused reservation releases the monitor,
/// and dropping a used one does nothing. To keep the monitor over several calls, make the first
/// one [`hold`](MonitorControl::hold).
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
    ticket: Ticket,
    _claim: Claim,
}

impl<'a, M: MonitorControl + ?Sized> Reservation<'a, M> {
    #[track_caller]
    fn new(monitor: &'a M, call: &'static str, timeout: Option<Duration>) -> Option<Self> {
        let door = monitor.__door();
        let ticket = door.reserve(call, timeout)?;
        Some(Self {
            monitor,
            door,
            ticket,
            _claim: Claim::new(),
        })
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
        self.door.cancel_reservation(self.ticket);
    }
}
