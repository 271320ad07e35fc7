// The buffer's procedures. Both disciplines include this one text.

#[monitor]
impl Buffer {
    pub fn new(capacity: usize) -> Self {
        let items = VecDeque::new();
        Self { items, capacity }
    }

    pub fn put(&mut self, item: u32) {
        if self.items.len() == self.capacity {
            self.not_full.wait();
        }
        self.items.push_back(item);
        self.not_empty.signal();
    }

    pub fn take(&mut self) -> u32 {
        if self.items.is_empty() {
            self.not_empty.wait();
        }
        let item = self.items.pop_front().expect("a signal promises an item");
        self.not_full.signal();
        item
    }
}
