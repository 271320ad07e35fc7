//! Reads each body once, and says what it does. Nothing here judges a body or names the runtime.

mod body;
mod context;
mod effects;
mod evident;
mod facts;
mod graph;
mod locals;
mod readers;
mod scope;
pub mod textbook;
mod walk;

pub use body::{constant, predicate, procedure};
pub use context::Context;
pub use effects::is_scalar;
pub use facts::*;
pub use graph::{possible_calls, reach};
pub use readers::mark_readers;
