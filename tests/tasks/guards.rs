//! Tasks that wait for a guard, under every discipline.
#![forbid(unsafe_code)]

macro_rules! guard_tests {
    ($($module:ident: $($option:ident),+;)*) => {$(
        mod $module {
            use crate::by_hand::Task;
            use crate::support::{until, watchdog};
            use monitor_dsl::{Condition, monitor};
            use std::thread;
            use tokio::sync::oneshot;

            #[monitor($($option),+)]
            #[derive(Default)]
            struct Tank {
                level: u32,
                blocked: u32,
                filled: Condition,
            }

            #[monitor]
            impl Tank {
                pub fn fill(&mut self, amount: u32) {
                    self.level += amount;
                    self.filled.signal();
                }

                pub async fn fill_in_task(&mut self, amount: u32) {
                    self.level += amount;
                    self.filled.signal();
                }

                #[when(self.level >= amount)]
                pub async fn drain(&mut self, amount: u32) {
                    self.level -= amount;
                }

                #[when(self.level >= amounts.iter().sum())]
                pub async fn drain_all(&mut self, amounts: &[u32]) {
                    self.level -= amounts.iter().sum::<u32>();
                }

                pub async fn reaches(&mut self, level: u32, limit: impl Future) -> bool {
                    wait_until!(self.level >= level, or = limit).await
                }

                pub async fn pump(&mut self) {
                    self.level += 1;
                    wait_until!(self.level == 0).await;
                }

                pub fn pump_blocking(&mut self) {
                    self.level += 1;
                    wait_until!(self.level == 0);
                }

                pub fn double_when_filled(&mut self) {
                    self.blocked += 1;
                    while self.level == 0 {
                        self.filled.wait();
                    }
                    self.level *= 2;
                }

                pub fn blocked(&self) -> u32 {
                    self.blocked
                }
            }

            #[test]
            fn all_whose_guards_are_true_are_woken_and_no_others() {
                watchdog(|| {
                    let tank = Tank::default();
                    let [first, large, mut last] = [2, 9, 2].map(|it| Task::suspended(tank.drain(it)));
                    tank.fill(1);
                    assert!(!first.is_woken() && !last.is_woken());
                    tank.fill(1);
                    assert!(last.is_woken() && !large.is_woken());
                    first.finish();
                    assert_eq!(last.poll(), None);
                    tank.fill(2);
                    last.finish();
                });
            }

            #[test]
            fn a_guard_that_borrows_is_tested_by_its_own_task() {
                watchdog(|| {
                    let tank = Tank::default();
                    let [mut first, mut second] = [(); 2].map(|()| Task::suspended(tank.drain_all(&[1, 1])));
                    tank.fill(1);
                    assert!(first.is_woken() && second.is_woken());
                    assert_eq!((first.poll(), second.poll()), (None, None));
                    assert!(!first.is_woken(), "they would wake each other for ever");
                    tank.fill(1);
                    second.finish();
                });
            }

            #[test]
            fn a_thread_and_a_task_end_each_others_waits() {
                watchdog(|| {
                    let tank = Tank::default();
                    let drain = Task::suspended(tank.drain(2));
                    let pump = Task::suspended(tank.pump());
                    thread::scope(|scope| {
                        scope.spawn(|| tank.pump_blocking());
                        until(|| drain.is_woken());
                        drain.finish();
                    });
                    until(|| pump.is_woken());
                    pump.finish();
                    let drain = Task::suspended(tank.drain(1));
                    let _pump = Task::suspended(tank.pump());
                    drain.finish();
                });
            }

            #[test]
            fn a_task_signals_a_thread_whose_change_wakes_a_task() {
                watchdog(|| {
                    let tank = Tank::default();
                    let drain = Task::suspended(tank.drain(2));
                    thread::scope(|scope| {
                        scope.spawn(|| tank.double_when_filled());
                        until(|| tank.blocked() == 1);
                        assert_eq!(Task::new(tank.fill_in_task(1)).poll(), Some(()));
                    });
                    until(|| drain.is_woken());
                    drain.finish();
                });
            }

            #[test]
            fn a_limit_ends_the_wait_with_what_the_guard_then_is() {
                watchdog(|| {
                    let tank = Tank::default();
                    for is_filled in [false, true] {
                        let (limit, ended) = oneshot::channel::<()>();
                        let mut task = Task::suspended(tank.reaches(1, ended));
                        drop(limit);
                        assert!(task.is_woken());
                        tank.fill(is_filled.into());
                        assert_eq!(task.poll(), Some(is_filled));
                    }
                });
            }
        }
    )*};
}

guard_tests! {
    hoare: hoare;
    hoare_fair: hoare, fair;
    hoare_by_proxy: hoare, proxy;
    mesa: mesa;
    mesa_fair: mesa, fair;
    signal_and_exit: signal_and_exit;
    no_barging: no_barging;
}

#[test]
fn a_task_whose_guard_has_turned_false_keeps_its_place() {
    use crate::by_hand::{Task, waker};
    use std::sync::mpsc;

    crate::support::watchdog(|| {
        let (inbox, (log, woken)) = (crate::inbox::Inbox::new(), mpsc::channel());
        let poll = |task: &mut Task<'_, _>, name: &'static str| {
            let log = log.clone();
            assert_eq!(
                task.poll_with(&waker(move || log.send(name).unwrap())),
                None
            );
        };
        let [mut first, mut second] = [1, 2].map(|count| Task::new(inbox.take_many(count)));
        poll(&mut first, "first");
        poll(&mut second, "second");
        inbox.put(1);
        inbox.take_blocking(0);
        poll(&mut first, "first again");
        inbox.put_all([2, 3]);
        assert!(woken.try_iter().eq(["first", "first again", "second"]));
    });
}
