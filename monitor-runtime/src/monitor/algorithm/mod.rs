//! A monitor without its state: who is inside, who waits, and who is next.
//!
//! `construction.rs` is the algorithm. `hand_off.rs` and `requests.rs` are the semaphore operations
//! that it is written in, and `operations.rs` is how the layer above calls it. `proxy.rs` and
//! `tasks.rs` do the same for procedures whose bodies are futures.

mod alerts;
mod condition_queue;
mod construction;
mod entry;
mod entry_state;
pub(super) mod errand;
mod excursions;
mod guards;
mod hand_off;
mod holds;
mod node;
mod operations;
mod ownership;
pub(super) mod panics;
mod poison;
mod proxy;
mod rank;
pub(super) mod reports;
mod requests;
mod reservations;
pub(super) mod task_guards;
pub(super) mod tasks;
pub(super) mod tether;
pub(crate) mod wakes;

pub(super) use condition_queue::Queue;
pub use entry_state::MAX_OVERTAKES;
pub(super) use excursions::Excursion;
pub(super) use holds::{HoldNumber, SuspendedHolds};
pub use ownership::Door;
pub(super) use ownership::RawMonitor;
pub(super) use poison::a_panic_would_abort;
pub use rank::Rank;
pub(super) use requests::{Signal, Wait};
pub(super) use reservations::Ticket;
