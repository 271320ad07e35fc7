//! Edition 2021, strict lints, a renamed dependency, and prelude names that mean something else.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, rust_2018_idioms)]
#![deny(unreachable_pub, unused_qualifications, unused_results, unused_lifetimes)]
#![deny(trivial_casts, single_use_lifetimes, clippy::pedantic)]

use std::panic;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

/// The monitor.
#[allow(dead_code, non_snake_case)]
pub mod shadowed {
    use renamed::{monitor, Condition};
    use std::fmt;
    use std::time::Duration;

    struct Result;
    struct Option;
    struct Default;
    struct Monitor;
    fn Ok() {}
    fn Some() {}
    fn Err() {}

    /// A turnstile.
    #[monitor(mesa, crate = renamed, invariant = self.coins < 100)]
    #[derive(Clone, Debug, Default)]
    #[must_use]
    pub struct Turnstile {
        coins: u8,
        #[condition(holds = self.coins > 0)]
        paid: Condition,
        lanes: [Condition; 2],
    }

    #[monitor]
    impl Turnstile {
        /// Pays.
        #[inline]
        pub fn pay(&mut self, _receipt: bool) {
            self.coins += 1;
            self.paid.signal();
            self.lanes[1].broadcast();
        }

        /// Passes.
        #[must_use]
        #[expect(unused_variables)]
        pub fn pass(&mut self) -> bool {
            let unused = 0;
            while self.is_locked() {
                self.paid.wait();
            }
            wait_until!(self.coins > 0);
            self.paid.wait_timeout(Duration::ZERO).timed_out()
        }

        /// The old name.
        #[deprecated = "use `pay`"]
        #[when(self.coins < 99)]
        pub fn insert(&mut self) {
            self.pay(false);
        }

        #[expect(missing_docs)]
        pub fn label(&self, prefix: &str) -> impl fmt::Display {
            format!("{prefix}{}", self.coins)
        }

        fn is_locked(&self) -> bool {
            self.coins == 0
        }
    }

    #[monitor]
    impl fmt::Display for Turnstile {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.is_locked().fmt(f)
        }
    }
}

#[renamed::monitor(crate = ::renamed)]
#[derive(Default)]
struct Spare {
    #[expect(dead_code)]
    never_read: u8,
}

#[renamed::monitor]
impl Spare {
    #[expect(dead_code)]
    pub(crate) fn unused_entry(&self) {}

    #[expect(dead_code)]
    fn unused_internal(&self) {}
}

fn main() {
    let turnstile = shadowed::Turnstile::default();
    #[expect(deprecated)]
    turnstile.insert();
    #[expect(unused_must_use)]
    turnstile.pass();
    let label = turnstile.label(&String::from("#"));
    assert_eq!(format!("{label} {turnstile}"), "#1 false");
    drop(Spare::default());
    the_runtime_sees_the_users_lines();
}

#[renamed::monitor(crate = renamed, invariant = !self.is_broken, no_poison)]
#[derive(Default)]
struct Fragile {
    is_broken: bool,
    never: renamed::Condition,
}

static EXPECTED_LINE: AtomicU32 = AtomicU32::new(0);
static PANIC_LINE: AtomicU32 = AtomicU32::new(0);

#[renamed::monitor]
impl Fragile {
    pub(crate) fn break_and(&mut self, action: &str) {
        self.is_broken = true;
        EXPECTED_LINE.store(line!() - 2, SeqCst);
        if action == "wait" {
            EXPECTED_LINE.store(line!() + 1, SeqCst);
            self.never.wait();
        } else if action == "guard" {
            EXPECTED_LINE.store(line!() + 1, SeqCst);
            wait_until!(!self.is_broken);
        }
    }
}

fn the_runtime_sees_the_users_lines() {
    for action in ["leave", "wait", "guard"] {
        panic::set_hook(Box::new(|info| PANIC_LINE.store(info.location().unwrap().line(), SeqCst)));
        let outcome = panic::catch_unwind(|| Fragile::default().break_and(action));
        drop(panic::take_hook());
        assert!(outcome.is_err());
        assert_eq!(PANIC_LINE.load(SeqCst), EXPECTED_LINE.load(SeqCst), "{action}");
    }
}
