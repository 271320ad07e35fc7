//! Lesson 48, corrected.
//!
//! Make the value after the wait, or keep one that is `Send`.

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
        let greeting = GREETING.with(ToString::to_string);
        if self.guest.is_none() {
            self.knocked.wait();
        }
        format!("{greeting}, {}", self.guest.unwrap())
    }
}

pub fn main() {
    let door = Door::default();
    thread::scope(|scope| {
        scope.spawn(|| door.knock("Ada"));
        assert_eq!(door.greet(), "Hello, Ada");
    });
}
