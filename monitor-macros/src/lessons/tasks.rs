//! The errors of async procedures.

use super::lesson;
use quote::ToTokens;
use syn::{Error, Ident};

lessons! {
    foreign_await(place: impl ToTokens)
        rule: "a procedure cannot await another future while it is inside the monitor",
        why: "a task that is suspended there would keep everyone out, for ever if nobody polls it again",
        fix: "write `outside!(future.await)`; to limit a wait, use `wait_or(future).await`";

    plain_call_awaited(name: &Ident)
        rule: "`{name}` is not async, so a procedure cannot await it",
        why: "inside the monitor, a task can be suspended only in a wait or an async procedure",
        fix: "remove `.await`; if it gives a future, keep that in a variable, and write `outside!(future.await)`";

    wait_not_awaited(place: &Ident)
        rule: "an async procedure must await its `{place}`",
        why: "a plain wait would block the executor's thread, and with it the task that could end the wait",
        fix: "add `.await`, in the procedure itself and not in a closure";

    timed_wait_in_task(place: &Ident)
        rule: "an async procedure cannot give `{place}` a timeout or a deadline",
        why: "a timed wait blocks its thread, and only the executor has a timer for tasks",
        fix: "write `wait_or(sleep(duration)).await` or `wait_until!(test, or = sleep(duration)).await`, with your executor's `sleep`";

    blocking_call_in_task(name: &Ident)
        rule: "an async procedure cannot call `{name}`, which may block in a wait",
        why: "it would block the executor's thread, and with it the task that could end the wait",
        fix: "make `{name}` an `async fn` that awaits its waits, and await the call";

    wait_in_on_cancel(place: &Ident)
        rule: "`#[on_cancel]` cannot use `{place}`, which may wait",
        why: "it runs while a future is dropped, and that cannot be suspended",
        fix: "only undo what the call has done: change fields, and signal";

    hand_off_to_task(place: &Ident, discipline: &str)
        rule: "under `{discipline}`, a task cannot use `{place}` on a condition",
        why: "a signal would hand it the monitor, and if nobody polled it then, everyone would be locked out",
        fix: "wait for a guard, with `#[when(test)]` or `wait_until!(test).await`; or use `mesa`";

    call_not_awaited(name: &Ident)
        rule: "a procedure can call the async procedure `{name}` only with `.await`",
        why: "it runs as part of its caller's visit, and cannot be kept or run later",
        fix: "write `self.{name}(..).await` in an `async fn`; for a call that enters by itself, use `outside!`";

    call_awaited_by_reader(name: &Ident)
        rule: "code that only reads cannot await `{name}`",
        why: "an async procedure may let others in, and a `&self` procedure or a guard sees one state throughout",
        fix: "take `&mut self` in the caller; or, if `{name}` only reads, make it a plain `fn`";

    future_limit_in_thread(place: &Ident)
        rule: "only an async procedure can end its `{place}` by a future",
        why: "a thread that is blocked polls nothing",
        fix: "give it `timeout = duration`; or make the procedure `async`, and add `.await`";

    on_cancel_without_task(place: impl ToTokens)
        rule: "`#[on_cancel]` needs an `async fn` that runs inside the monitor",
        why: "only a call that is suspended in a task can be dropped before it ends",
        fix: "make this an `async fn` with `&mut self`, or remove the attribute";
}
