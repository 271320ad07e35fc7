//! A token bucket for tokio, with timeouts and shutdown.
//!
//! Requests are served in order of arrival, so small ones cannot starve a large one. A timeout is
//! tokio's own: it drops the call, and `#[on_cancel]` takes the request out of the line.

use monitor_dsl::monitor;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinHandle;
use tokio::time::{MissedTickBehavior, interval, timeout};

#[derive(Debug, PartialEq)]
enum Refusal {
    TooLarge,
    Closed,
}

#[monitor(invariant = self.tokens <= self.burst)]
struct Limiter {
    tokens: u32,
    burst: u32,
    line: BTreeSet<u64>,
    tickets: u64,
    closed: bool,
}

#[monitor]
impl Limiter {
    pub fn new(burst: u32) -> Self {
        Self {
            tokens: burst,
            burst,
            line: BTreeSet::new(),
            tickets: 0,
            closed: false,
        }
    }

    /// Takes `cost` tokens. A call that is dropped takes none.
    pub async fn acquire(&mut self, cost: u32) -> Result<(), Refusal> {
        if cost > self.burst {
            return Err(Refusal::TooLarge);
        }
        self.tickets += 1;
        let ticket = self.tickets;
        self.await_turn(ticket, cost).await;
        if self.closed {
            return Err(Refusal::Closed);
        }
        self.tokens -= cost;
        Ok(())
    }

    // `#[on_cancel]` sees parameters but no locals, so the wait is a procedure of its own.
    #[on_cancel(self.line.remove(&ticket))]
    async fn await_turn(&mut self, ticket: u64, cost: u32) {
        self.line.insert(ticket);
        wait_until!(self.closed || self.line.first() == Some(&ticket) && self.tokens >= cost).await;
        self.line.remove(&ticket);
    }

    pub fn refill(&mut self, tokens: u32) {
        self.tokens = self.tokens.saturating_add(tokens).min(self.burst);
    }

    /// Adds a token in every `period`, until the limiter is closed.
    pub async fn drip(&mut self, period: Duration) {
        let mut ticks = interval(period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        while !wait_until!(self.closed, or = ticks.tick()).await {
            self.refill(1);
        }
    }

    /// Refuses waiting and future requests. A thread may call it too, such as a signal handler's.
    pub fn close(&mut self) {
        self.closed = true;
    }

    /// Only for the demonstration.
    #[when(self.line.len() == length)]
    pub async fn await_line(&self, length: usize) {}
}

const PERIOD: Duration = Duration::from_millis(1);

fn request(limiter: &Arc<Limiter>, cost: u32) -> JoinHandle<Result<(), Refusal>> {
    let limiter = Arc::clone(limiter);
    tokio::spawn(async move { limiter.acquire(cost).await })
}

async fn order_and_timeouts() {
    let limiter = Arc::new(Limiter::new(4));
    assert_eq!(limiter.acquire(5).await, Err(Refusal::TooLarge));
    assert_eq!(limiter.acquire(3).await, Ok(()));
    assert!(timeout(PERIOD, limiter.acquire(2)).await.is_err());

    let large = request(&limiter, 4);
    limiter.await_line(1).await;
    // There is a token for it, but it is second in line.
    let small = request(&limiter, 1);
    limiter.await_line(2).await;
    large.abort();
    assert_eq!(small.await.unwrap(), Ok(()));
}

async fn steady_flow() {
    let limiter = Arc::new(Limiter::new(4));
    let requests: Vec<_> = (1..=4).map(|cost| request(&limiter, cost)).collect();
    let clients = async {
        for request in requests {
            assert_eq!(request.await.unwrap(), Ok(()));
        }
        limiter.close();
    };
    tokio::join!(limiter.drip(PERIOD), clients);
}

async fn shutdown() {
    let limiter = Arc::new(Limiter::new(1));
    assert_eq!(limiter.acquire(1).await, Ok(()));
    let waiter = request(&limiter, 1);
    limiter.await_line(1).await;
    std::thread::scope(|scope| _ = scope.spawn(|| limiter.close()));
    assert_eq!(waiter.await.unwrap(), Err(Refusal::Closed));
    assert_eq!(limiter.acquire(1).await, Err(Refusal::Closed));
}

/// Wherever a request is dropped, it takes no token and holds up nobody.
#[cfg(feature = "check")]
fn any_cancellation() {
    use monitor_dsl::check::{block_on, cancellable, thread};
    let limiter = Limiter::new(2);
    block_on(limiter.acquire(2)).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| block_on(limiter.acquire(1)).unwrap());
        scope.spawn(|| limiter.refill(2));
        if block_on(cancellable(limiter.acquire(2))).is_some() {
            limiter.refill(2);
        }
    });
    block_on(limiter.acquire(1)).unwrap();
}

#[tokio::main(worker_threads = 2)]
pub(crate) async fn main() {
    order_and_timeouts().await;
    println!("A request timed out. A small one waited behind a large one, until that was aborted.");
    steady_flow().await;
    println!("Requests for ten tokens got through a bucket of four.");
    shutdown().await;
    println!("A thread closed the limiter, which turned a waiting task away.");
    #[cfg(feature = "check")]
    println!(
        "checker: {}",
        monitor_dsl::check::prove(any_cancellation).unwrap()
    );
}
