//! Writes the items around the lowered bodies. `docs/soundness.md` has an annotated expansion.
//!
//! None has an `#[allow]`, which would clash with a user's `#![forbid]`. Lints pass over what has
//! a `generated` span, so each part keeps the user's span only where a lint should see it.

mod adapters;
mod attributes;
mod body_function;
mod body_trait;
mod bounds;
mod derives;
pub mod editor;
mod entry;
mod futures;
mod inlining;
mod instrument;
mod monitor_type;
mod probes;
mod procedures;
mod serde;
mod signature;
mod stand_ins;
mod state;
mod usage;

pub use monitor_type::{Requirements, monitor_type};
pub use procedures::{procedures, rewritten_procedure};
pub use stand_ins::{without_bodies, without_state};
