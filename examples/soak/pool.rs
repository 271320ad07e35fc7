//! The monitor under test: a pool of tokens that can be taken in every way there is.

use crate::tasks::moments;
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::panic::resume_unwind;
use std::thread;
use std::time::{Duration, Instant};

/// The payload of a panic that the soak raises on purpose.
pub struct Injected;

fn inject() -> ! {
    resume_unwind(Box::new(Injected))
}

/// Tells this thread from the others that are alive.
fn this_thread() -> usize {
    thread_local!(static ANCHOR: u8 = const { 0 });
    ANCHOR.with(|anchor| std::ptr::from_ref(anchor).addr())
}

#[derive(Clone, Copy)]
pub enum Take {
    Wait { priority: i8 },
    WaitFor(Duration),
    WaitWithPriorityFor(i8, Duration),
    Guard,
    GuardFor(Duration),
    GuardUntil(Instant),
    PollOutside,
    PanicOutside,
    PanicInBody,
    PanicInGuard,
    PanicAfterGuard,
}

/// The numbers are those of the polls after which a limit ends, or a step outside.
#[derive(Clone, Copy)]
pub enum TakeAsTask {
    Wait { priority: i8 },
    WaitOr(u8),
    Guard,
    BorrowingGuard,
    GuardOr(u8),
    PollOutside(u8),
    PanicAfterGuard,
}

/// How far a take has come. It is set inside the monitor, so it is right even if the call panics.
#[derive(Default)]
pub struct Progress {
    pub is_counted_as_task: bool,
    pub has_token: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Give {
    Signal,
    Broadcast,
    MoveConditionAndSignal,
    StepOutsideAndSignal,
    SignalAndPanic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Books {
    pub free: usize,
    pub taken: u64,
    pub given: u64,
    pub signals_sent: usize,
    pub signals_received: usize,
    /// Takes that ended on another thread than their caller's.
    pub by_proxy: u64,
    /// Takes by tasks that have begun, and have neither returned nor been cancelled.
    pub tasks: usize,
    pub cancelled: usize,
}

/// `holding` is set inside the monitor, so it is right even if the call then panics.
pub trait Pool: Holder + MonitorControl + Sync {
    fn with_tokens(tokens: usize) -> Self;
    fn take(&self, how: Take, holding: &mut bool);
    fn give(&self, how: Give, holding: &mut bool);
    async fn take_as_task(&self, how: TakeAsTask, progress: &mut Progress);
    fn run_inside(&self, chore: &mut dyn FnMut());
    fn books(&self) -> Books;
}

/// The provided methods are for a pool that cannot be held.
pub trait Holder {
    fn call_under_hold(&self, procedure: impl FnOnce()) {
        procedure();
    }

    fn audit(&self, _is_first: bool) {}
}

pub struct Kind {
    pub options: &'static str,
    pub round: fn(&str, usize, u64, &mut fastrand::Rng),
}

macro_rules! holder {
    (signal_and_exit, $pool:ty) => {
        impl Holder for $pool {}
    };
    ($discipline:ident, $pool:ty) => {
        impl Holder for $pool {
            fn call_under_hold(&self, procedure: impl FnOnce()) {
                crate::holds::call_under_hold(self, procedure);
            }

            fn audit(&self, is_first: bool) {
                crate::holds::audit(self, is_first);
            }
        }
    };
}

/// A task can wait on a condition only under Mesa.
macro_rules! task_waits {
    (mesa, $pool:ident) => {
        #[monitor]
        impl $pool {
            async fn await_token(&mut self, priority: i8) {
                while self.books.free == 0 {
                    self.returned[0].wait(priority).await;
                    self.note_signal();
                }
            }

            async fn await_token_for(&mut self, polls: u8) {
                while self.books.free == 0 {
                    if self.returned[0].wait_or(moments(polls)).await.timed_out() {
                        return;
                    }
                    self.note_signal();
                }
            }
        }
    };
    ($discipline:ident, $pool:ident) => {
        #[monitor]
        impl $pool {
            #[when(self.books.free > 0)]
            async fn await_token(&mut self, _priority: i8) {}

            async fn await_token_for(&mut self, polls: u8) {
                wait_until!(self.books.free > 0, or = moments(polls)).await;
            }
        }
    };
}

macro_rules! pool {
    ($discipline:ident $(, $option:ident)*) => {{
        const OPTIONS: &str = stringify!($discipline $(, $option)*);

        #[monitor($discipline $(, $option)*)]
        struct Tokens {
            books: Books,
            /// Set by a signal that hands the monitor over, for its waiter to check.
            promised: bool,
            #[outside]
            hands_over: bool,
            returned: Vec<Condition>,
        }

        #[monitor]
        impl Tokens {
            pub fn new(free: usize) -> Self {
                Self {
                    books: Books { free, ..Books::default() },
                    promised: false,
                    hands_over: !OPTIONS.contains("mesa"),
                    returned: vec![Condition::new()],
                }
            }

            fn hand_out(&mut self, holding: &mut bool) {
                self.books.free = self.books.free.checked_sub(1).expect("a token is free");
                self.books.taken += 1;
                *holding = true;
            }

            fn note_cancellation(&mut self) {
                self.books.tasks -= 1;
                self.books.cancelled += 1;
            }

            fn note_signal(&mut self) {
                self.books.signals_received += 1;
                let promised = std::mem::take(&mut self.promised);
                assert!(!promised || self.books.free > 0, "a signalled token was stolen");
            }
        }

        #[monitor]
        impl Pool for Tokens {
            fn with_tokens(tokens: usize) -> Self {
                Self::new(tokens)
            }

            fn take(&self, how: Take, holding: &mut bool) {
                assert!(!self.promised, "a newcomer came between a signal and its waiter");
                let home = this_thread();
                match how {
                    Take::Wait { priority } => {
                        while self.books.free == 0 {
                            self.returned[0].wait(priority);
                            self.note_signal();
                        }
                    }
                    Take::WaitFor(timeout) => {
                        while self.books.free == 0 {
                            if self.returned[0].wait_timeout(timeout).timed_out() {
                                return;
                            }
                            self.note_signal();
                        }
                    }
                    Take::WaitWithPriorityFor(priority, timeout) => {
                        while self.books.free == 0 {
                            if self.returned[0].wait(priority, timeout = timeout).timed_out() {
                                return;
                            }
                            self.note_signal();
                        }
                    }
                    Take::Guard => wait_until!(self.books.free > 0),
                    Take::GuardFor(timeout) => {
                        if !wait_until!(self.books.free > 0, timeout = timeout) {
                            return;
                        }
                    }
                    Take::GuardUntil(deadline) => {
                        if !wait_until!(self.books.free > 0, deadline = deadline) {
                            return;
                        }
                    }
                    Take::PollOutside => {
                        let seen = outside!(self.books());
                        assert!(!self.promised, "a thread came back ahead of a signalled one");
                        assert!(seen.taken <= self.books.taken, "the state went back in time");
                        if self.books.free == 0 {
                            return;
                        }
                    }
                    Take::PanicOutside => outside!(inject()),
                    Take::PanicInBody => inject(),
                    Take::PanicInGuard => wait_until!(self.books.free > 0 && inject()),
                    Take::PanicAfterGuard => {
                        wait_until!(self.books.free > 0);
                        inject();
                    }
                }
                self.books.by_proxy += u64::from(this_thread() != home);
                self.hand_out(holding);
            }

            #[on_cancel(self.note_cancellation())]
            async fn take_as_task(&self, how: TakeAsTask, progress: &mut Progress) {
                self.books.tasks += 1;
                progress.is_counted_as_task = true;
                let (mut may_fail, least) = (false, &1);
                match how {
                    TakeAsTask::Wait { priority } => self.await_token(priority).await,
                    TakeAsTask::WaitOr(polls) => {
                        may_fail = true;
                        self.await_token_for(polls).await;
                    }
                    TakeAsTask::Guard => wait_until!(self.books.free > 0).await,
                    TakeAsTask::BorrowingGuard => wait_until!(self.books.free >= *least).await,
                    TakeAsTask::GuardOr(polls) => {
                        may_fail = !wait_until!(self.books.free > 0, or = moments(polls)).await;
                    }
                    TakeAsTask::PollOutside(polls) => {
                        may_fail = true;
                        outside!(moments(polls).await);
                    }
                    TakeAsTask::PanicAfterGuard => {
                        wait_until!(self.books.free > 0).await;
                        inject();
                    }
                }
                assert!(!self.promised, "a task came between a signal and its waiter");
                self.books.tasks -= 1;
                progress.is_counted_as_task = false;
                if self.books.free > 0 || !may_fail {
                    self.hand_out(&mut progress.has_token);
                }
            }

            fn run_inside(&self, chore: &mut dyn FnMut()) {
                chore();
            }

            fn give(&self, how: Give, holding: &mut bool) {
                if how == Give::StepOutsideAndSignal {
                    outside!(thread::yield_now());
                }
                self.books.free += 1;
                self.books.given += 1;
                *holding = false;
                if how == Give::MoveConditionAndSignal {
                    let mut elsewhere = Vec::with_capacity(1);
                    elsewhere.append(&mut self.returned);
                    self.returned = elsewhere;
                }
                let waiters = self.returned[0].waiters();
                // A panic may poison the waiter before it can check the promise.
                self.promised = self.hands_over && waiters > 0 && how != Give::SignalAndPanic;
                if how == Give::Broadcast {
                    self.books.signals_sent += waiters;
                    self.returned[0].broadcast();
                } else {
                    self.books.signals_sent += waiters.min(1);
                    self.returned[0].signal();
                }
                if how == Give::SignalAndPanic {
                    inject();
                }
            }

            fn books(&self) -> Books {
                self.books
            }
        }

        task_waits!($discipline, Tokens);
        holder!($discipline, Tokens);

        Kind { options: OPTIONS, round: crate::round::<Tokens> }
    }};
}

macro_rules! under_every_discipline {
    ($([$($option:ident),*]),* $(,)?) => {
        [$(
            pool!(hoare $(, $option)*),
            pool!(mesa $(, $option)*),
            pool!(signal_and_exit $(, $option)*),
            pool!(no_barging $(, $option)*),
        )*]
    };
}

pub const KINDS: [Kind; 32] = under_every_discipline![
    [],
    [no_poison],
    [fair],
    [fair, no_poison],
    [proxy],
    [proxy, no_poison],
    [proxy, fair],
    [proxy, fair, no_poison],
];
