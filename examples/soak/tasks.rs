//! Runs a call of an async procedure as a careless executor would: it polls without cause, changes
//! wakers, and cancels at random.

use crate::pool::Pool;
use fastrand::Rng;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

/// Ready after so many polls.
pub async fn moments(mut polls: u8) {
    poll_fn(|context| {
        let Some(left) = polls.checked_sub(1) else {
            return Poll::Ready(());
        };
        polls = left;
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

struct Bell {
    has_rung: AtomicBool,
    sleeper: Thread,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.has_rung.store(true, Release);
        self.sleeper.unpark();
    }
}

impl Bell {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            has_rung: AtomicBool::new(false),
            sleeper: thread::current(),
        })
    }

    fn wait(&self) {
        while !self.has_rung.swap(false, Acquire) {
            thread::park();
        }
    }
}

/// Polls `call` until it ends, or drops it. Then it sets `is_cancelled`, since that may panic.
pub fn run(pool: &impl Pool, call: impl Future, random: &mut Rng, is_cancelled: &mut bool) {
    let (mut call, mut bell) = (pin!(Some(call)), Bell::new());
    while let Some(running) = call.as_mut().as_pin_mut() {
        let waker = Waker::from(Arc::clone(&bell));
        if running.poll(&mut Context::from_waker(&waker)).is_ready() {
            return;
        }
        let choice = random.u8(..16);
        match choice {
            0..3 => {}
            3 => bell = Bell::new(),
            _ => bell.wait(),
        }
        // With 4 and 5, the call is dropped with a wake-up that it has not used.
        *is_cancelled = matches!(choice, 0 | 1 | 4 | 5);
        match choice {
            0 | 4 => call.set(None),
            1 | 5 => pool.run_inside(&mut || call.set(None)),
            _ => {}
        }
    }
}
