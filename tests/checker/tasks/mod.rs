//! Async scenarios: what the search covers, and how it tells what it finds.

mod disciplines;
#[cfg(feature = "tracing")]
mod logging;
#[cfg(feature = "trace")]
mod recording;
mod search;
mod stories;

use monitor_dsl::{Condition, monitor};
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

#[monitor(mesa)]
#[derive(Default)]
struct Shelf {
    items: u32,
    takers: u32,
    visits: u32,
    line: Vec<u32>,
    stocked: Condition,
}

#[monitor]
impl Shelf {
    pub fn put(&mut self) {
        self.items += 1;
        self.stocked.signal();
    }

    pub fn put_silently(&mut self) {
        self.items += 1;
    }

    #[on_cancel(self.takers -= 1)]
    pub async fn take(&mut self) {
        self.takers += 1;
        while self.items == 0 {
            self.stocked.wait().await;
        }
        self.takers -= 1;
        self.items -= 1;
    }

    pub async fn take_carelessly(&mut self) {
        self.takers += 1;
        while self.items == 0 {
            self.stocked.wait().await;
        }
        self.takers -= 1;
        self.items -= 1;
    }

    pub async fn take_or(&mut self, limit: impl Future) -> bool {
        self.visits += 1;
        if self.items == 0 {
            self.stocked.wait_or(limit).await;
        }
        let is_there = self.items > 0;
        self.items -= u32::from(is_there);
        is_there
    }

    #[when(self.items >= count)]
    pub async fn take_many(&mut self, count: u32) {
        self.items -= count;
    }

    pub async fn take_in_turn(&mut self, ticket: u32) {
        self.line.push(ticket);
        wait_until!(self.items > 0 && self.line[0] == ticket).await;
        self.line.remove(0);
        self.items -= 1;
    }

    pub async fn put_after(&mut self, work: impl Future) {
        outside!(work.await);
        self.put();
    }

    pub fn discard(&mut self, call: impl Sized) {
        drop(call);
    }

    pub fn items(&self) -> u32 {
        self.items
    }

    pub fn takers(&self) -> u32 {
        self.takers
    }
}

/// Polls both whenever either is woken.
async fn join<A: Future, B: Future>(a: A, b: B) -> (A::Output, B::Output) {
    fn advance<F: Future>(
        future: std::pin::Pin<&mut F>,
        result: &mut Option<F::Output>,
        context: &mut std::task::Context<'_>,
    ) -> bool {
        if result.is_none()
            && let Poll::Ready(value) = future.poll(context)
        {
            *result = Some(value);
        }
        result.is_some()
    }
    let (mut a, mut b, mut results) = (pin!(a), pin!(b), (None, None));
    poll_fn(|context| {
        let is_done = advance(a.as_mut(), &mut results.0, context);
        match (advance(b.as_mut(), &mut results.1, context), is_done) {
            (true, true) => Poll::Ready(()),
            _ => Poll::Pending,
        }
    })
    .await;
    (results.0.unwrap(), results.1.unwrap())
}

/// Polls `call` once, and keeps it.
fn suspended<F: Future>(call: F) -> std::pin::Pin<Box<F>> {
    let (mut call, waker) = (Box::pin(call), std::task::Waker::noop());
    assert!(
        call.as_mut()
            .poll(&mut std::task::Context::from_waker(waker))
            .is_pending()
    );
    call
}
