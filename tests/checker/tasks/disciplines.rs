//! A guarded task among threads that signal each other, under each discipline.

use super::search::assert_outcomes;
use monitor_dsl::check::{block_on, cancellable, thread};
use monitor_dsl::{Condition, monitor};

macro_rules! relay {
    ($($test:ident: $($option:ident),+;)*) => {$(
        #[test]
        fn $test() {
            #[monitor($($option),+)]
            #[derive(Default)]
            struct Relay {
                stage: u32,
                started: Condition,
            }

            #[monitor]
            impl Relay {
                pub async fn start(&mut self) {
                    self.stage = 1;
                    self.started.signal();
                }

                pub fn carry(&mut self) {
                    while self.stage == 0 {
                        self.started.wait();
                    }
                    self.stage = 2;
                }

                #[when(self.stage == *stage)]
                pub async fn watch(&self, stage: &u32) {}

                #[when(self.stage == 2)]
                pub async fn finish(&self) {}
            }

            assert_outcomes(&[None, Some(())], || {
                let relay = Relay::default();
                thread::scope(|scope| {
                    scope.spawn(|| relay.carry());
                    scope.spawn(|| block_on(relay.finish()));
                    block_on(relay.start());
                    block_on(cancellable(relay.watch(&2)))
                })
            });
        }
    )*};
}

relay! {
    hoare: hoare;
    mesa: mesa;
    fair_mesa: mesa, fair;
    signal_and_exit: signal_and_exit;
    no_barging: no_barging;
}
