//! The runtime's seeded random programs, by proxy: the order of events is still the textbook's.

use crate::programs::{Board, Step, Subject, compare};
use crate::textbook::{CONDITIONS, Discipline};
use monitor_dsl::{Condition, monitor};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

/// `$exit` follows each signal.
macro_rules! same_order {
    ($test:ident, $discipline:ident, [$($option:ident),*] $(, $exit:expr)?) => {
        #[test]
        fn $test() {
            /// How many steps of each kind ended on another thread than they began on.
            static MOVED_WAITS: AtomicUsize = AtomicUsize::new(0);
            static MOVED_GUARDS: AtomicUsize = AtomicUsize::new(0);

            #[monitor($($option,)* proxy)]
            #[derive(Default)]
            struct Player {
                conditions: [Condition; CONDITIONS],
                board: Board,
            }

            #[monitor]
            impl Player {
                pub fn look(&mut self, look: &mut dyn FnMut(&mut Board)) {
                    look(&mut self.board);
                }

                pub fn play(&mut self, me: usize, steps: &[Step]) {
                    let home = thread::current().id();
                    for (index, &step) in steps.iter().enumerate() {
                        self.board.note(me, index, &self.conditions);
                        let before = thread::current().id();
                        let has_moved = || usize::from(thread::current().id() != before);
                        match step {
                            // A proxy that begins a timed wait sends its thread to the entry, where
                            // it would be taken for an arrival.
                            Step::TimedWait(x, at) if before == home => {
                                self.conditions[x].wait(at, timeout = Duration::from_hours(1));
                            }
                            Step::Wait(x, at) | Step::TimedWait(x, at) => {
                                self.conditions[x].wait(at);
                                MOVED_WAITS.fetch_add(has_moved(), Relaxed);
                            }
                            Step::Outside => {
                                let released = self.board.depart();
                                outside!(released.recv().unwrap_err());
                                assert_eq!(thread::current().id(), home);
                            }
                            Step::Signal(x) => {
                                self.conditions[x].signal();
                                $($exit;)?
                            }
                            Step::Broadcast(x) => {
                                self.conditions[x].broadcast();
                                $($exit;)?
                            }
                            Step::Spend(x) => {
                                wait_until!(self.board.credit[x] > 0);
                                self.board.credit[x] -= 1;
                                MOVED_GUARDS.fetch_add(has_moved(), Relaxed);
                            }
                            Step::Credit(x, amount) => self.board.credit[x] += amount,
                        }
                    }
                    self.board.note(me, steps.len(), &self.conditions);
                }
            }

            impl Subject for Player {
                fn visit(&self, look: &mut dyn FnMut(&mut Board)) {
                    self.look(look);
                }
            }

            let discipline = Discipline::$discipline;
            let is_fair = [$(stringify!($option)),*].contains(&"fair");
            compare(discipline, is_fair, |it: &Player, me, steps, _| it.play(me, steps));
            assert!(MOVED_GUARDS.load(Relaxed) > 40);
            // A fair Mesa waiter takes its turn at the entry, on its own thread.
            assert!(MOVED_WAITS.load(Relaxed) > 40 || discipline == Discipline::Mesa);
        }
    };
}

same_order!(hoare, Hoare, [hoare]);
same_order!(fair_hoare, Hoare, [hoare, fair]);
same_order!(fair_mesa, Mesa, [mesa, fair]);
same_order!(no_barging, NoBarging, [no_barging]);
same_order!(fair_no_barging, NoBarging, [no_barging, fair]);
same_order!(signal_and_exit, SignalAndExit, [signal_and_exit], return);
same_order!(
    fair_signal_and_exit,
    SignalAndExit,
    [signal_and_exit, fair],
    return
);
