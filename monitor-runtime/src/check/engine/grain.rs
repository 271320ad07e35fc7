//! Where the search branches.
//!
//! A stretch of a procedure, from getting the monitor to giving it up, is one step as long as
//! nothing can see the difference. The search starts on that assumption, and starts again with
//! more points when a schedule makes a call that breaks it. No such call is missed: the steps that
//! lead up to the first one can be put in an order that the coarser search has tried.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Grain(u16);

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

    /// Time passes only when no thread can run.
    pub(crate) const ORDERED_TIME: Self = Self(256);

    /// The schedule's states are worked out. This and the next two add no branch.
    pub(crate) const STATES: Self = Self(512);
    /// A thread has read the clock, so the time is part of a state.
    pub(crate) const CLOCK: Self = Self(1024);
    /// Likewise the order in which the monitors were first used.
    pub(crate) const MONITOR_ORDER: Self = Self(2048);
    const OF_STATES: u16 = Self::STATES.0 | Self::CLOCK.0 | Self::MONITOR_ORDER.0;

    /// Whether only the order of the operations on each object matters. Each operation is then a
    /// step, and plain code never is.
    pub(crate) fn is_per_object(self) -> bool {
        let against = [Self::YIELDS, Self::ENTRY_QUEUE, Self::ORDERED_TIME];
        self.has(Self::NO_RACES) && !against.into_iter().any(|other| self.has(other))
    }

    pub(crate) fn without_states(self) -> Self {
        Self(self.0 & !Self::OF_STATES)
    }

    /// Merging saves more than skipping orders would, and does not go with it.
    pub(crate) fn with_states(self) -> Self {
        Self(self.0 & !Self::YIELDS.0 | Self::STATES.0)
    }

    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub(crate) fn bits(self) -> u16 {
        self.0
    }

    pub(crate) fn from_bits(bits: u16) -> Option<Self> {
        Self(Self::FINEST.0 | Self::YIELDS.0 | Self::ORDERED_TIME.0 | Self::OF_STATES)
            .has(Self(bits))
            .then_some(Self(bits))
    }
}
