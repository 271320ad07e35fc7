//! Code that must get exactly the warnings that its comments name.
#![warn(clippy::needless_pass_by_value)]

use monitor_dsl::{Condition, monitor};

#[monitor]
#[derive(Default)]
struct Lints {
    count: usize,
    spare: u8, //~ field `spare` is never read
}

#[monitor]
impl Lints {
    pub fn entry(&mut self, list: &Vec<u8>, text: String) -> usize { //~ writing `&Vec` //~ passed by value
        let unused = 0; //~ unused variable: `unused`
        self.called_inside(|| ());
        self.old(); //~ deprecated method `Lints::old`
        outside!(text.parse::<u8>()); //~ unused `std::result::Result`
        self.internal(&vec![], String::new()) + list.len() + text.len()
    }

    fn internal(&self, list: &Vec<u8>, text: String) -> usize { //~ writing `&Vec` //~ passed by value
        return self.count + list.len() + text.len(); //~ unneeded `return`
    }

    pub fn called_inside(&self, action: impl FnOnce()) {
        action();
    }

    #[deprecated]
    pub fn old(&self) {}

    pub fn unused_entry(&self) {}

    fn Unused(&self) {} //~ `Unused` is never used //~ snake case
}

#[monitor]
#[derive(Default)]
pub struct Inbox {
    letters: Vec<u8>,
    is_closed: bool,
    opened: usize,
    arrived: Condition,
    #[condition(holds = self.opened == 0)]
    tidy: Condition,
}

#[monitor]
impl Inbox {
    pub fn collect(&mut self) -> Option<u8> {
        while self.is_quiet() {
            self.arrived.wait();
        }
        self.opened += 1;
        self.letters.pop()
    }

    pub fn post_if_first(&mut self, letter: u8) {
        if self.letters.is_empty() {
            self.arrived.signal(); //~ before the change of `letters`
        }
        self.letters.push(letter);
    }

    pub fn close(&mut self) {
        self.wake_all();
        self.is_closed = true;
    }

    pub fn tidy_up(&mut self) {
        self.tidy.signal(); //~ before the change of `opened`
        self.opened = 0;
    }

    #[monitor(allow(signal_before_update))]
    pub fn allowed(&mut self) {
        self.arrived.signal();
        self.is_closed = true;
    }

    pub fn post_in_order(&mut self, letter: u8) {
        self.letters.push(letter);
        self.arrived.signal();
        self.letters.clear();
    }

    pub fn hand_over_or_store(&mut self, letter: u8) {
        if self.arrived.has_waiters() {
            self.arrived.signal();
        } else {
            self.letters.push(letter);
        }
        self.opened += 1;
    }

    pub fn pass_it_on(&mut self) {
        self.arrived.wait();
        self.arrived.signal();
        self.letters.clear();
    }

    pub fn ask_and_answer(&mut self) {
        self.arrived.signal();
        self.tidy.wait();
        self.is_closed = false;
    }

    fn is_quiet(&self) -> bool {
        self.letters.is_empty() && !self.is_closed
    }

    fn wake_all(&mut self) {
        self.arrived.broadcast(); //~ before the change of `is_closed`
    }
}

monitor_dsl::textbook::monitor! {
    pub monitor Resource {
        busy: bool = false;
        condition free;

        entry fn acquire() { if busy { free.wait(); } busy = true; }
        entry fn release() { free.signal(); busy = false; } //~ before the change of `busy`
    }

    pub monitor Continuing: no_barging {
        busy: bool = false;
        condition free;

        entry fn acquire() { if busy { free.wait(); } busy = true; }
        entry fn release() { free.signal(); busy = false; }
    }
}

fn main() {
    Lints::default().entry(&vec![], String::new());
}
