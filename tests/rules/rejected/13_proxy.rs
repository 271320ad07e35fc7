// Rule 13, beyond the course's lessons. Each procedure has one mistake.
use monitor_dsl::{Condition, monitor};
use std::rc::Rc;

#[monitor(hoare, proxy)]
struct Shelf {
    books: Vec<u32>,
    filled: Condition,
}

#[monitor]
impl Shelf {
    pub fn argument(&mut self, title: Rc<str>) -> usize {
        self.filled.wait();
        title.len()
    }

    pub fn result(&mut self) -> Rc<u32> {
        self.filled.wait();
        Rc::new(1)
    }

    pub fn signal_in_a_closure(&mut self) {
        (0..2).for_each(|_| self.filled.signal());
    }

    fn first(&self) -> Option<&u32> {
        self.books.first()
    }
}

#[monitor]
impl Shelf {
    pub fn borrow_from_elsewhere(&mut self) -> bool {
        let first = self.first();
        first.is_some()
    }
}

fn main() {}
