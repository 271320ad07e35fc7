//! Lesson 42: assigning an `#[outside]` field
//!
//! Other threads read such a field without entering, so being inside gives no right to change it.
//!
//! The schedule that would break it:
//! 1. A takes a reference to the name, without entering.
//! 2. B renames the printer, which frees the old name.
//! 3. A reads the freed memory.
//!
//! Expected error: a procedure cannot change the `#[outside]` field `name`
//!
//! Fix: Keep a field that changes inside the monitor. An atomic may stay outside.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
struct Printer {
    #[outside]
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

fn main() {
    let printer = Printer::default();
    printer.rename("lobby".to_owned());
    assert_eq!(printer.name(), "lobby");
}
