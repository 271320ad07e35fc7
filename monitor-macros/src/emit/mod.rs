//! Writes the items around the lowered bodies. `docs/soundness.md` has an annotated expansion.

mod attributes;
mod body_trait;
mod derives;
mod monitor_type;
mod procedures;
mod signature;
mod stand_ins;

pub use monitor_type::{Requirements, monitor_type};
pub use procedures::procedures;
pub use stand_ins::{without_bodies, without_state};
