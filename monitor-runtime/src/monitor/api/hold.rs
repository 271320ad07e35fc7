//! Keeping one monitor, or two, over several calls.

use super::{Hoare, Mesa, Monitor, MonitorControl, NoBarging, Rules};
use crate::monitor::algorithm::errand::Claim;
use crate::monitor::algorithm::{Door, HoldNumber, panics};
use crate::observe::{Fact, in_checker, learn, told};
use std::ops::Deref;

/// A monitor that a thread may [`hold`](MonitorControl::hold): any but a signal-and-exit one.
///
/// ```
/// use monitor_runtime::{Holdable, Monitor};
///
/// fn atomically<M: Holdable, T>(monitor: &M, calls: impl FnOnce(&M) -> T) -> T {
///     calls(&monitor.hold())
/// }
/// let counter: Monitor<u32> = Monitor::new(1);
/// assert_eq!(atomically(&counter, |counter| counter.enter(|count| **count)), 1);
/// ```
///
/// ```compile_fail,E0277
/// use monitor_runtime::{Monitor, MonitorControl, SignalAndExit};
///
/// let held = Monitor::<u32, SignalAndExit>::new(0).hold();
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be held over several calls",
    label = "not a monitor under `hoare`, `mesa` or `no_barging`",
    note = "why: a hold takes the monitor itself, and none under `signal_and_exit`, where a signal must be the last thing that a thread does inside",
    note = "fix: for a pointer to a monitor, write `&*pointer`; for a type parameter, ask for `Holdable`; under `signal_and_exit`, write one entry procedure for these calls, or use `no_barging`"
)]
pub trait Holdable: MonitorControl {
    /// The text of the invariant, if it is checked, can be looked at now, and is false.
    #[doc(hidden)]
    fn __broken_invariant(&self) -> Option<&'static str>;
}

/// The disciplines under which a signaller may go on.
pub trait GoesOn {}
impl GoesOn for Hoare {}
impl GoesOn for Mesa {}
impl GoesOn for NoBarging {}

#[diagnostic::do_not_recommend]
impl<S, R: Rules<S, Discipline: GoesOn>> Holdable for Monitor<S, R> {
    fn __broken_invariant(&self) -> Option<&'static str> {
        self.broken_invariant(None)
    }
}

/// A monitor that this thread keeps over several calls. It dereferences to the monitor.
///
/// It acts as one entry procedure that makes those calls. So a wait, a Hoare signal or a step
/// outside within them still lets others in, the invariant need not be true between them, and a
/// panic poisons the monitor.
///
/// ```
/// use monitor_runtime::{Monitor, MonitorControl};
///
/// let tape: Monitor<Vec<u8>> = Monitor::new(Vec::new());
/// let held = tape.hold();
/// held.enter(|bytes| bytes.push(1));
/// assert!(std::thread::scope(|scope| scope.spawn(|| tape.try_enter().is_none()).join().unwrap()));
/// held.enter(|bytes| bytes.push(2));
/// ```
///
/// It belongs to the thread that made it:
///
/// ```compile_fail,E0277
/// use monitor_runtime::{Monitor, MonitorControl};
///
/// static COUNTER: Monitor<u32> = Monitor::new(0);
/// let held = COUNTER.hold();
/// std::thread::spawn(move || drop(held));
/// ```
#[must_use = "dropping a hold releases the monitor"]
#[derive(Debug)]
pub struct Hold<'a, M: ?Sized> {
    monitor: &'a M,
    /// With a bound for this instead, a refused `hold` would make each call on it an error too.
    broken_invariant: fn(&M) -> Option<&'static str>,
    door: Door<'a>,
    number: HoldNumber,
    /// Whether a panic that drops it may have left an update half done. One that was under way
    /// when a destructor took the hold has not.
    fails_on_panic: bool,
    _claim: Claim,
}

impl<'a, M: Holdable + ?Sized> Hold<'a, M> {
    #[track_caller]
    pub(super) fn new(monitor: &'a M) -> Self {
        let door = monitor.__door();
        Self {
            monitor,
            broken_invariant: M::__broken_invariant,
            door,
            number: door.begin_hold(),
            fails_on_panic: !std::thread::panicking(),
            _claim: Claim::new(),
        }
    }

    /// Holds `other` too. If that is refused, this hold is still unused, and poisons nothing.
    #[track_caller]
    fn and<B: Holdable + ?Sized>(mut self, other: &B) -> (Self, Hold<'_, B>) {
        let fails_on_panic = std::mem::take(&mut self.fails_on_panic);
        let other = Hold::new(other);
        self.fails_on_panic = fails_on_panic;
        (self, other)
    }
}

impl<M: ?Sized> Deref for Hold<'_, M> {
    type Target = M;

    fn deref(&self) -> &M {
        self.monitor
    }
}

impl<M: ?Sized> Drop for Hold<'_, M> {
    fn drop(&mut self) {
        /// Ends the hold also if the invariant is false, or panics.
        struct End<'a>(Door<'a>, HoldNumber, bool);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                let Self(door, number, fails_on_panic) = *self;
                door.end_hold(number, fails_on_panic && std::thread::panicking());
            }
        }
        let _end = End(self.door, self.number, self.fails_on_panic);
        if self.door.is_last_hold(self.number)
            && !self.door.raw.is_poisoned()
            && let Some(invariant) = (self.broken_invariant)(self.monitor)
        {
            panics::broken_invariant(self.door.name, invariant, "when a hold ends");
        }
    }
}

/// [Holds](Hold) two monitors, which it takes in an order that cannot deadlock with another
/// `hold_both`. A wait or a step outside in one of them keeps the other held, and so can.
///
/// # Panics
///
/// If they are the same monitor, if one is poisoned, or if this thread is inside one.
///
/// ```
/// use monitor_runtime::{Monitor, hold_both};
///
/// fn transfer(from: &Monitor<i64>, to: &Monitor<i64>, amount: i64) {
///     let (from, to) = hold_both(from, to);
///     from.enter(|balance| **balance -= amount);
///     to.enter(|balance| **balance += amount);
/// }
///
/// let (current, savings) = (Monitor::new(10), Monitor::new(10));
/// std::thread::scope(|scope| {
///     scope.spawn(|| transfer(&current, &savings, 3));
///     transfer(&savings, &current, 1);
/// });
/// assert_eq!((current.into_inner(), savings.into_inner()), (8, 12));
/// ```
#[track_caller]
pub fn hold_both<'a, 'b, A, B>(first: &'a A, second: &'b B) -> (Hold<'a, A>, Hold<'b, B>)
where
    A: Holdable + ?Sized,
    B: Holdable + ?Sized,
{
    // The checker needs the same order in every schedule, which addresses do not give.
    let place = |door: Door<'_>| {
        let id = if in_checker() { door.id() } else { 0 };
        (id, std::ptr::from_ref(door.raw).addr())
    };
    learn(|| Fact::OrdersMonitors);
    match told(place(first.__door()).cmp(&place(second.__door()))) {
        std::cmp::Ordering::Less => Hold::new(first).and(second),
        std::cmp::Ordering::Equal => panics::held_twice(first.__door().name),
        std::cmp::Ordering::Greater => {
            let (second, first) = Hold::new(second).and(first);
            (first, second)
        }
    }
}
