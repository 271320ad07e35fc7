//! Where the search branches.
//!
//! A stretch of a procedure, from getting the monitor to giving it up, is one step as long as
//! nothing can see the difference. The search starts on that assumption, and starts again with
//! more points when a schedule makes a call that breaks it. No such call is missed: the steps that
//! lead up to the first one can be put in an order that the coarser search has tried.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Grain(u8);

impl Grain {
    /// A call can see that another thread has not yet left or released, so that is a step.
    pub(crate) const OCCUPANCY: Self = Self(1);
    /// A call can see a monitor's entry queue, so joining it is a step.
    pub(crate) const ENTRY_QUEUE: Self = Self(2);
    /// A thread has begun with something other than entering or acquiring, so its plain code may
    /// matter: starting is a step.
    pub(crate) const STARTS: Self = Self(4);
    /// That, and so may the plain code after a spawn: going on there is a step.
    pub(crate) const SPAWNS: Self = Self(4 | 8);
    /// All of these, and going on after a procedure or a join is a step too.
    pub(crate) const FINEST: Self = Self(31);

    /// The user has promised that plain code does not race.
    pub(crate) const NO_RACES: Self = Self(32);
    /// That, but a yield says otherwise.
    pub(crate) const YIELDS: Self = Self(32 | 64);

    /// Whether only the order of the operations on each object matters. Each operation is then a
    /// step, and plain code never is.
    pub(crate) fn is_per_object(self) -> bool {
        self.has(Self::NO_RACES) && !self.has(Self::YIELDS) && !self.has(Self::ENTRY_QUEUE)
    }

    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    pub(crate) fn from_bits(bits: u8) -> Option<Self> {
        Self(Self::FINEST.0 | Self::YIELDS.0)
            .has(Self(bits))
            .then_some(Self(bits))
    }
}
