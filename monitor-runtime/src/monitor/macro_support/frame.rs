//! Tells a search by state what a procedure keeps while it is suspended.
//!
//! A thread that waits may otherwise remember all that it has seen, so that no two waits look
//! alike. Generated code notes each immutable local where it is bound, and marks each wait, signal
//! and call at which those locals are all that the procedure keeps. The numbers of both rise
//! through the source.

use crate::monitor::api::value::Value;
use crate::observe::{self, Fact, Flaw, Obstacle, Reading};

/// A run of a procedure that may give up the monitor, or may call one that does.
#[derive(Debug)]
pub struct Frame(());

impl Frame {
    /// The procedure begins.
    #[inline]
    pub fn begin(procedure: &'static str) -> Self {
        observe::learn(|| Fact::Begins(procedure));
        Self(())
    }

    /// The procedure may call `function`, which tells values with one digest apart.
    #[inline]
    pub fn asks_identity(procedure: &'static str, function: &'static str) {
        observe::learn(|| Fact::AsksIdentity(procedure, function));
    }

    /// Whether [`Self::bind`] is worth a call.
    #[inline]
    pub fn is_followed() -> bool {
        observe::merges()
    }

    /// Notes an argument or a local of the innermost frame.
    pub fn bind(number: u32, name: &'static str, value: &Value<'_>) {
        let mut reading = Reading::default();
        let mut digest = if value.is_constant() {
            value.digest(&mut reading)
        } else {
            Err(Flaw::Changeable(value.type_name))
        };
        // Nothing tells whether it is still there at a wait, and so whether its destructor will run.
        if value.needs_drop && reading.has_objects {
            digest = digest.and(Err(Flaw::Droppable(value.type_name)));
        }
        let digest = digest.map_err(|flaw| Obstacle::Local { name, flaw });
        observe::learn(|| Fact::Binds(number, digest));
    }
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        observe::learn(|| Fact::Ends);
    }
}

/// Comes before a statement that may wait, signal or call, and lapses when it is dropped.
#[derive(Debug)]
pub struct Mark(());

impl Mark {
    /// The noted locals are all that the procedure keeps there.
    #[inline]
    pub fn set(number: u32) -> Self {
        observe::learn(|| Fact::Marks(Some(number)));
        Self(())
    }

    /// It may keep more.
    #[inline]
    pub fn clear() -> Self {
        observe::learn(|| Fact::Marks(None));
        Self(())
    }
}

impl Drop for Mark {
    #[inline]
    fn drop(&mut self) {
        observe::learn(|| Fact::Marks(None));
    }
}
