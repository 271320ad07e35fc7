//! What the user declared.

mod attributes;
mod block;
mod monitor;
mod options;
mod reading;

pub use attributes::{is_cfg, is_lint_level};
pub use block::{Access, Block, Procedure, monitor_path, parse_impl, pointee};
pub use monitor::{Conditions, Field, Monitor};
pub use options::{Discipline, Options};
pub use reading::assigns;
