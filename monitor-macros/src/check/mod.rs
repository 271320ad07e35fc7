//! The rules. They read the facts, and say what is wrong.

mod access;
mod bounds;
mod call_graph;
mod early_signals;
mod flow;
mod forms;
mod paths;
mod tasks;
pub mod textbook;

pub use access::sites;
pub use forms::Form;
pub use paths::procedures;

use std::collections::{BTreeMap, BTreeSet};
use syn::{Error, Ident};

/// What the rules say of one body. Sites are known by their numbers.
#[derive(Default)]
pub struct Verdict {
    /// The errors that stand in place of a site, and so vanish with it under a `#[cfg]`.
    pub rejected: BTreeMap<usize, Error>,
    /// The errors of the body as a whole.
    pub errors: Vec<Error>,
    /// The text of each warning, with the word that it points at.
    pub warnings: Vec<(Ident, String)>,
    /// The calls into other blocks that are wrong if their callee `restricts_callers`.
    pub doubtful_calls: BTreeSet<usize>,
    /// Whether callers must obey the discipline's rule: call it in a loop, or call it last.
    pub restricts_callers: bool,
    pub form: Form,
    /// Whether it is a plain procedure that waits, for all that its own block can tell.
    pub may_block: bool,
    /// Whether it may call what has the bounds of `proxy`.
    pub needs_bounds: bool,
    /// The calls that are awaited, each with whether it is boxed, since it may lead back here.
    pub awaited_calls: BTreeMap<usize, bool>,
}
