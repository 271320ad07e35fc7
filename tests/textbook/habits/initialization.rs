use monitor_dsl::textbook::monitor;

monitor! {
    #[derive(Default)]
    monitor Early {
        free: usize = size;
        size: usize = twice();
        condition ready;

        init(_count: usize) { wait(ready); }
        init() {}

        fn twice() -> usize { 2 * free }
    }

    monitor Constant {
        count: usize = 0;
        const init() { reset(); }
        fn reset() { count = 0; }
    }

    monitor Constructed {
        count: usize = 0;
        fn new() -> Self { Self { count: 1 } }
    }
}

fn main() {}
