//! Lesson 48: an `Rc` held across a wait by proxy
//!
//! With `proxy`, the signaller's thread runs the rest of the waiter's procedure.
//!
//! The schedule that would break it:
//! 1. A clones a thread-local `Rc`, and waits.
//! 2. B signals, and runs the rest of A's procedure, which gives the clone to B's thread.
//! 3. A and B later change its count at once, and the value is freed while in use.
//!
//! Expected error: future cannot be sent between threads safely
//!
//! Fix: Make the value after the wait, or keep one that is `Send`.

use monitor_dsl::{Condition, monitor};
use std::rc::Rc;
use std::thread;

thread_local! {
    static GREETING: Rc<str> = Rc::from("Hello");
}

#[monitor(hoare, proxy)]
#[derive(Default)]
struct Door {
    guest: Option<&'static str>,
    knocked: Condition,
}

#[monitor]
impl Door {
    pub fn knock(&mut self, guest: &'static str) {
        self.guest = Some(guest);
        self.knocked.signal();
    }

    pub fn greet(&mut self) -> String {
        let greeting = GREETING.with(Rc::clone);
        if self.guest.is_none() {
            self.knocked.wait();
        }
        format!("{greeting}, {}", self.guest.unwrap())
    }
}

fn main() {
    let door = Door::default();
    thread::scope(|scope| {
        scope.spawn(|| door.knock("Ada"));
        assert_eq!(door.greet(), "Hello, Ada");
    });
}
