//! How much one thread does for others.

use crate::lab::here;
use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::HashMap;
use std::sync::Arc;
use std::thread::{self, ThreadId};

const LONGEST_SHIFT: usize = 64;

/// Who resumed a procedure, whose it was, and how deep in the stack.
struct Resumption {
    runner: ThreadId,
    caller: ThreadId,
    depth: usize,
}

#[inline(never)]
fn resumption(caller: ThreadId) -> Resumption {
    let local = 0_u8;
    Resumption {
        runner: here(),
        caller,
        depth: std::ptr::from_ref(std::hint::black_box(&local)).addr(),
    }
}

macro_rules! cascade {
    ($test:ident, $discipline:ident) => {
        #[test]
        fn $test() {
            #[monitor($discipline, proxy)]
            #[derive(Default)]
            struct Dominoes {
                resumptions: Vec<Resumption>,
                has_begun: bool,
                pushed: Condition,
            }

            #[monitor]
            impl Dominoes {
                pub fn stand(&mut self) {
                    let caller = here();
                    while !self.has_begun {
                        self.pushed.wait();
                    }
                    self.resumptions.push(resumption(caller));
                    self.pushed.signal();
                }

                pub fn push(&mut self) {
                    self.has_begun = true;
                    self.pushed.signal();
                }

                pub fn standing(&self) -> usize {
                    self.pushed.waiters()
                }

                pub fn resumptions(&mut self) -> Vec<Resumption> {
                    std::mem::take(&mut self.resumptions)
                }
            }

            watchdog(|| {
                let dominoes = Dominoes::default();
                thread::scope(|scope| {
                    for _ in 0..1000 {
                        let small = thread::Builder::new().stack_size(256 << 10);
                        small.spawn_scoped(scope, || dominoes.stand()).unwrap();
                    }
                    until(|| dominoes.standing() == 1000);
                    dominoes.push();
                });
                assert_shared_out(&dominoes.resumptions());
            });
        }
    };
}

fn assert_shared_out(resumptions: &[Resumption]) {
    let mut depths = HashMap::<_, Vec<_>>::new();
    for it in resumptions.iter().filter(|it| it.runner != it.caller) {
        depths.entry(it.runner).or_default().push(it.depth);
    }
    assert_eq!(resumptions.len(), 1000);
    assert_eq!(depths[&here()].len(), LONGEST_SHIFT);
    for depths in depths.values() {
        assert!(depths.len() <= LONGEST_SHIFT, "{} turns", depths.len());
        assert!(depths.iter().all(|&it| it == depths[0]), "{depths:?}");
    }
}

cascade!(a_hoare_cascade_is_flat_and_shared_out, hoare);
cascade!(a_mesa_cascade_is_flat_and_shared_out, mesa);
cascade!(an_exiting_cascade_is_flat_and_shared_out, signal_and_exit);
cascade!(a_no_barging_cascade_is_flat_and_shared_out, no_barging);

#[monitor(mesa, proxy)]
#[derive(Default)]
struct Rally {
    strokes: usize,
    is_over: bool,
    hit: Condition,
}

#[monitor]
impl Rally {
    pub fn play(&mut self) {
        while !self.is_over {
            self.strokes += 1;
            self.hit.signal();
            self.hit.wait();
        }
        self.hit.signal();
    }

    pub fn end_after(&mut self, strokes: usize) -> bool {
        self.is_over = self.strokes > strokes;
        self.is_over
    }
}

#[test]
fn mesa_waiters_that_signal_each_other_for_ever_do_not_starve_the_entry() {
    watchdog(|| {
        let rally = Arc::new(Rally::default());
        let players = [(); 2].map(|()| {
            let rally = Arc::clone(&rally);
            thread::spawn(move || rally.play())
        });
        until(|| rally.end_after(10 * LONGEST_SHIFT));
        for player in players {
            player.join().unwrap();
        }
    });
}
