//! What a search returns, and the words for it.

mod diagnosis;
mod endless;
mod failure;
mod hindrance;
mod hints;
mod schedule;
mod standstill;
mod summary;

pub(super) use diagnosis::Evidence;
pub use failure::{Failure, FailureKind};
pub(super) use hindrance::Hindrance;
pub(super) use schedule::Replay;
pub(super) use summary::Coverage;
pub use summary::Summary;
