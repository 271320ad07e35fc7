//! Safe code that uses the hidden API as the macros never would.
#![forbid(unsafe_code)]

use crate::support::{panic_message, watchdog};
use monitor_dsl::__private::{Label, Shareable, TaskCall, TaskSeat, WaitTarget, forever};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::future::pending;
use std::mem::{MaybeUninit, forget};
use std::pin::{Pin, pin};
use std::process::Command;
use std::task::{Context, Waker};
use std::{env, thread};

const NOT_INSIDE: &str = "used while it is suspended, or not by the thread that polls it";

#[monitor(mesa, no_poison)]
#[derive(Default)]
struct Cell {
    value: u32,
    changed: Condition,
}

fn is_ready(future: Pin<&mut impl Future>) -> bool {
    future
        .poll(&mut Context::from_waker(Waker::noop()))
        .is_ready()
}

fn target(seat: &mut TaskSeat<'_, Cell>) -> WaitTarget {
    let label = Label {
        field: "changed",
        index: None,
    };
    WaitTarget::new(&seat.inside().changed, label)
}

/// Polls a call of `body` once, and returns its panic. The monitor must then be free.
fn failure_of(body: impl AsyncFnOnce(TaskSeat<'_, Cell>) + Send + 'static) -> String {
    watchdog(|| {
        let (monitor, mut room) = (Cell::default(), MaybeUninit::uninit());
        let (call, seat) = TaskCall::new(&mut room, &monitor, "by_hand");
        let message = panic_message(|| is_ready(pin!(call.run(pin!(Some(body(seat)))))));
        assert!(monitor.try_enter().is_some());
        message
    })
}

#[test]
fn a_seat_gives_nothing_before_or_after_its_call() {
    watchdog(|| {
        let (monitor, mut room) = (Cell::default(), MaybeUninit::uninit());
        let (call, mut seat) = TaskCall::new(&mut room, &monitor, "by_hand");
        assert!(panic_message(|| seat.inside().value).contains(NOT_INSIDE));
        let waits = async {
            let target = target(&mut seat);
            seat.wait(target, 0, forever()).await
        };
        assert!(!is_ready(pin!(call.run(pin!(Some(waits))))));
        assert!(panic_message(|| seat.inside().value).contains(NOT_INSIDE));
    });
}

#[test]
fn a_seat_gives_nothing_on_another_thread() {
    let message = failure_of(async |mut seat| {
        let stolen = thread::scope(|scope| scope.spawn(|| seat.inside().value).join());
        std::panic::resume_unwind(stolen.unwrap_err());
    });
    assert!(message.contains(NOT_INSIDE), "{message}");
}

#[test]
fn a_foreign_await_with_the_state_borrowed_ends_the_call() {
    let message = failure_of(async |mut seat| {
        let value = &mut seat.inside().value;
        pending::<()>().await;
        *value += 1;
    });
    assert!(message.contains("awaits a future inside"), "{message}");
}

#[test]
fn a_forgotten_wait_does_not_give_the_state_back() {
    let on_condition = failure_of(async |mut seat| {
        let target = target(&mut seat);
        let mut wait = Box::pin(seat.wait(target, 0, forever()));
        assert!(!is_ready(wait.as_mut()));
        forget(wait);
        seat.inside().value += 1;
    });
    let for_guard = failure_of(async |mut seat| {
        let wait = seat.wait_for_guard("false", |_, _| false, Shareable::none(), forever());
        assert!(!is_ready(pin!(wait)));
    });
    assert!(on_condition.contains(NOT_INSIDE), "{on_condition}");
    assert!(for_guard.contains(NOT_INSIDE), "{for_guard}");
}

#[test]
fn a_wait_cannot_be_finished_on_another_thread() {
    let on_condition = failure_of(async |mut seat| {
        let target = target(&mut seat);
        steal(pin!(seat.wait(target, 0, smol::future::yield_now())));
    });
    let for_guard = failure_of(async |mut seat| {
        steal(pin!(seat.wait_for_guard(
            "false",
            |_, _| false,
            Shareable::none(),
            forever()
        )));
    });
    assert!(on_condition.contains(NOT_INSIDE), "{on_condition}");
    assert!(for_guard.contains(NOT_INSIDE), "{for_guard}");
}

fn steal(mut wait: Pin<&mut (impl Future + Send)>) {
    assert!(!is_ready(wait.as_mut()));
    let stolen = thread::scope(|scope| scope.spawn(|| is_ready(wait)).join());
    std::panic::resume_unwind(stolen.unwrap_err());
}

#[test]
fn a_forgotten_excursion_ends_before_the_state_is_given_back() {
    let message = failure_of(async |mut seat| {
        forget(seat.step_out());
        seat.inside().value += 1;
        pending::<()>().await;
    });
    assert!(message.contains("awaits a future inside"), "{message}");
}

/// The monitor can be neither kept nor left then.
#[test]
fn a_seat_that_outlives_its_body_inside_aborts() {
    const NAME: &str = "misuse::a_seat_that_outlives_its_body_inside_aborts";
    if let Ok(ending) = env::var("MONITOR_TEST_ENDING") {
        let (monitor, mut room) = (Cell::default(), MaybeUninit::uninit());
        let (call, mut seat) = TaskCall::new(&mut room, &monitor, "by_hand");
        let (mut seat, mut escaped) = (Some(&mut seat), None);
        is_ready(pin!(call.run(pin!(Some(async {
            escaped = seat.take().map(|seat| &mut seat.inside().value);
            match &*ending {
                "await" => pending().await,
                "panic" => panic!("on purpose"),
                _ => {}
            }
        })))));
        return;
    }
    for ending in ["return", "await", "panic"] {
        let mut child = Command::new(env::current_exe().unwrap());
        child
            .args(["--exact", NAME])
            .env("MONITOR_TEST_ENDING", ending);
        let output = watchdog(move || child.output().unwrap());
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success());
        assert!(
            errors.contains("Aborting: the state of a monitor is still borrowed"),
            "{errors}"
        );
    }
}
