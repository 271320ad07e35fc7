//! Entering, waiting and signalling allocate nothing once a monitor is warm.

use crate::allocator::ALLOCATIONS;
use crate::support::*;

under_every_discipline!(taking_turns_allocates_only_at_first);

fn taking_turns_allocates_only_at_first<R: LabRules>(lab: Lab<R>) {
    let players = [0, 1].map(|me| {
        std::thread::spawn(move || {
            let before = ALLOCATIONS.get();
            for _ in 0..2_000 {
                lab.enter(|inside| {
                    while inside.value % 2 != me {
                        inside.wait(|state| &state.changed);
                    }
                    inside.value += 1;
                    inside.signal(|state| &state.changed);
                });
            }
            ALLOCATIONS.get() - before
        })
    });
    // The monitor's annex, the condition's queue, and the parking table as it grows.
    for allocations in players.map(|player| player.join().unwrap()) {
        assert!(allocations < 16, "{allocations} allocations");
    }
}
