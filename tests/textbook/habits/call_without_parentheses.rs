use monitor_dsl::textbook::monitor;

monitor! {
    monitor Resource {
        busy: bool = false;
        condition x;

        entry fn acquire() {
            if busy { x.wait; }
            take;
        }

        entry fn release() { if x.queue { x.signal; } }

        fn take() { busy = true; }
    }
}

fn main() {}
