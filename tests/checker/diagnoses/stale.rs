//! A thread relies on what it saw before it gave up the monitor.

use super::{diagnose, together};
use monitor_dsl::check::FailureKind::Panic;
use monitor_dsl::textbook::monitor;

#[test]
fn a_test_in_one_call_and_the_action_in_the_next() {
    monitor! { monitor Account { balance: u32 = 1; visits: u32;
        entry fn has_funds() -> bool { balance > 0 }
        entry fn withdraw() { visits += 1; assert!(balance > 0); balance -= 1; }
    } }
    let phrases = [
        "This looks like a test and an action",
        "`has_funds`",
        "changed `balance` (",
    ];
    diagnose(Panic, &phrases, || {
        let account = Account::new();
        let spend = || {
            if account.has_funds() {
                account.withdraw();
            }
        };
        together(&[&spend, &spend]);
    });
}

#[test]
fn a_test_before_a_step_outside() {
    monitor! { monitor Cache { loaded: bool;
        entry fn load() { if !loaded { outside!(std::hint::black_box(())); assert!(!loaded); loaded = true; } }
    } }
    diagnose(
        Panic,
        &["Stale after `outside!`", "changed `loaded`"],
        || {
            let cache = Cache::new();
            together(&[&|| cache.load(), &|| cache.load()]);
        },
    );
}

#[test]
fn mesa_code_under_hoare() {
    monitor! { monitor Stack { items: Vec<u8>; condition stock;
        entry fn push() -> u8 { items.push(1); stock.signal(); items[0] }
        entry fn pop() { if items.is_empty() { stock.wait(); } items.pop(); }
    } }
    diagnose(
        Panic,
        &["Stale after a signal", "thread 1 changed `items`"],
        || {
            let stack = Stack::new();
            together(&[&|| stack.pop(), &|| _ = stack.push()]);
        },
    );
}
