//! Lesson 12: reaching into another monitor
//!
//! Being inside one account gives no right to another, though they have the same type.
//!
//! The schedule that would break it:
//! 1. A, inside savings, reads the balance of checking: 0.
//! 2. B, inside checking, deposits 5.
//! 3. A writes 0 + 30 to checking, and B's deposit is lost.
//!
//! Expected error: the state of `other` cannot be used from outside that monitor
//!
//! Fix: Leave one monitor, then enter the other. Calling `other.deposit` from inside would compile,
//! but two opposite transfers could then deadlock.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Account {
    balance: i64,
}

#[monitor]
impl Account {
    pub fn deposit(&mut self, amount: i64) -> i64 {
        self.balance += amount;
        self.balance
    }

    pub fn transfer(&mut self, other: &Self, amount: i64) {
        self.balance -= amount;
        other.balance += amount;
    }
}

fn main() {
    let (savings, checking) = (Account::default(), Account::default());
    thread::scope(|scope| {
        scope.spawn(|| checking.deposit(5));
        savings.transfer(&checking, 30);
    });
    assert_eq!((savings.deposit(0), checking.deposit(0)), (-30, 35));
}
