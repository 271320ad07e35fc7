//! Under an observer each call of a `proxy` monitor runs on its own thread, as without the option.

use crate::diagnoses::together;
use crate::support::watchdog;
use monitor_dsl::check::{Explorer, forever};
use monitor_dsl::{Condition, monitor};

macro_rules! slot {
    ($name:ident: $($option:ident),+) => {
        #[monitor($($option),+)]
        #[derive(Default)]
        struct $name {
            item: Option<u8>,
            emptied: Condition,
            filled: Condition,
        }

        #[monitor]
        impl $name {
            pub fn put(&mut self, item: u8) {
                while self.item.is_some() {
                    self.emptied.wait();
                }
                self.item = Some(item);
                self.filled.signal();
            }

            pub fn take(&mut self) -> u8 {
                while self.item.is_none() {
                    self.filled.wait();
                }
                let item = self.item.take().expect("the loop saw one");
                self.emptied.signal();
                item
            }
        }
    };
}

macro_rules! proxy_tests {
    ($($discipline:ident),*) => {$(
        mod $discipline {
            use super::*;

            slot!(Plain: $discipline);
            slot!(ByProxy: $discipline, proxy);

            #[test]
            fn the_search_is_the_same() {
                let [plain, by_proxy] = both!(|slot| {
                    together(&[&|| slot.put(1), &|| slot.put(2), &|| assert_eq!(slot.take() + slot.take(), 3)]);
                })
                .map(|scenario| watchdog(move || Explorer::new().prove(scenario)).unwrap());
                assert_eq!(by_proxy.schedules(), plain.schedules());
            }

            #[test]
            fn so_is_a_search_by_state_of_threads_that_never_stop() {
                let [plain, by_proxy] = both!(|slot| {
                    let put = || forever(|| slot.put(1));
                    together(&[&put, &put, &|| forever(|| _ = slot.take())]);
                })
                .map(|scenario| watchdog(move || Explorer::new().merge_states().prove(scenario)).unwrap());
                assert!(plain.states().is_some());
                assert_eq!(by_proxy.states(), plain.states());
            }

            #[test]
            fn so_is_the_story_of_a_deadlock() {
                let [plain, by_proxy] = both!(|slot| {
                    together(&[&|| _ = slot.take() + slot.take(), &|| slot.put(1)]);
                })
                .map(|scenario| watchdog(move || Explorer::new().prove(scenario)).unwrap_err());
                assert_eq!(by_proxy.to_string().replace("ByProxy", "Plain"), plain.to_string());
            }

            #[test]
            #[cfg(feature = "trace")]
            fn a_recording_shows_each_call_on_its_own_thread() {
                let text = watchdog(|| {
                    let slot = ByProxy::default();
                    let recording = monitor_dsl::trace::Recorder::new().only(&slot).start();
                    let told = || recording.snapshot().to_string();
                    std::thread::scope(|scope| {
                        let taker = std::thread::Builder::new().name("taker".to_owned());
                        taker.spawn_scoped(scope, || slot.take()).unwrap();
                        crate::support::until(|| told().contains("taker waits"));
                        slot.put(1);
                    });
                    told()
                });
                for phrase in ["taker resumes in `take`", "taker signals `emptied`", "taker leaves"] {
                    assert!(text.contains(phrase), "{text}");
                }
            }
        }
    )*};
}

/// The scenario for a `Plain`, and for a `ByProxy`.
macro_rules! both {
    (|$slot:ident| $body:block) => {
        [
            (|| {
                let $slot = Plain::default();
                $body
            }) as fn(),
            || {
                let $slot = ByProxy::default();
                $body
            },
        ]
    };
}

proxy_tests!(hoare, mesa, signal_and_exit, no_barging);
