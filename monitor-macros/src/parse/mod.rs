//! What the user declared, in a form that the later phases can use.

mod block;
pub mod editor;
pub mod macros;
mod monitor;
mod on_cancel;
mod options;
mod procedure;
mod provided;
pub mod source;
pub mod textbook;

pub use block::{Block, has_receiver, monitor_path, parse_function, parse_impl, pointee};
pub use monitor::{Conditions, Field, Monitor, OPERATIONS};
pub use on_cancel::OnCancel;
pub use options::{Allowed, Discipline, Options};
pub use procedure::{Access, Procedure, Side};
