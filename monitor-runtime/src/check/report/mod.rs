//! What a search returns, and the words for it.

mod diagnosis;
mod failure;
mod hints;
mod schedule;
mod standstill;
mod summary;

pub(super) use diagnosis::Evidence;
pub use failure::{Failure, FailureKind};
pub(super) use schedule::Schedule;
pub(super) use summary::Coverage;
pub use summary::Summary;
