//! The time in a schedule. Only timeouts and sleeps move it.

use std::time::{Duration, Instant};

pub(crate) struct Clock {
    /// Every schedule of a search begins at this moment, so that its instants can be compared.
    epoch: Instant,
    now: Instant,
}

impl Default for Clock {
    fn default() -> Self {
        let epoch = Instant::now();
        Self { epoch, now: epoch }
    }
}

impl Clock {
    pub(super) fn begin_schedule(&mut self) {
        self.now = self.epoch;
    }

    pub(super) fn now(&self) -> Instant {
        self.now
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.now - self.epoch
    }

    /// Returns whether that moved it.
    pub(super) fn reach(&mut self, deadline: Instant) -> bool {
        let later = self.now.max(deadline);
        std::mem::replace(&mut self.now, later) != later
    }
}
