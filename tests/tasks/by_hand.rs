//! Polling without an executor.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Poll, Wake, Waker};

/// A future whose waker counts.
pub struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + Send + 'a>>,
    wakes: Arc<AtomicUsize>,
}

impl<'a, T> Task<'a, T> {
    pub fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        let (future, wakes) = (Box::pin(future), Arc::default());
        Self { future, wakes }
    }

    /// Polls `future` once, which must leave it pending.
    #[track_caller]
    pub fn suspended(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_none(), "the call did not wait");
        task
    }

    /// Each poll has a new waker, and only that one counts.
    pub fn poll(&mut self) -> Option<T> {
        self.wakes = Arc::default();
        let wakes = Arc::clone(&self.wakes);
        self.poll_with(&waker(move || _ = wakes.fetch_add(1, SeqCst)))
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Option<T> {
        match self.future.as_mut().poll(&mut Context::from_waker(waker)) {
            Poll::Ready(value) => Some(value),
            Poll::Pending => None,
        }
    }

    pub fn is_woken(&self) -> bool {
        self.wakes.load(SeqCst) > 0
    }

    /// It must have been woken once, and need just one more poll.
    #[track_caller]
    pub fn finish(mut self) -> T {
        assert_eq!(self.wakes.load(SeqCst), 1, "wake-ups");
        self.poll().expect("the call waits again")
    }
}

pub fn waker(wake: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Closure<F>(F);
    impl<F: Fn() + Send + Sync + 'static> Wake for Closure<F> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }
    Waker::from(Arc::new(Closure(wake)))
}

/// Runs its closure when it is dropped.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
