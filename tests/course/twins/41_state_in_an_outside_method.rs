//! Lesson 41, corrected.
//!
//! Call an entry procedure for what you need of the state.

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

    pub fn total(&self) -> u32 {
        self.readings.iter().sum()
    }

    #[outside]
    pub fn report(&self) -> String {
        let total = self.total();
        format!("{total} kWh")
    }
}

pub fn main() {
    let meter = Meter::default();
    meter.record(3);
    meter.record(4);
    assert_eq!(meter.report(), "7 kWh");
}
