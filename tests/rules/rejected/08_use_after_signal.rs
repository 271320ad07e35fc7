//! Under signal-and-exit no path may use `self` after a signal.

use monitor_dsl::{Condition, monitor};

#[monitor(signal_and_exit)]
pub struct Tally {
    count: u32,
    changed: Condition,
}

#[monitor]
impl Tally {
    pub fn straight(&mut self) {
        self.changed.signal();
        self.count += 1;
        self.count += 1;
    }

    pub fn on_one_branch(&mut self) -> u32 {
        if self.count == 0 {
            self.changed.broadcast();
        }
        self.count
    }

    pub fn next_time_round(&mut self) {
        while self.count > 0 {
            self.count -= 1;
            self.changed.signal();
        }
    }

    pub fn through_procedures(&mut self) {
        self.count = self.announce_indirectly();
    }

    pub fn in_a_macro(&mut self) {
        self.changed.signal();
        println!("{}", self.count);
    }

    pub fn fine(&mut self, early: bool) -> u32 {
        let count = self.count;
        'search: for _ in 0..3 {
            while self.count > 1 {
                if early {
                    self.changed.signal();
                    return count;
                }
                if self.count == 2 {
                    self.announce();
                    break 'search;
                }
            }
        }
        count
    }

    fn announce_indirectly(&mut self) -> u32 {
        self.announce();
        0
    }

    fn announce(&mut self) {
        self.changed.signal();
    }

    fn clear(&mut self) {
        self.count = 0;
    }
}

#[monitor]
impl Tally {
    pub fn from_another_block(&mut self) {
        self.announce_indirectly();
        self.count += 1;
    }

    pub fn fine_from_another_block(&mut self) {
        self.clear();
        self.announce();
    }
}

fn main() {}
