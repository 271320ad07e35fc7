//! A wait or a signal needs a monitor around it.

use monitor_dsl::Condition;

struct Plain {
    ready: Condition,
}

impl Plain {
    fn pause(&mut self) {
        self.ready.wait();
    }
}

fn main() {
    let mut plain = Plain { ready: Condition::new() };
    plain.pause();
    plain.ready.signal();
}
