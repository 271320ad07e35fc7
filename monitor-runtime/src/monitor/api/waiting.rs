//! Waiting and signalling without the macro.

use super::two_steps::{self, SignalTarget, WaitTarget};
use super::{Condition, Discipline, Inside, Priority, Rules, WaitResult, is_checked};
use crate::blocking::deadline_after;
use crate::monitor::algorithm::panics;
use crate::observe::{Kind, Label, Reach};
use std::time::{Duration, Instant};

/// Every wait panics if the monitor is poisoned meanwhile, or if its condition is dropped.
impl<S, R: Rules<S>> Inside<'_, S, R> {
    /// Leaves the monitor, joins the condition's queue, and resumes inside after a signal.
    ///
    /// The [crate's example](crate) shows it in use.
    #[track_caller]
    pub fn wait(&mut self, condition: impl FnOnce(&S) -> &Condition) {
        self.wait_with_priority(condition, 0);
    }

    /// Like [`wait`](Self::wait), which has priority 0. Signals go to the lowest priority first,
    /// and to equal ones in arrival order. See [`Priority`] for an example.
    #[track_caller]
    pub fn wait_with_priority(
        &mut self,
        condition: impl FnOnce(&S) -> &Condition,
        priority: impl Priority,
    ) {
        let target = WaitTarget::new(condition(self), Label::UNNAMED);
        two_steps::wait(self, target, priority, None);
    }

    /// Like [`wait`](Self::wait), but goes back to the entry after `timeout`. See [`WaitResult`]
    /// for an example.
    #[track_caller]
    pub fn wait_timeout(
        &mut self,
        condition: impl FnOnce(&S) -> &Condition,
        timeout: Duration,
    ) -> WaitResult {
        self.wait_with_priority_timeout(condition, 0, timeout)
    }

    /// Like [`wait`](Self::wait), but goes back to the entry at `deadline`.
    ///
    /// ```
    /// # use monitor_runtime::{Condition, Monitor};
    /// let bell: Monitor<_> = Monitor::new(Condition::new());
    /// let now = std::time::Instant::now();
    /// assert!(bell.enter(|inside| inside.wait_deadline(|bell| bell, now)).timed_out());
    /// ```
    #[track_caller]
    pub fn wait_deadline(
        &mut self,
        condition: impl FnOnce(&S) -> &Condition,
        deadline: Instant,
    ) -> WaitResult {
        self.wait_with_priority_deadline(condition, 0, deadline)
    }

    /// A wait with both a priority and a timeout.
    ///
    /// ```
    /// # use monitor_runtime::{Condition, Monitor};
    /// let bell: Monitor<_> = Monitor::new(Condition::new());
    /// let timeout = std::time::Duration::from_millis(1);
    /// let result = bell.enter(|inside| inside.wait_with_priority_timeout(|bell| bell, 3, timeout));
    /// assert!(result.timed_out());
    /// ```
    #[track_caller]
    pub fn wait_with_priority_timeout(
        &mut self,
        condition: impl FnOnce(&S) -> &Condition,
        priority: impl Priority,
        timeout: Duration,
    ) -> WaitResult {
        let target = WaitTarget::new(condition(self), Label::UNNAMED);
        two_steps::wait(self, target, priority, deadline_after(timeout))
    }

    /// A wait with both a priority and a deadline.
    ///
    /// ```
    /// # use monitor_runtime::{Condition, Monitor};
    /// let bell: Monitor<_> = Monitor::new(Condition::new());
    /// let now = std::time::Instant::now();
    /// let result = bell.enter(|inside| inside.wait_with_priority_deadline(|bell| bell, 3, now));
    /// assert!(result.timed_out());
    /// ```
    #[track_caller]
    pub fn wait_with_priority_deadline(
        &mut self,
        condition: impl FnOnce(&S) -> &Condition,
        priority: impl Priority,
        deadline: Instant,
    ) -> WaitResult {
        let target = WaitTarget::new(condition(self), Label::UNNAMED);
        two_steps::wait(self, target, priority, Some(deadline))
    }

    /// Returns when `guard` is true, leaving the monitor meanwhile if it must. Nobody signals.
    ///
    /// Whoever gives up the monitor evaluates the waiting guards in arrival order, and hands it
    /// to the first that is true. That is why `guard` is `Send`. If it panics there, the panic
    /// continues on this thread.
    ///
    /// ```
    /// let stock: monitor_runtime::Monitor<u32> = monitor_runtime::Monitor::new(0);
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| stock.enter(|stock| **stock += 5));
    ///     stock.enter(|inside| {
    ///         inside.wait_until(|&stock| stock >= 3);
    ///         **inside -= 3;
    ///     });
    /// });
    /// ```
    #[track_caller]
    pub fn wait_until(&mut self, guard: impl FnMut(&S) -> bool + Send) {
        self.wait_for_guard("guard", guard, None);
    }

    /// Like [`wait_until`](Self::wait_until), for up to `timeout`. Returns whether `guard` is true.
    ///
    /// ```
    /// let stock: monitor_runtime::Monitor<u32> = monitor_runtime::Monitor::new(0);
    /// let timeout = std::time::Duration::from_millis(1);
    /// assert!(!stock.enter(|inside| inside.wait_until_timeout(|&stock| stock > 0, timeout)));
    /// ```
    #[track_caller]
    pub fn wait_until_timeout(
        &mut self,
        guard: impl FnMut(&S) -> bool + Send,
        timeout: Duration,
    ) -> bool {
        self.wait_for_guard("guard", guard, deadline_after(timeout))
    }

    /// Like [`wait_until`](Self::wait_until), up to `deadline`. Returns whether `guard` is true.
    ///
    /// ```
    /// let stock: monitor_runtime::Monitor<u32> = monitor_runtime::Monitor::new(0);
    /// let now = std::time::Instant::now();
    /// assert!(!stock.enter(|inside| inside.wait_until_deadline(|&stock| stock > 0, now)));
    /// ```
    #[track_caller]
    pub fn wait_until_deadline(
        &mut self,
        guard: impl FnMut(&S) -> bool + Send,
        deadline: Instant,
    ) -> bool {
        self.wait_for_guard("guard", guard, Some(deadline))
    }

    /// Resumes the condition's first waiter, in the way of the monitor's [`Discipline`]. With no
    /// waiter it does nothing.
    ///
    /// Under [`SignalAndExit`](crate::SignalAndExit) the waiter runs when this thread leaves, so
    /// make it the last thing that the procedure does; only the macro can enforce that.
    ///
    /// The [crate's example](crate) shows it in use.
    #[inline]
    #[track_caller]
    pub fn signal(&mut self, condition: impl FnOnce(&S) -> &Condition) {
        self.resume(condition, Reach::First);
    }

    /// Like [`signal`](Self::signal), and states what the signal promises the waiter.
    ///
    /// # Panics
    ///
    /// If the monitor is [checked](Rules::CHECKED), the signal hands it over, and `holds` is false.
    ///
    /// ```
    /// # use monitor_runtime::{Condition, Monitor};
    /// let stock: Monitor<_> = Monitor::new((0, Condition::new()));
    /// stock.enter(|inside| {
    ///     inside.0 += 1;
    ///     inside.signal_promising(|stock| &stock.1, |stock| stock.0 > 0);
    /// });
    /// ```
    #[track_caller]
    pub fn signal_promising(
        &mut self,
        condition: impl Fn(&S) -> &Condition,
        holds: impl FnOnce(&S) -> bool,
    ) {
        let hands_over = matches!(R::Discipline::KIND, Kind::Hoare | Kind::SignalAndExit)
            && condition(self).has_waiters();
        if is_checked::<S, R>() && hands_over && !holds(self) {
            panics::broken_promise(R::NAME, Label::UNNAMED, "..");
        }
        self.signal(condition);
    }

    /// Like [`signal`](Self::signal), for every thread that waits at this moment, in queue order.
    ///
    /// ```
    /// # use monitor_runtime::{Condition, Monitor};
    /// let gate: Monitor<_> = Monitor::new((false, Condition::new()));
    /// gate.enter(|inside| {
    ///     inside.0 = true;
    ///     inside.broadcast(|gate| &gate.1);
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn broadcast(&mut self, condition: impl FnOnce(&S) -> &Condition) {
        self.resume(condition, Reach::All);
    }

    #[inline]
    #[track_caller]
    fn resume(&mut self, condition: impl FnOnce(&S) -> &Condition, reach: Reach) {
        let (condition, label) = (condition(self), Label::UNNAMED);
        match R::Discipline::KIND {
            Kind::Hoare => two_steps::hand_over(self, SignalTarget::new(condition, label), reach),
            Kind::Mesa => two_steps::signal_and_continue(condition, label, reach),
            Kind::NoBarging => two_steps::signal_and_promote(condition, label, reach),
            Kind::SignalAndExit => two_steps::signal_and_exit(condition, label, reach),
        }
    }
}
