//! Entering, waiting and signalling allocate nothing once a monitor is warm.
#![allow(unsafe_code)]

use crate::support::*;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it only forwards to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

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
