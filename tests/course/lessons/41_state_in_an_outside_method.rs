//! Lesson 41: using the state in an `#[outside]` method
//!
//! An `#[outside]` method never enters, so nothing keeps other threads away from what it reads.
//!
//! The schedule that would break it:
//! 1. A begins to add up the readings, without entering.
//! 2. B records a reading, so the vector grows and moves.
//! 3. A reads the freed memory.
//!
//! Expected error: `readings` is guarded by the monitor, and this code runs outside it
//!
//! Fix: Call an entry procedure for what you need of the state.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
struct Meter {
    readings: Vec<u32>,
}

#[monitor]
impl Meter {
    pub fn record(&mut self, reading: u32) {
        self.readings.push(reading);
    }

    #[outside]
    pub fn report(&self) -> String {
        let total: u32 = self.readings.iter().sum();
        format!("{total} kWh")
    }
}

fn main() {
    let meter = Meter::default();
    meter.record(3);
    meter.record(4);
    assert_eq!(meter.report(), "7 kWh");
}
