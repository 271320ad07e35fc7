use monitor_dsl::textbook::monitor;

monitor! {
    monitor Resource {
        busy: bool = false;
        condition x;

        entry fn acquire() {
            if busy { x.wait; }
            busy = true;
        }
    }
}

fn main() {}
