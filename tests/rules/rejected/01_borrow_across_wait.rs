//! No borrow of the state may span a wait or a Hoare signal.

use monitor_dsl::{Condition, monitor};

#[monitor]
pub struct Queue {
    items: Vec<String>,
    turns: Vec<Condition>,
    changed: Condition,
}

#[monitor]
impl Queue {
    pub fn across_a_wait(&mut self) -> usize {
        let first = &self.items[0];
        self.changed.wait();
        first.len()
    }

    pub fn across_a_signal(&mut self) {
        let last = self.items.last_mut().unwrap();
        self.changed.signal();
        last.clear();
    }

    pub fn across_a_procedure(&mut self) {
        let items = &self.items;
        self.pause();
        println!("{items:?}");
    }

    pub fn across_a_guard(&mut self) -> usize {
        let items = self.items.iter();
        wait_until!(self.items.is_empty());
        items.count()
    }

    pub fn in_a_pattern(&mut self) {
        if let Some(first) = self.items.first() {
            self.changed.broadcast();
            println!("{first}");
        }
    }

    pub fn in_a_loop(&mut self) {
        for turn in &self.turns {
            turn.signal();
        }
    }

    pub fn in_a_closure(&mut self) {
        self.turns.iter().for_each(|turn| turn.signal());
    }

    pub fn fine_on_separate_paths(&mut self) -> usize {
        let first = &self.items[0];
        if first.is_empty() {
            self.changed.wait();
            return 0;
        }
        first.len()
    }

    fn pause(&mut self) {
        self.changed.wait();
    }
}

fn main() {}
