//! Bounds that a program cannot meet if it breaks a monitor rule, so that the compiler states the
//! rule. They cover what the macro cannot see: code outside it, and calls between `impl` blocks.

use crate::monitor::api::{Condition, WaitResult};
use std::time::{Duration, Instant};

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "a condition can be waited on or signalled only inside a monitor procedure, through a field that is known to hold conditions",
    label = "not known to be a monitor's own condition, in one of its procedures",
    note = "why: a wait gives up the monitor and a signal passes it on, so the macro must see both",
    note = "fix: outside a procedure, make the condition a field of a `#[monitor]` struct, and use it through `self` in a `#[monitor] impl`",
    note = "fix: in a procedure, mark the field `#[condition]` if its type is a struct or an alias that hides the word `Condition`; see \"A condition in your own struct\" in the guide's page on porting"
)]
pub trait InsideAProcedure<'a> {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "an internal procedure of `{Self}` cannot be called from outside the monitor",
    label = "this procedure is not `pub`",
    note = "why: it does not enter the monitor, but expects its caller to be inside already",
    note = "fix: make it `pub`, which makes it an entry procedure, or call it on `self` from one"
)]
pub trait CalledFromInside<'a> {}

/// What a monitor dereferences to, and so the last place where a method is looked for.
pub trait View {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "a procedure can call only other procedures on `self`, and this is none",
    label = "not in a `#[monitor] impl` of this monitor, or private to another module",
    note = "why: a method of a plain `impl`, or one that a trait provides, would enter the monitor again",
    note = "fix: check the spelling; write the method in a `#[monitor] impl`, with `#[outside]` if it needs no state; or call it in `outside!`"
)]
pub trait CallsAProcedure {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "inside the monitor, only an async procedure can be awaited on `self`, and this is none",
    label = "not an `async fn` that runs inside this monitor, or private to another module",
    note = "why: a task that is suspended in any other future would keep everyone out",
    note = "fix: for a plain procedure, remove `.await`; for any other method, write `outside!(self.method().await)`"
)]
pub trait AwaitsAProcedure {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "a procedure can call an async procedure only with `.await`",
    label = "this procedure is async",
    note = "why: it runs as part of its caller's visit, and cannot be kept or run later",
    note = "fix: add `.await`, in an `async fn` and not in a closure; for a call that enters by itself, use `outside!`"
)]
pub trait AwaitsTheCall {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "an async procedure, or its `#[on_cancel]`, cannot call a procedure that may block in a wait",
    label = "this procedure waits, and is not async",
    note = "why: it would block the executor's thread, and with it the task that could end the wait",
    note = "fix: make it an `async fn` that awaits its waits, and await the call; `#[on_cancel]` cannot wait at all"
)]
pub trait NeverBlocks {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "with `proxy`, a borrow that a procedure of another `impl` block returns cannot be kept",
    label = "this procedure returns a borrow of the state",
    note = "why: the macro cannot see into another block, so it takes the call for one that may wait, which ends every borrow",
    note = "fix: put both procedures in one block; or use the result at once, as in `self.first().cloned()`"
)]
pub trait KeepsNoBorrow {}

/// The type of a variable of a `monitor!` that is given no initial value.
#[diagnostic::on_unimplemented(
    message = "a variable of type `{Self}` needs an initial value",
    label = "no initial value, and the type has no `Default`",
    note = "why: every variable has a value before `init` runs, unless `init` begins by assigning all of it",
    note = "fix: write `name: Type = value;`, and for an array `= [value; length]`"
)]
pub trait HasInitialValue: Sized {
    /// The default.
    fn initial_value() -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Default> HasInitialValue for T {
    fn initial_value() -> Self {
        T::default()
    }
}

/// The value of such a variable.
pub fn initial_value<T: HasInitialValue>() -> T {
    T::initial_value()
}

/// Marks a call that obeys the discipline's rule, whatever the callee does.
#[derive(Debug)]
pub struct Anywhere;

/// Marks a call that no loop encloses, or one that a use of `self` follows.
#[derive(Debug)]
pub struct ThisCall;

/// A procedure that asks nothing of its callers takes `&ThisCall`, and so both markers.
impl std::ops::Deref for Anywhere {
    type Target = ThisCall;

    fn deref(&self) -> &ThisCall {
        &ThisCall
    }
}

/// What a Mesa procedure asks of its callers if it waits without a loop of its own.
#[diagnostic::on_unimplemented(
    message = "under `mesa`, a wait must be inside a loop",
    label = "this procedure waits, and no loop encloses the wait or this call",
    note = "why: the signaller continues and other threads may enter first, so what you waited for may be false again",
    note = "fix: test it with `while`, not `if`; or use `hoare`; or put `#[monitor(allow(wait_outside_loop))]` on the procedure"
)]
pub trait InALoop: Sync {}

#[diagnostic::do_not_recommend]
impl InALoop for Anywhere {}

/// What a signal-and-exit procedure asks of its callers if it signals.
#[diagnostic::on_unimplemented(
    message = "under `signal_and_exit`, `self` cannot be used after a procedure that signals",
    label = "this procedure signals, and `self` is used afterwards",
    note = "why: a signal hands the monitor to the waiter, who must find the state as it was at the signal",
    note = "fix: make this call the last use of `self` on every path; keep what you return in a local"
)]
pub trait LastUseOfSelf: Sync {}

#[diagnostic::do_not_recommend]
impl LastUseOfSelf for Anywhere {}

/// These calls work in the procedures of a `#[monitor] impl`, where the macro replaces them.
/// Anywhere else they do not compile. Without the macro, use the methods of
/// [`Inside`](crate::Inside).
///
/// ```compile_fail,E0277
/// monitor_runtime::Condition::new().signal();
/// ```
#[allow(clippy::unused_self)]
impl Condition {
    /// Leaves the monitor, joins this queue, and resumes inside after a signal.
    ///
    /// `wait(priority)` takes any integer: the lowest is signalled first, and `wait()` is 0.
    /// After it may come `timeout = duration` or `deadline = instant`.
    pub fn wait(&self)
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
    }

    /// Like [`wait`](Self::wait), but also resumes inside once `timeout` has passed.
    pub fn wait_timeout(&self, timeout: Duration) -> WaitResult
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
        unreachable!("no caller can meet the bound, with {timeout:?} or any other timeout")
    }

    /// Like [`wait`](Self::wait), but also resumes inside at `deadline`.
    pub fn wait_deadline(&self, deadline: Instant) -> WaitResult
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
        unreachable!("no caller can meet the bound, with {deadline:?} or any other deadline")
    }

    /// Like [`wait`](Self::wait), but also resumes inside once `future` is ready. It is for an
    /// async procedure, which must `.await` it.
    pub fn wait_or(&self, future: impl IntoFuture) -> WaitResult
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
        drop(future);
        unreachable!("no caller can meet the bound")
    }

    /// A method call reborrows, where `&variable` would keep the variable in a future.
    #[doc(hidden)]
    #[inline]
    pub fn __reborrow(&self) -> &Self {
        self
    }

    /// Resumes the first waiter, in the way of the monitor's discipline. With no waiter, nothing
    /// happens and nothing is remembered.
    pub fn signal(&self)
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
    }

    /// Like [`signal`](Self::signal), for every thread that waits at this moment.
    pub fn broadcast(&self)
    where
        for<'a> Self: InsideAProcedure<'a>,
    {
    }
}
