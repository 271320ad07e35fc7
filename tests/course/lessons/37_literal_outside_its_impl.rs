//! Lesson 37: a struct literal outside the monitor's `impl`
//!
//! Only initialization code builds a monitor. That is how every monitor begins in a state that its
//! procedures expect.
//!
//! The schedule that would break it:
//! 1. A builds a car park with more free spaces than it has.
//! 2. B and C both drive in, and there is one space.
//!
//! Expected error: the monitor `CarPark` can be built only in its own `#[monitor] impl`
//! Then from the compiler: has no field named
//!
//! Fix: Write a function without `self` in the `#[monitor] impl`, and call that.

use monitor_dsl::monitor;

#[monitor(invariant = self.free <= self.spaces)]
struct CarPark {
    spaces: u32,
    free: u32,
}

#[monitor]
impl CarPark {
    #[when(self.free > 0)]
    pub fn drive_in(&mut self) -> u32 {
        self.free -= 1;
        self.spaces - self.free
    }
}

fn main() {
    let car_park = CarPark { spaces: 1, free: 2 };
    assert_eq!(car_park.drive_in(), 1);
}
