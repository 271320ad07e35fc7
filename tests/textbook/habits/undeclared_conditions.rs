use monitor_dsl::textbook::monitor;

monitor! {
    monitor Buffer {
        count: usize = 0;
        condition not_full;

        entry fn put() { count += 1; not_empty.signal(); }
        entry fn take() { if count == 0 { wait(notEmpty); } }
        entry fn sit(i: usize) { seat[i].wait(); }
        entry fn drain() { wait(count); }
    }
}

fn main() {}
