//! Safe code that uses the hidden API by hand, and not as the macro would.

use crate::doomed::last_words;
use crate::support::{panic_message, until, watchdog};
use monitor_dsl::__private::{
    Declared, Door, Guarded, Label, ProxyCall, ProxySeat, Reach, WaitTarget, deadline_after,
    signal_and_promote,
};
use monitor_dsl::{Condition, Hoare, Inside, MonitorControl, Rules};
use std::future::{pending, poll_fn};
use std::mem::{self, MaybeUninit};
use std::pin::pin;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll};
use std::thread;
use std::time::Duration;

#[derive(Default)]
struct State {
    value: u32,
    changed: Condition,
}

struct ByHand(Guarded<Self>);

impl Rules<State> for ByHand {
    type Discipline = Hoare;
    const POISON: bool = false;
}

impl Declared for ByHand {
    type State = State;

    fn __guarded(&self) -> &Guarded<Self> {
        &self.0
    }
}

impl MonitorControl for ByHand {
    fn __door(&self) -> Door<'_> {
        self.0.door()
    }
}

impl ByHand {
    fn new() -> Self {
        Self(Guarded::new(State::default()))
    }

    /// Signals once somebody waits, and so becomes its proxy. It gives up once the value is set.
    fn signal(&self) {
        let attempt = |inside: &mut Inside<'_, State, Self>| {
            let is_done = inside.changed.has_waiters() || inside.value != 0;
            signal_and_promote(&inside.changed, LABEL, Reach::First);
            is_done
        };
        until(|| Guarded::enter(self, "signal", attempt));
    }

    fn assert_usable(&self) {
        Guarded::enter(self, "look", |inside| {
            assert!(!inside.changed.has_waiters());
        });
    }
}

const LABEL: Label = Label {
    field: "changed",
    index: None,
};

fn target(seat: &mut ProxySeat<'_, ByHand>) -> WaitTarget {
    WaitTarget::new(&seat.inside().changed, LABEL)
}

async fn wait(seat: &mut ProxySeat<'_, ByHand>) {
    let target = target(seat);
    seat.wait(target, 0, None).await;
}

/// A call on `$monitor` whose body owns `$seat`.
macro_rules! call {
    ($monitor:expr, |$seat:ident| $body:expr) => {{
        let mut room = MaybeUninit::uninit();
        let (call, seat) = ProxyCall::new(&mut room, $monitor, "call");
        call.run_by_proxy(async move {
            let $seat = &mut { seat };
            $body
        })
    }};
}

/// `$body` must panic with `$words`, both on its caller's thread and on a proxy.
macro_rules! assert_refused {
    ($words:expr, |$seat:ident| $body:expr) => {
        watchdog(|| {
            let monitor = &ByHand::new();
            for is_moved in [false, true] {
                let message = thread::scope(|scope| {
                    let _proxy = is_moved.then(|| scope.spawn(|| monitor.signal()));
                    panic_message(|| {
                        call!(monitor, |$seat| {
                            if is_moved {
                                wait($seat).await;
                            }
                            $body
                        })
                    })
                });
                assert!(message.contains($words), "{message}");
                monitor.assert_usable();
            }
        })
    };
}

const NOT_INSIDE: &str = "used while it is suspended, or not by the thread that polls it";

#[test]
fn a_forgotten_wait_gives_no_way_to_the_state() {
    assert_refused!(NOT_INSIDE, |seat| {
        let target = target(seat);
        mem::forget(seat.wait(target, 0, None));
        seat.inside().value += 1;
    });
    assert_refused!(NOT_INSIDE, |seat| {
        mem::forget(seat.wait_for_guard("", |_, _| false, None));
    });
}

#[test]
fn a_borrow_over_a_foreign_await_ends_with_the_body() {
    assert_refused!("awaits a future inside monitor", |seat| {
        let value = &mut seat.inside().guarded_state.value;
        pending::<()>().await;
        *value += 1;
    });
}

#[test]
fn a_foreign_await_outside_comes_back_to_fail() {
    assert_refused!("awaits a future inside monitor", |seat| {
        mem::forget(seat.step_out().await);
        pending::<()>().await;
    });
}

#[test]
fn a_seat_is_of_no_use_on_another_thread() {
    assert_refused!(NOT_INSIDE, |seat| {
        let theft = thread::scope(|scope| scope.spawn(|| seat.inside().value += 1).join());
        std::panic::resume_unwind(theft.unwrap_err());
    });
}

#[test]
fn a_seat_is_of_no_use_before_its_call() {
    let (monitor, mut room) = (ByHand::new(), MaybeUninit::uninit());
    let (_call, mut seat) = ProxyCall::new(&mut room, &monitor, "call");
    assert!(panic_message(|| seat.inside().value).contains(NOT_INSIDE));
}

#[test]
fn a_forgotten_outing_ends_at_the_next_use_of_the_seat() {
    let monitor = &ByHand::new();
    call!(monitor, |seat| {
        mem::forget(seat.step_out().await);
        Guarded::enter(monitor, "set", |inside| inside.value = 7);
        assert_eq!(seat.inside().value, 7);
    });
}

#[test]
fn a_borrow_that_outlives_its_call_aborts() {
    let words = last_words(|| {
        let (monitor, mut room) = (ByHand::new(), MaybeUninit::uninit());
        let (call, mut seat) = ProxyCall::new(&mut room, &monitor, "call");
        let seat = &mut seat;
        *call.run_by_proxy(async move { &mut seat.inside().guarded_state.value }) += 1;
    });
    words.assert_contain(&["Aborting: the state of a monitor is still borrowed"]);
}

#[test]
fn a_seat_that_is_kept_from_a_proxy_aborts() {
    let words = last_words(|| {
        let (monitor, mut room) = (ByHand::new(), MaybeUninit::uninit());
        let (call, mut seat) = ProxyCall::new(&mut room, &monitor, "call");
        thread::scope(|scope| {
            scope.spawn(|| monitor.signal());
            call.run_by_proxy(async {
                wait(&mut seat).await;
                panic!("with the seat alive");
            });
        });
    });
    words.assert_contain(&["Aborting: the state of a monitor is still borrowed"]);
}

#[test]
fn a_body_that_abandons_its_guard_aborts() {
    let words = last_words(|| {
        let monitor = &ByHand::new();
        thread::scope(|scope| {
            scope.spawn(|| until(|| Guarded::enter(monitor, "look", |_| false)));
            call!(monitor, |seat| {
                mem::forget(seat.wait_for_guard("", |_, _| false, None));
                pending::<()>().await;
            });
        });
    });
    words.assert_contain(&["Aborting: a procedure has abandoned the guard"]);
}

/// The visit can still block. The caller's alarm then lets it in while a proxy is within the body.
#[test]
fn a_body_that_blocks_on_its_proxy_is_not_polled_by_its_caller_too() {
    fn races(timeout: Duration) -> bool {
        let (monitor, home, pollers) =
            (&ByHand::new(), thread::current().id(), &AtomicUsize::new(0));
        let mut room = MaybeUninit::uninit();
        let (call, seat) = ProxyCall::new(&mut room, monitor, "call");
        let mut body = pin!(async move {
            let seat = &mut { seat };
            let target = target(seat);
            seat.wait(target, 0, deadline_after(timeout)).await;
            let (inside, is_moved) = (seat.inside(), thread::current().id() != home);
            inside.value = 1;
            if is_moved {
                until(|| monitor.entry_waiters() == 1);
                inside.outside(|| until(|| monitor.entry_waiters() == 0));
            }
            is_moved
        });
        let alone = poll_fn(|context: &mut Context<'_>| -> Poll<bool> {
            assert_eq!(
                pollers.fetch_add(1, Relaxed),
                0,
                "two threads poll the body"
            );
            let outcome = body.as_mut().poll(context);
            pollers.fetch_sub(1, Relaxed);
            outcome
        });
        thread::scope(|scope| {
            scope.spawn(|| monitor.signal());
            call.run_by_proxy(alone)
        })
    }
    watchdog(|| assert!((1..15).any(|doublings| races(Duration::from_millis(1 << doublings)))));
}
