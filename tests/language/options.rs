//! Invariants, promises, poison, and the places that panics point at.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, MonitorControl, Rules, monitor};
use std::thread;

macro_rules! promise_test {
    ($discipline:ident) => {
        #[test]
        #[cfg_attr(not(debug_assertions), ignore = "promises are checked in debug builds")]
        fn $discipline() {
            #[monitor($discipline)]
            #[derive(Default)]
            struct Gate {
                open: bool,
                #[condition(holds = self.open)]
                opened: [Condition; 2],
            }

            #[monitor]
            impl Gate {
                pub fn pass(&mut self) {
                    self.opened[1].wait();
                }

                pub fn lie(&mut self) {
                    self.opened[1].signal();
                }

                pub fn is_busy(&self) -> bool {
                    self.opened[1].has_waiters()
                }
            }

            watchdog(|| {
                let gate = Gate::default();
                gate.lie();
                thread::scope(|scope| {
                    let waiter = scope.spawn(|| panic_message(|| gate.pass()));
                    until(|| gate.is_busy());
                    let message = panic_message(|| gate.lie());
                    assert!(message.contains("`opened[1]`") && message.contains("self.open"));
                    let message = waiter.join().unwrap();
                    assert!(message.contains("poisoned") && message.contains("`lie`"));
                });
            });
        }
    };
}

mod a_false_promise_panics_if_there_is_a_waiter {
    use super::*;

    promise_test!(hoare);
    promise_test!(signal_and_exit);
}

#[monitor(fair, invariant = self.is_solvent())]
#[derive(Debug, Default)]
struct Account {
    balance: i64,
}

#[monitor]
impl Account {
    pub fn change(&mut self, by: i64) {
        self.balance += by;
    }

    pub fn inside<T>(&self, action: impl FnOnce() -> T) -> T {
        action()
    }

    fn is_solvent(&self) -> bool {
        self.balance >= 0
    }
}

#[test]
#[cfg_attr(
    not(debug_assertions),
    ignore = "invariants are checked in debug builds"
)]
fn a_broken_invariant_panics_on_leaving() {
    let message = panic_message(|| Account::default().change(-1));
    assert!(
        message.contains("`self.is_solvent()` of monitor `Account`"),
        "{message}"
    );
}

#[test]
fn a_panic_poisons_until_it_is_cleared() {
    let account = Account::default();
    let message = panic_message(|| account.inside(|| account.change(1)));
    assert!(message.contains("`Account` was re-entered"), "{message}");
    let message = panic_message(|| account.change(1));
    assert!(
        message.contains("poisoned") && message.contains("`inside`"),
        "{message}"
    );
    account.clear_poison();
    account.try_enter().expect("nobody is inside").change(2);
    assert_eq!(format!("{account:?}"), "Account { balance: 2 }");
}

#[test]
fn debug_never_blocks() {
    let account = Account::default();
    assert_eq!(
        account.inside(|| format!("{account:?}")),
        "Account { <in use> }"
    );
}

#[test]
fn options_reach_the_runtime() {
    #[monitor(no_poison)]
    struct Lenient;

    fn options<S, M: Rules<S>>() -> (&'static str, bool, bool) {
        (M::NAME, M::FAIR, M::POISON)
    }
    assert_eq!(options::<_, Account>(), ("Account", true, true));
    assert_eq!(options::<_, Lenient>(), ("Lenient", false, false));
}
