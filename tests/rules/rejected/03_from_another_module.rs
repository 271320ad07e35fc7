//! The rule is stated in any module, and through any pointer.

mod counter {
    use monitor_dsl::monitor;

    #[monitor]
    #[derive(Default)]
    pub struct Counter {
        count: u32,
    }

    #[monitor]
    impl Counter {
        fn add(&mut self, amount: u32) {
            self.count += amount;
        }
    }
}

fn main() {
    std::sync::Arc::new(counter::Counter::default()).add(2);
}
