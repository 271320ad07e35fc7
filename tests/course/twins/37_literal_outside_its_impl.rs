//! Lesson 37, corrected.
//!
//! Write a function without `self` in the `#[monitor] impl`, and call that.

use monitor_dsl::monitor;

#[monitor(invariant = self.free <= self.spaces)]
struct CarPark {
    spaces: u32,
    free: u32,
}

#[monitor]
impl CarPark {
    pub fn new(spaces: u32) -> Self {
        let free = spaces;
        Self { spaces, free }
    }

    #[when(self.free > 0)]
    pub fn drive_in(&mut self) -> u32 {
        self.free -= 1;
        self.spaces - self.free
    }
}

pub fn main() {
    let car_park = CarPark::new(1);
    assert_eq!(car_park.drive_in(), 1);
}
