//! The checker, on the runtime's monitors and primitives.

mod completeness;
mod counts;
#[path = "../common/doomed.rs"]
mod doomed;
mod holds_and_excursions;
mod limits;
mod merging;
mod outsiders;
mod primitives;
mod replays;
mod stories;
mod support;
mod threads;
mod time;
mod unwinding;
