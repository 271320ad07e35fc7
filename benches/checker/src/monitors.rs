//! The textbook monitor, with a condition for each seat.

macro_rules! philosophers {
    ($module:ident, ($($options:tt)*), $($procedures:tt)*) => {
        pub mod $module {
            use crate::table::Table;
            use monitor_dsl::{Condition, check::thread, monitor};

            #[monitor($($options)*)]
            struct Dining {
                table: Table,
                served: [Condition; 5],
            }

            #[monitor]
            impl Dining {
                pub fn new(seats: usize) -> Self {
                    Self { table: Table::new(seats) }
                }

                $($procedures)*
            }

            pub fn dine(seats: usize) {
                let dining = &Dining::new(seats);
                thread::scope(|scope| {
                    for seat in 0..seats {
                        scope.spawn(move || {
                            dining.pick_up(seat);
                            dining.put_down(seat);
                        });
                    }
                });
            }
        }
    };
}

macro_rules! signalling_both_neighbours {
    ($module:ident, $options:tt, $test:tt) => {
        philosophers! { $module, $options,
            pub fn pick_up(&mut self, seat: usize) {
                self.table.get_hungry(seat);
                self.table.serve(seat);
                $test !self.table.is_eating(seat) {
                    self.served[seat].wait();
                }
            }

            pub fn put_down(&mut self, seat: usize) {
                self.table.finish(seat);
                for neighbour in self.table.neighbours(seat) {
                    if self.table.serve(neighbour) {
                        self.served[neighbour].signal();
                    }
                }
            }
        }
    };
}

signalling_both_neighbours!(hoare, (hoare), if);
signalling_both_neighbours!(mesa, (mesa), while);
signalling_both_neighbours!(fair, (mesa, fair), while);

// A procedure can signal only once, so the left neighbour passes a second signal on.
philosophers! { exit, (signal_and_exit),
    pub fn pick_up(&mut self, seat: usize) {
        self.table.get_hungry(seat);
        if !self.table.serve(seat) {
            self.served[seat].wait();
            let [_, right] = self.table.neighbours(seat);
            let [_, next] = self.table.neighbours(right);
            if self.table.serve(next) {
                self.served[next].signal();
            }
        }
    }

    pub fn put_down(&mut self, seat: usize) {
        self.table.finish(seat);
        let [left, right] = self.table.neighbours(seat);
        if self.table.serve(left) {
            self.served[left].signal();
        } else if self.table.serve(right) {
            self.served[right].signal();
        }
    }
}
