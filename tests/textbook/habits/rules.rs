use monitor_dsl::textbook::monitor;

monitor! {
    monitor Rules: mesa, invariant = next() > 0 {
        count: usize = 0;
        items: Vec<u8> = Vec::new();
        condition ready;

        entry fn take() { if count == 0 { wait(ready); } }
        entry fn first() -> &u8 { &items[0] }

        #[when(pop())]
        entry fn guarded() {}

        entry fn hold() -> u8 {
            let first = &items[0];
            while count == 0 { ready.wait(); }
            *first
        }

        fn next() -> usize { tally(); count }
        fn pop() -> bool { items.pop().is_some() }
        fn tally() { count += 1; }
    }

    monitor Leaves: signal_and_exit {
        count: usize = 0;
        condition ready;

        entry fn give() { signal(ready); count += 1; }
    }
}

fn main() {
    Rules::new().tally();
}
