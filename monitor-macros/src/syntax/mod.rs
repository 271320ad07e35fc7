//! Small questions about, and edits of, Rust syntax. Nothing here knows of monitors.

pub mod attributes;
pub mod conditional;
mod expressions;
pub mod holes;
mod tokens;
mod types;

pub use expressions::*;
pub use tokens::*;
pub use types::*;
