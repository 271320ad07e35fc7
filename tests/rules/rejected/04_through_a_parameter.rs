use monitor_dsl::monitor;
use std::collections::HashMap;

#[monitor]
pub struct Shelf {
    items: Vec<u8>,
    names: HashMap<u8, String>,
}

#[monitor]
impl Shelf {
    pub fn first<'a>(&mut self, out: &mut Option<&'a u8>) {
        *out = self.items.first();
    }

    pub fn name(&self) -> Option<&str> {
        self.names.get(&0).map(String::as_str)
    }

    pub fn nested(&mut self, edit: impl FnOnce(&mut Self)) {
        edit(self);
    }

    pub fn sort(&self) {
        self.items.sort();
    }

    pub fn miscounted(&mut self) {
        self.nested();
    }
}

#[monitor]
#[mockall::automock]
impl Shelf {
    pub fn len(&self) -> usize {
        self.items.len()
    }
}

fn main() {}
