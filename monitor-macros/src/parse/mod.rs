//! Reads what the user declared. The bodies stay as they are written.

mod block;
pub mod derive_above;
pub mod macros;
mod monitor;
mod options;
pub mod textbook;

pub use block::{Access, Block, Procedure, monitor_path, parse_impl, pointee};
pub use monitor::{Conditions, Field, Monitor, OPERATIONS};
pub use options::{Discipline, Options};
