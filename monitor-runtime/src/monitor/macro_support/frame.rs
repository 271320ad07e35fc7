//! Tells a search by state what a procedure keeps while it is suspended.
//!
//! A thread that waits may otherwise remember all that it has seen, so that no two waits look
//! alike. Generated code notes each immutable local where it is bound, and marks each wait, signal
//! and call at which those locals are all that the procedure keeps.

use crate::monitor::api::value::Value;
use crate::observe::{self, Fact, Flaw, Obstacle, Reading};

/// A run of a procedure that may give up the monitor, or may call one that does.
#[derive(Debug)]
pub struct Frame {
    is_followed: bool,
}

impl Frame {
    /// The procedure begins.
    #[inline]
    pub fn new(procedure: &'static str) -> Self {
        observe::learn(|| Fact::Begins(procedure));
        let is_followed = observe::merges();
        Self { is_followed }
    }

    /// Whether [`Self::bind`] is worth a call.
    #[inline]
    pub fn is_followed(&self) -> bool {
        self.is_followed
    }

    /// Notes an argument or a local. The numbers of locals and marks rise through the source.
    pub fn bind(&self, number: u32, name: &'static str, value: &Value<'_>) {
        let digest = if value.is_constant() {
            value.digest(&mut Reading::default())
        } else {
            Err(Flaw::Changeable(value.type_name))
        };
        let digest = digest.map_err(|flaw| Obstacle::Local { name, flaw });
        self.learn(Fact::Binds(number, digest));
    }

    /// Comes before each wait, signal or call. It has a number if the noted locals are all that the
    /// procedure keeps there.
    #[inline]
    pub fn mark(&self, number: Option<u32>) {
        self.learn(Fact::Marks(number));
    }

    #[inline]
    fn learn(&self, fact: Fact) {
        if self.is_followed {
            observe::learn(|| fact);
        }
    }
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        self.learn(Fact::Ends);
    }
}
