//! 64-bit atomics for every target: behind a lock where the processor has none.
//!
//! `AtomicU64` is loom's in a model. `PlainU64` never is, so it suits statics and statistics.

#[cfg(target_has_atomic = "64")]
pub(crate) use {super::atomic::AtomicU64, std::sync::atomic::AtomicU64 as PlainU64};
#[cfg(not(target_has_atomic = "64"))]
pub(crate) use {locked::AtomicU64, locked::AtomicU64 as PlainU64};

#[cfg(any(not(target_has_atomic = "64"), all(test, not(loom))))]
mod locked {
    use crate::shim::Mutex;
    use crate::shim::atomic::Ordering;

    #[derive(Debug, Default)]
    pub(crate) struct AtomicU64(Mutex<u64>);

    impl AtomicU64 {
        pub(crate) const fn new(value: u64) -> Self {
            Self(Mutex::new(value))
        }

        pub(crate) fn load(&self, _: Ordering) -> u64 {
            *self.0.lock()
        }

        pub(crate) fn store(&self, value: u64, _: Ordering) {
            *self.0.lock() = value;
        }

        pub(crate) fn fetch_add(&self, amount: u64, _: Ordering) -> u64 {
            self.update(|value| value.wrapping_add(amount))
        }

        pub(crate) fn fetch_or(&self, bits: u64, _: Ordering) -> u64 {
            self.update(|value| value | bits)
        }

        pub(crate) fn fetch_and(&self, bits: u64, _: Ordering) -> u64 {
            self.update(|value| value & bits)
        }

        fn update(&self, change: impl FnOnce(u64) -> u64) -> u64 {
            let mut value = self.0.lock();
            let before = *value;
            *value = change(before);
            before
        }
    }

    #[test]
    fn each_update_returns_the_value_before_it() {
        let word = AtomicU64::new(1 << 40);
        assert_eq!(word.fetch_add(2, Ordering::Relaxed), 1 << 40);
        assert_eq!(word.fetch_or(1, Ordering::Relaxed), (1 << 40) + 2);
        assert_eq!(word.fetch_and(7, Ordering::Relaxed), (1 << 40) + 3);
        assert_eq!(word.load(Ordering::Relaxed), 3);
        word.store(u64::MAX, Ordering::Relaxed);
        assert_eq!(word.load(Ordering::Relaxed), u64::MAX);
    }
}
