//! The teacher's three checks. They know a submission only by its two procedures.

use monitor_dsl::Holdable;
use monitor_dsl::check::{Explorer, Failure, FailureKind, Summary, forever, thread};
use monitor_dsl::textbook::monitor;
use std::collections::VecDeque;
use std::time::Duration;

const USERS: usize = 3;

/// A monitor, with its `new`, `acquire` and `release`.
pub struct Submission<M>(pub fn() -> M, pub fn(&M, usize), pub fn(&M));

#[derive(Debug)]
pub enum Mark {
    Proved,
    /// The failure's story is the feedback.
    Failed(Failure),
    /// The search ran out of time or memory, and its message says why.
    Undecided(Failure),
}

monitor! {
    /// Watches the users. It is a monitor, so the checker tries every order of its calls and shows
    /// its variables.
    monitor Referee {
        printing: Option<usize>;
        line: VecDeque<usize>;

        entry fn start(user: usize) {
            assert!(printing.is_none(), "two users have the printer");
            printing = Some(user);
        }
        entry fn stop() { printing = None; }

        entry fn arrive(user: usize) { line.push_back(user); }
        entry fn admit(user: usize) {
            assert!(line.pop_front() == Some(user), "user {user} has jumped the queue");
        }
    }
}

impl<M: Holdable + Sync + 'static> Submission<M> {
    /// Nobody starts to print while another is printing.
    pub fn exclusion(&self) -> Mark {
        let Self(new, acquire, release) = *self;
        mark(explorer().prove(move || {
            let (printer, referee) = (new(), Referee::new());
            each_user(|user| {
                acquire(&printer, user);
                referee.start(user);
                referee.stop();
                release(&printer);
            });
        }))
    }

    /// Users get the printer in the order in which their calls of `acquire` entered the monitor.
    pub fn arrival_order(&self) -> Mark {
        let Self(new, acquire, release) = *self;
        mark(explorer().prove(move || {
            let (printer, referee) = (new(), Referee::new());
            each_user(|user| {
                // Without the hold, another user could enter between the note and the call.
                let held = printer.hold();
                referee.arrive(user);
                acquire(&printer, user);
                referee.admit(user);
                drop(held);
                release(&printer);
            });
        }))
    }

    /// However often the others come back, each call of `acquire` returns.
    pub fn no_starvation(&self) -> Mark {
        let Self(new, acquire, release) = *self;
        mark(explorer().no_starvation().prove(move || {
            let printer = new();
            each_user(|user| {
                forever(|| {
                    acquire(&printer, user);
                    release(&printer);
                });
            });
        }))
    }
}

fn explorer() -> Explorer {
    Explorer::new()
        .merge_states()
        .max_time(Duration::from_secs(30))
}

fn each_user(work: impl Fn(usize) + Sync) {
    thread::scope(|scope| {
        for user in 0..USERS {
            let (thread, work) = (thread::Builder::new().name(format!("user {user}")), &work);
            thread.spawn_scoped(scope, move || work(user)).unwrap();
        }
    });
}

fn mark(result: Result<Summary, Failure>) -> Mark {
    match result {
        Ok(_) => Mark::Proved,
        Err(failure) if failure.kind() == FailureKind::NotExhaustive => Mark::Undecided(failure),
        Err(failure) => Mark::Failed(failure),
    }
}
