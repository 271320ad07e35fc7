//! The checker, on the runtime's monitors and primitives.

mod completeness;
mod counts;
mod limits;
mod primitives;
mod replays;
mod stories;
mod support;
mod unwinding;
