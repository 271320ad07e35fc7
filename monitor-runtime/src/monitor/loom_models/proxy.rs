//! Procedures that other threads finish. A shift has two turns here.
//!
//! A waiter starts its partner from inside the monitor, which saves the schedules in which the
//! partner comes too early. Under Hoare, `open` is no proxy: it hands the monitor to the waiter.

use super::declared::{CHANGED, Lab, LabRules, changed, model};
use super::{A_WHILE, Fair};
use crate::monitor::macro_support::{ProxyCall, ProxySeat, Reach, SignalTarget, deadline_after};
use crate::monitor::{Hoare, Mesa, NoBarging, SignalAndExit};
use loom::thread;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Instant;

/// A call on `$lab` whose body owns `$seat`.
macro_rules! call {
    ($lab:expr, |$seat:ident| $body:expr) => {{
        let mut room = MaybeUninit::uninit();
        let (call, seat) = ProxyCall::<Lab<_>>::new(&mut room, $lab, "call");
        call.run_by_proxy(async {
            let $seat = &mut { seat };
            $body
        })
    }};
}

/// Returns whether it was signalled.
async fn wait<R: LabRules>(seat: &mut ProxySeat<'_, Lab<R>>, deadline: Option<Instant>) -> bool {
    let target = changed(seat.inside());
    !seat.wait(target, 0, deadline).await.timed_out()
}

async fn signal(seat: &mut ProxySeat<'_, Lab<Hoare>>) {
    let target = SignalTarget::new(&seat.inside().changed, CHANGED);
    seat.signal_and_wait(target, Reach::First).await;
}

fn log<R: LabRules>(seat: &mut ProxySeat<'_, Lab<R>>, entry: &'static str) {
    seat.inside().log.push(entry);
}

fn soon() -> Option<Instant> {
    deadline_after(A_WHILE)
}

#[test]
fn a_hoare_signaller_runs_the_waiter_then_itself_then_newcomers() {
    model::<Hoare>(2, |lab| {
        let home = thread::current().id();
        let signaller = call!(lab, |seat| {
            let signaller = lab.spawn(|lab| {
                call!(lab, |seat| {
                    signal(seat).await;
                    log(seat, "signaller");
                });
            });
            wait(seat, None).await;
            assert_ne!(thread::current().id(), home);
            log(seat, "waiter");
            signaller
        });
        assert_eq!(lab.log(), ["waiter", "signaller"]);
        signaller.join().unwrap();
    });
}

#[test]
fn a_guard_that_races_its_timeout_reports_the_truth() {
    fn scenario(lab: &Arc<Lab<Hoare>>, deadline: Option<Instant>) {
        let opener = call!(lab, |seat| {
            let opener = lab.spawn(Lab::open);
            let came_true = seat.wait_for_guard("", |_, state| state.ready, deadline);
            assert_eq!(came_true.await, seat.inside().ready);
            log(seat, "waiter");
            opener
        });
        assert_eq!(lab.log(), ["waiter"]);
        opener.join().unwrap();
    }
    model(2, |lab| scenario(lab, None));
    model(2, |lab| scenario(lab, soon()));
}

/// Each signal that finds the waiter ends exactly one of its two waits.
fn two_waits<R: LabRules>(lab: &Arc<Lab<R>>, deadlines: [Option<Instant>; 2]) {
    let (opener, received) = call!(lab, |seat| {
        let opener = lab.spawn(move |lab| {
            let first = usize::from(lab.open());
            if deadlines[1].is_some() {
                return first;
            }
            lab.enter(|inside| inside.wait_until(|state| state.log.len() == 1));
            first + usize::from(lab.open())
        });
        let first = wait(seat, deadlines[0]).await;
        log(seat, "between");
        let second = wait(seat, deadlines[1]).await;
        assert!(second || deadlines[1].is_some(), "an old timeout fired");
        (opener, usize::from(first) + usize::from(second))
    });
    assert_eq!(opener.join().unwrap(), received);
    lab.enter(|inside| assert_eq!((inside.log.len(), inside.changed.waiters()), (1, 0)));
}

#[test]
fn a_timeout_that_races_a_signal_leaves_a_second_wait_alone() {
    model::<Hoare>(2, |lab| two_waits(lab, [soon(), None]));
    model::<Mesa>(2, |lab| two_waits(lab, [soon(), None]));
}

#[test]
fn a_timeout_that_a_proxy_begins_fires() {
    model::<NoBarging>(2, |lab| two_waits(lab, [None, soon()]));
    model::<SignalAndExit>(2, |lab| two_waits(lab, [soon(), soon()]));
}

/// The alarm may ring before the proxy has begun, while it runs, or before it dismisses the caller.
#[test]
fn a_timeout_that_races_the_end_of_its_call_has_one_outcome() {
    fn scenario<R: LabRules>(lab: &Arc<Lab<R>>) {
        let (opener, was_signalled) = call!(lab, |seat| {
            let opener = lab.spawn(Lab::open);
            (opener, wait(seat, soon()).await)
        });
        assert_eq!(opener.join().unwrap(), was_signalled);
    }
    model::<Hoare>(3, scenario);
    model::<NoBarging>(3, scenario);
    model::<Mesa>(3, scenario);
    model::<Fair<Mesa>>(3, scenario);
}

#[test]
fn a_hoare_rally_goes_on_after_the_end_of_a_shift() {
    model::<Hoare>(2, |lab| {
        let home = thread::current().id();
        let signaller = call!(lab, |seat| {
            let signaller = lab.spawn(|lab| {
                call!(lab, |seat| for _ in 0..3 {
                    signal(seat).await;
                    log(seat, "signaller");
                });
            });
            for is_at_home in [false, true, true] {
                wait(seat, None).await;
                assert_eq!(thread::current().id() == home, is_at_home);
                log(seat, "waiter");
            }
            signaller
        });
        assert_eq!(lab.log(), ["waiter", "signaller"].repeat(3));
        signaller.join().unwrap();
    });
}

/// The waiter that is next at the end of a shift goes back to the entry.
#[test]
fn a_mesa_rally_goes_on_after_the_end_of_a_shift() {
    async fn play(seat: &mut ProxySeat<'_, Lab<Mesa>>, name: &'static str) {
        while seat.inside().log.len() < 5 {
            log(seat, name);
            seat.inside().signal(|state| &state.changed);
            wait(seat, None).await;
        }
        seat.inside().signal(|state| &state.changed);
    }
    model::<Mesa>(2, |lab| {
        let home = thread::current().id();
        let other = call!(lab, |seat| {
            let other = lab.spawn(|lab| call!(lab, |seat| play(seat, "b").await));
            play(seat, "a").await;
            assert_eq!(thread::current().id(), home);
            other
        });
        other.join().unwrap();
        assert_eq!(lab.log(), ["a", "b", "a", "b", "a"]);
    });
}

#[test]
fn a_procedure_goes_home_to_step_outside_or_to_block() {
    fn scenario(lab: &Arc<Lab<NoBarging>>, steps_out: bool) {
        let home = thread::current().id();
        let opener = call!(lab, |seat| {
            let opener = lab.spawn(Lab::open);
            let was_signalled = wait(seat, soon()).await;
            assert_eq!(thread::current().id() != home, was_signalled);
            log(seat, "away");
            if steps_out {
                let _outing = seat.step_out().await;
                assert_eq!(lab.log(), ["away"]);
            } else {
                seat.come_home().await;
            }
            assert_eq!(thread::current().id(), home);
            log(seat, "home");
            opener
        });
        opener.join().unwrap();
        assert_eq!(lab.log(), ["away", "home"]);
    }
    model(2, |lab| scenario(lab, true));
    model(2, |lab| scenario(lab, false));
}

#[test]
fn a_body_that_blocks_on_its_proxy_outlasts_its_timeout() {
    model::<NoBarging>(2, |lab| {
        let opener = call!(lab, |seat| {
            let opener = lab.spawn(Lab::open);
            if wait(seat, soon()).await {
                seat.inside().outside(|| ());
            }
            log(seat, "once");
            opener
        });
        opener.join().unwrap();
        assert_eq!(lab.log(), ["once"]);
    });
}

/// Both panics are caught where the bodies are polled, before loom could switch threads.
#[test]
fn a_panic_goes_to_its_caller_and_poison_to_the_signaller() {
    model::<Hoare>(2, |lab| {
        let mut signaller = None;
        let failure = catch_unwind(AssertUnwindSafe(|| {
            call!(lab, |seat| {
                signaller = Some(lab.spawn(|lab| {
                    catch_unwind(AssertUnwindSafe(|| call!(lab, |seat| signal(seat).await)))
                }));
                wait(seat, None).await;
                resume_unwind(Box::new(7_u8));
            });
        }));
        assert_eq!(failure.unwrap_err().downcast_ref(), Some(&7_u8));
        let poison = signaller.unwrap().join().unwrap().unwrap_err();
        assert!(poison.downcast::<String>().unwrap().contains("poisoned"));
    });
}
