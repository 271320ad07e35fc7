//! Runs the `main` of every example. With the feature `check`, that includes its proofs.
#![allow(
    clippy::duplicate_mod,
    reason = "each example declares `support` for itself"
)]

#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;
use std::path::Path;

macro_rules! examples {
    ($($(#[$cfg:meta])* $name:ident in $file:literal,)*) => {
        #[path = "../../examples"]
        mod examples {
            $($(#[$cfg])* #[path = $file] pub mod $name;)*
        }

        $(
            $(#[$cfg])*
            #[test]
            fn $name() {
                support::watchdog(examples::$name::main);
            }
        )*

        const LISTED: &[&str] = &[$(stringify!($name)),*];
    };
}

examples! {
    alarm_clock in "alarm_clock.rs",
    allocator in "allocator.rs",
    allocator_permit in "allocator_permit.rs",
    allocator_shortest_first in "allocator_shortest_first.rs",
    barrier in "barrier.rs",
    buffer_eventcounts in "buffer_eventcounts.rs",
    buffer_if in "buffer_if.rs",
    buffer_semaphores in "buffer_semaphores.rs",
    buffer_while in "buffer_while.rs",
    connection_pool in "connection_pool.rs",
    #[cfg(feature = "check")]
    counter_race in "counter_race.rs",
    disk_elevator in "disk_elevator.rs",
    event_order in "event_order.rs",
    #[cfg(feature = "check")]
    grading in "grading/main.rs",
    group_commit in "group_commit.rs",
    memory_barrier in "memory_barrier.rs",
    #[cfg(feature = "check")]
    philosophers_deadlock in "philosophers_deadlock.rs",
    philosophers_fair in "philosophers_fair.rs",
    philosophers_monitor in "philosophers_monitor.rs",
    philosophers_remedies in "philosophers_remedies.rs",
    philosophers_starvation in "philosophers_starvation.rs",
    rate_limiter in "rate_limiter.rs",
    readers_writers_and_sync in "readers_writers_and_sync.rs",
    readers_writers_monitor in "readers_writers_monitor.rs",
    readers_writers_semaphores in "readers_writers_semaphores.rs",
    #[cfg(feature = "check")]
    semaphore_deadlock in "semaphore_deadlock.rs",
    #[cfg(feature = "check")]
    semaphore_misuse in "semaphore_misuse.rs",
    sleeping_barber in "sleeping_barber.rs",
    smokers_and_sync in "smokers_and_sync.rs",
    smokers_monitor in "smokers_monitor.rs",
    thread_pool in "thread_pool.rs",
    ticket_section in "ticket_section.rs",
}

/// These take arguments or need privileges, and have tests or a CI step of their own.
const RUN_ELSEWHERE: &[&str] = &[
    "bounded_buffer",
    "priority_inversion",
    "soak",
    "stolen_wakeup",
];

#[test]
fn every_example_is_run_and_in_the_manual() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let names: BTreeSet<_> = paths
        .filter(|path| path.extension() == Some("rs".as_ref()) || path.join("main.rs").exists())
        .map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned())
        .collect();
    assert!(names.len() >= LISTED.len());
    let manual = include_str!("../../docs/examples.md");
    for name in &names {
        let is_run = LISTED.contains(&&**name) || RUN_ELSEWHERE.contains(&&**name);
        assert!(is_run, "add `{name}` to tests/examples/main.rs");
        let is_described = manual.contains(&format!("`{name}`"));
        assert!(is_described, "add `{name}` to docs/examples.md");
    }
}

#[test]
fn a_permit_makes_two_mistakes_impossible() {
    support::compile::check("tests/examples/permit", &[]);
}
