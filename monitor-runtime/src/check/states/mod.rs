//! What a state of a scenario is, and the graph of those that a search has seen.
//!
//! A state is what the objects hold (`objects.rs`), who is in each queue, and what each thread
//! remembers (`memory.rs`). Two schedules that come to one state can go on in the same ways.
//!
//! **Invariant:** whatever cannot be read is stood for by the history that produced it. That may
//! keep equal states apart, and never makes different ones equal.

mod cycles;
mod graph;
mod knowledge;
mod lasso;
mod memory;
mod objects;
mod tour;

pub(super) use cycles::{find_cycle, stops_the_clock};
pub(super) use graph::{Endings, MAX_THREADS, Snapshot, Threads};
pub(super) use knowledge::Knowledge;
pub(super) use lasso::{Lasso, Loop};
pub(super) use memory::LoopKind;
pub(super) use tour::Tour;
