//! Forbids every lint that this code satisfies, and builds in every edition, also with `proxy`.
#![forbid(warnings, unsafe_code, missing_docs, missing_debug_implementations, deprecated)]
#![forbid(dead_code, unused_variables, unused_mut, unused_imports, unused_macros, unused_assignments)]
#![forbid(non_snake_case, non_camel_case_types, non_upper_case_globals, unreachable_code)]
#![forbid(private_bounds, private_interfaces, unreachable_pub, unnameable_types, unused_braces)]
#![forbid(single_use_lifetimes, unused_lifetimes, mismatched_lifetime_syntaxes, unused_parens)]
#![forbid(unused_qualifications, unused_results, trivial_casts, non_local_definitions)]
#![forbid(missing_copy_implementations, let_underscore_drop, unused_labels, unused_must_use)]
#![forbid(clippy::all, clippy::pedantic, clippy::nursery)]

extern crate monitor_dsl;

use monitor_dsl::MonitorControl;
use std::sync::Arc;

/// Every part of the language.
pub mod store {
    use monitor_dsl::{Condition, monitor};
    use std::fmt;
    use std::sync::Arc;
    use std::time::Duration;

    /// Counts.
    pub trait Counted {
        /// How many.
        fn count(&self) -> usize;
        /// Forgets them.
        fn reset(&self, to: &[u8]);
    }

    #[monitor]
    impl<T> Store<'_, T> {
        /// Whether it has room. This block comes before its struct.
        #[must_use]
        pub fn has_room(&self) -> bool {
            self.count() < self.limit
        }
    }

    /// A store.
    #[cfg_attr(not(feature = "proxy"), monitor(mesa, invariant = self.count() <= self.limit))]
    #[cfg_attr(feature = "proxy", monitor(mesa, proxy, invariant = self.count() <= self.limit))]
    #[derive(Clone, Debug, Default)]
    pub struct Store<'a, T> {
        /// Its name.
        #[outside]
        pub name: &'a str,
        #[outside]
        limit: usize,
        items: Vec<T>,
        #[condition(holds = !self.items.is_empty())]
        filled: Condition,
        lanes: [Condition; 2],
    }

    #[monitor]
    impl<'a, T> Store<'a, T> {
        /// An empty one.
        #[must_use]
        pub fn new(name: &'a str, first: T) -> Self {
            let mut store = Self { name, limit: 3, items: Vec::new() };
            store.items.push(first);
            store
        }

        /// Adds.
        #[when(self.has_room())]
        pub fn put(&mut self, item: T) {
            const LANE: usize = 1;
            self.items.push(item);
            self.filled.signal();
            self.lanes[LANE].broadcast();
        }

        /// Removes.
        pub fn take(&mut self) -> T {
            let this = &*self;
            loop {
                if let Some(item) = this.last() {
                    return item;
                }
                outside!(if this.name.is_empty() {
                    continue;
                });
                let _ = self.filled.wait(1, timeout = Duration::ZERO);
            }
        }

        /// Its name.
        pub fn label(&mut self) -> &str {
            wait_until!(self.limit > 0);
            self.name
        }

        /// Its size.
        #[must_use]
        pub fn size(self: &Arc<Self>) -> impl fmt::Display {
            self.items.len()
        }

        /// Its limit.
        #[outside]
        #[must_use]
        pub const fn limit(&self) -> usize {
            self.limit
        }

        /// Never returns.
        pub fn serve(&mut self) -> ! {
            outside!(loop {
                std::thread::park();
            })
        }

        /// What is left.
        #[must_use]
        pub fn into_items(self) -> Vec<T> {
            self.items
        }

        fn last(&mut self) -> Option<T> {
            self.items.pop()
        }
    }

    #[monitor]
    impl<T> Counted for Store<'_, T> {
        fn count(&self) -> usize {
            self.items.len()
        }

        fn reset(&self, to: &[u8]) {
            self.items.truncate(to.len());
        }
    }

    #[monitor]
    impl<T> fmt::Display for Store<'_, T> {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(formatter, "{}", self.items.len())
        }
    }

    ::monitor_dsl::textbook::monitor! {
        /// A gate.
        #[derive(Debug)]
        pub monitor Gate: signal_and_exit {
            open: bool = false;
            passes: u32;
            condition opened;

            init(mut first: u32) { first += 1; passes = first; count(); }

            /// Passes.
            entry fn pass() -> String {
                if !open { opened.wait(); }
                count();
                format!("{passes}")
            }

            /// Opens.
            entry fn unlock() { open = true; opened.signal(); }

            fn count() { passes += 1; }
        }
    }
}

#[cfg(feature = "tasks")]
#[path = "forbidding_tasks.rs"]
pub mod tasks;

fn main() {
    use store::{Counted, Gate, Store};
    let store = Arc::new(Store::new("odds", 1));
    store.hold().put(3);
    assert_eq!((store.take(), store.label(), store.limit()), (3, "odds", 3));
    assert_eq!(store.size().to_string(), store.to_string());
    store.reset(&[]);
    assert!((*store).clone().into_items().is_empty());
    if !store.has_room() {
        store.serve();
    }
    let gate = Gate::new(0);
    gate.unlock();
    assert_eq!(gate.pass(), "3");
}
