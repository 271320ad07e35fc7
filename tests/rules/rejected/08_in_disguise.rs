//! The state may be used after a signal through a borrow, a closure or another name.

use monitor_dsl::{Condition, monitor};

#[monitor(signal_and_exit)]
pub struct Stock {
    counts: Vec<u32>,
    restocked: Condition,
}

#[monitor]
impl Stock {
    pub fn through_a_borrow(&mut self) {
        let count = &mut self.counts[0];
        self.restocked.signal();
        *count += 1;
    }

    pub fn through_a_borrow_the_macro_cannot_see(&mut self) {
        let (count, _) = self.counts.split_at_mut(1);
        self.restocked.signal();
        count[0] += 1;
    }

    pub fn in_a_closure_that_repeats(&mut self) {
        (0..2).for_each(|_| self.restocked.signal());
    }

    pub fn by_another_name(&mut self) {
        let this = self;
        this.restocked.signal();
        this.counts.clear();
    }
}

fn main() {}
