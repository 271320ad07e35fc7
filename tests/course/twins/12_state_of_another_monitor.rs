//! Lesson 12, corrected.
//!
//! Leave one monitor, then enter the other. Calling `other.deposit` from inside would compile, but
//! two opposite transfers could then deadlock.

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

    pub fn transfer(from: &Self, to: &Self, amount: i64) {
        from.deposit(-amount);
        to.deposit(amount);
    }
}

pub fn main() {
    let (savings, checking) = (Account::default(), Account::default());
    thread::scope(|scope| {
        scope.spawn(|| checking.deposit(5));
        Account::transfer(&savings, &checking, 30);
    });
    assert_eq!((savings.deposit(0), checking.deposit(0)), (-30, 35));
}
