//! Async procedures, polled by hand.

use super::declared::{Lab, changed, model};
use crate::monitor::macro_support::{Shareable, TaskCall, forever};
use crate::monitor::{Hoare, Mesa};
use loom::sync::{Condvar, Mutex};
use loom::thread;
use std::future::poll_fn;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

/// A call on `$lab` whose body owns `$seat`.
macro_rules! task {
    ($lab:expr, |$seat:ident| $body:expr) => {
        Box::pin(async {
            let mut room = MaybeUninit::uninit();
            let (call, seat) = TaskCall::<Lab<_>>::new(&mut room, $lab, "task");
            let body = async {
                let $seat = &mut { seat };
                $body
            };
            call.run(pin!(Some(body))).await
        })
    };
}

/// A waker. A wake-up that is lost leaves [`Self::finish`] in a deadlock.
#[derive(Default)]
struct Bell {
    has_rung: Mutex<bool>,
    rung: Condvar,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        *self.has_rung.lock().unwrap() = true;
        self.rung.notify_one();
    }
}

impl Bell {
    fn poll<F: Future>(self: &Arc<Self>, task: &mut Pin<Box<F>>) -> Poll<F::Output> {
        let waker = Waker::from(Arc::clone(self));
        task.as_mut().poll(&mut Context::from_waker(&waker))
    }

    /// Polls `task`, which must suspend, with a new bell.
    fn start(task: &mut Pin<Box<impl Future>>) -> Arc<Self> {
        let bell = Arc::<Self>::default();
        assert!(bell.poll(task).is_pending());
        bell
    }

    /// Polls `task` each time that this bell rings.
    fn finish<F: Future>(self: &Arc<Self>, task: &mut Pin<Box<F>>) -> F::Output {
        loop {
            let mut has_rung = self.has_rung.lock().unwrap();
            while !std::mem::take(&mut *has_rung) {
                has_rung = self.rung.wait(has_rung).unwrap();
            }
            drop(has_rung);
            if let Poll::Ready(result) = self.poll(task) {
                return result;
            }
        }
    }

    /// Polls `task` with a new bell now, and each time that it rings.
    fn take_over<F: Future>(task: &mut Pin<Box<F>>) -> F::Output {
        let bell = Arc::<Self>::default();
        match bell.poll(task) {
            Poll::Ready(result) => result,
            Poll::Pending => bell.finish(task),
        }
    }
}

fn waiter(lab: &Lab<Mesa>) -> Pin<Box<impl Future<Output = ()>>> {
    Box::pin(async move {
        let call = task!(lab, |seat| {
            let _undo = seat.on_cancel((), |_, inside, ()| inside.log.push("cancelled"));
            let target = changed(seat.inside());
            assert!(!seat.wait(target, 0, forever()).await.timed_out());
            assert!(seat.inside().ready, "woke without a signal");
        });
        call.await;
    })
}

#[test]
fn a_drop_that_races_a_signal_leaves_it_to_the_next_task() {
    model::<Mesa>(3, |lab| {
        let (mut first, mut second) = (waiter(lab), waiter(lab));
        let bells = [Bell::start(&mut first), Bell::start(&mut second)];
        let opener = lab.spawn(Lab::open);
        drop(first);
        bells[1].finish(&mut second);
        opener.join().unwrap();
        assert_eq!(lab.log(), ["cancelled"]);
    });
}

#[test]
fn a_drop_that_races_a_signal_leaves_it_to_the_next_thread() {
    model::<Mesa>(1, |lab| {
        let mut first = waiter(lab);
        Bell::start(&mut first);
        let second = lab.enter(|inside| {
            let second = lab.spawn(|lab| lab.enter(|inside| inside.wait(|state| &state.changed)));
            inside.wait_until(|state| state.changed.waiters() == 2);
            second
        });
        let opener = lab.spawn(Lab::open);
        drop(first);
        second.join().unwrap();
        opener.join().unwrap();
    });
}

#[test]
fn a_signal_that_races_a_change_of_waker_wakes_the_latest() {
    model::<Mesa>(3, |lab| {
        let mut task = waiter(lab);
        Bell::start(&mut task);
        let opener = lab.spawn(Lab::open);
        Bell::take_over(&mut task);
        opener.join().unwrap();
    });
}

#[test]
fn a_guard_that_comes_true_wakes_the_latest_waker() {
    fn scenario(lab: &Arc<Lab<Hoare>>, shared: Shareable<Lab<Hoare>>) {
        let mut task = task!(lab, |seat| {
            let wait = seat.wait_for_guard("", |_, state| state.ready, shared, forever());
            assert!(wait.await && seat.inside().ready);
        });
        Bell::start(&mut task);
        let opener = lab.spawn(Lab::open);
        Bell::take_over(&mut task);
        opener.join().unwrap();
    }
    model(2, |lab| scenario(lab, Shareable::none()));
    model::<Hoare>(2, |lab| {
        scenario(
            lab,
            Shareable::<Lab<Hoare>>::new((), |_, state, ()| state.ready),
        );
    });
}

/// The wake-up is left to the thread inside, or else delivered by the one that drops.
#[test]
fn a_condition_dropped_outside_wakes_its_task_whoever_is_inside() {
    model::<Mesa>(3, |lab| {
        let mut task = task!(lab, |seat| {
            let target = changed(seat.inside());
            let mut wait = pin!(seat.wait(target, 0, forever()));
            // It is caught here, since loom cannot switch threads during a panic.
            let failure = poll_fn(|context| {
                match catch_unwind(AssertUnwindSafe(|| wait.as_mut().poll(context))) {
                    Ok(poll) => poll.map(|_| panic!("no signal was sent")),
                    Err(payload) => Poll::Ready(payload.downcast::<String>().unwrap()),
                }
            });
            failure.await
        });
        let bell = Bell::start(&mut task);
        let condition = lab.enter(|inside| std::mem::take(&mut inside.changed));
        let dropper = thread::spawn(|| drop(condition));
        lab.enter(|inside| inside.log.push("visitor"));
        assert!(bell.finish(&mut task).contains("dropped"));
        dropper.join().unwrap();
    });
}
