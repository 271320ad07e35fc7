//! Hoare's readers and writers, where neither side starves.
//!
//! The queue test in `start_read` keeps new readers out while a writer waits. A writer that ends
//! signals one reader, who signals the next: the cascade admits all who were waiting.

mod support;

use monitor_dsl::textbook::monitor;
use support::readers_writers::{Protocol, examine};

monitor! {
    monitor Database: hoare, invariant = !writing || readers == 0 {
        readers: usize = 0;
        writing: bool = false;
        condition ok_to_read, ok_to_write;

        entry fn start_read() {
            if writing || ok_to_write.queue() { ok_to_read.wait(); }
            readers += 1;
            ok_to_read.signal();
        }

        entry fn end_read() {
            readers -= 1;
            if readers == 0 { ok_to_write.signal(); }
        }

        entry fn start_write() {
            if writing || readers > 0 { ok_to_write.wait(); }
            writing = true;
        }

        entry fn end_write() {
            writing = false;
            if ok_to_read.queue() { ok_to_read.signal(); } else { ok_to_write.signal(); }
        }

        entry fn blocked() -> usize { ok_to_read.waiters() + ok_to_write.waiters() }
    }
}

impl Protocol for Database {
    fn create() -> Self {
        Self::new()
    }

    fn read(&self, work: impl FnOnce()) {
        self.start_read();
        work();
        self.end_read();
    }

    fn write(&self, work: impl FnOnce()) {
        self.start_write();
        work();
        self.end_write();
    }

    fn waiting(&self) -> usize {
        self.blocked()
    }
}

pub(crate) fn main() {
    assert_eq!(examine::<Database>(None), "writer");
    println!("Writers were alone, and one signal cascaded through three waiting readers.");
    println!("A reader that came after a waiting writer went in after it.");
}
