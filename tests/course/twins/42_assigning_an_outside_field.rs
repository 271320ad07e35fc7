//! Lesson 42, corrected.
//!
//! Keep a field that changes inside the monitor. An atomic may stay outside.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
struct Printer {
    name: String,
}

#[monitor]
impl Printer {
    pub fn rename(&mut self, name: String) {
        self.name = name;
    }

    pub fn name(&self) -> String {
        self.name.clone()
    }
}

pub fn main() {
    let printer = Printer::default();
    printer.rename("lobby".to_owned());
    assert_eq!(printer.name(), "lobby");
}
