//! Writes the items. `docs/soundness.md` has an annotated expansion.

mod attributes;
mod derives;
mod monitor_type;
mod procedures;
mod signature;

pub use monitor_type::monitor_type;
pub use procedures::{procedures, without_bodies};
