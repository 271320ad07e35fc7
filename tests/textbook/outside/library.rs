//! A library under the strictest lints, which imports nothing but the macro.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, clippy::pedantic)]
#![allow(clippy::must_use_candidate)]

use monitor_dsl::textbook::monitor;

monitor! {
    /// Printers, of which the shortest job gets the next.
    #[derive(Debug)]
    pub monitor Printers: hoare {
        free: usize = count;
        jobs: u64 = 0;
        condition available;

        init(count: usize) {
            assert!(free > 0);
        }

        /// Takes a printer.
        entry fn acquire(pages: u32) {
            if free == 0 { available.wait(pages); }
            free -= 1;
            tally();
        }

        /// Returns a printer.
        entry fn release() { free += 1; signal(available); }

        fn tally() { jobs += 1; }
    }
}

monitor! {
    /// A bounded stack.
    #[derive(Debug)]
    pub monitor Shelf<T, const N: usize>: mesa, fair, invariant = size() <= capacity {
        /// The newest is last.
        items: Vec<T> = Vec::new();
        capacity: usize = capacity;
        condition room, spare[N], slot[capacity];

        /// An empty shelf.
        init(capacity: usize) { wake_all(); }

        /// Waits for room.
        entry fn put(item: T) {
            while size() == capacity { wait(room); }
            items.push(item);
        }

        /// Never waits.
        entry fn take() -> Option<T> {
            wake_all();
            items.pop()
        }

        /// How full it is.
        #[must_use]
        entry fn describe() -> String { format!("{} of {capacity}", size()) }

        fn size() -> usize { items.len() }

        fn wake_all() {
            broadcast(room);
            for condition in spare.iter().chain(&slot) { signal(condition); }
        }
    }
}

monitor! {
    /// A counter.
    #[derive(Debug)]
    pub monitor Tickets {
        last: u64 = 0;

        /// The next number.
        entry fn next() -> u64 { last += 1; last }
    }
}

/// The one counter.
pub static TICKETS: Tickets = Tickets::new();
