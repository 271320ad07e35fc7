//! The many ways to reach a condition.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::{BTreeMap, HashMap};
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

#[derive(Default)]
struct Seat {
    ready: Condition,
}

/// Each `route` reaches one condition in one way to wait, and in another to signal.
macro_rules! routes {
    ($discipline:ident) => {
        mod $discipline {
            use super::*;

            #[monitor($discipline, allow(wait_outside_loop))]
            struct Maze {
                one: Condition,
                other: monitor_dsl::Condition,
                array: [Condition; 3],
                grid: [[Condition; 2]; 2],
                list: Vec<Condition>,
                map: HashMap<String, Condition>,
                tree: BTreeMap<u8, (u8, Condition)>,
                maybe: Option<Box<Condition>>,
                #[condition]
                seats: Vec<Seat>,
                sleeping: usize,
                barrier: Barrier,
            }

            #[monitor]
            impl Maze {
                pub fn new() -> Self {
                    Maze {
                        list: vec![Condition::new()],
                        map: HashMap::new(),
                        tree: BTreeMap::new(),
                        maybe: Some(Box::default()),
                        seats: vec![Seat::default()],
                        sleeping: 0,
                        barrier: Barrier::new(1),
                    }
                }

                pub fn sleep(&mut self, route: u8) {
                    assert!(self.barrier.wait().is_leader());
                    self.sleeping += 1;
                    match route {
                        0 => self.one.wait(self.sleeping),
                        1 => self.array[self.sleeping].wait(),
                        2 => self.grid[1][0].wait(-1_i128),
                        3 => self.list.first().unwrap().wait(),
                        4 => self.map.entry("key".to_owned()).or_default().wait(),
                        5 => {
                            let (_, turn) = self.tree.entry(1).or_default();
                            turn.wait();
                        }
                        6 => {
                            if let Some(condition) = &self.maybe {
                                condition.wait();
                            }
                        }
                        7 => self.seats[0].ready.wait(),
                        8 => {
                            let chosen = if route > 100 { &self.one } else { &self.other };
                            assert!(!chosen.wait_timeout(Duration::MAX).timed_out());
                        }
                        _ => self.pick(2).wait(),
                    }
                    self.sleeping -= 1;
                }

                pub fn wake(&mut self, route: u8) {
                    match route {
                        0 => self.one.signal(),
                        1 => self
                            .array
                            .iter()
                            .find(|it| it.has_waiters())
                            .unwrap()
                            .signal(),
                        2 => self.grid[1][0].broadcast(),
                        3 => {
                            self.list.extend((0..100).map(|_| Condition::new()));
                            let Some(first) = self.list.first() else {
                                return;
                            };
                            first.signal();
                        }
                        4 => {
                            if let Some(removed) = self.map.remove("key") {
                                removed.broadcast();
                            }
                        }
                        5 => self.tree[&1].1.signal(),
                        6 => self.maybe.as_deref().unwrap_or(&self.one).signal(),
                        7 => self.seats[0].ready.signal(),
                        8 => {
                            let chosen;
                            match self.other.min_priority() {
                                Some(_) => chosen = &self.other,
                                None => chosen = &self.one,
                            }
                            chosen.signal();
                        }
                        _ => self.array[2].signal(),
                    }
                }

                pub fn sleeping(&self) -> usize {
                    self.sleeping
                }

                fn pick(&self, index: usize) -> &Condition {
                    &self.array[index]
                }
            }

            #[test]
            fn every_route_reaches_its_condition() {
                watchdog(|| {
                    let maze = Maze::new();
                    for route in 0..10 {
                        thread::scope(|scope| {
                            scope.spawn(|| maze.sleep(route));
                            until(|| maze.sleeping() == 1);
                            maze.wake(route);
                        });
                    }
                    assert_eq!(maze.sleeping(), 0);
                });
            }
        }
    };
}

routes!(hoare);
routes!(mesa);
routes!(signal_and_exit);

#[monitor(mesa, no_poison)]
#[derive(Default)]
struct Dormitory {
    awake: bool,
    beds: [Condition; 40],
}

#[monitor]
impl Dormitory {
    pub fn sleep(&mut self, bed: usize) {
        while !self.awake {
            self.doze(bed);
        }
    }

    pub fn nap_until(&mut self, deadline: Instant) -> bool {
        self.beds[0].wait_deadline(deadline).timed_out()
    }

    pub fn wake_all(&mut self) {
        let awake = &mut self.awake;
        for (_, bed) in self.beds.iter().enumerate().filter(|(at, _)| at % 2 == 0) {
            bed.signal();
        }
        self.beds
            .iter()
            .skip(1)
            .step_by(2)
            .for_each(|bed| bed.broadcast());
        *awake = true;
    }

    pub fn nudge(&self) {
        self.beds[3].signal();
    }

    pub fn replace_beds(&mut self) {
        self.beds.fill_with(Condition::new);
    }

    pub fn sleepers(&self) -> usize {
        self.beds.iter().map(Condition::waiters).sum()
    }

    fn doze(&mut self, bed: usize) {
        self.beds.get(bed).expect("a bed").wait();
    }
}

#[test]
fn a_mesa_signal_needs_no_more_than_a_shared_borrow() {
    watchdog(|| {
        let dormitory = &Dormitory::default();
        thread::scope(|scope| {
            for bed in 2..5 {
                scope.spawn(move || dormitory.sleep(bed));
            }
            until(|| dormitory.sleepers() == 3);
            dormitory.nudge();
            until(|| dormitory.sleepers() == 3);
            dormitory.wake_all();
        });
        assert!(dormitory.nap_until(Instant::now()));
    });
}

#[test]
fn messages_name_the_field_and_the_index() {
    watchdog(|| {
        let dormitory = Dormitory::default();
        thread::scope(|scope| {
            let sleeper = scope.spawn(|| panic_message(|| dormitory.sleep(17)));
            until(|| dormitory.sleepers() == 1);
            dormitory.replace_beds();
            let message = sleeper.join().unwrap();
            assert!(
                message.contains("`beds[17]` of monitor `Dormitory`"),
                "{message}"
            );
        });
    });
}
