use monitor_dsl::textbook::monitor;

monitor! {
    monitor Resource {
        boolean busy;
        int count = 0;
        int state[5];
        ready: boolean = false;
        var first, last: usize;
        let mut total: u64 = 0;
        limit = 3;
        size: usize := 4;
        nonbusy: condition;
        cond free, full;
        pub name: String;
        const N: usize = 5;

        entry fn acquire() {
            if busy || !ready { nonbusy.wait(); }
            state[first + last + size + N] = count;
            total += 1;
            signal(free);
        }

        entry fn limit() -> u8 { limit }
    }
}

fn main() {}
