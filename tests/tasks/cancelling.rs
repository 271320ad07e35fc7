//! What a dropped call has and has not done.
#![forbid(unsafe_code)]

use crate::by_hand::Task;
use crate::inbox::Inbox;
use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::future::pending;
use std::thread;

/// It logs what runs inside.
#[monitor(mesa)]
#[derive(Default)]
struct Desk {
    log: Vec<String>,
    bell: Condition,
}

#[monitor]
impl Desk {
    #[on_cancel(self.log.push(format!("undo {number}")))]
    pub async fn queue(&mut self, mut number: u32) {
        number += 100;
        self.sit().await;
        self.log.push(format!("served {number}"));
    }

    #[on_cancel(self.log.push("stand".to_owned()))]
    async fn sit(&mut self) {
        while !self.log.iter().any(|line| line == "open") {
            self.bell.wait().await;
        }
    }

    #[when(self.log.len() > 100)]
    #[on_cancel(self.log.push(name.to_owned()))]
    pub async fn borrow(&mut self, name: &str) {
        self.log.push(format!("served {name}"));
    }

    #[on_cancel({ self.log.push("open".to_owned()); self.bell.broadcast() })]
    pub async fn run_errand(&mut self, errand: impl Future) {
        outside!(errand.await);
    }

    pub fn drop_and_return(&mut self, call: impl Sized) {
        drop(call);
        self.log.push("dropped".to_owned());
    }

    pub fn drop_and_step_out(&mut self, call: impl Sized) -> Vec<String> {
        drop(call);
        outside!(self.log())
    }

    pub fn drop_and_guard(&mut self, call: impl Sized) {
        drop(call);
        wait_until!(!self.log.is_empty());
    }

    pub fn drop_and_wait(&mut self, call: impl Sized) {
        drop(call);
        while self.log.is_empty() {
            self.bell.wait();
        }
    }

    pub async fn drop_and_await(&mut self, call: impl Sized) {
        drop(call);
        while self.log.is_empty() {
            self.bell.wait().await;
        }
    }

    pub fn log(&self) -> Vec<String> {
        self.log.clone()
    }
}

#[test]
fn a_dropped_call_leaves_its_queue() {
    watchdog(|| {
        let inbox = Inbox::new();
        let [first, second] = [(); 2].map(|()| Task::suspended(inbox.take()));
        drop(first);
        assert_eq!((inbox.takers(), inbox.waiters()), (1, 1));
        assert!(!second.is_woken() && !inbox.is_poisoned());
        inbox.put(1);
        assert_eq!((second.finish(), inbox.takers()), (1, 0));
    });
}

#[test]
fn a_signal_that_was_not_used_goes_from_waiter_to_waiter() {
    watchdog(|| {
        let inbox = Inbox::new();
        let first = Task::suspended(inbox.take());
        let second = Task::suspended(inbox.take_ranked(0));
        thread::scope(|scope| {
            let third = scope.spawn(|| inbox.take_blocking(0));
            until(|| inbox.waiters() == 3);
            inbox.put(1);
            assert!(first.is_woken() && !second.is_woken());
            drop(first);
            assert!(second.is_woken() && inbox.stock() == 1);
            drop(second);
            assert_eq!(third.join().unwrap(), 1);
        });
    });
}

#[test]
fn a_share_of_a_broadcast_is_not_passed_to_a_later_waiter() {
    watchdog(|| {
        let inbox = Inbox::<u8>::new();
        let early = Task::suspended(inbox.take());
        inbox.put_all([]);
        let late = Task::suspended(inbox.take());
        drop(early);
        assert!(!late.is_woken());
    });
}

#[test]
fn cancellations_run_from_the_inside_out_with_the_first_arguments() {
    watchdog(|| {
        let desk = Desk::default();
        drop(Task::new(desk.queue(1)));
        drop(Task::suspended(desk.queue(2)));
        assert_eq!(desk.log(), ["stand", "undo 2"]);
    });
}

#[test]
fn a_call_that_is_dropped_at_its_guard_is_cancelled() {
    watchdog(|| {
        let (desk, name) = (Desk::default(), "Ann".to_owned());
        drop(Task::suspended(desk.borrow(&name)));
        assert_eq!(desk.log(), ["Ann"]);
    });
}

#[test]
fn a_call_that_is_dropped_outside_enters_to_cancel_and_may_signal() {
    watchdog(|| {
        let desk = Desk::default();
        let waiter = Task::suspended(desk.queue(1));
        assert_eq!(Task::new(desk.run_errand(async {})).poll(), Some(()));
        drop(Task::suspended(desk.run_errand(pending::<()>())));
        waiter.finish();
        assert_eq!(desk.log(), ["open", "served 101"]);
    });
}

#[test]
fn a_call_that_is_dropped_outside_does_not_go_on() {
    watchdog(|| {
        let inbox = Inbox::<u8>::new();
        // Its future is a call of the same monitor.
        drop(Task::suspended(inbox.put_result_of(inbox.take())));
        assert_eq!((inbox.takers(), inbox.stock()), (0, 0));
    });
}

#[test]
fn a_cancellation_inside_is_put_off_until_the_monitor_is_given_up() {
    watchdog(|| {
        let desk = Desk::default();
        desk.drop_and_return(Task::suspended(desk.queue(1)));
        assert_eq!(desk.log(), ["dropped", "stand", "undo 1"]);

        let desk = Desk::default();
        let seen = desk.drop_and_step_out(Task::suspended(desk.queue(1)));
        assert_eq!(seen, ["stand", "undo 1"]);

        // Only the cancellation can end these waits.
        let desks = [(); 3].map(|()| Desk::default());
        let [guard, wait, task] = desks.each_ref().map(|it| Task::suspended(it.queue(1)));
        desks[0].drop_and_guard(guard);
        desks[1].drop_and_wait(wait);
        assert_eq!(Task::new(desks[2].drop_and_await(task)).poll(), Some(()));
    });
}

#[test]
fn a_call_that_is_dropped_inside_passes_on_its_signal() {
    watchdog(|| {
        let inbox = Inbox::new();
        let [first, second] = [(); 2].map(|()| Task::suspended(inbox.take()));
        inbox.put(1);
        inbox.within(|| drop(first));
        assert_eq!((second.finish(), inbox.takers()), (1, 0));
    });
}

#[test]
fn a_cancellation_that_borrows_cannot_be_put_off() {
    watchdog(|| {
        let desk = Desk::default();
        let message = panic_message(|| desk.drop_and_return(Task::suspended(desk.borrow("Ann"))));
        assert!(
            message.contains("`borrow` was dropped inside its own monitor `Desk`"),
            "{message}"
        );
    });
}

#[test]
fn a_call_is_cancelled_by_a_panic_around_it() {
    watchdog(|| {
        let inbox = Inbox::new();
        let [first, second] = [(); 2].map(|()| Task::suspended(inbox.take()));
        inbox.put(1);
        panic_message(move || {
            let _first = first;
            panic!("elsewhere");
        });
        assert!(!inbox.is_poisoned());
        assert_eq!((second.finish(), inbox.takers()), (1, 0));
    });
}

#[test]
fn a_panic_inside_may_drop_any_call() {
    watchdog(|| {
        let desk = Desk::default();
        let calls = (
            Task::suspended(desk.borrow("Ann")),
            Task::suspended(desk.queue(1)),
        );
        let fails = crate::by_hand::OnDrop(|| panic!("inside"));
        assert_eq!(
            panic_message(|| desk.drop_and_return((fails, calls))),
            "inside"
        );
        assert!(desk.is_poisoned());
    });
}
